/* device.identity_mismatch: a device is another product than a file or a learned capture has there.
 */
#ifndef DEC_DIAGNOSIS_IDENTITY_RULES_H
#define DEC_DIAGNOSIS_IDENTITY_RULES_H

#include "device/model.h"

/* More of the device's identity is known, or its address has changed. */
void dec_identity_check(dec_model *model);

#endif
