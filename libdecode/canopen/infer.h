/* Connects the PDOs whose mapping is not known, or only assumed, to device/infer/. */
#ifndef DEC_CANOPEN_INFER_H
#define DEC_CANOPEN_INFER_H

#include "canopen/pdo.h"
#include "device/infer/infer.h"

/* The trace of the PDO's frames of this size. NULL when there is none. */
dec_trace *can_infer_trace(const can_pdo *pdo, size_t size);
/* Tells the trace of the mapping (of dec_entry) that the PDO has now, which may be empty. */
void can_infer_describe(dec_trace *trace, const can_pdo *pdo, const GArray *entries,
                        dec_source source);
/* Replaces `entries` by the guesses for the PDO, if there are any. Returns the source of their
 * word, which may be a default mapping; DEC_SOURCE_UNKNOWN without guesses. */
dec_source can_infer_guess(const dec_trace *trace, const can_pdo *pdo, GArray *entries);

#endif
