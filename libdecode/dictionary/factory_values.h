/* The [defaults] sections of a device file: what its objects hold when it leaves the factory. */
#ifndef DEC_DICTIONARY_FACTORY_VALUES_H
#define DEC_DICTIONARY_FACTORY_VALUES_H

#include "dictionary/ini.h"
#include "dictionary/library.h"

typedef struct dec_factory_values dec_factory_values;

bool dec_factory_values_read_section(const char *name);
/* `drives` holds the names that a section may be limited to. */
dec_factory_values *dec_factory_values_read(const dec_ini *ini, GPtrArray *drives, GError **error);
void dec_factory_values_free(dec_factory_values *values);

/* From the first section that fits and has the object. `drive` is NULL when it is not known. */
bool dec_factory_value(const dec_factory_values *values, const dec_identity *who, const char *drive,
                       uint16_t index, uint8_t subindex, uint64_t *value);
/* As dec_library_default_list() and dec_library_substitute(). */
bool dec_factory_list(const dec_factory_values *values, const dec_identity *who, const char *drive,
                      uint16_t index, unsigned choice, dec_value_list *out);
uint32_t dec_factory_substitute(const dec_factory_values *values, const dec_identity *who,
                                const char *drive, uint32_t object);

#endif
