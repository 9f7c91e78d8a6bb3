/* The registers of a slave controller (ETG.1000.4, 6, and ETG.1000.6, 5.3). */
#ifndef DEC_WIRE_REGISTERS_H
#define DEC_WIRE_REGISTERS_H

#include "wire/cursor.h"

enum {
    DEC_REG_TYPE = 0x0000,
    DEC_REG_PORT_TYPES = 0x0007,
    DEC_REG_STATION = 0x0010,
    DEC_REG_ALIAS = 0x0012,
    DEC_REG_DL_CONTROL = 0x0100,
    DEC_REG_LOOP_CONTROL = 0x0101,
    DEC_REG_ALIAS_ENABLE = 0x0103,
    DEC_REG_DL_STATUS = 0x0110,
    DEC_REG_LOOP_STATUS = 0x0111,
    DEC_REG_AL_CONTROL = 0x0120,
    DEC_REG_AL_STATUS = 0x0130,
    DEC_REG_AL_CODE = 0x0134,
    DEC_REG_ERROR_COUNTERS = 0x0300,
    DEC_REG_FORWARDED_ERRORS = 0x0308,
    DEC_REG_PROCESSING_ERRORS = 0x030C,
    DEC_REG_PDI_ERRORS = 0x030D,
    DEC_REG_LOST_LINKS = 0x0310,
    DEC_REG_WATCHDOG_DIVIDER = 0x0400,
    DEC_REG_PDI_WATCHDOG_TIME = 0x0410,
    DEC_REG_WATCHDOG_TIME = 0x0420,
    DEC_REG_WATCHDOG_STATUS = 0x0440,
    DEC_REG_WATCHDOG_COUNTER = 0x0442,
    DEC_REG_SII_OWNER = 0x0500,
    DEC_REG_SII_CONTROL = 0x0502,
    DEC_REG_SII_ADDRESS = 0x0504,
    DEC_REG_SII_DATA = 0x0508,
    DEC_REG_FMMU = 0x0600,
    DEC_REG_SM = 0x0800,
    DEC_REG_MAILBOX_IN_STATUS = 0x080D, /* of sync manager 1 */
    DEC_REG_RECEIVE_TIMES = 0x0900,
    DEC_REG_SYSTEM_TIME = 0x0910,
    DEC_REG_TIME_OFFSET = 0x0920,
    DEC_REG_TIME_DELAY = 0x0928,
    DEC_REG_TIME_DIFFERENCE = 0x092C,
    DEC_REG_SYNC_ACTIVATION = 0x0981,
    DEC_REG_SYNC_START = 0x0990,
    DEC_REG_SYNC0_CYCLE = 0x09A0,
    DEC_REG_SYNC1_CYCLE = 0x09A4,
    DEC_REG_DIGITAL_OUTPUTS = 0x0F00, /* process data lies here and above */
    DEC_REG_MEMORY = 0x1000
};

enum {
    DEC_PORTS = 4,
    DEC_ERROR_COUNTERS_SIZE = 0x14,
    DEC_FMMUS = 16,
    DEC_FMMU_SIZE = 16,
    DEC_SMS = 16,
    DEC_SM_SIZE = 8,
    DEC_SM_STATUS_OFFSET = 5,
    DEC_SM_ACTIVATE_OFFSET = 6,

    DEC_DEFAULT_WATCHDOG_DIVIDER = 2498,
    DEC_DEFAULT_WATCHDOG_TIME = 1000,

    DEC_SYNC_CYCLIC = 0x01, /* bits of DEC_REG_SYNC_ACTIVATION */
    DEC_SYNC_0 = 0x02,
    DEC_SYNC_1 = 0x04,
    DEC_SYNC_START_CHECK = 0x20, /* a start in the past begins at once */

    DEC_SII_READS_8 = 0x0040, /* bits of DEC_REG_SII_CONTROL */
    DEC_SII_READ = 0x0100,
    DEC_SII_COMMAND = 0x0700,
    DEC_SII_FAILED = 0x2000,
    DEC_SII_BUSY = 0x8000
};

typedef enum {
    DEC_AL_UNKNOWN = 0,
    DEC_AL_INIT = 1,
    DEC_AL_PREOP = 2,
    DEC_AL_BOOT = 3,
    DEC_AL_SAFEOP = 4,
    DEC_AL_OP = 8
} dec_al_state;

