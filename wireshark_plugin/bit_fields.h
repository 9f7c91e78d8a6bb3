/* A field for each bit of each profile: drivetrace.cia402.statusword.fault. */
#ifndef PLUGIN_BIT_FIELDS_H
#define PLUGIN_BIT_FIELDS_H

#include <decode/decode.h>

/* Registers the bits of every profile, as every type of device speaks it. */
void bit_fields_register(const dec_setup *setup);
/* Registers the bit if it is new: a dictionary may have been edited since. */
int bit_field_id(const dec_profile *profile, const dec_bit *bit);
/* To be called when a setup whose bits were asked for is freed. */
void bit_fields_forget(void);

#endif
