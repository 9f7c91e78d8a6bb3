/* The compiled layout of one direction of a logical datagram, or of one PDO. It keeps the last
 * data, so a cyclic frame costs one pass that copies the bytes and compares the words that axes
 * watch. */
#ifndef DEC_DEVICE_PLAN_H
#define DEC_DEVICE_PLAN_H

#include "device/model.h"

typedef struct dec_plan dec_plan;

/* For data of `size` bytes. The bus module makes a new plan when the configuration changes. */
dec_plan *dec_plan_new(dec_core *core, size_t size);
void dec_plan_free(dec_plan *plan);

/* Adds one device's entries, whose bit_offset counts from the start of the data. Padding, and
 * entries that do not fit, are left out. Parts are numbered from 0 in the order added. */
void dec_plan_add(dec_plan *plan, dec_model *model, dec_direction direction, const char *label,
                  const dec_entry *entries, size_t count);

/* Sets the bits that the plan's entries and their padding take. `plan` may be NULL. */
void dec_plan_mark(const dec_plan *plan, uint8_t *bits);

/* `data` has the plan's size and lies in the current frame. Sends DEC_MESSAGE_PROCESS_DATA. */
void dec_plan_feed(dec_plan *plan, const uint8_t *data);
/* The same for those parts only whose element of `believed` is true. */
void dec_plan_feed_some(dec_plan *plan, const uint8_t *data, const bool *believed);

/* For device/ and the drive rules. */

/* NULL when the layout lacks the object. Of one that is mapped twice, a device acts on the later
 * copy. */
const dec_entry *dec_layout_find(const dec_layout *layout, uint32_t object);

/* The latest value of an object, by PDO or by SDO. */
typedef struct {
    uint64_t raw;
    uint32_t bits;
    dec_moment at;
    bool by_pdo;
} dec_sample;

/* These are false when there is none since the device was last interrupted. */
bool dec_model_sample(const dec_model *model, uint32_t object, dec_direction direction,
                      dec_sample *out);
bool dec_model_sample_pdo(const dec_model *model, uint32_t object, dec_direction direction,
                          dec_sample *out);
/* Has the next data of that direction passed on to the axes, even when nothing in it changed.
 * `except` is NULL, or the carrier that dec_drive_hear() was given. */
void dec_model_resample(dec_model *model, dec_direction direction, const void *except);
/* The axes or their objects have changed. */
void dec_model_rebind(dec_model *model);
/* Whether one of the device's plans holds the object. */
bool dec_model_plans(const dec_model *model, uint32_t object, dec_direction direction);
/* Appends the entries of the device's plans. */
void dec_model_planned_entries(const dec_model *model, GArray *entries);

#endif
