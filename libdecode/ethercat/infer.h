/* Connects the bytes of the process image that no mapping explains to device/infer/. It also keeps
 * the devices that are known only by a logical address, from a guess or from the config file. They
 * are no slaves: no working counter, watchdog or topology counts them. */
#ifndef DEC_ETHERCAT_INFER_H
#define DEC_ETHERCAT_INFER_H

#include "device/infer/infer.h"
#include "ethercat/types.h"

typedef struct ecat_guesswork ecat_guesswork; /* of a segment */

/* What a cyclic datagram holds for it. Starts zeroed. */
typedef struct {
    dec_trace *traces[2];  /* by direction; NULL while nothing is to be logged */
    unsigned most_counted; /* by its working counter since the segment began to run */
    bool described;
    bool has_others; /* it was described with bytes of unknown slaves */
    GArray *inputs;  /* the input parts that are not a member's; may be NULL */
} ecat_guesses;

ecat_guesswork *ecat_guesswork_new(ecat_segment *segment);
void ecat_guesswork_free(ecat_segment *segment);
/* Writes the process data and settings of the devices that have guesses. */
void ecat_guesswork_refresh(ecat_segment *segment);

/* For compiling a datagram. The first says whether to leave out the entries that were placed for a
 * slave. The second adds the parts that rest on guesses and on logical addresses. */
bool ecat_guesses_refute(const ecat_cyclic *cyclic, const ecat_slave *slave, const GArray *placed);
void ecat_guesses_add_parts(ecat_cyclic *cyclic);

/* For a returned datagram whose working counter, or whose slaves' states, may have changed. It is
 * logged, and the plans may be made anew. Returns whether every slave has counted, which a guess
 * doubts sooner than `full` does. */
bool ecat_guesses_take_inputs(ecat_cyclic *cyclic, const dec_datagram *datagram,
                              const uint8_t *sent_data, bool full);
/* Completes cyclic->believed for a datagram whose working counter is short. */
void ecat_guesses_choose_inputs(ecat_cyclic *cyclic, const dec_datagram *datagram,
                                const uint8_t *sent_data);

#endif
