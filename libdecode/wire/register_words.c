/* Says what a register access means. */
#include "base/facts.h"
#include "wire/registers.h"

#include <inttypes.h>

enum { BYTES_SHOWN = 16, SM_STATUS_FULL = 0x08, SM_REPEAT = 0x02 };

typedef struct {
    dec_cursor bytes; /* of the register, as far as the access holds them */
    uint64_t value;
    bool written;
} reading;

typedef void describer(reading *it, GString *out);

static void as_number(reading *it, GString *out)
{
    g_string_append_printf(out, " %" PRIu64, it->value);
}

static void as_code(reading *it, GString *out)
{
    g_string_append_printf(out, " 0x%0*" PRIX64, (int)it->bytes.left * 2, it->value);
}

static void as_bytes(reading *it, GString *out)
{
    g_string_append_c(out, ' ');
    dec_append_hex(out, it->bytes.at, it->bytes.left, BYTES_SHOWN);
}

static void as_time(reading *it, GString *out)
{
    g_string_append_printf(out, " %" PRIu64 " ns", it->value);
}

static void as_difference(reading *it, GString *out)
{
    bool negative = (it->value >> 31 & 1) != 0;
    g_string_append_printf(out, " %s%" PRIu64 " ns", negative ? "-" : "", it->value & INT32_MAX);
}

static void as_switch(reading *it, GString *out)
{
    g_string_append(out, (it->value & 1) != 0 ? " on" : " off");
}

static void as_state(reading *it, GString *out)
{
    const char *name = dec_al_state_name(dec_al_state_of((unsigned)it->value));
    if (name == NULL) {
        as_code(it, out);
        return;
    }
    g_string_append_printf(out, " %s", name);
    if ((it->value & DEC_AL_ERROR) != 0) {
        g_string_append(out, it->written ? ", acknowledge" : ", error flag");
    }
}

static void as_loops(reading *it, GString *out)
{
    static const char *const modes[] = {"auto", "auto-close", "open", "closed"};
    for (unsigned port = 0; port < DEC_PORTS; port++) {
        g_string_append_printf(out, "%s %s", port > 0 ? "," : "", modes[it->value >> 2 * port & 3]);
    }
}

static void list_ports(uint64_t bits, unsigned stride, GString *out)
{
    size_t before = out->len;
    for (unsigned port = 0; port < DEC_PORTS; port++) {
        if ((bits >> stride * port & 1) != 0) {
            g_string_append_printf(out, " %u", port);
        }
    }
    g_string_append(out, out->len == before ? " none" : "");
}

static void as_links(reading *it, GString *out)
{
    list_ports(it->value >> 4, 1, out);
}

static void as_open_ports(reading *it, GString *out)
{
    list_ports(~it->value, 2, out);
}

static void as_counters(reading *it, GString *out)
{
    size_t before = out->len;
    for (unsigned address = DEC_REG_ERROR_COUNTERS; it->bytes.left > 0 && !it->written; address++) {
        uint8_t count = dec_read_u8(&it->bytes);
        size_t mark = out->len;
        g_string_append(out, mark == before ? " " : ", ");
        if (count != 0 && dec_error_counter_name(address, out)) {
            g_string_append_printf(out, " %u", count);
        } else {
            g_string_truncate(out, mark);
        }
    }
    if (out->len == before) {
        g_string_append(out, it->written ? " cleared" : " 0");
    }
}

static void as_watchdog_status(reading *it, GString *out)
{
    g_string_append(out, (it->value & 1) != 0 ? " running or off" : " expired");
}

static void as_sii_owner(reading *it, GString *out)
{
    g_string_append(out, (it->value & 1) != 0 ? " the slave" : " the master");
}

static void as_sii_control(reading *it, GString *out)
{
    static const char *const commands[] = {"none", "read", "write", "?", "reload", "?", "?", "?"};
    bool busy = !it->written && (it->value & DEC_SII_BUSY) != 0;
    bool failed = !it->written && (it->value & DEC_SII_FAILED) != 0;
    g_string_append_printf(out, " %s%s%s", commands[(it->value & DEC_SII_COMMAND) >> 8],
                           busy ? ", busy" : "", failed ? ", failed" : "");
}

static void as_fmmu(reading *it, GString *out)
{
    dec_fmmu fmmu;
    dec_cursor in = it->bytes;
    if (!dec_fmmu_parse(&in, &fmmu)) {
        as_bytes(it, out);
    } else if (!fmmu.active) {
        g_string_append(out, " off");
    } else {
        g_string_append_printf(
            out, " %s%s 0x%08X.%u, %u bit%s, at 0x%04X.%u", fmmu.reads ? "reads" : "",
            !fmmu.writes ? "" : (fmmu.reads ? " and writes" : "writes"), fmmu.logical,
            fmmu.start_bit, dec_fmmu_bits(&fmmu), dec_fmmu_bits(&fmmu) == 1 ? "" : "s",
            fmmu.physical, fmmu.physical_bit);
    }
}

