/* Sync managers that contradict the mapping, the FMMUs or object 0x1C00. */
#include "ethercat/config.h"
#include "ethercat/esm.h"
#include "ethercat/layout.h"
#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"

enum { TYPE_MAILBOX_IN = 2, TYPE_OUTPUTS, TYPE_INPUTS, FIRST_DATA_SM = 2 };

typedef struct {
    ecat_slave *slave;
    unsigned number;
    dec_sm sm;
    const ecat_area *area; /* may be NULL */
    bool strict;
    GString *text;
    const char *hint;
    int64_t expected; /* a length, or DEC_UNKNOWN */
} inspection;

static const char *side(bool written)
{
    return written ? "outputs" : "inputs";
}

static bool wrong_length(inspection *it)
{
    if (it->area == NULL || !(it->area->firm || it->strict)) {
        return false;
    }
    uint32_t size = (it->area->bits + 7) / 8;
    /* Some slaves want their buffers padded to whole words. */
    bool padded = it->sm.length == size + size % 2;
    if (it->sm.length == size || (padded && !it->strict)) {
        return false;
    }
    g_string_printf(it->text, "is %u bytes long, but the mapped %s take %u", it->sm.length,
                    side(it->area->direction == DEC_OUTPUT), size);
    it->hint = "Have the master work out the length again after it has changed the mapping, and "
               "compare its description of the slave with the PDOs that are assigned.";
    it->expected = size;
    return true;
}

static bool disabled(inspection *it)
{
    if (it->area == NULL || !it->area->firm || it->sm.enabled) {
        return false;
    }
    g_string_printf(it->text, "is not enabled, although %s are mapped to it",
                    side(it->area->direction == DEC_OUTPUT));
    it->hint = "Set the enable bit of the sync manager, or assign no PDOs to it.";
    return true;
}

static bool against_mapping(inspection *it)
{
    if (it->area == NULL || it->area->source != DEC_SOURCE_WIRE || !it->sm.enabled ||
        it->sm.written == (it->area->direction == DEC_OUTPUT)) {
        return false;
    }
    g_string_printf(it->text, "is set up for %s, but its PDOs are %s", side(it->sm.written),
                    side(!it->sm.written));
    it->hint = "Compare the sync manager's control byte with the slave's description.";
    return true;
}

static bool against_type(inspection *it)
{
    const dec_model *model = it->slave->model;
    uint64_t type;
    uint64_t first;
    /* Some slaves count the types from 0, which masters allow for. */
    dec_model_value(model, DEC_OBJ_SM_TYPES, FIRST_DATA_SM + 1, &first);
    if (!it->sm.enabled || first == TYPE_MAILBOX_IN ||
        dec_model_value(model, DEC_OBJ_SM_TYPES, (uint8_t)(it->number + 1), &type) !=
            DEC_SOURCE_WIRE ||
        type != (it->sm.written ? TYPE_INPUTS : TYPE_OUTPUTS)) {
        return false;
    }
    g_string_printf(it->text, "is set up for %s, but 0x1C00:%02u says %u, which is %s",
                    side(it->sm.written), it->number + 1, (unsigned)type, side(!it->sm.written));
    it->hint = "0x1C00 should read 1, 2, 3, 4. Masters that go by it swap inputs and outputs; "
               "override the types in the master, or update the slave's firmware.";
    return true;
}

static bool maps(const dec_fmmu *fmmu, unsigned address)
{
    return address >= fmmu->physical &&
           address * 8 < fmmu->physical * 8U + fmmu->physical_bit + dec_fmmu_bits(fmmu);
}

