/* Which bytes of a cyclic datagram are process data that no plan explains. */
#ifndef DEC_ETHERCAT_UNDECODED_H
#define DEC_ETHERCAT_UNDECODED_H

#include "device/undecoded.h"
#include "ethercat/types.h"

/* What a cyclic datagram holds for it. Starts zeroed. */
typedef struct {
    dec_undecoded *account; /* NULL until it is first compiled */
    bool has_others;        /* it was described with the bytes of unknown slaves */
    unsigned highest_wkc;
} ecat_undecoded;

/* To be called when the plans have been made anew. */
void ecat_undecoded_describe(ecat_cyclic *cyclic);
/* To be called when the working counter has been judged. */
void ecat_undecoded_follow_wkc(ecat_cyclic *cyclic);
/* The fewest slaves that the cyclic datagrams' working counters can come from. */
unsigned ecat_fewest_slaves(const ecat_segment *segment);

#endif
