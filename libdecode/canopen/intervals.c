#include "canopen/intervals.h"

/* Two intervals can be alike by chance. */
enum { INTERVALS_FOR_A_PERIOD = 3 };

/* Once the ring is full, one odd interval does not move the period anyway. */
void can_intervals_discount(can_intervals *intervals)
{
    if (intervals->count > 0 && intervals->count <= CAN_KEPT_INTERVALS) {
        intervals->count--;
    }
}

/* The second longest of the last intervals, which one gap does not move; while they are few, the
 * longest. An interval is like it from two thirds of it, which allows for a jittering sender. */
int64_t can_intervals_period(const can_intervals *intervals, int64_t tick_ns)
{
    size_t count = MIN(intervals->count, CAN_KEPT_INTERVALS);
    int64_t longest = 0;
    int64_t second = 0;
    for (size_t i = 0; i < count; i++) {
        second = MAX(second, MIN(longest, intervals->ns[i]));
        longest = MAX(longest, intervals->ns[i]);
    }
    int64_t period_ns = MIN(count < CAN_KEPT_INTERVALS ? longest : second, CAN_LONGEST_PERIOD_NS);
    size_t alike = 0;
    for (size_t i = 0; i < count; i++) {
        alike += intervals->ns[i] >= period_ns * 2 / 3 - tick_ns;
    }
    return alike >= INTERVALS_FOR_A_PERIOD ? period_ns : 0;
}
