/* A slave's SM watchdog, run again from the outputs on the wire. */
#ifndef DEC_ETHERCAT_WATCHDOG_H
#define DEC_ETHERCAT_WATCHDOG_H

#include "ethercat/outputs.h"

typedef struct {
    int64_t time_ns; /* 0 when the watchdog is off */
    dec_source source;
} ecat_limit;

/* Without a slave, it stands for all those whose outputs cannot be placed. */
ecat_watchdog *ecat_watchdog_new(ecat_segment *segment, ecat_slave *slave);
void ecat_watchdog_free(ecat_watchdog *watchdog);
/* Before it is freed in the middle of a capture. */
void ecat_watchdog_abandon(ecat_watchdog *watchdog);

/* For outputs.c. */
void ecat_watchdog_add_datagram(ecat_watchdog *watchdog, ecat_cyclic *cyclic, bool enabled);
void ecat_watchdog_remove_datagram(ecat_watchdog *watchdog, ecat_cyclic *cyclic);
/* Lets it expire if its time is up. Returns when to check again, or INT64_MAX. */
int64_t ecat_watchdog_check(ecat_watchdog *watchdog);
/* Outputs come after a pause. `usual_ns` is their cycle time, or 0. */
void ecat_watchdog_trigger(ecat_watchdog *watchdog, int64_t usual_ns);
/* The distributed clock shows that the stall before `sent` lasted only `period_ns`. */
void ecat_watchdog_disprove_stall(ecat_watchdog *watchdog, const dec_moment *sent,
                                  int64_t period_ns);

/* The slave has gone to OP. */
void ecat_watchdog_wake(ecat_watchdog *watchdog);
/* A write to the slave's process memory that does not go through an FMMU. */
void ecat_watchdog_written(ecat_slave *slave, const dec_memory *memory);
/* Adds the limit to the settings when it is not among the registers. */
void ecat_watchdog_list(ecat_slave *slave, dec_facts *settings);

/* For watchdog_trip.c, when the slave itself says that its watchdog ran out. */
/* Lets it expire now, whatever its limit. False when the capture was blind since `last`. */
bool ecat_watchdog_expire(ecat_watchdog *watchdog, const ecat_write *last);
/* Marks the latest gap as confirmed, and returns its finding. */
dec_record *ecat_watchdog_confirm(ecat_watchdog *watchdog);
/* The datagrams whose slaves were unknown are this slave's, and so is a gap that is open in them.
 */
void ecat_watchdog_take_over(ecat_watchdog *watchdog);
/* Withdraws what was said of this stall as a near miss, or about unknown slaves. */
void ecat_watchdog_withdraw_stall(ecat_watchdog *watchdog, const ecat_stall *stall);

ecat_limit ecat_watchdog_limit(const ecat_watchdog *watchdog);
/* The cyclic datagrams that trigger it. */
const GPtrArray *ecat_watchdog_datagrams(const ecat_watchdog *watchdog);
ecat_write ecat_watchdog_last_write(const ecat_watchdog *watchdog);
bool ecat_watchdog_is_expired(const ecat_watchdog *watchdog);
/* When outputs came again after it last expired; frame 0 when they have not. */
dec_moment ecat_watchdog_gap_end(const ecat_watchdog *watchdog);
bool ecat_watchdog_expired_since(const ecat_slave *slave, const dec_moment *since);
/* Whether the slave has outputs, and the master is not sending any. */
bool ecat_watchdog_lacks_outputs(const ecat_slave *slave);

#endif
