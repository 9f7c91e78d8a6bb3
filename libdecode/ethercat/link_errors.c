/* A frame that is damaged on a link is counted as invalid by the port at the end of that link. That
 * slave marks the frame, and every port that it passes afterwards, also on its way back, counts it
 * as a forwarded error. Some slave controllers count such a frame as invalid too. So a link is to
 * blame when its port has receive errors, lost links, or more invalid frames than forwarded ones.
 *
 * A slave that only forwards errors gets a note, which is linked to the bad link. As long as no bad
 * link is known, the first such note is a warning, so that the errors do not go unreported. */
#include "ethercat/link_errors.h"

#include "ethercat/segment.h"
#include "ethercat/slave.h"
#include "ethercat/slave_table.h"
#include "ethercat/topology.h"

/* A guess at the slowest polling of the counters. Rises that are closer are one occurrence. */
#define SAME_TROUBLE_NS (10 * DEC_NS_PER_S)

/* Beside the ports, which are keys of their own. */
enum { KEY_FORWARDED = DEC_PORTS, KEY_INTERNAL };

struct ecat_link_errors {
    int16_t counters[DEC_ERROR_COUNTERS_SIZE]; /* DEC_UNKNOWN until read or cleared */
    int64_t totals[DEC_ERROR_COUNTERS_SIZE];   /* of the rises; DEC_UNKNOWN until read */
    dec_record *findings[KEY_INTERNAL + 1];    /* by key */
    dec_moment read_at;
};

/* What one read shows. */
typedef struct {
    ecat_slave *slave;
    int by[DEC_ERROR_COUNTERS_SIZE];
} rises;

/* A port's counters, as offsets from the first. */
typedef struct {
    unsigned invalid;
    unsigned receive;
    unsigned forwarded;
    unsigned lost;
} port_counters;

static unsigned offset_of(unsigned address)
{
    return address - DEC_REG_ERROR_COUNTERS;
}

static port_counters counters_of(int port)
{
    unsigned n = (unsigned)port;
    return (port_counters){2 * n, 2 * n + 1, offset_of(DEC_REG_FORWARDED_ERRORS) + n,
                           offset_of(DEC_REG_LOST_LINKS) + n};
}