static bool against_fmmus(inspection *it)
{
    bool first_byte = false;
    bool last_byte = false;
    bool reversed = false;
    for (size_t i = 0; it->sm.enabled && it->sm.length > 0 && i < it->slave->fmmu_count; i++) {
        const dec_fmmu *fmmu = &it->slave->fmmus[i];
        if (it->sm.written ? fmmu->writes : fmmu->reads) {
            first_byte = first_byte || maps(fmmu, it->sm.start);
            last_byte = last_byte || maps(fmmu, it->sm.start + it->sm.length - 1U);
        } else {
            reversed = reversed || maps(fmmu, it->sm.start);
        }
    }
    if (reversed && !first_byte) {
        g_string_printf(it->text, "is set up for %s, but its FMMU is for %s", side(it->sm.written),
                        side(!it->sm.written));
        it->hint = "The master has inputs and outputs the wrong way round. Look at object 0x1C00 "
                   "and at the sync managers in the slave's description.";
    } else if (first_byte && !last_byte) {
        g_string_printf(it->text, "is %u bytes long, but its FMMU ends before the last of them",
                        it->sm.length);
        it->hint = "A buffer changes hands only when its last byte is reached. Give the FMMU the "
                   "length of the sync manager.";
    }
    return it->hint != NULL;
}

static void report(inspection *it, size_t check)
{
    ecat_slave *slave = it->slave;
    ecat_table_list(slave);
    dec_record *found =
        dec_raise(slave->segment->core, &(dec_alarm){.rule = DEC_RULE_LAYOUT_MISMATCH,
                                                     .device = slave->model,
                                                     .key = check * DEC_SMS + it->number});
    dec_record_lasts(found, INT64_MAX);
    if (slave->layout.mismatches == 0) {
        slave->layout.mismatch = found;
    } else {
        dec_record_blame(found, slave->layout.mismatch);
    }
    slave->layout.mismatches |= 1U << it->number;
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Sync manager %u %s.", it->number, it->text->str);
        dec_record_hint(found, "%s", it->hint);
        dec_facts_set_integer(found->evidence, "sync_manager", it->number);
        if (it->expected != DEC_UNKNOWN) {
            dec_facts_set_integer(found->evidence, "expected", it->expected);
            dec_facts_set_integer(found->evidence, "actual", it->sm.length);
        }
    }
}

static const ecat_area *area_of(const ecat_layout *layout, unsigned number)
{
    for (guint i = 0; i < layout->areas->len; i++) {
        if (g_array_index(layout->areas, ecat_area, i).sync_manager == number) {
            return &g_array_index(layout->areas, ecat_area, i);
        }
    }
    return NULL;
}

void ecat_mismatch_check(ecat_slave *slave, dec_record *complaint)
{
    static bool (*const checks[])(inspection *) = {against_type, against_mapping, wrong_length,
                                                   disabled, against_fmmus};
    ecat_layout_update(slave);
    g_autoptr(GString) text = g_string_new(NULL);
    for (unsigned number = 0; number < DEC_SMS; number++) {
        inspection it = {.slave = slave,
                         .number = number,
                         .area = area_of(&slave->layout, number),
                         .text = text,
                         .expected = DEC_UNKNOWN};
        if (ecat_config_sm(&slave->config, number, &it.sm) != DEC_SOURCE_WIRE || it.sm.mailbox ||
            (slave->layout.mismatches >> number & 1) != 0) {
            continue;
        }
        int32_t spared = it.sm.written ? DEC_AL_CODE_INVALID_INPUTS : DEC_AL_CODE_INVALID_OUTPUTS;
        it.strict = complaint != NULL && ecat_esm_status(slave).code != spared && it.area != NULL &&
                    it.area->source == DEC_SOURCE_WIRE && slave->layout.mismatches == 0;
        for (size_t check = 0; check < G_N_ELEMENTS(checks); check++) {
            if (checks[check](&it)) {
                report(&it, check);
                break;
            }
        }
    }
    if (slave->layout.mismatches != 0) {
        dec_record_blame(complaint, slave->layout.mismatch);
    } else {
        dec_record_lasts(g_steal_pointer(&slave->layout.mismatch),
                         slave->segment->core->now.clock_ns);
    }
}
