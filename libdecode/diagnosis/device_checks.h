/* The rules about a device, on either bus: the observer that device/ calls, and what a bus module
 * calls itself. */
#ifndef DEC_DIAGNOSIS_DEVICE_CHECKS_H
#define DEC_DIAGNOSIS_DEVICE_CHECKS_H

#include "device/model.h"
#include "diagnosis/findings.h"

typedef struct dec_sdo_rules dec_sdo_rules;
typedef struct dec_emcy_rules dec_emcy_rules;

/* Each member is private to the file of its rules. */
struct dec_device_checks {
    dec_sdo_rules *sdo;
    dec_emcy_rules *emcy;
    dec_provisional mismatch; /* these two belong to identity_rules.c */
    int64_t mismatched_product;
};

/* For the engine. */
extern const dec_observer dec_diagnosis_observer;
/* Raises what only the end of the capture can tell. */
void dec_model_finish(dec_model *model);

#endif
