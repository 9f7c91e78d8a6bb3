/* The sdo.* rules, for either bus. */
#ifndef DEC_DIAGNOSIS_SDO_RULES_H
#define DEC_DIAGNOSIS_SDO_RULES_H

#include "diagnosis/device_checks.h"

/* For the bus modules, which have given up on a reply to `request`. Returns the finding. */
dec_record *dec_model_sdo_unanswered(dec_model *model, const dec_sdo *request);

/* For diagnosis/. */
dec_sdo_rules *dec_sdo_rules_new(void);
void dec_sdo_rules_free(dec_sdo_rules *rules);
/* The device has rebooted or gone. */
void dec_sdo_rules_interrupt(dec_model *model);
void dec_sdo_report_abort(dec_model *model, const dec_sdo *sdo);
/* Looks at a finished transfer before its value is learned. */
void dec_sdo_check_value(dec_model *model, const dec_sdo *sdo);
/* Process data that was asked for with dec_model_resample() has come. */
void dec_sdo_check_pending_write(dec_model *model);

#endif