ecat_link_errors *ecat_link_errors_new(void)
{
    ecat_link_errors *errors = g_new0(ecat_link_errors, 1);
    for (size_t i = 0; i < DEC_ERROR_COUNTERS_SIZE; i++) {
        errors->counters[i] = DEC_UNKNOWN;
        errors->totals[i] = DEC_UNKNOWN;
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

/* Raises the finding about the counters in `chosen`, a set of offsets. If it is new, the sentence
 * that lists them is appended to `text`. */
static dec_record *raise_about(const rises *it, uint32_t chosen, dec_alarm alarm, GString *text)
{
    ecat_slave *slave = it->slave;
    dec_core *core = slave->segment->core;
    dec_record *found = slave->link_errors->findings[alarm.key];
    if (found != NULL && dec_core_since(core, &found->view.last) < SAME_TROUBLE_NS) {
        dec_record_again(found);
        return found;
    }
    ecat_table_list(slave);
    alarm.rule = DEC_RULE_LINK_ERRORS;
    alarm.device = slave->model;
    alarm.onset = slave->link_errors->read_at;
    found = slave->link_errors->findings[alarm.key] = dec_raise(core, &alarm);
    const char *separator = "Error counters rose: ";
    for (unsigned i = 0; i < DEC_ERROR_COUNTERS_SIZE && dec_record_is_new(found); i++) {
        if ((chosen >> i & 1) == 0 || it->by[i] == 0) {
            continue;
        }
        if (dec_facts_find(found->evidence, "register") == NULL) {
            dec_facts_set_code(found->evidence, "register", DEC_REG_ERROR_COUNTERS + i);
            dec_facts_set_integer(found->evidence, "increase", it->by[i]);
        }
        int count = slave->link_errors->counters[i];
        g_string_append(text, separator);
        dec_error_counter_name(DEC_REG_ERROR_COUNTERS + i, text);
        g_string_append_printf(text, " from %d to %d", count - it->by[i], count);
        separator = ", ";
    }
    return found;
}

/* The slave that the link at this port leads to from the master: this one, another, or NULL. */
static ecat_slave *downstream_end(ecat_slave *slave, int port)
{
    const ecat_uplink *uplink = ecat_topology_uplink(slave);
    if (uplink->source == DEC_SOURCE_UNKNOWN) {
        return NULL;
    }
    return uplink->port == port ? slave : ecat_topology_child(slave, port);
}

static void name_link(int port, const ecat_slave *downstream, dec_record *found, GString *text)
{
    dec_facts_set_integer(found->evidence, "port", port);
    if (downstream == NULL) {
        g_string_printf(text, "The link at its port %d", port);
        return;
    }
    const ecat_uplink *uplink = downstream->uplink;
    ecat_port_text from = ecat_port_name(uplink->parent, uplink->parent_port);
    ecat_port_text to = ecat_port_name(downstream, uplink->port);
    bool backplane = ecat_uplink_cable(uplink, downstream) == DEC_CABLE_EBUS;
    g_string_printf(text, "The %s between %s and %s", backplane ? "E-bus contact" : "cable",
                    from.text, to.text);
    dec_facts_set_text(found->evidence, "upstream", from.text);
    dec_facts_set_text(found->evidence, "downstream", to.text);
    dec_facts_set_text(found->evidence, "link_source", dec_source_name(uplink->source));
    if (backplane) {
        dec_record_hint(found, "With the power off, check that both terminals sit firmly on the "
                               "rail and that their contacts are clean. Check the E-bus supply.");
    } else {
        dec_record_hint(found, "Check that cable, its two connectors and its shield, and whether "
                               "it runs beside motor cables.");
    }
}

/* Both ends of a link may count, and the one that frames from the master arrive at leads. */
static void join_ends(const ecat_slave *downstream)
{
    const ecat_uplink *uplink = downstream->uplink;
    if (uplink->parent != NULL) {
        dec_record_blame(uplink->parent->link_errors->findings[uplink->parent_port],
                         downstream->link_errors->findings[uplink->port]);
    }
}

static void report_link(const rises *it, int port)
{
    ecat_slave *slave = it->slave;
    port_counters at = counters_of(port);
    g_autoptr(GString) counts = g_string_new(NULL);
    dec_record *found =
        raise_about(it, 1U << at.invalid | 1U << at.receive | 1U << at.lost,
                    (dec_alarm){.severity = DEC_SEVERITY_WARNING, .key = (uint64_t)port}, counts);

    if (slave->segment->link_errors != NULL &&
        slave->segment->link_errors->alarm.key == KEY_FORWARDED) {
        dec_record_set_severity(slave->segment->link_errors, DEC_SEVERITY_INFO);
    }
    slave->segment->link_errors = found;
    if (!dec_record_is_new(found)) {
        return;
    }
    const ecat_slave *downstream = downstream_end(slave, port);
    g_autoptr(GString) link = g_string_new(NULL);
    name_link(port, downstream, found, link);
    bool assumed = downstream != NULL && downstream->uplink->source != DEC_SOURCE_WIRE;
    dec_record_say(found, "%s %s%s. %s.", link->str,
                   it->by[at.lost] > 0 ? "was interrupted" : "damages frames",
                   assumed ? ", if the slaves are in a line" : "", counts->str);
    if (downstream != NULL) {
        join_ends(downstream);
    }
}

static void report_forwarded(const rises *it)
{
    ecat_segment *segment = it->slave->segment;
    dec_severity severity = segment->link_errors == NULL ? DEC_SEVERITY_WARNING : DEC_SEVERITY_INFO;
    g_autoptr(GString) counts = g_string_new(NULL);
    uint32_t chosen = ((1U << DEC_PORTS) - 1) << offset_of(DEC_REG_FORWARDED_ERRORS);
    dec_record *found =
        raise_about(it, chosen, (dec_alarm){.severity = severity, .key = KEY_FORWARDED}, counts);
    segment->link_errors = segment->link_errors != NULL ? segment->link_errors : found;
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Passed on frames that were damaged elsewhere. %s.", counts->str);
        dec_record_hint(found, "Look for the slave that counts invalid frames or receive errors.");
        dec_facts_set_flag(found->evidence, "forwarded", true);
    }
}

static void report_internal(const rises *it, uint32_t chosen)
{
    g_autoptr(GString) counts = g_string_new(NULL);
    dec_record *found = raise_about(
        it, chosen, (dec_alarm){.severity = DEC_SEVERITY_WARNING, .key = KEY_INTERNAL}, counts);
    if (!dec_record_is_new(found)) {
        return;
    }
    dec_record_say(found, "%s.", counts->str);
    if (it->by[offset_of(DEC_REG_PDI_ERRORS)] > 0) {
        dec_record_hint(found, "PDI errors arise inside the slave, between its controller and its "
                               "processor. Ask its manufacturer.");
    } else {
        dec_record_hint(found, "This counter also counts frames that are not EtherCAT. Turn off "
                               "other protocols on the master's network card.");
    }
}

static void report(const rises *it)
{
    bool own = false;
    bool forwarded = false;
    for (int port = 0; port < DEC_PORTS; port++) {
        port_counters at = counters_of(port);
        if (it->by[at.receive] > 0 || it->by[at.lost] > 0 ||
            it->by[at.invalid] > it->by[at.forwarded]) {
            report_link(it, port);
            own = true;
        }
        forwarded = forwarded || it->by[at.forwarded] > 0;
    }
    if (forwarded && !own) {
        report_forwarded(it);
    }
    /* The processing unit counts every damaged frame once more. */
    unsigned processing = offset_of(DEC_REG_PROCESSING_ERRORS);
    unsigned pdi = offset_of(DEC_REG_PDI_ERRORS);
    bool unexplained = it->by[processing] > 0 && !own && !forwarded;
    if (unexplained || it->by[pdi] > 0) {
        report_internal(it, (unsigned)unexplained << processing | 1U << pdi);
    }
}

void ecat_link_errors_read(ecat_slave *slave, const dec_memory *memory)
{
    ecat_link_errors *errors = slave->link_errors;
    rises it = {.slave = slave};
    for (unsigned i = 0; i < DEC_ERROR_COUNTERS_SIZE; i++) {
        uint64_t count;
        if (dec_memory_get(memory, DEC_REG_ERROR_COUNTERS + i, 1, &count)) {
            it.by[i] =
                errors->counters[i] != DEC_UNKNOWN ? MAX((int)count - errors->counters[i], 0) : 0;
            errors->counters[i] = (int16_t)count;
            errors->totals[i] = MAX(errors->totals[i], 0) + it.by[i];
        }
    }
    report(&it);
    if (memory->address == DEC_REG_ERROR_COUNTERS) {
        errors->read_at = slave->segment->core->now;
    }
}

void ecat_link_errors_count(const ecat_slave *slave, dec_link_end *end)
{
    const int64_t *totals = slave->link_errors->totals;
    port_counters at = counters_of(end->port);
    end->invalid_frames = totals[at.invalid];
    end->receive_errors = totals[at.receive];
    end->forwarded_errors = totals[at.forwarded];
    end->lost_links = totals[at.lost];
}

const dec_record *ecat_link_errors_finding(const ecat_slave *slave, int port)
{
    return slave->link_errors->findings[port];
}

void ecat_link_errors_at_tap(ecat_segment *segment)
{
    dec_record *found = dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_LINK_ERRORS,
                                                              .severity = DEC_SEVERITY_WARNING,
                                                              .net = segment->net});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "The TAP saw a frame with a wrong checksum.");
        dec_record_hint(found, "Have the master read the slaves' error counters (0x0300), to find "
                               "the cable at which the damage begins.");
    }
}
