/* Measures what repeats, in constant memory. */
#ifndef DEC_BASE_METER_H
#define DEC_BASE_METER_H

#include "base/core.h"

typedef struct dec_meter dec_meter;

enum { DEC_MAX_METERS = 2048 };

/* The core owns it, and lists it once it has a period or a round trip. `kind` is not copied.
 * NULL past DEC_MAX_METERS; every function here takes a NULL meter and does nothing. */
dec_meter *dec_meter_new(dec_core *core, const dec_net *net, const dec_device *device,
                         const char *kind, const char *label);
void dec_meter_free(dec_meter *meter);
/* Forgets all that it has measured, which takes it off the list. */
void dec_meter_withdraw(dec_meter *meter);
/* "capture" unless told otherwise. Not copied. */
void dec_meter_set_clock(dec_meter *meter, const char *clock);

/* Counts one occurrence, `period_ns` after the one before; DEC_UNKNOWN when there was none. */
void dec_meter_add(dec_meter *meter, int64_t period_ns);
void dec_meter_add_round_trip(dec_meter *meter, int64_t round_trip_ns);

/* Works out the spreads. This walks the histograms, so it is not for every frame. */
const dec_timing *dec_meter_read(dec_meter *meter);

#endif
