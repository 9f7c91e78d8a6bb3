/* The last few intervals of a frame that repeats, and the period that they show. */
#ifndef DEC_CANOPEN_INTERVALS_H
#define DEC_CANOPEN_INTERVALS_H

#include "canopen/network.h"

/* Enough to tell the period from one gap, and few enough to follow a change soon. */
enum { CAN_KEPT_INTERVALS = 5 };

/* Starts zeroed. */
typedef struct {
    uint64_t count;
    int64_t ns[CAN_KEPT_INTERVALS]; /* a ring */
} can_intervals;

static inline void can_intervals_add(can_intervals *intervals, int64_t interval_ns)
{
    intervals->ns[intervals->count++ % CAN_KEPT_INTERVALS] = interval_ns;
}

/* The last interval says nothing of the period. */
void can_intervals_discount(can_intervals *intervals);
/* 0 unless most of them are about equally long. `tick_ns` is the resolution of the timestamps. */
int64_t can_intervals_period(const can_intervals *intervals, int64_t tick_ns);

#endif
