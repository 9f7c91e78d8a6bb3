/* Lets an engine know from the first frame what it would otherwise infer only after some. */
#include "device/infer/infer.h"
#include "engine/engine.h"

#include <decode/hindsight.h>

/* Seconds of a usual bus, and a few hundredths of a second of work. What a longer capture shows
 * only later is worth a second reading of the whole. */
enum { FRAMES_AHEAD = 32768, BYTES_AHEAD = 4 * 1024 * 1024 };

void dec_capture_look_ahead(dec_capture *capture, dec_engine *engine, bool to_the_end)
{
    bool is_informed =
        dec_inference_has_read(engine->core.inference) || engine->core.summary.frames > 0;
    g_autoptr(dec_capture) preview = is_informed ? NULL : dec_capture_preview(capture);
    if (preview == NULL) {
        return;
    }
    g_autoptr(dec_engine) scout = dec_engine_new(engine->core.setup);
    dec_capture_report_damage(preview, scout);
    bool is_bounded = !to_the_end && dec_capture_is_repeatable(capture);
    uint64_t bytes = 0;
    for (const dec_frame *frame; (frame = dec_capture_next(preview)) != NULL;) {
        dec_engine_push(scout, frame);
        bytes += frame->size;
        if (is_bounded && (bytes >= BYTES_AHEAD || scout->core.summary.frames >= FRAMES_AHEAD)) {
            break;
        }
    }
    dec_engine_finish(scout);
    dec_engine_take_hindsight(engine, scout);
}
