/* A line of a table without a usable header, cut into the words that may be its columns. */
#ifndef DEC_INPUT_LOG_TABLE_ROW_H
#define DEC_INPUT_LOG_TABLE_ROW_H

#include "input/log/format.h"

/* Up to ten columns before the identifier, then a length, the bytes, and one word after them. */
enum { TABLE_ID_PLACES = 10, TABLE_MAX_WORDS = TABLE_ID_PLACES + CANFD_MAX_DLEN + 3 };

typedef struct {
    text words[TABLE_MAX_WORDS];
    size_t count;
    /* What the words that speak for themselves have said. They are not among `words`. */
    uint32_t direction;
    text channel;
    bool remote;
    bool extended;
} table_row;

typedef struct {
    size_t id_place;
    bool has_length; /* right after the identifier */
} table_layout;

typedef struct {
    text id;           /* its digits */
    bool id_is_marked; /* as hexadecimal */
    uint32_t length;
    size_t size;
    uint8_t data[CANFD_MAX_DLEN];
    bool looks_hexadecimal; /* a column of plain numbers has no such bytes */
} table_frame;

void table_split(text line, table_row *out);
/* False when the row does not fit the layout. */
bool table_match(const table_row *row, table_layout layout, table_frame *out);

#endif
