/* The working counter of a cyclic datagram. */
#ifndef DEC_ETHERCAT_WKC_H
#define DEC_ETHERCAT_WKC_H

#include "ethercat/types.h"

typedef struct {
    int last;         /* or DEC_UNKNOWN */
    unsigned run;     /* how often `last` has come in a row */
    unsigned known;   /* what the members add up to */
    unsigned others;  /* what slaves whose FMMUs are unknown add */
    uint64_t full_at; /* the segment's state_changes when `last` was full and steady; else 0 */

    /* The rest belongs to wkc.c. */
    uint64_t judged_at;
    dec_moment run_began;
    unsigned highest; /* since the members last changed */
    bool reached;     /* it has been full since all members were asked for OP */
    enum { ECAT_WKC_FINE, ECAT_WKC_SHORT, ECAT_WKC_SHORT_AND_SEARCHED } state;
    dec_record *finding;       /* the latest */
    dec_provisional in_safeop; /* see ecat_wkc_report_never_full() */
    dec_moment short_since;
    dec_moment short_until;
} ecat_wkc;

static inline bool ecat_wkc_is_short(const ecat_wkc *wkc)
{
    return wkc->state != ECAT_WKC_FINE;
}

/* The datagram has been compiled, and its members add up to `known`. */
void ecat_wkc_expect(ecat_wkc *wkc, unsigned known);
/* Returns whether every slave has counted. */
bool ecat_wkc_judge(ecat_cyclic *cyclic, unsigned count);
/* When a shortfall lasts and the master does not look into it, works out which slaves it lacks. */
void ecat_wkc_find_missing(ecat_cyclic *cyclic);
/* The slave does not get from SAFEOP to OP. If its datagram has never been fully counted, that is
 * raised as the reason; otherwise the handle is empty. */
dec_provisional ecat_wkc_report_never_full(const ecat_slave *slave);
/* For a datagram whose working counter is short: finds the slaves that have written their inputs,
 * and fills in cyclic->believed. */
void ecat_wkc_choose_inputs(ecat_cyclic *cyclic, const dec_datagram *datagram,
                            const uint8_t *sent_data);

#endif
