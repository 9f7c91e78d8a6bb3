#include "input/log/format.h"

enum { STANDARD_ID_DIGITS = 4 };

bool read_padded_id(text word, log_line *out)
{
    uint32_t id;
    text_take(&word, "0x");
    return text_number(word, 16, &id) &&
           can_set_id(&out->can, id, text_size(word) > STANDARD_ID_DIGITS);
}

bool read_data(text *line, uint32_t size, unsigned base, log_line *out)
{
    const char *start = line->at;
    if (size > CANFD_MAX_DLEN || text_bytes(line, base, out->can.data, size) != size) {
        return false;
    }
    out->can.size = (uint8_t)size;
    if (size > 0 && text_empty(*line)) {
        bool two_digits = line->at - start >= 2 && digit_value(line->at[-2]) < 16;
        out->looks_cut = base != 16 || !two_digits;
    }
    return true;
}

bool read_coded_data(text *line, uint32_t length_code, unsigned base, log_line *out)
{
    if (length_code <= CAN_MAX_DLEN) {
        return read_data(line, length_code, base, out);
    }
    text rest = *line;
    size_t size = text_bytes(&rest, base, out->can.data, CANFD_MAX_DLEN);
    bool fits = size == length_code || size == can_fd_size(length_code) ||
                (size == CAN_MAX_DLEN && length_code <= CAN_MAX_RAW_DLC && !out->can.fd_flags);
    return fits && read_data(line, (uint32_t)size, base, out);
}
