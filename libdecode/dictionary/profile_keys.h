/* What the readers of a profile's sections share. */
#ifndef DEC_DICTIONARY_PROFILE_KEYS_H
#define DEC_DICTIONARY_PROFILE_KEYS_H

#include "dictionary/profile_sections.h"

/* Of one kind of section, where the profile has no lower bound. */
enum { DEC_MAX_PROFILE_ITEMS = 256 };

const dec_ini_pair *dec_key_pair(const dec_section_reading *in, const char *key);
/* Fails with "[SECTION] needs WHAT" unless `present`. */
bool dec_section_needs(const dec_section_reading *in, bool present, const char *what);
bool dec_section_parse_object(const dec_section_reading *in, unsigned line, const char *text,
                              uint32_t *out);

/* These leave *out as it is when the key is absent. */
void dec_key_text(const dec_section_reading *in, const char *key, const char **out);
bool dec_key_integer(const dec_section_reading *in, const char *key, int64_t min, int64_t max,
                     int64_t *out);
bool dec_key_real(const dec_section_reading *in, const char *key, double *out);
bool dec_key_choice(const dec_section_reading *in, const char *key, const char *const *names,
                    int *out);
bool dec_key_object(const dec_section_reading *in, const char *key, uint32_t *out);
bool dec_key_condition(const dec_section_reading *in, const char *key, dec_condition *out);

/* A zeroed item with the section's name, at the end of `list`. NULL, with an error, past `limit`.
 */
void *dec_section_new_item(const dec_section_reading *in, GArray *list, size_t limit);
/* The list's item with the section's name; a new one when there is none. */
void *dec_section_item(const dec_section_reading *in, GArray *list, size_t limit);

#endif
