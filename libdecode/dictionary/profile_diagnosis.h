/* The readers of the sections that tell the drive rules what to look for and what to say. */
#ifndef DEC_DICTIONARY_PROFILE_DIAGNOSIS_H
#define DEC_DICTIONARY_PROFILE_DIAGNOSIS_H

#include "dictionary/profile_sections.h"

bool dec_profile_read_conditions(const dec_section_reading *in);
bool dec_profile_read_reason(const dec_section_reading *in);
bool dec_profile_read_limit(const dec_section_reading *in);
bool dec_profile_read_readout(const dec_section_reading *in);
bool dec_profile_read_timeline(const dec_section_reading *in);

#endif
