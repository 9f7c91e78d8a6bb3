#include "wire/registers.h"

enum {
    BIT_MASK = 0x07,
    FMMU_READS = 0x01,
    FMMU_WRITES = 0x02,
    SM_MODE = 0x03,
    SM_MODE_MAILBOX = 0x02,
    SM_DIRECTION = 0x0C,
    SM_DIRECTION_WRITTEN = 0x04,
    SM_WATCHDOG = 0x40,
    LEAST_MAILBOX_SIZE = 16
};

static const char *const state_names[DEC_AL_STATE_MASK + 1] = {
    [DEC_AL_INIT] = "INIT",     [DEC_AL_PREOP] = "PREOP", [DEC_AL_BOOT] = "BOOT",
    [DEC_AL_SAFEOP] = "SAFEOP", [DEC_AL_OP] = "OP",
};

dec_al_state dec_al_state_of(unsigned value)
{
    value &= DEC_AL_STATE_MASK;
    return state_names[value] != NULL ? (dec_al_state)value : DEC_AL_UNKNOWN;
}

const char *dec_al_state_name(dec_al_state state)
{
    return state_names[state & DEC_AL_STATE_MASK];
}

bool dec_al_code_is_about_sync(int64_t code)
{
    return code == DEC_AL_CODE_SYNC_ERROR ||
           (code >= DEC_AL_CODE_FATAL_SYNC_ERROR && code <= DEC_AL_CODE_INVALID_SYNC1_CYCLE);
}

bool dec_al_code_is_about_layout(int64_t code)
{
    return code == DEC_AL_CODE_INVALID_SM || code == DEC_AL_CODE_INVALID_OUTPUTS ||
           code == DEC_AL_CODE_INVALID_INPUTS;
}

bool dec_al_code_answers_request(int64_t code)
{
    return (code >= DEC_AL_CODE_INVALID_CHANGE && code <= DEC_AL_CODE_INVALID_SM) ||
           dec_al_code_is_about_layout(code);
}

bool dec_fmmu_parse(dec_cursor *in, dec_fmmu *out)
{
    out->logical = dec_read_le32(in);
    out->length = dec_read_le16(in);
    out->start_bit = dec_read_u8(in) & BIT_MASK;
    out->stop_bit = dec_read_u8(in) & BIT_MASK;
    out->physical = dec_read_le16(in);
    out->physical_bit = dec_read_u8(in) & BIT_MASK;
    uint8_t type = dec_read_u8(in);
    out->reads = (type & FMMU_READS) != 0;
    out->writes = (type & FMMU_WRITES) != 0;
    out->active = (dec_read_u8(in) & 1) != 0;
    return dec_cursor_ok(in);
}

uint32_t dec_fmmu_bits(const dec_fmmu *fmmu)
{
    int32_t bits = (fmmu->length - 1) * 8 + fmmu->stop_bit + 1 - fmmu->start_bit;
    return fmmu->active && fmmu->length > 0 && bits > 0 ? (uint32_t)bits : 0;
}

bool dec_sm_parse(dec_cursor *in, dec_sm *out)
{
    out->start = dec_read_le16(in);
    out->length = dec_read_le16(in);
    out->control = dec_read_u8(in);
    dec_skip(in, 1);
    out->enabled = (dec_read_u8(in) & 1) != 0;
    /* Output terminals use the same mode for their one byte of process data. */
    out->mailbox = (out->control & SM_MODE) == SM_MODE_MAILBOX && out->start >= DEC_REG_MEMORY &&
                   out->length >= LEAST_MAILBOX_SIZE;
    out->written = (out->control & SM_DIRECTION) == SM_DIRECTION_WRITTEN;
    out->watchdog = (out->control & SM_WATCHDOG) != 0;
    return dec_cursor_ok(in);
}

bool dec_error_counter_name(unsigned address, GString *out)
{
    if (address < DEC_REG_FORWARDED_ERRORS) {
        g_string_append_printf(out, "port %u %s", (address - DEC_REG_ERROR_COUNTERS) / 2,
                               address % 2 == 0 ? "invalid frames" : "receive errors");
    } else if (address < DEC_REG_PROCESSING_ERRORS) {
        g_string_append_printf(out, "port %u forwarded errors", address - DEC_REG_FORWARDED_ERRORS);
    } else if (address == DEC_REG_PROCESSING_ERRORS) {
        g_string_append(out, "processing unit errors");
    } else if (address == DEC_REG_PDI_ERRORS) {
        g_string_append(out, "PDI errors");
    } else if (address >= DEC_REG_LOST_LINKS) {
        g_string_append_printf(out, "port %u lost links", address - DEC_REG_LOST_LINKS);
    } else {
        return false;
    }
    return true;
}