static void as_sm(reading *it, GString *out)
{
    dec_sm sm;
    dec_cursor in = it->bytes;
    if (!dec_sm_parse(&in, &sm)) {
        as_bytes(it, out);
    } else if (sm.length == 0) {
        g_string_append(out, " off");
    } else {
        g_string_append_printf(out, " %s%s at 0x%04X, %u byte%s%s%s", sm.mailbox ? "mailbox " : "",
                               sm.written ? "outputs" : "inputs", sm.start, sm.length,
                               sm.length == 1 ? "" : "s", sm.watchdog ? ", watchdog" : "",
                               sm.enabled ? "" : ", disabled");
    }
}

static void as_sm_status(reading *it, GString *out)
{
    g_string_append(out, (it->value & SM_STATUS_FULL) != 0 ? " full" : " empty");
}

static void as_sm_activation(reading *it, GString *out)
{
    as_switch(it, out);
    g_string_append(out, (it->value & SM_REPEAT) != 0 ? ", repeat bit set" : "");
}

static void as_activation(reading *it, GString *out)
{
    bool cyclic = (it->value & DEC_SYNC_CYCLIC) != 0;
    bool first = cyclic && (it->value & DEC_SYNC_0) != 0;
    bool second = cyclic && (it->value & DEC_SYNC_1) != 0;
    g_string_append_printf(out, "%s%s%s", first ? " SYNC0" : "", second ? " SYNC1" : "",
                           first || second ? " on" : " off");
}

/* A register, or `count` like ones `stride` apart, whose number goes between `name` and `part`. */
typedef struct {
    uint16_t address;
    uint8_t size;
    uint8_t count;
    uint8_t stride;
    const char *name;
    const char *part;
    describer *describe;
} known_register;

/* clang-format off */
#define ONE(address, size, name, describe) {address, size, 1, 1, name, NULL, describe}
/* clang-format on */

static const known_register known[] = {
    ONE(DEC_REG_TYPE, 1, "controller type", as_code),
    ONE(0x0001, 1, "revision", as_number),
    ONE(0x0002, 2, "build", as_number),
    ONE(0x0004, 1, "FMMUs", as_number),
    ONE(0x0005, 1, "sync managers", as_number),
    ONE(0x0006, 1, "KiB of memory", as_number),
    ONE(DEC_REG_PORT_TYPES, 1, "ports", as_code),
    ONE(0x0008, 2, "features", as_code),
    ONE(DEC_REG_STATION, 2, "station address", as_code),
    ONE(DEC_REG_ALIAS, 2, "alias", as_number),
    ONE(0x0040, 1, "reset", as_code),
    ONE(DEC_REG_DL_CONTROL, 1, "forwarding rule", as_code),
    ONE(DEC_REG_LOOP_CONTROL, 1, "ports", as_loops),
    ONE(0x0102, 1, "FIFO size and jitter", as_code),
    ONE(DEC_REG_ALIAS_ENABLE, 1, "alias addressing", as_switch),
    ONE(DEC_REG_DL_STATUS, 1, "link on ports", as_links),
    ONE(DEC_REG_LOOP_STATUS, 1, "open ports", as_open_ports),
    ONE(DEC_REG_AL_CONTROL, 2, "AL control", as_state),
    ONE(DEC_REG_AL_STATUS, 4, "AL status", as_state),
    ONE(DEC_REG_AL_CODE, 2, "AL status code", as_code),
    ONE(0x0140, 2, "PDI control", as_code),
    ONE(0x0200, 2, "event mask", as_code),
    ONE(0x0210, 2, "event request", as_code),
    ONE(DEC_REG_ERROR_COUNTERS, DEC_ERROR_COUNTERS_SIZE, "error counters", as_counters),
    {DEC_REG_ERROR_COUNTERS, 1, DEC_PORTS, 2, "port ", " invalid frames", as_number},
    {DEC_REG_ERROR_COUNTERS + 1, 1, DEC_PORTS, 2, "port ", " receive errors", as_number},
    {DEC_REG_FORWARDED_ERRORS, 1, DEC_PORTS, 1, "port ", " forwarded errors", as_number},
    ONE(DEC_REG_PROCESSING_ERRORS, 1, "processing unit errors", as_number),
    ONE(DEC_REG_PDI_ERRORS, 1, "PDI errors", as_number),
    {DEC_REG_LOST_LINKS, 1, DEC_PORTS, 1, "port ", " lost links", as_number},
    ONE(DEC_REG_WATCHDOG_DIVIDER, 2, "watchdog divider", as_number),
    ONE(DEC_REG_PDI_WATCHDOG_TIME, 2, "PDI watchdog time", as_number),
    ONE(DEC_REG_WATCHDOG_TIME, 2, "process data watchdog time", as_number),
    ONE(DEC_REG_WATCHDOG_STATUS, 2, "process data watchdog", as_watchdog_status),
    ONE(DEC_REG_WATCHDOG_COUNTER, 1, "process data watchdog trips", as_number),
    ONE(DEC_REG_WATCHDOG_COUNTER + 1, 1, "PDI watchdog trips", as_number),
    ONE(DEC_REG_SII_OWNER, 2, "SII offered to", as_sii_owner),
    ONE(DEC_REG_SII_CONTROL, 2, "SII command", as_sii_control),
    ONE(DEC_REG_SII_ADDRESS, 4, "SII word", as_code),
    ONE(DEC_REG_SII_DATA, 8, "SII data", as_bytes),
    {DEC_REG_FMMU, DEC_FMMU_SIZE, DEC_FMMUS, DEC_FMMU_SIZE, "FMMU", "", as_fmmu},
    {DEC_REG_SM, DEC_SM_SIZE, DEC_SMS, DEC_SM_SIZE, "SM", "", as_sm},
    {DEC_REG_SM + DEC_SM_STATUS_OFFSET, 1, DEC_SMS, DEC_SM_SIZE, "SM", "", as_sm_status},
    {DEC_REG_SM + DEC_SM_ACTIVATE_OFFSET, 2, DEC_SMS, DEC_SM_SIZE, "SM", "", as_sm_activation},
    {DEC_REG_RECEIVE_TIMES, 4, DEC_PORTS, 4, "port ", " receive time", as_time},
    ONE(DEC_REG_SYSTEM_TIME, 8, "system time", as_time),
    ONE(0x0918, 8, "local receive time", as_time),
    ONE(DEC_REG_TIME_OFFSET, 8, "system time offset", as_time),
    ONE(DEC_REG_TIME_DELAY, 4, "system time delay", as_time),
    ONE(DEC_REG_TIME_DIFFERENCE, 4, "system time difference", as_difference),
    ONE(0x0930, 2, "speed counter start", as_code),
    ONE(0x0932, 2, "speed counter difference", as_code),
    ONE(0x0934, 2, "clock filter depths", as_code),
    ONE(0x0980, 1, "sync unit control", as_code),
    ONE(DEC_REG_SYNC_ACTIVATION, 1, "sync signals", as_activation),
    ONE(0x0982, 2, "sync pulse length", as_number),
    ONE(DEC_REG_SYNC_START, 8, "SYNC0 start", as_time),
    ONE(DEC_REG_SYNC0_CYCLE, 4, "SYNC0 cycle", as_time),
    ONE(DEC_REG_SYNC1_CYCLE, 4, "SYNC1 cycle", as_time),
    ONE(0x09A8, 2, "latch control", as_code),
};

