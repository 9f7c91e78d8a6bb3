/* Tells a step of the capturing machine's clock from a master that stood still. */
#ifndef DEC_ETHERCAT_CLOCK_STEP_H
#define DEC_ETHERCAT_CLOCK_STEP_H

#include "ethercat/outputs.h"

typedef struct ecat_clock_step ecat_clock_step;

ecat_clock_step *ecat_clock_step_new(ecat_segment *segment);
void ecat_clock_step_free(ecat_clock_step *step);

/* The datagram's outputs come again after `stall`. */
void ecat_clock_step_suspect(ecat_clock_step *step, const ecat_cyclic *cyclic,
                             const ecat_stall *stall);
/* The capture ends, so a suspicion is decided by what has been seen. */
void ecat_clock_step_finish(ecat_clock_step *step);

#endif
