/* The objects and codes of a device file, or of all the files that hold for every device. */
#ifndef DEC_DICTIONARY_TABLES_H
#define DEC_DICTIONARY_TABLES_H

#include "dictionary/object_row.h"

enum { DEC_CODE_KINDS = DEC_CODE_MAILBOX + 1 };

#define DEC_TABLE_SECTIONS                                                                         \
    "[objects], [axis objects], [values NAME], [bits NAME], [error codes], [abort codes], "        \
    "[al codes], [mailbox codes], [emergency], [diagnosis texts]"

/* All zeros is empty. */
typedef struct {
    dec_spans objects;      /* of dec_object_row */
    dec_spans axis_objects; /* under the indexes of the first axis */
    dec_spans emergency;    /* the fields of an EMCY's vendor bytes, by offset */
    dec_value_names codes[DEC_CODE_KINDS];
    dec_value_names diagnosis_texts;
    size_t range_count; /* dec_tables_read() refuses to take it past a limit */
    GStringChunk *strings;
    GPtrArray *value_lists;
} dec_tables;

bool dec_tables_read_section(const char *name);
/* Adds the sections for which dec_tables_read_section() holds, and passes over the others. */
bool dec_tables_read(dec_tables *tables, const dec_ini *ini, GError **error);
void dec_tables_clear(dec_tables *tables);

/* Fills in the members of `out` that are still empty. An object with "values error_codes" gets
 * `error_codes`. */
bool dec_tables_object(const dec_tables *tables, const dec_value_names *error_codes, bool is_drive,
                       uint16_t index, uint8_t subindex, dec_object *out);

#endif
