/* The process data watchdog. A frame costs one comparison for each datagram with outputs; the
 * slaves are looked at only when a datagram has been missing for half of the tightest limit. */
#ifndef DEC_ETHERCAT_WATCHDOG_H
#define DEC_ETHERCAT_WATCHDOG_H

#include "diagnosis/gap.h"
#include "ethercat/types.h"

/* Counts of what a master does beside the cyclic frames. They wrap. */
typedef struct {
    uint32_t frames; /* without outputs */
    uint32_t sdo_reads;
    uint32_t sdo_writes;
    uint32_t other_messages;
    uint32_t state_polls;
} ecat_activity;

/* A pause in the outputs that is over. */
typedef struct {
    dec_moment since;
    dec_moment until;
    ecat_activity during;
} ecat_stall;

/* When outputs were last sent. */
typedef struct {
    dec_moment at;
    ecat_activity activity;
} ecat_feed;

/* A stream, as a source of outputs. */
typedef struct {
    ecat_feed last;
    int64_t usual_limit_ns; /* a longer period is a stall */
    bool overdue;           /* the guards are to be looked at when outputs come again */
    int64_t alert_ns;       /* half of the tightest limit; 0 when nothing is watched */
    GPtrArray *guards;
    ecat_stall stall; /* the longest of late */
    dec_timer timer;
} ecat_supply;

/* One slave's watchdog or, without a slave, that of all those whose outputs cannot be placed. */
typedef struct {
    ecat_segment *segment;
    ecat_slave *slave;
    GPtrArray *streams; /* that feed it */
    ecat_feed direct;   /* by a write to the sync manager itself */
    bool armed;         /* a sync manager has its watchdog bit set */
    int64_t limit_ns;
    dec_source limit_source;

    dec_gap gap;
    ecat_activity before_gap;
    ecat_activity during_gap;
    dec_moment gap_end;
    dec_record *near_miss;
    ecat_stall near_stall;
    int trips; /* the slave's counter, or DEC_UNKNOWN */
    dec_moment last_trip;
    dec_record *trip;
} ecat_guard;

void ecat_guard_init(ecat_guard *guard, ecat_segment *segment, ecat_slave *slave);
void ecat_guard_clear(ecat_guard *guard);
void ecat_supply_init(ecat_stream *stream);
void ecat_supply_clear(ecat_supply *supply);

/* Connects a stream to the guards of its slaves, after it has been compiled. */
void ecat_watchdog_connect(ecat_stream *stream);
/* Outputs come after a stall, or while `overdue`. The caller then stores `last`. */
void ecat_watchdog_resume(ecat_stream *stream);
/* The slaves' clock shows that the stall before `sent` lasted only `period_ns`. */
void ecat_watchdog_disprove(ecat_stream *stream, const dec_moment *sent, int64_t period_ns);
/* The slave has gone to OP. */
void ecat_watchdog_wake(ecat_guard *guard);
void ecat_watchdog_written(ecat_slave *slave, const dec_memory *memory);

/* The slave says that its watchdog ran out; `effect` is the finding about that, or NULL. */
void ecat_watchdog_tripped(ecat_slave *slave, dec_record *effect);
void ecat_watchdog_status_read(ecat_slave *slave, const dec_memory *memory);
bool ecat_watchdog_ran_out_since(const ecat_slave *slave, const dec_moment *since);
/* Whether it has outputs, and the master is not sending any. */
bool ecat_watchdog_starved(const ecat_slave *slave);
/* Adds the limit to the settings when it is not among the registers. */
void ecat_watchdog_list(ecat_slave *slave, dec_facts *settings);

/* For the two files of this module. */
ecat_feed ecat_guard_last_feed(const ecat_guard *guard);
void ecat_guard_read_limit(ecat_guard *guard);
ecat_activity ecat_activity_since(const ecat_segment *segment, const ecat_activity *before);
/* Has the streams whose slaves are unknown feed this guard too. */
void ecat_watchdog_adopt(ecat_guard *guard);
/* Opens the guard's gap, as an occurrence of watchdog_expired. */
bool ecat_guard_expire(ecat_guard *guard, const ecat_feed *last);
void ecat_guard_report_near_miss(ecat_guard *guard, const ecat_stall *stall, int64_t usual_ns);

#endif
