/* Reads the sections [behaviour] and [pattern NAME] of a profile file. */
#ifndef DEC_DICTIONARY_INFER_SECTIONS_H
#define DEC_DICTIONARY_INFER_SECTIONS_H

#include "dictionary/profile_keys.h"

bool dec_read_behaviour(const dec_section_reading *in);
bool dec_read_pattern(const dec_section_reading *in);

#endif