enum {
    DEC_AL_STATE_MASK = 0x0F,
    DEC_AL_ERROR = 0x10, /* in AL control, the acknowledgement */

    DEC_AL_CODE_INVALID_CHANGE = 0x0011,
    DEC_AL_CODE_UNKNOWN_STATE = 0x0012,
    DEC_AL_CODE_INVALID_SM = 0x0017,
    DEC_AL_CODE_NO_VALID_OUTPUTS = 0x0019,
    DEC_AL_CODE_SYNC_ERROR = 0x001A,
    DEC_AL_CODE_WATCHDOG = 0x001B,
    DEC_AL_CODE_INVALID_OUTPUTS = 0x001D,
    DEC_AL_CODE_INVALID_INPUTS = 0x001E,
    DEC_AL_CODE_FATAL_SYNC_ERROR = 0x002C,
    DEC_AL_CODE_NO_SYNC = 0x002D,
    DEC_AL_CODE_INVALID_SYNC1_CYCLE = 0x0037
};

/* DEC_AL_UNKNOWN when the low four bits are not a state. */
dec_al_state dec_al_state_of(unsigned value);
/* "SAFEOP"; NULL for DEC_AL_UNKNOWN. */
const char *dec_al_state_name(dec_al_state state);

static inline bool dec_al_state_is_below_op(dec_al_state state)
{
    return state != DEC_AL_UNKNOWN && state != DEC_AL_OP;
}

/* The groups of AL status codes. `code` may be DEC_UNKNOWN. */
bool dec_al_code_is_about_sync(int64_t code);
/* The slave objects to its sync managers for process data. */
bool dec_al_code_is_about_layout(int64_t code);
/* The code comes from the checks that a slave makes before it changes its state. */
bool dec_al_code_answers_request(int64_t code);

typedef struct {
    uint32_t logical;
    uint16_t length;
    uint8_t start_bit;
    uint8_t stop_bit;
    uint16_t physical;
    uint8_t physical_bit;
    bool reads;
    bool writes;
    bool active;
} dec_fmmu;

bool dec_fmmu_parse(dec_cursor *in, dec_fmmu *out);
/* How many bits it maps; 0 when it is not active. */
uint32_t dec_fmmu_bits(const dec_fmmu *fmmu);

typedef struct {
    uint16_t start;
    uint16_t length;
    uint8_t control;
    bool mailbox;
    bool written; /* by the master; otherwise it reads */
    bool watchdog;
    bool enabled;
} dec_sm;

bool dec_sm_parse(dec_cursor *in, dec_sm *out);

static inline bool dec_sm_has_outputs(const dec_sm *sm)
{
    return sm->length > 0 && sm->written && !sm->mailbox;
}

static inline int64_t dec_watchdog_ns(uint16_t divider, uint16_t time)
{
    return ((int64_t)divider + 2) * 40 * time;
}

/* The part of a slave's memory that one datagram reads or writes. */
typedef struct {
    uint16_t address;
    size_t size;
    const uint8_t *data;
} dec_memory;

static inline bool dec_memory_touches(const dec_memory *memory, unsigned address, size_t size)
{
    return address < memory->address + memory->size && memory->address < address + size;
}

/* The bytes from `address` on; an overrun cursor when the access does not hold that address. */
static inline dec_cursor dec_memory_from(const dec_memory *memory, unsigned address)
{
    if (!dec_memory_touches(memory, address, 1)) {
        return (dec_cursor){.overrun = true};
    }
    size_t offset = address - memory->address;
    return dec_cursor_over(memory->data + offset, memory->size - offset);
}

/* False unless the access holds the whole register. */
static inline bool dec_memory_get(const dec_memory *memory, unsigned address, size_t size,
                                  uint64_t *value)
{
    dec_cursor in = dec_memory_from(memory, address);
    *value = dec_read_le(&in, size);
    return dec_cursor_ok(&in);
}

/* Appends the registers in words: "station address 0x1001; alias 0". */
void dec_registers_describe(const dec_memory *memory, bool written, GString *out);
/* Appends "port 1 lost links", for a byte of the error counters. False for a reserved one. */
bool dec_error_counter_name(unsigned address, GString *out);

#endif
