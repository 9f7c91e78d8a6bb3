/* The cyclic path. Nearly all frames of a capture pass through here, so nothing below allocates or
 * formats unless something has changed. A logical datagram is looked up by its command, address and
 * length, and compiled when the slaves' set-up has changed. On its way out it triggers the
 * watchdogs and gives the outputs; on its way back it gives the period, the working counter and the
 * inputs. */
#include "ethercat/image.h"

#include "ethercat/cycle_time.h"
#include "ethercat/cyclic.h"
#include "ethercat/drift.h"
#include "ethercat/messages.h"
#include "ethercat/outputs.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/sync0.h"
#include "ethercat/sync0_misses.h"
#include "ethercat/unmapped.h"
#include "ethercat/wkc.h"

/* A guess: no master's cycle is longer. */
#define FLOWING_NS (1 * DEC_NS_PER_S)
/* A capture's stamps are never off by this much. The slaves' clock was set, or its low 32 bits have
 * wrapped, or the capture's own clock has jumped. */
#define CLOCKS_AGREE_NS (1 * DEC_NS_PER_S)

enum { CHECK_AFTER = 3 /* a guess: a datagram that comes less often is not process data */ };

struct ecat_image {
    ecat_cyclic *latest[ECAT_RETURNED + 1];
    GPtrArray *datagrams;
    GHashTable *by_shape;
    size_t members; /* of all datagrams */
};

static void free_cyclic(void *item)
{
    ecat_cyclic *cyclic = item;
    ecat_outputs_free(cyclic->outputs_timer);
    g_free(cyclic->drift);
    g_free(cyclic->arrivals);
    g_clear_pointer(&cyclic->outputs, dec_plan_free);
    g_clear_pointer(&cyclic->inputs, dec_plan_free);
    g_array_unref(cyclic->members);
    g_clear_pointer(&cyclic->guesses.inputs, g_array_unref);
    g_free(cyclic->believed);
    g_free(cyclic->intact);
    g_free(cyclic);
}

ecat_image *ecat_image_new(void)
{
    ecat_image *image = g_new(ecat_image, 1);
    *image = (ecat_image){.datagrams = g_ptr_array_new_with_free_func(free_cyclic),
                          .by_shape = g_hash_table_new(g_int64_hash, g_int64_equal)};
    return image;
}

void ecat_image_free(ecat_image *image)
{
    g_hash_table_unref(image->by_shape);
    g_ptr_array_unref(image->datagrams);
    g_free(image);
}

const GPtrArray *ecat_image_datagrams(const ecat_segment *segment)
{
    return segment->image->datagrams;
}

ecat_cyclic *ecat_image_find(const ecat_segment *segment, const dec_datagram *datagram)
{
    uint64_t shape = dec_datagram_shape(datagram);
    return g_hash_table_lookup(segment->image->by_shape, &shape);
}

bool ecat_image_add_members(ecat_segment *segment, size_t added)
{
    if (segment->image->members + added > ECAT_MAX_MEMBERS) {
        dec_core_over_limit(segment->core, "places of slaves in logical datagrams",
                            ECAT_MAX_MEMBERS);
        return false;
    }
    segment->image->members += added;
    return true;
}

void ecat_image_remove_members(ecat_segment *segment, size_t removed)
{
    segment->image->members -= removed;
}

void ecat_image_invalidate(const ecat_slave *slave)
{
    const GPtrArray *datagrams = slave->segment->image->datagrams;
    bool has_limit = slave->model->knowledge.user_watchdog_ns != DEC_UNKNOWN;
    for (guint i = 0; (slave->fmmu_count > 0 || has_limit) && i < datagrams->len; i++) {
        ecat_cyclic *cyclic = datagrams->pdata[i];
        cyclic->stale = cyclic->stale || (has_limit && cyclic->members->len == 0);
        for (size_t n = 0; !cyclic->stale && n < slave->fmmu_count; n++) {
            cyclic->stale = ecat_cyclic_window(cyclic, &slave->fmmus[n]).bits > 0;
        }
    }
}

bool ecat_image_is_flowing(const ecat_segment *segment)
{
    return segment->last_outputs.frame != 0 &&
           dec_core_since(segment->core, &segment->last_outputs) < FLOWING_NS;
}

