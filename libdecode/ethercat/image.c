/* The cyclic path. */
#include "ethercat/segment.h"

#define FLOWING_NS (1 * DEC_NS_PER_S)
#define CLOCKS_AGREE_NS (1 * DEC_NS_PER_S) /* else the slaves' clock was set, or has wrapped */

enum { CHECK_AFTER = 3 /* a datagram that comes less often is not process data */ };

static void free_stream(void *item)
{
    ecat_stream *stream = item;
    ecat_supply_clear(&stream->supply);
    g_clear_pointer(&stream->outputs, dec_plan_free);
    g_clear_pointer(&stream->inputs, dec_plan_free);
    g_array_unref(stream->members);
    g_free(stream->believed);
    g_free(stream->intact);

    g_free(stream);
}

void ecat_image_init(ecat_image *image)
{
    *image = (ecat_image){.streams = g_ptr_array_new_with_free_func(free_stream),
                          .by_shape = g_hash_table_new(g_int64_hash, g_int64_equal)};
}

void ecat_image_clear(ecat_image *image)
{
    g_hash_table_unref(image->by_shape);
    g_ptr_array_unref(image->streams);
}

void ecat_image_invalidate(const ecat_slave *slave)
{
    const GPtrArray *streams = slave->segment->image.streams;
    bool has_limit = slave->model->knowledge.user_watchdog_ns != DEC_UNKNOWN;
    for (guint i = 0; (slave->fmmu_count > 0 || has_limit) && i < streams->len; i++) {
        ecat_stream *stream = streams->pdata[i];
        stream->stale = stream->stale || (has_limit && stream->members->len == 0);
        for (size_t n = 0; !stream->stale && n < slave->fmmu_count; n++) {
            stream->stale = ecat_stream_window(stream, &slave->fmmus[n]).bits > 0;
        }
    }
}

bool ecat_image_is_flowing(const ecat_segment *segment)
{
    return segment->last_outputs.frame != 0 &&
           dec_core_since(segment->core, &segment->last_outputs) < FLOWING_NS;
}

static ecat_stream *add_stream(ecat_segment *segment, const dec_datagram *datagram)
{
    ecat_image *image = &segment->image;
    if (image->streams->len >= ECAT_MAX_STREAMS) {
        dec_core_over_limit(segment->core, "different logical datagrams", ECAT_MAX_STREAMS);
        return NULL;
    }
    g_autoptr(GString) label = g_string_new(NULL);
    ecat_describe_datagram(datagram, label);
    ecat_stream *stream = g_new(ecat_stream, 1);
    *stream = (ecat_stream){.shape = dec_datagram_shape(datagram),
                            .segment = segment,
                            .command = datagram->command,
                            .stale = true,
                            .counter.last = DEC_UNKNOWN,
                            .cadence.system_ns = DEC_UNKNOWN,
                            .address = dec_datagram_logical(datagram),
                            .size = datagram->size,
                            .number = image->streams->len,

                            .members = g_array_new(false, false, sizeof(ecat_member))};
    g_strlcpy(stream->name, label->str, sizeof stream->name);
    stream->cadence.meter =
        dec_meter_new(segment->core, segment->net, NULL, "datagram", label->str);
    ecat_supply_init(stream);
    g_ptr_array_add(image->streams, stream);
    g_hash_table_insert(image->by_shape, &stream->shape, stream);
    return stream;
}

static G_GNUC_NO_INLINE ecat_stream *look_up(ecat_segment *segment, const dec_datagram *datagram,
                                             ecat_stream *before)
{
    uint64_t shape = dec_datagram_shape(datagram);
    ecat_stream *stream = g_hash_table_lookup(segment->image.by_shape, &shape);
    stream = stream != NULL ? stream : add_stream(segment, datagram);
    if (before != NULL) {
        before->next = stream;
    }
    return stream;
}

/* Datagrams come in the same order in every cycle. */
static inline ecat_stream *stream_of(ecat_segment *segment, const dec_datagram *datagram,
                                     ecat_leg leg)
{
    ecat_stream *before = segment->image.latest[leg];
    ecat_stream *stream = before != NULL ? before->next : NULL;
    if (G_UNLIKELY(stream == NULL || stream->shape != dec_datagram_shape(datagram))) {
        stream = look_up(segment, datagram, before);
    }
    segment->image.latest[leg] = stream;
    if (G_UNLIKELY(stream != NULL && stream->stale)) {
        ecat_stream_compile(stream);
    }
    return stream;
}

static inline void feed_watchdog(ecat_stream *stream)
{
    ecat_segment *segment = stream->segment;
    ecat_supply *supply = &stream->supply;
    if (G_UNLIKELY(supply->overdue ||
                   dec_core_since(segment->core, &supply->last.at) > supply->usual_limit_ns)) {
        ecat_watchdog_resume(stream);
    }
    supply->last = (ecat_feed){segment->core->now, segment->activity};
    segment->last_outputs = segment->core->now;
    stream->feeds++;
}

