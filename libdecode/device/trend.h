/* Follows an axis's positions from frame to frame, on the cyclic path.
 *
 * A position that keeps its pace says nothing new, and costs a load, two subtractions and a
 * comparison. Only when its step differs from the one before by more than half is the observer
 * told. That happens at every jump and every stutter, and for a few frames as a move starts or
 * ends. */
#ifndef DEC_DEVICE_TREND_H
#define DEC_DEVICE_TREND_H

#include "device/drive.h"

#include <string.h>

/* How far the position of an axis at rest wanders, in increments. A guess. */
enum { DEC_POSITION_NOISE = 10 };

/* One value of a signal, with the two before it. Steps are taken round the 32-bit wrap. */
struct dec_step {
    const dec_signal *signal;
    int32_t value;
    int64_t size;
    int64_t earlier_size;
    int64_t elapsed_ns; /* since the value before */
    int64_t earlier_elapsed_ns;
    bool is_first; /* of a new plan, whose earlier values were not told */
};

/* When a plan was fed: the time since the last feed, and the time before that. */
typedef struct {
    int64_t elapsed_ns;
    int64_t earlier_elapsed_ns;
} dec_pace;

typedef struct {
    uint32_t offset; /* of its four bytes in the plan's data */
    uint32_t value;
    int32_t step;
    bool wanted;   /* the observer is to be told of the next value */
    uint8_t known; /* how many values in a row it has had, up to 2 */
    bool has_told;
    size_t part; /* of the plan */
    dec_drive *drive;
    const dec_signal *signal;
} dec_trend;

/* Appends to `trends` those of the axis's signals in `layout` that are worth following. */
void dec_trends_bind(GArray *trends, dec_drive *drive, const dec_layout *layout, size_t part);
void dec_trend_tell(dec_trend *trend, uint32_t value, const dec_pace *pace);

/* Its next value does not follow on from the last. */
static inline void dec_trend_break(dec_trend *trend)
{
    trend->known = 0;
    trend->wanted = true;
}

static inline uint32_t dec_magnitude(int32_t step)
{
    return step < 0 ? 0 - (uint32_t)step : (uint32_t)step;
}

static inline void dec_trend_follow(dec_trend *trend, const uint8_t *data, const dec_pace *pace)
{
    uint32_t value = 0;
    memcpy(&value, data + trend->offset, sizeof value);
    value = GUINT32_FROM_LE(value);
    uint32_t step = value - trend->value;
    uint32_t slack = (dec_magnitude(trend->step) >> 1) + DEC_POSITION_NOISE;
    /* Unsigned, so that one comparison covers both directions. */
    bool keeps_pace = step - (uint32_t)trend->step + slack <= 2 * slack;
    if (G_UNLIKELY(trend->wanted || !keeps_pace)) {
        dec_trend_tell(trend, value, pace);
    }
    trend->value = value;
    trend->step = (int32_t)step;
}

#endif
