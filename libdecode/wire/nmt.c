#include "wire/nmt.h"

bool dec_nmt_command_parse(dec_cursor *in, dec_nmt_command *out)
{
    uint8_t specifier = dec_read_u8(in);
    out->specifier = (dec_nmt_specifier)specifier;
    out->addressed = in->left > 0;
    out->node_id = out->addressed ? dec_read_u8(in) : DEC_NMT_ALL_NODES;

    bool known =
        specifier == DEC_NMT_START || specifier == DEC_NMT_STOP ||
        (specifier >= DEC_NMT_ENTER_PRE_OPERATIONAL && specifier <= DEC_NMT_RESET_COMMUNICATION);
    return known && out->node_id <= DEC_NMT_LAST_NODE;
}

bool dec_nmt_report_parse(dec_cursor *in, dec_nmt_report *out)
{
    uint8_t byte = dec_read_u8(in);
    out->state = (dec_nmt_state)(byte & ~DEC_NMT_TOGGLE);
    out->toggle = (byte & DEC_NMT_TOGGLE) != 0;

    bool known = out->state == DEC_NMT_BOOTUP || out->state == DEC_NMT_STOPPED ||
                 out->state == DEC_NMT_OPERATIONAL || out->state == DEC_NMT_PRE_OPERATIONAL;
    return known && dec_cursor_ok(in) && (in->left == 0 || dec_read_le(in, in->left) == 0);
}
