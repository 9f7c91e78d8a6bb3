/* Supervises something that repeats: measures its period, and opens a gap when it stays away for
 * longer than its limit. */
#ifndef DEC_CANOPEN_WATCH_H
#define DEC_CANOPEN_WATCH_H

#include "base/meter.h"
#include "diagnosis/gap.h"

typedef struct can_network can_network;
typedef struct can_node can_node;
typedef struct can_watch can_watch;

typedef struct {
    dec_rule_number rule;
    bool assumes_limit; /* without a known limit, a silence of several periods is one too */
    /* By which a sender whose period is near the limit may pass it, unless the node complains. */
    int tolerance_percent;
    /* Asked when the limit has passed: whether this silence is a fault. NULL is always. */
    bool (*matters)(can_watch *watch);
    /* Words watch->gap.record, whenever the gap changes. */
    void (*words)(const can_watch *watch);
} can_watch_kind;

enum { CAN_WATCH_INTERVALS = 5 };

struct can_watch {
    dec_moment last;
    bool running; /* from the first occurrence until it is stopped */
    uint64_t interval_count;
    int64_t intervals_ns[CAN_WATCH_INTERVALS];
    dec_meter *meter; /* the owner's to set */
    dec_timer timer;

    const can_watch_kind *kind;
    can_network *network;
    can_node *node; /* NULL when it belongs to the network */
    void *owner;
    uint64_t key;

    int64_t period_ns; /* as configured, or 0 */
    int64_t limit_ns;  /* as configured, or 0 */
    dec_source limit_source;
    uint64_t limit_frame;
    dec_source assumed_source; /* of a limit that follows from the period */

    dec_gap gap;
    /* As things stood when the gap opened. */
    int64_t usual_ns;
    bool bus_silent;
    bool master_silent;
    bool master_stopped; /* it had been sending until then */
    bool node_silent;
    /* The EMCY that confirmed it. */
    const can_node *witness;
    int64_t witness_after_ns;
};

void can_watch_init(can_watch *watch, const can_watch_kind *kind, can_network *network,
                    can_node *node, void *owner, uint64_t key);
/* As in a node, a new limit counts from the next occurrence. 0 is none. */
void can_watch_set_limit(can_watch *watch, int64_t limit_ns, dec_source source);
void can_watch_feed(can_watch *watch);
/* Counts the silence from now, without an occurrence. */
void can_watch_restart(can_watch *watch);
/* No more is expected, until the next occurrence. An open gap stays open. */
void can_watch_stop(can_watch *watch);

/* The period as configured or as lately seen, whichever is longer; 0 when neither is known. */
int64_t can_watch_period(const can_watch *watch);
/* Whether an occurrence has been missed. */
bool can_watch_overdue(const can_watch *watch);
/* `witness` reports a time-out. Returns the finding when this watch's silence explains it. */
dec_record *can_watch_confirm(can_watch *watch, const can_node *witness);

/* Words the gap as "No `what` for 3.1 s; `limit` 600 ms. `more`", and adds who confirmed it.
 * `limit` is left out when the limit is assumed. */
void can_watch_say(const can_watch *watch, const char *what, const char *limit, const char *more);
/* A sentence on what else fell silent, for something that the master sends; may be empty. */
const char *can_watch_master_words(const can_watch *watch);

#endif
