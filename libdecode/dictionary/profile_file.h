/* Reads profile files, whose format docs/profiles.md gives. */
#ifndef DEC_DICTIONARY_PROFILE_FILE_H
#define DEC_DICTIONARY_PROFILE_FILE_H

#include "dictionary/ini.h"

#include <decode/profile.h>

/* The profile copies what it needs from `ini`. */
dec_profile *dec_profile_read(const dec_ini *ini, GError **error);
/* A device's own form of `base`: a copy, changed by those sections of the device's file whose name
 * starts with the profile's, such as [abb_drives signal control]. Other sections are left alone.
 * `base` must outlive the copy. */
dec_profile *dec_profile_derive(const dec_profile *base, const dec_ini *ini, GError **error);
void dec_profile_free(dec_profile *profile);

#endif
