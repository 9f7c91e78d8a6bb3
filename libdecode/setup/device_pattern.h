/* Which devices the user means: "ecat0:0x1001", "ecat0:#2", "0x1001", "#2", all of "can0", or
 * "ecat0:@0x10028" for one that is known only by a logical address. */
#ifndef DEC_SETUP_DEVICE_PATTERN_H
#define DEC_SETUP_DEVICE_PATTERN_H

#include "dictionary/description.h"

enum { DEC_DEVICE_PATTERN_SIZE = 32, DEC_HIGHEST_NODE_ID = 127 };

/* An empty `network` and DEC_UNKNOWN numbers fit every device. */
typedef struct {
    char text[DEC_DEVICE_PATTERN_SIZE]; /* as the user wrote it; empty for every device */
    char network[DEC_DEVICE_PATTERN_SIZE];
    int32_t address;
    int32_t position;
    bool is_logical;
    uint32_t logical_address;
} dec_device_pattern;

#define DEC_NOT_A_DEVICE                                                                           \
    "\"%s\" is not a device; write ecat0:0x1001, ecat0:#2, can0:3 or a bare address"

/* A NULL `text` means every device. */
bool dec_device_pattern_parse(const char *text, dec_device_pattern *out);
bool dec_device_pattern_fits(const dec_device_pattern *pattern, const dec_identity *who);
/* Whether it names one device, rather than a network or everything. */
bool dec_device_pattern_is_device(const dec_device_pattern *pattern);
/* False when the text does not tell the bus. */
bool dec_device_pattern_bus(const dec_device_pattern *pattern, dec_bus *bus);

#endif
