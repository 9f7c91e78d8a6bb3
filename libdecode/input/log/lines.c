#include "input/log/lines.h"

enum { ESCAPE = 0x1B, FIRST_FINAL_BYTE = '@' };

source *lines_decode(source *bytes)
{
    if (source_starts_with(bytes, "\xFF\xFE", 2) || source_starts_with(bytes, "\xFE\xFF", 2)) {
        return source_from_utf16(bytes, bytes->at[0] == 0xFE);
    }
    /* Without a byte-order mark, two ASCII characters show it. */
    if (source_need(bytes, 4)) {
        const uint8_t *at = bytes->at;
        bool little_endian = at[0] && !at[1] && at[2] && !at[3];
        bool big_endian = !at[0] && at[1] && !at[2] && at[3];
        if (little_endian || big_endian) {
            return source_from_utf16(bytes, big_endian);
        }
    }
    return bytes;
}

/* Drops colour codes and byte-order marks, and makes no-break spaces plain ones. */
static text clean(line_reader *lines, text raw)
{
    if (text_size(raw) > lines->cleaned_capacity) {
        lines->cleaned_capacity = text_size(raw);
        lines->cleaned = g_realloc(lines->cleaned, lines->cleaned_capacity);
    }
    char *out = lines->cleaned;
    while (!text_empty(raw)) {
        bool after_ascii = out == lines->cleaned || (uint8_t)out[-1] <= G_MAXINT8;
        if (text_take(&raw, "\x1B[")) {
            while (!text_empty(raw) && (uint8_t)*raw.at++ < FIRST_FINAL_BYTE) {
            }
        } else if (text_take(&raw, "\xC2\xA0") || (after_ascii && text_take(&raw, "\xA0"))) {
            *out++ = ' ';
        } else if (!text_take(&raw, "\xEF\xBB\xBF")) {
            *out++ = *raw.at++;
        }
    }
    return (text){lines->cleaned, out};
}

/* Skips, eight at a time, bytes that are neither controls nor outside ASCII. */
static size_t skip_plain(const uint8_t *at, size_t size, size_t end)
{
    const uint64_t each = UINT64_MAX / UINT8_MAX;
    for (uint64_t word; size + sizeof word <= end; size += sizeof word) {
        memcpy(&word, at + size, sizeof word);
        if (((word - each * ' ') | word) & each * 0x80) {
            break;
        }
    }
    return size;
}

/* Moves `size` to the line break, or to the end of what is ready. */
static bool find_break(const source *bytes, size_t *size, bool *plain)
{
    size_t i = skip_plain(bytes->at, *size, bytes->left);
    for (; i < bytes->left && bytes->at[i] != '\n' && bytes->at[i] != '\r'; i++) {
        if (bytes->at[i] == ESCAPE || bytes->at[i] > G_MAXINT8) {
            *plain = false;
        }
    }
    *size = i;
    return i < bytes->left;
}

bool lines_next(line_reader *lines, text *line)
{
    source *bytes = lines->bytes;
    if (lines->after_cr && source_need(bytes, 1) && bytes->at[0] == '\n') {
        source_take(bytes, 1);
    }
    size_t size = 0;
    bool plain = true;
    bool broken;
    while (!(broken = find_break(bytes, &size, &plain)) && size <= LOG_MAX_LINE_SIZE &&
           source_more(bytes)) {
    }
    if (!broken && size == 0) {
        return false;
    }
    lines->number++;
    lines->too_long = size > LOG_MAX_LINE_SIZE;
    if (lines->too_long) {
        return false;
    }
    lines->unfinished = !broken;
    lines->after_cr = broken && bytes->at[size] == '\r';
    const char *at = (const char *)source_take(bytes, size + broken);
    text raw = {at, at + size};
    *line = text_trim(plain ? raw : clean(lines, raw));
    return true;
}

void lines_clear(line_reader *lines)
{
    g_free(lines->cleaned);
}
