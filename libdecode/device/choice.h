/* Finds a device's axes and chooses their profiles, in the order that docs/profiles.md gives. */
#ifndef DEC_DEVICE_CHOICE_H
#define DEC_DEVICE_CHOICE_H

#include "device/model.h"

/* The identity or the mapping has changed. */
void dec_choose_profiles(dec_model *model);
/* The same, when a setting has changed: what the axes did before keeps its old profile. */
void dec_choose_profiles_from_now(dec_model *model);
/* An SDO has shown a new value of `object`, which may be a word or a selector. */
void dec_choice_notice(dec_model *model, uint32_t object, bool written);
/* The words of an axis whose objects fit several profiles have changed. */
void dec_choice_watch_signs(dec_drive *drive);
/* At the end of the capture: adds the notes that say why the choice is not what the user or the
 * device asked for. */
void dec_choice_explain(dec_model *model);

#endif
