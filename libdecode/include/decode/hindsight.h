/* An engine infers the drives in unmapped process data as it goes, so it reads the first frames
 * without what it concludes later. A second engine can read them again with that knowledge. */
#ifndef DECODE_HINDSIGHT_H
#define DECODE_HINDSIGHT_H

#include <decode/capture.h>

G_BEGIN_DECLS

/* Whether a second reading of the same frames would tell more. */
DEC_API bool dec_engine_has_hindsight(const dec_engine *engine);
/* Prepares a new `engine` to read the frames that `earlier` has read, and any that follow them.
 * `earlier` must be finished and have the same setup, or nothing happens. It can only be freed
 * afterwards. */
DEC_API void dec_engine_take_hindsight(dec_engine *engine, dec_engine *earlier);

/* Gives a new engine the hindsight of a first reading of the capture's start, or of a whole file.
 * Of a pipe, that is the first 8 MiB; of a stream, nothing. It does nothing for an engine that has
 * hindsight already. dec_capture_feed() calls it for the start. */
DEC_API void dec_capture_look_ahead(dec_capture *capture, dec_engine *engine, bool to_the_end);

G_END_DECLS

#endif
