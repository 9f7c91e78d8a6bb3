/* Words a pause in the outputs: how long it was, and what the master did meanwhile. */
#ifndef DEC_ETHERCAT_STALL_WORDS_H
#define DEC_ETHERCAT_STALL_WORDS_H

#include "ethercat/watchdog.h"

/* Writes the message and the hint of ecat.watchdog_expired. */
void ecat_say_expiry(dec_record *found, const ecat_stall *stall, ecat_limit limit);
/* Writes all of ecat.watchdog_near_miss. */
void ecat_say_near_miss(dec_record *found, const ecat_stall *stall, ecat_limit limit,
                        int64_t usual_ns);
/* `stall` is NULL when the capture shows none. */
void ecat_set_stall_evidence(dec_record *found, const ecat_stall *stall, ecat_limit limit);

#endif
