/* What the readers know beyond the public dec_sorter. */
#ifndef DEC_INPUT_SORTER_H
#define DEC_INPUT_SORTER_H

#include <decode/capture.h>

/* Says how many interfaces there are, so that frames need not wait for one more to appear. */
void sorter_expect(dec_sorter *sorter, size_t interfaces);
/* Whether the last frame that was added on `interface` is later than `time_ns`. */
bool sorter_holds_later(const dec_sorter *sorter, uint32_t interface, int64_t time_ns);

#endif
