#include "input/log/table_row.h"

enum { SHORTEST_ID = 3, LONGEST_ID = 8, COMMAS_OF_A_LIST = 2 };

static bool is_name_and_number(text word)
{
    bool named = text_take(&word, "can") || text_take(&word, "vcan") || text_take(&word, "slcan") ||
                 text_take(&word, "ch");
    uint32_t number;
    return named && text_number(word, 10, &number);
}

/* True for a word that is no column: a flag, a direction, a channel or a label. */
static bool speaks_for_itself(text word, table_row *row)
{
    if (is_digit(*word.at)) {
        return false;
    }
    word = text_in_english(word);
    if (text_size(word) == 2 && hex_pair(word.at) <= UINT8_MAX) {
        return false;
    }
    if (text_is_any(word, "remote rtr")) {
        row->remote = true;
    } else if (text_is_any(word, "ext extended xtd")) {
        row->extended = true;
    } else if (is_name_and_number(word)) {
        row->channel = word;
    } else if (direction_of(word) != 0) {
        row->direction = direction_of(word);
    } else {
        return text_is_any(word,
                           "- data frame request std standard id cob-id cobid dlc len length");
    }
    return true;
}

/* A single comma may be a time's. */
static bool is_list(text line)
{
    size_t commas = 0;
    for (const char *at = line.at; at + 1 < line.end; at++) {
        commas += *at == ',';
    }
    return commas >= COMMAS_OF_A_LIST && !text_contains(line, "\t") && !text_contains(line, ";");
}

static bool separates(const char *at, text line, bool commas)
{
    if (*at == ',' || *at == ':') {
        bool within_number =
            at > line.at && at + 1 < line.end && is_digit(at[-1]) && is_digit(at[1]);
        return !within_number || (*at == ',' && commas);
    }
    return is_blank(*at) || (!g_ascii_isalnum(*at) && strchr(";|=()[]{}\"'", *at) != NULL);
}

void table_split(text line, table_row *out)
{
    out->count = 0;
    out->direction = 0;
    out->channel = (text){0};
    out->remote = out->extended = false;
    bool commas = is_list(line);
    for (const char *at = line.at; at < line.end && out->count < TABLE_MAX_WORDS;) {
        text word = {at, at};
        while (at < line.end && !separates(at, line, commas)) {
            word.end = ++at;
        }
        at += at < line.end;
        if (!text_empty(word) && !speaks_for_itself(word, out)) {
            out->words[out->count++] = word;
        }
    }
}

static bool match_id(text word, table_frame *out)
{
    out->id_is_marked = text_take(&word, "0x") || text_take_last(&word, 'h');
    out->id = word;
    uint32_t id;
    return (out->id_is_marked || text_size(word) >= SHORTEST_ID) && text_size(word) <= LONGEST_ID &&
           text_number(word, 16, &id) && id <= CAN_EFF_MASK;
}

static bool is_byte(text word, table_frame *out)
{
    bool marked = text_take(&word, "0x");
    uint32_t value;
    if (!(text_size(word) == 2 || (marked && text_size(word) == 1)) ||
        !text_number(word, 16, &value) || out->size == CANFD_MAX_DLEN) {
        return false;
    }
    out->looks_hexadecimal |= marked || *word.at == '0' || !text_number(word, 10, &(uint32_t){0});
    out->data[out->size++] = (uint8_t)value;
    return true;
}

/* Bytes one by one, or all in one word. Returns the place after them. */
static size_t match_data(const table_row *row, size_t place, table_frame *out)
{
    while (place < row->count && is_byte(row->words[place], out)) {
        place++;
    }
    size_t size;
    if (out->size == 0 && place < row->count &&
        text_packed_bytes(row->words[place], out->data, CANFD_MAX_DLEN, &size)) {
        out->size = size;
        out->looks_hexadecimal = size >= CAN_MAX_DLEN;
        place++;
    }
    return place;
}

bool table_match(const table_row *row, table_layout layout, table_frame *out)
{
    size_t place = layout.id_place;
    out->size = out->length = 0;
    out->looks_hexadecimal = false;
    if (place + layout.has_length >= row->count || !match_id(row->words[place++], out)) {
        return false;
    }
    if (!layout.has_length) {
        bool ends = match_data(row, place, out) == row->count;
        bool is_size = out->size <= CAN_MAX_DLEN;
        return is_size && (ends || out->size > 0);
    }
    text length = row->words[place++];
    text_take(&length, "0x");
    if (text_size(length) > 2 || !text_number(length, 10, &out->length) ||
        out->length > CANFD_MAX_DLEN) {
        return false;
    }
    if (out->length == 0) {
        return true;
    }
    match_data(row, place, out);
    /* Some tools fill every row up to eight bytes, and some follow the bytes with their letters. */
    bool fits = out->size == out->length || (out->size > out->length && text_size(length) == 1);
    bool is_remote = out->length <= CAN_MAX_DLEN && (row->remote || place == row->count);
    out->size = fits && !row->remote ? out->length : 0;
    return fits || is_remote;
}
