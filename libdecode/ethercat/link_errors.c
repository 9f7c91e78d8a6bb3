#include "ethercat/link_errors.h"

#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"

struct ecat_link_errors {
    int16_t counters[DEC_ERROR_COUNTERS_SIZE]; /* DEC_UNKNOWN until read or cleared */
};

ecat_link_errors *ecat_link_errors_new(void)
{
    ecat_link_errors *errors = g_new0(ecat_link_errors, 1);
    for (size_t i = 0; i < DEC_ERROR_COUNTERS_SIZE; i++) {
        errors->counters[i] = DEC_UNKNOWN;
    }
    return errors;
}

void ecat_link_errors_clear(ecat_slave *slave, const dec_memory *memory)
{
    /* A write to one counter clears its whole group. */
    static const struct {
        uint16_t first;
        uint16_t end;
    } groups[] = {{DEC_REG_ERROR_COUNTERS, DEC_REG_PROCESSING_ERRORS},
                  {DEC_REG_PROCESSING_ERRORS, DEC_REG_PDI_ERRORS},
                  {DEC_REG_PDI_ERRORS, DEC_REG_LOST_LINKS},
                  {DEC_REG_LOST_LINKS, DEC_REG_ERROR_COUNTERS + DEC_ERROR_COUNTERS_SIZE}};
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
        if (dec_memory_touches(memory, groups[i].first,
                               (size_t)(groups[i].end - groups[i].first))) {
            for (unsigned address = groups[i].first; address < groups[i].end; address++) {
                slave->link_errors->counters[address - DEC_REG_ERROR_COUNTERS] = 0;
            }
        }
    }
}

static void report(ecat_slave *slave, const char *rises, unsigned address, int increase)
{
    ecat_table_list(slave);
    dec_record *found = dec_raise(
        slave->segment->core, &(dec_alarm){.rule = DEC_RULE_LINK_ERRORS, .device = slave->model});
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found, "Error counters rose: %s.", rises);
    dec_facts_set_code(found->evidence, "register", address);
    dec_facts_set_integer(found->evidence, "increase", increase);
    if (address >= DEC_REG_FORWARDED_ERRORS && address < DEC_REG_PROCESSING_ERRORS) {
        dec_record_hint(found, "These frames were damaged before they came here. Look for the "
                               "first slave that counts invalid frames or receive errors.");
    } else if (address == DEC_REG_PROCESSING_ERRORS) {
        dec_record_hint(found, "This counter also counts frames that are not EtherCAT. Turn off "
                               "other protocols on the master's network card.");
    }
}

void ecat_link_errors_read(ecat_slave *slave, const dec_memory *memory)
{
    g_autoptr(GString) rises = NULL;
    unsigned first_address = 0;
    int first_increase = 0;
    for (unsigned i = 0; i < DEC_ERROR_COUNTERS_SIZE; i++) {
        unsigned address = DEC_REG_ERROR_COUNTERS + i;
        bool reserved = address > DEC_REG_PDI_ERRORS && address < DEC_REG_LOST_LINKS;
        uint64_t count;
        if (reserved || !dec_memory_get(memory, address, 1, &count)) {
            continue;
        }
        int before = slave->link_errors->counters[i];
        slave->link_errors->counters[i] = (int16_t)count;
        if (before == DEC_UNKNOWN || (int)count <= before) {
            continue;
        }
        if (rises == NULL) {
            rises = g_string_new(NULL);
            first_address = address;
            first_increase = (int)count - before;
        } else {
            g_string_append(rises, ", ");
        }
        dec_error_counter_name(address, rises);
        g_string_append_printf(rises, " from %d to %d", before, (int)count);
    }
    if (rises != NULL) {
        report(slave, rises->str, first_address, first_increase);
    }
}

void ecat_link_errors_at_tap(ecat_segment *segment)
{
    dec_record *found =
        dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_LINK_ERRORS, .net = segment->net});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "The TAP saw a frame with a wrong checksum.");
        dec_record_hint(found, "Have the master read the slaves' error counters (0x0300), to find "
                               "the cable at which the damage begins.");
    }
}
