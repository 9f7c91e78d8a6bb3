/* An axis's two-state timelines, such as local or remote control, which its profile defines. */
#ifndef DEC_DEVICE_INDICATORS_H
#define DEC_DEVICE_INDICATORS_H

#include "device/drive.h"

/* A word has changed. A timeline begins when its notable state is first seen, so an axis that is
 * always as usual has none. */
void dec_indicators_follow(dec_drive *drive, const dec_words *before);
/* Forgets their events. */
void dec_indicators_restart(dec_drive *drive);

#endif
