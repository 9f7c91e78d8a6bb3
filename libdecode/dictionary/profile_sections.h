/* The kinds of section in a profile file, each with its reader. */
#ifndef DEC_DICTIONARY_PROFILE_SECTIONS_H
#define DEC_DICTIONARY_PROFILE_SECTIONS_H

#include "dictionary/profile.h"

typedef struct {
    dec_profile *profile;
    const dec_ini *ini;
    const dec_ini_section *section;
    const char *name; /* what follows the kind in the header; "" when nothing does */
    GError **error;
} dec_section_reading;

typedef struct {
    const char *kind;
    bool named;
    const char *keys; /* NULL when `read` checks them itself */
    /* Runs over the whole file before any `read`, so that a name may be used before its section. */
    bool (*declare)(const dec_section_reading *in);
    bool (*read)(const dec_section_reading *in);
} dec_section_kind;

/* In the order in which they are declared; ended by a NULL kind. */
extern const dec_section_kind dec_profile_sections[];

#endif
