#include "ethercat/unmapped.h"

#include "ethercat/cyclic.h"
#include "ethercat/layout.h"
#include "ethercat/presence.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/wkc.h"

#define MAILBOX_STATUS_AREA UINT32_C(0x09000000) /* TwinCAT's, and that of the files it writes */

enum {
    MAILBOX_STATUS_SIZE = 0x10000,
    PADDING = 1,     /* to a whole word */
    SPLIT_SIZE = 512 /* a datagram that is as long may end inside a slave, for lack of room */
};

struct ecat_unmapped {
    dec_record *no_layout;  /* for lack of FMMUs */
    dec_record *no_mapping; /* for lack of mappings */
    const ecat_slave *first_slave;
    size_t slave_count;
};

ecat_unmapped *ecat_unmapped_new(void)
{
    return g_new0(ecat_unmapped, 1);
}

/* Whether its FMMUs come from an ENI or a learned capture, and not from the wire. */
static bool is_from_file(const ecat_slave *slave)
{
    return slave->fmmu_source == DEC_SOURCE_FILE && slave->preset != NULL;
}

/* A file describes the whole image, so its FMMUs end where the datagram does. If they do not, it is
 * for another configuration, and would have the wrong bytes read as status words. */
const char *ecat_cyclic_misfit(const ecat_cyclic *cyclic)
{
    int64_t end = 0;
    const ecat_slave *slave = NULL;
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        slave = member->slave;
        if (!is_from_file(slave) || !member->has_data) {
            return NULL;
        }
        for (size_t n = 0; n < slave->fmmu_count; n++) {
            const dec_fmmu *fmmu = &slave->fmmus[n];
            if (ecat_cyclic_window(cyclic, fmmu).bits > 0 &&
                (ecat_cyclic_carries(cyclic, fmmu, DEC_OUTPUT) ||
                 ecat_cyclic_carries(cyclic, fmmu, DEC_INPUT))) {
                end = MAX(end, (int64_t)fmmu->logical + fmmu->length - cyclic->address);
            }
        }
    }
    bool fits = end > cyclic->size ? cyclic->size >= SPLIT_SIZE : cyclic->size - end <= PADDING;
    return slave == NULL || fits ? NULL : ecat_slave_origin(slave);
}

static void report_unplaced(ecat_cyclic *cyclic)
{
    ecat_segment *segment = cyclic->segment;
    if (segment->unmapped->no_layout != NULL) {
        return;
    }
    dec_record *found =
        dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_UNMAPPED, .net = segment->net});
    segment->unmapped->no_layout = found;
    const ecat_slave *first = ecat_slaves(segment)->len > 0 ? ecat_slaves(segment)->pdata[0] : NULL;
    const char *origin = cyclic->misfit;
    if (origin == NULL && cyclic->members->len == 0 && first != NULL && is_from_file(first)) {
        origin = ecat_slave_origin(first);
    }
    if (origin != NULL) {
        dec_record_say(found,
                       "The %u bytes of process data in %s have no known mapping, because %s lays "
                       "out a different image.",
                       cyclic->size, cyclic->name, origin);
        dec_record_hint(found, "Give --learn a capture of this configuration's start-up, or "
                               "--describe the ENI file that the master is using.");
    } else {
        dec_record_say(found,
                       "%s %u bytes of process data in %s have no known mapping, because the "
                       "capture does not hold the start-up that lays them out.",
                       cyclic->members->len > 0 ? "Some of the" : "The", cyclic->size,
                       cyclic->name);
        dec_record_hint(found, "Add --learn with a capture of the start-up, or --describe with the "
                               "master's ENI file.");
    }
    dec_facts_set_code(found->evidence, "logical_address", cyclic->address);
    dec_facts_set_integer(found->evidence, "bytes", cyclic->size);
}

static void report_unmapped(ecat_slave *slave)
{
    ecat_unmapped *unmapped = slave->segment->unmapped;
    if (slave->layout.reported_unmapped) {
        return;
    }
    slave->layout.reported_unmapped = true;
    if (unmapped->no_mapping == NULL) {
        unmapped->first_slave = slave;
        unmapped->no_mapping = dec_raise(
            slave->segment->core,
            &(dec_alarm){.rule = DEC_RULE_UNMAPPED, .net = slave->segment->net, .key = 1});
        dec_record_hint(unmapped->no_mapping, "Add --describe with the slaves' ESI files or the "
                                              "master's ENI file.");
    }
    size_t more = unmapped->slave_count++;
    g_autofree char *others =
        more > 0 ? g_strdup_printf(" and %zu more slave%s", more, ecat_plural(more)) : g_strdup("");
    dec_record_say(unmapped->no_mapping,
                   "The process data of %s%s has no known mapping, because the capture does not "
                   "tell which objects are mapped.",
                   unmapped->first_slave->model->view.id, others);
    dec_facts_set_integer(unmapped->no_mapping->evidence, "slaves", (int64_t)unmapped->slave_count);
}

bool ecat_cyclic_is_mailbox_status(const ecat_cyclic *cyclic)
{
    return cyclic->address - MAILBOX_STATUS_AREA < MAILBOX_STATUS_SIZE;
}

void ecat_cyclic_check_mapped(ecat_cyclic *cyclic)
{
    const ecat_wkc *wkc = &cyclic->wkc;
    cyclic->unchecked = false;
    for (guint i = 0; i < cyclic->members->len; i++) {
        const ecat_member *member = ecat_cyclic_member(cyclic, i);
        ecat_layout_explain(member->slave);
        if (is_from_file(member->slave) && member->has_data && wkc->last > 0 &&
            (unsigned)wkc->last != wkc->known) {
            dec_model_note(member->slave->model,
                           "The working counter of %s was %d at first, where %s makes it %u.",
                           cyclic->name, wkc->last, ecat_slave_origin(member->slave), wkc->known);
        }
        if (member->has_data && !member->mapped && member->slave->layout.entries->len == 0) {
            report_unmapped(member->slave);
        }
        if (cyclic->segment->outgoing_only) {
            ecat_presence_answered(member->slave);
        }
    }
    if (!ecat_cyclic_is_mailbox_status(cyclic) &&
        (cyclic->members->len == 0 || cyclic->wkc.others > 0)) {
        report_unplaced(cyclic);
    }
}
