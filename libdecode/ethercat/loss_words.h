/* Words the loss of slaves that only a count shows. */
#ifndef DEC_ETHERCAT_LOSS_WORDS_H
#define DEC_ETHERCAT_LOSS_WORDS_H

#include "ethercat/suspects.h"

/* The first sentence for each lost slave. `assumed` says that only a line leaves no other suspects.
 * Free it with g_free(). */
char *ecat_loss_words(const ecat_segment *segment, const ecat_loss *loss, bool assumed);
void ecat_set_loss_evidence(dec_record *found, const ecat_segment *segment, const ecat_loss *loss);
/* Writes all of a finding that cannot tell which of the `suspects` have gone. */
void ecat_say_unnamed_loss(dec_record *found, const ecat_segment *segment, const ecat_loss *loss,
                           const GArray *suspects);

#endif