static ecat_cyclic *add_cyclic(ecat_segment *segment, const dec_datagram *datagram)
{
    ecat_image *image = segment->image;
    if (image->datagrams->len >= ECAT_MAX_CYCLIC) {
        dec_core_over_limit(segment->core, "different logical datagrams", ECAT_MAX_CYCLIC);
        return NULL;
    }
    g_autoptr(GString) label = g_string_new(NULL);
    ecat_describe_datagram(datagram, label);
    ecat_cyclic *cyclic = g_new(ecat_cyclic, 1);
    *cyclic = (ecat_cyclic){.shape = dec_datagram_shape(datagram),
                            .segment = segment,
                            .command = datagram->command,
                            .stale = true,
                            .wkc.last = DEC_UNKNOWN,
                            .timing.system_ns = DEC_UNKNOWN,
                            .address = dec_datagram_logical(datagram),
                            .size = datagram->size,
                            .number = image->datagrams->len,
                            .members = g_array_new(false, false, sizeof(ecat_member))};
    g_strlcpy(cyclic->name, label->str, sizeof cyclic->name);
    cyclic->timing.meter = dec_meter_new(segment->core, segment->net, NULL, "datagram", label->str);
    cyclic->outputs_timer = ecat_outputs_new(cyclic);
    g_ptr_array_add(image->datagrams, cyclic);
    g_hash_table_insert(image->by_shape, &cyclic->shape, cyclic);
    return cyclic;
}

static G_GNUC_NO_INLINE ecat_cyclic *look_up(ecat_segment *segment, const dec_datagram *datagram,
                                             ecat_cyclic *before)
{
    uint64_t shape = dec_datagram_shape(datagram);
    ecat_cyclic *cyclic = g_hash_table_lookup(segment->image->by_shape, &shape);
    cyclic = cyclic != NULL ? cyclic : add_cyclic(segment, datagram);
    if (before != NULL) {
        before->next = cyclic;
    }
    return cyclic;
}

/* Datagrams come in the same order in every cycle. */
static inline ecat_cyclic *cyclic_of(ecat_segment *segment, const dec_datagram *datagram,
                                     ecat_leg leg)
{
    ecat_cyclic *before = segment->image->latest[leg];
    ecat_cyclic *cyclic = before != NULL ? before->next : NULL;
    if (G_UNLIKELY(cyclic == NULL || cyclic->shape != dec_datagram_shape(datagram))) {
        cyclic = look_up(segment, datagram, before);
    }
    segment->image->latest[leg] = cyclic;
    if (G_UNLIKELY(cyclic != NULL && cyclic->stale)) {
        ecat_cyclic_compile(cyclic);
    }
    return cyclic;
}

/* The period by the slaves' clock, which a mirror port or a busy host does not distort. */
static inline int64_t true_period(ecat_cyclic *cyclic, const dec_moment *sent, int64_t period_ns)
{
    const ecat_segment *segment = cyclic->segment;
    ecat_cycle_time *timing = &cyclic->timing;
    int64_t system_ns = segment->system_time.in_frame_ns;
    int64_t elapsed_ns = (uint32_t)(system_ns - timing->system_ns);
    const char *clock = segment->tap_stamped ? "tap" : "capture";
    if (system_ns != DEC_UNKNOWN && timing->system_ns != DEC_UNKNOWN && elapsed_ns > 0 &&
        (ABS(elapsed_ns - period_ns) < CLOCKS_AGREE_NS ||
         ecat_cycle_time_jumped(cyclic, elapsed_ns, period_ns))) {
        if (cyclic->drift != NULL) {
            ecat_drift_add(cyclic->drift, elapsed_ns);
        }
        if (cyclic->arrivals != NULL) {
            ecat_arrivals_add(cyclic->arrivals, (uint32_t)system_ns, sent);
        }
        if (!segment->tap_stamped) {
            if (G_UNLIKELY(period_ns > cyclic->timing.stall_ns && period_ns > elapsed_ns)) {
                ecat_outputs_disprove_stall(cyclic->outputs_timer, sent, elapsed_ns);
            }
            clock = "dc";
            period_ns = elapsed_ns;
        }
    }
    if (G_UNLIKELY(clock != timing->clock)) {
        timing->clock = clock;
        dec_meter_set_clock(timing->meter, clock);
    }
    return period_ns;
}

static inline void time_cycle(ecat_cyclic *cyclic, const dec_moment *sent)
{
    const ecat_segment *segment = cyclic->segment;
    ecat_cycle_time *timing = &cyclic->timing;
    int64_t period_ns = DEC_UNKNOWN;
    if (G_LIKELY(timing->sent.frame != 0 && timing->holes == segment->holes &&
                 !dec_core_was_blind(segment->core, &timing->sent))) {
        period_ns = true_period(cyclic, sent, MAX(sent->clock_ns - timing->sent.clock_ns, 0));
        if (G_UNLIKELY(period_ns <= timing->shortest_ns || period_ns > timing->longest_ns)) {
            ecat_cycle_time_unusual(cyclic, sent, period_ns);
        } else {
            timing->unusual_run = 0;
        }
        if (G_UNLIKELY(timing->until_sync0_check > 0) && --timing->until_sync0_check == 0) {
            ecat_sync0_check(cyclic);
        }
    } else if (cyclic->drift != NULL) {
        ecat_drift_interrupt(cyclic->drift);
    }
    dec_meter_add(timing->meter, period_ns);
    timing->sent = *sent;
    timing->holes = segment->holes;
    timing->system_ns = segment->system_time.in_frame_ns;
}

