/* What was checked, and what was not. A verdict is worth only as much as this says. */
#ifndef DECODE_COVERAGE_H
#define DECODE_COVERAGE_H

#include <decode/base.h>

G_BEGIN_DECLS

typedef struct {
    size_t axes;          /* whose status word was read */
    size_t inferred_axes; /* of those, the ones whose words or profile were told from behaviour */
    size_t assumed_axes;  /* the ones whose status word is where a default mapping puts it */
    /* The size of the process data: each cyclic datagram and each PDO counts once, with the layout
     * that most of its frames had. Padding in a known mapping counts as decoded. */
    uint64_t process_data_bytes;
    uint64_t decoded_bytes;
    const char *const *not_checked; /* sentences */
    size_t not_checked_count;
} dec_coverage;

/* Valid from one dec_engine_refresh() to the next. */
DEC_API const dec_coverage *dec_engine_coverage(const dec_engine *engine);

G_END_DECLS

#endif
