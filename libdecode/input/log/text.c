#include "input/log/text.h"

const uint8_t text_digits[256] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16,
    ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16};

bool text_seek(text *in, const char *part)
{
    for (text rest = *in; !text_empty(rest); rest.at++) {
        if (text_take(&rest, part)) {
            *in = rest;
            return true;
        }
    }
    return false;
}

bool text_contains(text in, const char *part)
{
    return text_seek(&in, part);
}

bool text_is_any(text in, const char *words)
{
    text list = {words, words + strlen(words)};
    for (text word; !text_empty(word = text_word(&list));) {
        if (text_size(word) == text_size(in) &&
            g_ascii_strncasecmp(word.at, in.at, text_size(in)) == 0) {
            return true;
        }
    }
    return false;
}

size_t text_bytes(text *line, unsigned base, uint8_t *out, size_t most)
{
    size_t count = 0;
    for (text rest = *line; count < most; *line = rest) {
        text word = text_word(&rest);
        uint32_t value = UINT32_MAX;
        if (base == 16 && text_size(word) == 2) {
            value = hex_pair(word.at);
        } else if (!text_number(word, base, &value)) {
            break;
        }
        if (value > UINT8_MAX) {
            break;
        }
        out[count++] = (uint8_t)value;
    }
    return count;
}

bool text_packed_bytes(text word, uint8_t *out, size_t most, size_t *count)
{
    for (*count = 0; text_size(word) >= 2 && *count < most; ++*count) {
        unsigned value = hex_pair(word.at);
        if (value > UINT8_MAX) {
            return false;
        }
        out[*count] = (uint8_t)value;
        word.at += 2;
        char next = text_first(word);
        word.at += next == '.' || next == '-' || next == ':';
    }
    return text_empty(word);
}