/* The period by the slaves' clock, which a mirror port or a busy host does not distort. */
static inline int64_t true_period(ecat_stream *stream, const dec_moment *sent, int64_t period_ns)
{
    const ecat_segment *segment = stream->segment;
    ecat_cadence *cadence = &stream->cadence;
    int64_t system_ns = segment->clock.in_frame_ns;
    int64_t elapsed_ns = (uint32_t)(system_ns - cadence->system_ns);
    const char *clock = segment->tap_stamped ? "tap" : "capture";
    if (system_ns != DEC_UNKNOWN && cadence->system_ns != DEC_UNKNOWN && elapsed_ns > 0 &&
        (ABS(elapsed_ns - period_ns) < CLOCKS_AGREE_NS ||
         ecat_cadence_jumped(stream, elapsed_ns, period_ns))) {
        if (stream->drift.cycle_ns != 0) {
            ecat_drift_add(stream, elapsed_ns);
        }
        if (!segment->tap_stamped) {
            if (G_UNLIKELY(period_ns > stream->supply.usual_limit_ns && period_ns > elapsed_ns)) {
                ecat_watchdog_disprove(stream, sent, elapsed_ns);
            }
            clock = "dc";
            period_ns = elapsed_ns;
        }
    }
    if (G_UNLIKELY(clock != cadence->clock)) {
        cadence->clock = clock;
        dec_meter_set_clock(cadence->meter, clock);
    }
    return period_ns;
}

static inline void time_cycle(ecat_stream *stream, const dec_moment *sent)
{
    const ecat_segment *segment = stream->segment;
    ecat_cadence *cadence = &stream->cadence;
    int64_t period_ns = DEC_UNKNOWN;
    if (G_LIKELY(cadence->sent.frame != 0 && cadence->holes == segment->pairing.holes &&
                 !dec_core_was_blind(segment->core, &cadence->sent))) {
        period_ns = true_period(stream, sent, MAX(sent->clock_ns - cadence->sent.clock_ns, 0));
        if (G_UNLIKELY(period_ns <= cadence->shortest_ns || period_ns > cadence->longest_ns)) {
            ecat_cadence_unusual(stream, sent, period_ns);
        } else {
            cadence->unusual_run = 0;
        }
        if (G_UNLIKELY(cadence->until_clock_check > 0) && --cadence->until_clock_check == 0) {
            ecat_clock_check_stream(stream);
        }
    } else {
        stream->drift.phase_ns = DEC_UNKNOWN;
    }
    dec_meter_add(cadence->meter, period_ns);
    cadence->sent = *sent;
    cadence->holes = segment->pairing.holes;
    cadence->system_ns = segment->clock.in_frame_ns;
}

void ecat_image_send(ecat_segment *segment, const dec_datagram *datagram)
{
    ecat_stream *stream = stream_of(segment, datagram, ECAT_OUTGOING);
    if (G_UNLIKELY(stream == NULL)) {
        return;
    }
    if (datagram->command->writes) {
        feed_watchdog(stream);
        if (stream->outputs != NULL) {
            dec_plan_feed(stream->outputs, datagram->data);
        }
    }
    if (G_UNLIKELY(segment->assuming)) {
        time_cycle(stream, &segment->core->now);
        if (stream->unchecked && stream->feeds >= CHECK_AFTER) {
            ecat_stream_check_mapped(stream);
        }
    }
}

static void take_inputs(ecat_stream *stream, const dec_datagram *datagram, const uint8_t *sent_data)
{
    bool full = ecat_counter_judge(stream, datagram->wkc);
    ecat_counter_find_missing(stream, datagram, sent_data);
    if (stream->unchecked && datagram->wkc > 0 && stream->counter.run >= CHECK_AFTER) {
        ecat_stream_check_mapped(stream);
    }
    if (stream->inputs == NULL || datagram->wkc == 0) {
        return;
    }
    if (full) {
        dec_plan_feed(stream->inputs, datagram->data);
    } else {
        ecat_counter_choose_inputs(stream, datagram, sent_data);
        dec_plan_feed_some(stream->inputs, datagram->data, stream->believed);
    }
}

void ecat_image_receive(ecat_segment *segment, const dec_datagram *datagram, const ecat_sent *sent,
                        const uint8_t *sent_data)
{
    ecat_stream *stream = stream_of(segment, datagram, ECAT_RETURNED);
    if (G_UNLIKELY(stream == NULL)) {
        return;
    }
    if (G_LIKELY(sent != NULL)) {
        dec_meter_add_round_trip(stream->cadence.meter, segment->pairing.round_trip_ns);
    } else if (datagram->command->writes) {
        feed_watchdog(stream);
        if (stream->outputs != NULL) {
            dec_plan_feed_some(stream->outputs, datagram->data, stream->intact);
        }
    }
    time_cycle(stream, sent != NULL ? &sent->at : &segment->core->now);
    if (G_UNLIKELY(datagram->wkc != stream->counter.last ||
                   stream->counter.generation != segment->states.generation)) {
        take_inputs(stream, datagram, sent_data);
    } else if (stream->inputs != NULL) {
        dec_plan_feed(stream->inputs, datagram->data);
    }
}
