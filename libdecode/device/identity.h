/* Who a device is, and what the setup therefore knows about it. */
#ifndef DEC_DEVICE_IDENTITY_H
#define DEC_DEVICE_IDENTITY_H

#include "device/model.h"

/* These take what an object says about the identity, and leave other objects alone. */
void dec_identity_learn(dec_model *model, uint16_t index, uint8_t subindex, uint64_t value);
void dec_identity_learn_text(dec_model *model, uint16_t index, const uint8_t *bytes, size_t size);

/* Asks the setup again, and updates the view, the axes and the bus module. */
void dec_identity_changed(dec_model *model);

#endif
