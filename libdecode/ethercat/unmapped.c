/* Says which process data cannot be read, and what would help. */
#include "ethercat/segment.h"

#define MAILBOX_STATUS_AREA UINT32_C(0x09000000) /* TwinCAT's, and that of the files it writes */

enum {
    MAILBOX_STATUS_SIZE = 0x10000,
    PADDING = 1,     /* to a whole word */
    SPLIT_SIZE = 512 /* a datagram that is as long may end inside a slave, for lack of room */
};

/* Whether an ENI or a learned capture tells of its FMMUs, and the wire does not. */
static bool is_filed(const ecat_slave *slave)
{
    return slave->fmmu_source == DEC_SOURCE_FILE && slave->preset != NULL;
}

/* A file describes the whole image, so its FMMUs end where the datagram does. If they do not, it is
 * for another configuration, and would have the wrong bytes read as status words. */
const char *ecat_stream_misfit(const ecat_stream *stream)
{
    int64_t end = 0;
    const ecat_slave *slave = NULL;
    for (guint i = 0; i < stream->members->len; i++) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, i);
        slave = member->slave;
        if (!is_filed(slave) || !member->has_data) {
            return NULL;
        }
        for (size_t n = 0; n < slave->fmmu_count; n++) {
            const dec_fmmu *fmmu = &slave->fmmus[n];
            if (ecat_stream_window(stream, fmmu).bits > 0 &&
                (ecat_stream_carries(stream, fmmu, DEC_OUTPUT) ||
                 ecat_stream_carries(stream, fmmu, DEC_INPUT))) {
                end = MAX(end, (int64_t)fmmu->logical + fmmu->length - stream->address);
            }
        }
    }
    bool fits = end > stream->size ? stream->size >= SPLIT_SIZE : stream->size - end <= PADDING;
    return slave == NULL || fits ? NULL : ecat_slave_origin(slave);
}

static void report_unplaced(ecat_stream *stream)
{
    ecat_segment *segment = stream->segment;
    if (segment->image.unplaced != NULL) {
        return;
    }
    dec_record *found =
        dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_UNMAPPED, .net = segment->net});
    segment->image.unplaced = found;
    const ecat_slave *first =
        segment->roster.slaves->len > 0 ? segment->roster.slaves->pdata[0] : NULL;
    const char *origin = stream->misfit;
    if (origin == NULL && stream->members->len == 0 && first != NULL && is_filed(first)) {
        origin = ecat_slave_origin(first);
    }
    if (origin != NULL) {
        dec_record_say(found,
                       "The %u bytes of process data in %s cannot be read, because %s lays out a "
                       "different image.",
                       stream->size, stream->name, origin);
        dec_record_hint(found, "Give --learn a capture of this configuration's start-up, or "
                               "--describe the ENI file that the master is using.");
    } else {
        dec_record_say(found,
                       "%s %u bytes of process data in %s cannot be read, because the capture does "
                       "not hold the start-up that lays them out.",
                       stream->members->len > 0 ? "Some of the" : "The", stream->size,
                       stream->name);
        dec_record_hint(found, "Add --learn with a capture of the start-up, or --describe with the "
                               "master's ENI file.");
    }
    dec_facts_set_code(found->evidence, "logical_address", stream->address);
    dec_facts_set_integer(found->evidence, "bytes", stream->size);
}

static void report_unmapped(ecat_slave *slave)
{
    ecat_image *image = &slave->segment->image;
    if (slave->layout.reported_unmapped) {
        return;
    }
    slave->layout.reported_unmapped = true;
    if (image->unmapped == NULL) {
        image->first_unmapped = slave;
        image->unmapped = dec_raise(
            slave->segment->core,
            &(dec_alarm){.rule = DEC_RULE_UNMAPPED, .net = slave->segment->net, .key = 1});
        dec_record_hint(image->unmapped, "Add --describe with the slaves' ESI files or the "
                                         "master's ENI file.");
    }
    size_t more = image->unmapped_count++;
    g_autofree char *others =
        more > 0 ? g_strdup_printf(" and %zu more slave%s", more, ecat_plural(more)) : g_strdup("");
    dec_record_say(image->unmapped,
                   "The process data of %s%s cannot be read, because the capture does not tell "
                   "which objects are mapped.",
                   image->first_unmapped->model->view.id, others);
    dec_facts_set_integer(image->unmapped->evidence, "slaves", (int64_t)image->unmapped_count);
}

void ecat_stream_check_mapped(ecat_stream *stream)
{
    const ecat_counter *counter = &stream->counter;
    stream->unchecked = false;
    for (guint i = 0; i < stream->members->len; i++) {
        const ecat_member *member = &g_array_index(stream->members, ecat_member, i);
        ecat_layout_explain(member->slave);
        if (is_filed(member->slave) && member->has_data && counter->last > 0 &&
            (unsigned)counter->last != counter->known) {
            dec_model_note(member->slave->model,
                           "The working counter of %s was %d at first, where %s makes it %u.",
                           stream->name, counter->last, ecat_slave_origin(member->slave),
                           counter->known);
        }
        if (member->has_data && !member->mapped && member->slave->layout.entries->len == 0) {
            report_unmapped(member->slave);
        }
        if (stream->segment->assuming) {
            ecat_presence_answered(member->slave);
        }
    }
    bool mailbox_status = stream->address - MAILBOX_STATUS_AREA < MAILBOX_STATUS_SIZE;
    if (!mailbox_status && (stream->members->len == 0 || stream->counter.others > 0)) {
        report_unplaced(stream);
    }
}
