#include "wire/emcy.h"

bool dec_emcy_parse(dec_cursor *in, dec_emcy *out)
{
    *out = (dec_emcy){.error_code = dec_read_le16(in)};
    out->error_register = in->left > 0 ? dec_read_u8(in) : 0;
    out->vendor_size = MIN(in->left, (size_t)DEC_EMCY_VENDOR_SIZE);
    dec_read_into(in, out->vendor_data, out->vendor_size);
    return dec_cursor_ok(in);
}

bool dec_error_is_communication(uint16_t error_code)
{
    switch (error_code >> 8) {
    case 0x75: /* communication module */
    case 0x81: /* communication */
    case 0x82: /* protocol error */
    case 0x87: /* sync controller */
    case 0xA0: /* EtherCAT state transition */
        return true;
    default:
        return false;
    }
}

bool dec_error_is_about_motion(uint16_t error_code)
{
    enum { TORQUE_CONTROL = 0x83, SYNC_CONTROLLER = 0x87, MOTOR_BLOCKED = 0x7121 };
    return (error_code >> 8 >= TORQUE_CONTROL && error_code >> 8 <= SYNC_CONTROLLER) ||
           error_code == MOTOR_BLOCKED;
}

bool dec_error_is_vague(uint16_t error_code)
{
    return error_code >> 8 == 0x10 || error_code >> 12 == 0xF;
}
