/* Names many devices or axes in a few words. */
#ifndef CLI_REPORT_DEVICE_LIST_H
#define CLI_REPORT_DEVICE_LIST_H

#include <decode/decode.h>

GArray *device_list_new(void);
/* `axis` is DEC_UNKNOWN for the device as a whole. */
void device_list_add(GArray *list, const dec_device *device, int axis);
/* Appends "ecat0:0x1002 (AKD)", "can0:1, 2, 5" or "ecat0:0x1001 to 0x13E8 (1,000 x EL1004)". There
 * has to be at least one. */
void device_list_name(GString *out, GArray *list);

#endif
