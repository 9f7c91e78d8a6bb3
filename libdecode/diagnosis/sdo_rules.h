/* The sdo.* rules, for either bus. */
#ifndef DEC_DIAGNOSIS_SDO_RULES_H
#define DEC_DIAGNOSIS_SDO_RULES_H

#include "device/model.h"

void dec_sdo_report_abort(dec_model *model, const dec_sdo *sdo);
/* Looks at a finished transfer before its value is learned. */
void dec_sdo_check_value(dec_model *model, const dec_sdo *sdo);
/* Process data that was asked for with dec_model_resample() has come. */
void dec_sdo_check_pending_write(dec_model *model);

#endif
