/* Times the outputs in one cyclic datagram, for the SM watchdogs of the slaves that get them. */
#ifndef DEC_ETHERCAT_OUTPUTS_H
#define DEC_ETHERCAT_OUTPUTS_H

#include "ethercat/types.h"

typedef struct ecat_outputs ecat_outputs;

/* The sending of outputs, with the master's counts at that time. */
typedef struct {
    dec_moment at;             /* frame 0 when there has been none */
    const ecat_cyclic *cyclic; /* NULL for a direct write */
    ecat_activity activity;
} ecat_write;

enum { ECAT_DATAGRAMS_NAMED = 3 };

/* Some of a segment's cyclic datagrams. */
typedef struct {
    size_t count;
    const ecat_cyclic *first[ECAT_DATAGRAMS_NAMED];
} ecat_some_datagrams;

/* A pause in the outputs. */
typedef struct {
    dec_moment since;
    dec_moment until;
    int64_t length_ns;
    ecat_activity during;
    ecat_some_datagrams went_on;
    ecat_some_datagrams stopped; /* filled in only when others went on */
} ecat_stall;

ecat_outputs *ecat_outputs_new(ecat_cyclic *cyclic);
void ecat_outputs_free(ecat_outputs *outputs);

/* Finds the watchdogs that the datagram triggers, after it has been compiled. */
void ecat_outputs_connect(ecat_outputs *outputs);
/* Adds one more. `enabled` is false for a slave whose sync managers have no watchdog bit set. */
void ecat_outputs_attach(ecat_outputs *outputs, ecat_watchdog *watchdog, bool enabled);
void ecat_outputs_sent(ecat_outputs *outputs);
/* The distributed clock shows that the stall before `sent` lasted only `period_ns`. */
void ecat_outputs_disprove_stall(ecat_outputs *outputs, const dec_moment *sent, int64_t period_ns);
/* A watchdog has begun to count; if the outputs are overdue, its deadline is worked out now. */
void ecat_outputs_recheck(ecat_outputs *outputs);
/* A watchdog has expired, and has to hear of the next outputs. */
void ecat_outputs_await(ecat_outputs *outputs);

ecat_write ecat_outputs_last(const ecat_outputs *outputs);
uint64_t ecat_outputs_count(const ecat_outputs *outputs);
/* The longest stall of the last few seconds; all zero when there has been none. */
const ecat_stall *ecat_outputs_stall(const ecat_outputs *outputs);
/* The stall from `last` until now. */
ecat_stall ecat_stall_since(const ecat_segment *segment, const ecat_write *last);

#endif
