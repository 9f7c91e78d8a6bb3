/* Finds slaves with process data that the master leaves below SAFEOP while it runs the others. */
#ifndef DEC_ETHERCAT_LEFT_OUT_H
#define DEC_ETHERCAT_LEFT_OUT_H

#include "ethercat/types.h"

typedef struct ecat_left_out ecat_left_out;

ecat_left_out *ecat_left_out_new(ecat_segment *segment);
void ecat_left_out_free(ecat_left_out *left_out);
/* The master asks the slave for a state. */
void ecat_left_out_requested(ecat_slave *slave, dec_al_state wanted);
/* The master is still starting some slave up. */
void ecat_left_out_postpone(ecat_segment *segment);
/* The run or the capture ends. */
void ecat_left_out_finish(ecat_segment *segment);

#endif