/* This may make the plans anew, so it comes before they are fed. */
static inline void log_data(ecat_cyclic *cyclic, dec_direction direction,
                            const dec_datagram *datagram, const uint8_t *sent_data)
{
    if (cyclic->guesses.traces[direction] != NULL) {
        dec_trace_add(cyclic->guesses.traces[direction], datagram->data, sent_data);
    }
}

void ecat_image_send(ecat_segment *segment, const dec_datagram *datagram)
{
    ecat_cyclic *cyclic = cyclic_of(segment, datagram, ECAT_OUTGOING);
    if (G_UNLIKELY(cyclic == NULL)) {
        return;
    }
    cyclic->sent_frame = segment->core->now.frame;
    if (datagram->command->writes) {
        ecat_outputs_sent(cyclic->outputs_timer);
        log_data(cyclic, DEC_OUTPUT, datagram, NULL);
        if (cyclic->outputs != NULL) {
            dec_plan_feed(cyclic->outputs, datagram->data);
        }
        dec_undecoded_show(cyclic->undecoded.account, DEC_OUTPUT, datagram->data);
    }
    if (G_UNLIKELY(segment->outgoing_only)) {
        time_cycle(cyclic, &segment->core->now);
        dec_undecoded_count(cyclic->undecoded.account);
        if (cyclic->unchecked && ecat_outputs_count(cyclic->outputs_timer) >= CHECK_AFTER) {
            ecat_cyclic_check_mapped(cyclic);
        }
    }
}

void ecat_image_send_cut(ecat_segment *segment, const dec_datagram *datagram)
{
    ecat_cyclic *cyclic = cyclic_of(segment, datagram, ECAT_OUTGOING);
    if (cyclic != NULL) {
        ecat_outputs_sent(cyclic->outputs_timer);
    }
}

static void take_inputs(ecat_cyclic *cyclic, const dec_datagram *datagram, const uint8_t *sent_data)
{
    bool full = ecat_wkc_judge(cyclic, datagram->wkc);
    ecat_undecoded_follow_wkc(cyclic);
    full = ecat_guesses_take_inputs(cyclic, datagram, sent_data, full);
    if (cyclic->unchecked && datagram->wkc > 0 && cyclic->wkc.run >= CHECK_AFTER) {
        ecat_cyclic_check_mapped(cyclic);
    }
    if (!full && datagram->wkc > 0) {
        ecat_wkc_choose_inputs(cyclic, datagram, sent_data);
    }
    ecat_wkc_find_missing(cyclic);
    if (cyclic->inputs == NULL || datagram->wkc == 0) {
        return;
    }
    if (full) {
        dec_plan_feed(cyclic->inputs, datagram->data);
    } else {
        ecat_guesses_choose_inputs(cyclic, datagram, sent_data);
        dec_plan_feed_some(cyclic->inputs, datagram->data, cyclic->believed);
    }
}

void ecat_image_receive(ecat_segment *segment, const dec_datagram *datagram, const dec_moment *sent,
                        const uint8_t *sent_data)
{
    ecat_cyclic *cyclic = cyclic_of(segment, datagram, ECAT_RETURNED);
    if (G_UNLIKELY(cyclic == NULL)) {
        return;
    }
    if (G_LIKELY(sent != NULL)) {
        dec_meter_add_round_trip(cyclic->timing.meter, dec_core_since(segment->core, sent));
        if (G_UNLIKELY(sent->frame != cyclic->sent_frame)) {
            ecat_cycle_time_late(cyclic, sent);
        }
    } else if (datagram->command->writes) {
        ecat_outputs_sent(cyclic->outputs_timer);
        log_data(cyclic, DEC_OUTPUT, datagram, NULL);
        if (cyclic->outputs != NULL) {
            dec_plan_feed_some(cyclic->outputs, datagram->data, cyclic->intact);
        }
        dec_undecoded_show(cyclic->undecoded.account, DEC_OUTPUT, datagram->data);
    }
    time_cycle(cyclic, sent != NULL ? sent : &segment->core->now);
    if (G_UNLIKELY(datagram->wkc != cyclic->wkc.last ||
                   cyclic->wkc.full_at != segment->state_changes)) {
        take_inputs(cyclic, datagram, sent_data);
    } else {
        log_data(cyclic, DEC_INPUT, datagram, sent_data);
        if (cyclic->inputs != NULL) {
            dec_plan_feed(cyclic->inputs, datagram->data);
        }
    }
    if (G_LIKELY(datagram->wkc > 0)) {
        dec_undecoded_count(cyclic->undecoded.account);
        dec_undecoded_show(cyclic->undecoded.account, DEC_INPUT, datagram->data);
    }
}
