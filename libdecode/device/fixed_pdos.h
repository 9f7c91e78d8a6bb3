/* Built-in PDOs, chosen by the length that the bus shows. */
#ifndef DEC_DEVICE_FIXED_PDOS_H
#define DEC_DEVICE_FIXED_PDOS_H

#include "device/model.h"

/* Both fill the empty array `entries` (of dec_entry) with the built-in layout that is `length`
 * bytes long, and return DEC_SOURCE_DEFAULT; or DEC_SOURCE_UNKNOWN when there is none. */
dec_source dec_model_fixed_assignment(const dec_model *model, unsigned sync_manager,
                                      dec_direction direction, size_t length, GArray *entries);
dec_source dec_model_fixed_mapping(const dec_model *model, uint16_t pdo, int32_t cob_id,
                                   size_t length, GArray *entries);

#endif
