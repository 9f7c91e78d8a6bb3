/* The settings of an ABB fieldbus adapter, which are parameters of the drive that it sits in. */
#ifndef DEC_DEVICE_ADAPTER_H
#define DEC_DEVICE_ADAPTER_H

#include "device/model.h"

/* Objects are dec_object_key()s. All of these are safe to call for a device that is no adapter. */

/* The parameter group that holds this adapter's settings; 0 when none does. */
unsigned dec_adapter_group(const dec_model *model);
/* A device file names the settings in its first group. Returns the same setting in the group that
 * is this adapter's, or 0 when none is. Any other object is returned as it is. */
uint32_t dec_adapter_locate(const dec_model *model, uint32_t object);
/* Whether a write to the object takes effect only at the next refresh or boot. */
bool dec_adapter_defers(const dec_model *model, uint32_t object);
/* The value in force of a parameter. Of the files, only those about this very device count. */
dec_source dec_adapter_parameter(const dec_model *model, unsigned group, unsigned number,
                                 uint64_t *value);

/* An SDO has shown the value of an object, which has been stored. */
void dec_adapter_notice(dec_model *model, uint32_t object, bool written, bool changed);
/* Puts the settings that wait into force. */
void dec_adapter_refresh(dec_model *model);

/* What the parameters make of a PDO's communication or mapping object, or DEC_SOURCE_UNKNOWN. */
dec_source dec_adapter_pdo_value(const dec_model *model, uint16_t index, uint8_t subindex,
                                 uint64_t *value);

enum { DEC_ADAPTER_REFRESH = 27 };

#endif
