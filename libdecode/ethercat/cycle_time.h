/* Learns a cyclic datagram's usual period, and reports the cycles that are far from it. */
#ifndef DEC_ETHERCAT_CYCLE_TIME_H
#define DEC_ETHERCAT_CYCLE_TIME_H

#include "base/meter.h"
#include "ethercat/types.h"

/* Odd, for a median, and enough that a few late cycles do not move it. */
enum { ECAT_PERIODS_SAMPLED = 15 };

typedef struct {
    dec_meter *meter;
    dec_moment sent;   /* the last time */
    uint64_t holes;    /* the segment's, at that time */
    int64_t system_ns; /* the distributed clock in that frame, or DEC_UNKNOWN */
    const char *clock; /* "tap", "dc" or "capture" */
    int64_t usual_ns;  /* 0 until it is known */
    bool regular;
    int64_t shortest_ns; /* the range that counts as usual; empty while it is being learned */
    int64_t longest_ns;
    int64_t stall_ns;           /* a longer period is a stall */
    unsigned unusual_run;       /* periods in a row outside the range */
    unsigned until_sync0_check; /* in cycles; 0 when none is due */

    /* The rest belongs to cycle_time.c. */
    int64_t samples[ECAT_PERIODS_SAMPLED];
    size_t sample_count;
    unsigned late_at_start;  /* late frames before the period was known */
    dec_provisional outlier; /* the finding that began the unusual run */
} ecat_cycle_time;

/* What a segment's datagrams share. Free it with g_free(). */
typedef struct ecat_jitter ecat_jitter;
ecat_jitter *ecat_jitter_new(void);

/* The two clocks disagree widely. True, with a finding, when the capture's is the one that jumped.
 */
bool ecat_cycle_time_jumped(ecat_cyclic *cyclic, int64_t by_slaves_ns, int64_t by_capture_ns);
/* The datagram that went out at `sent` comes back after the next one has gone out. */
void ecat_cycle_time_late(ecat_cyclic *cyclic, const dec_moment *sent);
/* A period outside the usual range. */
void ecat_cycle_time_unusual(ecat_cyclic *cyclic, const dec_moment *sent, int64_t period_ns);

#endif
