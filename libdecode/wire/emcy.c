#include "wire/emcy.h"

bool dec_emcy_parse(dec_cursor *in, dec_emcy *out)
{
    *out = (dec_emcy){.error_code = dec_read_le16(in)};
    out->error_register = in->left > 0 ? dec_read_u8(in) : 0;
    out->vendor_size = MIN(in->left, (size_t)DEC_EMCY_VENDOR_SIZE);
    dec_read_into(in, out->vendor_data, out->vendor_size);
    return dec_cursor_ok(in);
}
