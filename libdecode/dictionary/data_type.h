/* The basic data types of objects, under the three kinds of name that they have: their numbers in
 * the object dictionary, their names in ESI files, and their names in our own files. */
#ifndef DEC_DICTIONARY_DATA_TYPE_H
#define DEC_DICTIONARY_DATA_TYPE_H

#include <decode/object.h>

typedef struct {
    dec_type type;
    uint32_t bits; /* 0 when the type does not fix the size */
} dec_data_type;

/* By the type's index, as an EDS, the SII and SDO information give it. DEC_TYPE_UNKNOWN for an
 * index that is no basic type on that bus. */
dec_data_type dec_data_type_by_index(dec_bus bus, int64_t index);
/* Sets the type and size of `object` from a name in an ESI or ENI, such as "UINT" or "STRING(8)".
 * False for NULL and for any other name. */
bool dec_parse_esi_type(const char *name, dec_object *object);
/* Reads a type as dictionaries and config files spell it: "u16", "i32", "x16", "f32", "string". */
bool dec_parse_type(const char *text, dec_type *type, uint32_t *bits);

#endif