static const known_register *register_at(unsigned address)
{
    for (size_t i = 0; i < G_N_ELEMENTS(known); i++) {
        unsigned offset = address - known[i].address;
        if (offset < (unsigned)known[i].count * known[i].stride && offset % known[i].stride == 0) {
            return &known[i];
        }
    }
    return NULL;
}

/* Masters clear whole banks of FMMUs and sync managers in one write. */
static bool describe_clearing(const dec_memory *memory, GString *out)
{
    const known_register *bank = register_at(memory->address);
    if (bank == NULL || bank->size != bank->stride || bank->size < DEC_SM_SIZE ||
        memory->size < 2 * (size_t)bank->size || memory->data[0] != 0 ||
        memcmp(memory->data, memory->data + 1, memory->size - 1) != 0) {
        return false;
    }
    size_t first = (size_t)(memory->address - bank->address) / bank->stride;
    size_t last = MIN(first + memory->size / bank->stride, bank->count) - 1;
    g_string_append_printf(out, "%s%zu to %s%zu off", bank->name, first, bank->name, last);
    return true;
}

void dec_registers_describe(const dec_memory *memory, bool written, GString *out)
{
    if (describe_clearing(memory, out)) {
        return;
    }
    size_t before = out->len;
    dec_cursor in = dec_cursor_over(memory->data, memory->size);
    while (in.left > 0 && memory->address < DEC_REG_DIGITAL_OUTPUTS) {
        unsigned address = (unsigned)(memory->address + memory->size - in.left);
        const known_register *found = register_at(address);
        reading it = {dec_read_part(&in, found == NULL ? 1 : MIN(found->size, in.left)), 0,
                      written};
        if (found == NULL) {
            continue;
        }
        dec_cursor number = it.bytes;
        it.value = dec_read_le(&number, number.left);
        g_string_append_printf(out, "%s%s", out->len > before ? "; " : "", found->name);
        if (found->part != NULL) {
            g_string_append_printf(out, "%u%s", (address - found->address) / found->stride,
                                   found->part);
        }
        found->describe(&it, out);
    }
    if (out->len == before) {
        g_string_append_printf(out, "0x%04X: ", memory->address);
        dec_append_hex(out, memory->data, memory->size, BYTES_SHOWN);
    }
}
