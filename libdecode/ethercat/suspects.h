/* The groups of slaves whose loss would explain a count that has fallen. */
#ifndef DEC_ETHERCAT_SUSPECTS_H
#define DEC_ETHERCAT_SUSPECTS_H

#include "ethercat/types.h"

/* What is known of a loss. */
typedef struct {
    dec_moment since;          /* a slave that has answered since then is not among the lost */
    int32_t count;             /* how many slaves are missing; 0 when only `cyclic` tells */
    int32_t count_before;      /* how many there were; 0 likewise */
    const ecat_cyclic *cyclic; /* one whose working counter is short; may be NULL */
    int32_t first;             /* the positions between which they are */
    int32_t end;
} ecat_loss;

/* Returns an array of ecat_branch, in the order of their positions. */
GArray *ecat_suspects_find(ecat_segment *segment, const ecat_loss *loss);
/* What the datagram's working counter lacks, beyond the share of slaves that are known to be gone.
 */
int64_t ecat_unexplained_shortfall(const ecat_cyclic *cyclic);

#endif
