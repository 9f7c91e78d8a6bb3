/* The devices that are placed in the process image by a guess, or by a logical address in the
 * config file, and not by FMMUs and mappings. */
#ifndef DEC_ETHERCAT_INFER_DEVICES_H
#define DEC_ETHERCAT_INFER_DEVICES_H

#include "device/infer/infer.h"
#include "ethercat/types.h"

typedef struct ecat_placed_devices ecat_placed_devices;

ecat_placed_devices *ecat_placed_devices_new(ecat_segment *segment, const dec_survey *survey);
void ecat_placed_devices_free(ecat_placed_devices *devices);

/* Finds or makes the slave, or the device at a logical address. NULL past the limits. */
dec_model *ecat_placed_device(ecat_placed_devices *devices, dec_owner owner);
/* What one of the config file's devices has in one direction of a datagram: sets `entries` (of
 * dec_entry), which may come out empty, and `share`. False past the last device. */
bool ecat_stated_device(ecat_placed_devices *devices, size_t index, const dec_trace_key *key,
                        GArray *entries, dec_share *share);
/* Writes the process data and the addresses of each device, and lists those that have any. */
void ecat_placed_devices_publish(ecat_placed_devices *devices);
/* A device that is no slave acts on its outputs as long as the segment as a whole is to run. */
void ecat_placed_devices_follow_state(ecat_placed_devices *devices);

#endif
