/* Monitors a frame that repeats, as a heartbeat consumer does: measures its period, and opens a gap
 * when it stays away for longer than its limit. Heartbeats, guarding, SYNC and RPDOs all use it. */
#ifndef DEC_CANOPEN_MONITOR_H
#define DEC_CANOPEN_MONITOR_H

#include "base/meter.h"
#include "canopen/silence.h"

typedef struct can_monitor can_monitor;

/* A reset may restart the whole drive. CiA 301 sets no limit, so this is a generous guess. */
enum { CAN_BOOT_WITHIN_MS = 30000 };

/* What differs from one service to the next. The functions are given the monitor's `owner`. */
typedef struct {
    dec_rule_number rule;
    bool assumes_limit; /* without a known limit, a silence of several periods is a fault too */
    /* By which a sender whose period is near the limit may pass it, unless the node complains. */
    int tolerance_percent;
    /* Asked when the limit has passed: whether this silence is a fault. */
    bool (*is_fault)(void *owner);
    /* The identifier of a frame that a node sends, which a full bus can starve. May be NULL. */
    int32_t (*cob_id)(void *owner);
    /* Words silence->gap.record, whenever the gap changes. */
    void (*word)(const can_silence *silence, void *owner);
} can_monitor_kind;

/* Findings are on `node`, or on the network when it is NULL. Those with different keys stay apart.
 */
can_monitor *can_monitor_new(const can_monitor_kind *kind, can_network *network, can_node *node,
                             void *owner, uint64_t key);
void can_monitor_free(can_monitor *monitor);

/* As in a node, a new limit counts from the next frame. 0 is none. */
void can_monitor_set_limit(can_monitor *monitor, int64_t limit_ns, dec_source source);
/* The period as configured, or 0. */
void can_monitor_set_period(can_monitor *monitor, int64_t period_ns);
/* The source of a limit that follows from the period. It starts as DEC_SOURCE_INFERRED. */
void can_monitor_set_assumed_source(can_monitor *monitor, dec_source source);
/* Where the intervals go for the timing report; NULL for nowhere. */
void can_monitor_set_meter(can_monitor *monitor, dec_meter *meter);

/* The monitored frame is the current one. */
void can_monitor_seen(can_monitor *monitor);
/* That frame came out of turn, so its interval says nothing of the period. */
void can_monitor_discount(can_monitor *monitor);
/* Counts the silence from now, without a frame. */
void can_monitor_restart(can_monitor *monitor);
/* No more is expected, until the next frame. An open gap stays open. */
void can_monitor_stop(can_monitor *monitor);
/* Like can_monitor_stop(), but the intervals seen so far still count afterwards. */
void can_monitor_pause(can_monitor *monitor);
/* The sender is back, and has started afresh: closes the gap and stops. */
void can_monitor_reset(can_monitor *monitor);
/* The sender has been told to reset. It gets time to boot, and is reported only if it never does.
 */
void can_monitor_allow_boot(can_monitor *monitor);
/* Stops, and takes back the gap if there is one. */
void can_monitor_forget(can_monitor *monitor);
/* The gap was no fault after all, unless a node has confirmed it. */
void can_monitor_excuse(can_monitor *monitor);

bool can_monitor_is_running(const can_monitor *monitor);
bool can_monitor_has_limit(const can_monitor *monitor);
/* How many intervals it has seen since it last started. */
uint64_t can_monitor_intervals(const can_monitor *monitor);
/* The last frame; frame 0 before the first. */
const dec_moment *can_monitor_last(const can_monitor *monitor);
const dec_gap *can_monitor_gap(const can_monitor *monitor);
dec_meter *can_monitor_meter(const can_monitor *monitor);
/* The period as configured or as lately seen, whichever is longer; 0 when neither is known. */
int64_t can_monitor_period(const can_monitor *monitor);
/* Whether the sender has been reset, and has not been heard since. */
bool can_monitor_awaits_boot(const can_monitor *monitor);
/* When the next frame will count as missed. The period must be known. */
int64_t can_monitor_overdue_at(const can_monitor *monitor);
/* Whether a frame has been missed. */
bool can_monitor_is_overdue(const can_monitor *monitor);
/* `witness` reports a time-out. Returns the finding when this monitor's silence explains it. */
dec_record *can_monitor_confirm(can_monitor *monitor, const can_node *witness);

#endif
