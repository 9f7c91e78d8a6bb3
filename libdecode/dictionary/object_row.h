/* One line of an [objects] section:  0x6071 = i16 | Target torque | unit 0.1 % */
#ifndef DEC_DICTIONARY_OBJECT_ROW_H
#define DEC_DICTIONARY_OBJECT_ROW_H

#include "dictionary/ini.h"
#include "dictionary/value_names.h"

/* Strings belong to the string chunk that the row was read with. */
typedef struct {
    dec_span span;
    const char *name; /* may hold placeholders such as {sub} */
    const char *unit;
    const char *note;
    const char *values; /* the name of a [values] or [bits] section */
    const dec_value_names *value_names;
    double scale;
    dec_type type;
    uint32_t bits;
    bool is_record; /* this is subindex 0 of an object with entries */
} dec_object_row;

/* Reads the value of `pair`. The span and `value_names` are left to the caller. */
bool dec_object_row_read(const dec_ini *ini, const dec_ini_pair *pair, GStringChunk *strings,
                         dec_object_row *out, GError **error);
/* Fills in the members of `out` that are still empty. */
void dec_object_row_fill(const dec_object_row *row, uint16_t index, uint8_t subindex,
                         dec_object *out);
/* Appends to the name as much of `text` as fits, in whole characters. */
void dec_object_extend_name(dec_object *object, const char *text);

#endif
