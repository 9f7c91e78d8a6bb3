/* Conditions for the links in catalogue/ethercat.def. */
#ifndef DEC_DIAGNOSIS_CAUSE_TESTS_ETHERCAT_H
#define DEC_DIAGNOSIS_CAUSE_TESTS_ETHERCAT_H

#include "diagnosis/catalogue.h"

/* In the cause's gap, no other cyclic datagram went on. */
bool dec_if_all_datagrams_stopped(const dec_suspicion *suspicion);
/* The cause is about damage where it arises, or is all that is known of that. */
bool dec_if_cause_is_a_bad_link(const dec_suspicion *suspicion);
/* The same, and the effect only forwards errors. */
bool dec_if_forwards_bad_link(const dec_suspicion *suspicion);
/* The effect comes as the cause begins, and not just while it lasts. */
bool dec_if_begin_together(const dec_suspicion *suspicion);
/* The effect is a working counter that had been full. */
bool dec_if_counter_fell(const dec_suspicion *suspicion);
/* The effect's error code is that of a drive that has lost its synchronisation. */
bool dec_if_names_sync_controller(const dec_suspicion *suspicion);

#endif
