/* An EMCY on either bus: its message, its finding, and its part in the next drive fault. */
#ifndef DEC_DIAGNOSIS_EMERGENCY_H
#define DEC_DIAGNOSIS_EMERGENCY_H

#include "diagnosis/device_checks.h"

/* For the bus modules. Sends the message and applies the rules. Returns the finding; NULL for an
 * error reset. */
dec_record *dec_model_emergency(dec_model *model, const dec_emcy *emcy, dec_cursor bytes);

/* For diagnosis/. Free it with g_free(). */
dec_emcy_rules *dec_emcy_rules_new(void);
/* Tells an axis of the EMCY that stands, if one does. */
void dec_emcy_tell_axis(dec_drive *drive);
/* What the last EMCY told of is over. */
void dec_emcy_forget(dec_model *model);

#endif
