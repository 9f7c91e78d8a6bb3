/* Hands what one engine has inferred on to the next. */
#include "device/infer/infer.h"
#include "engine/engine.h"

#include <decode/hindsight.h>

bool dec_engine_has_hindsight(const dec_engine *engine)
{
    return dec_inference_has_hindsight(engine->core.inference);
}

void dec_engine_take_hindsight(dec_engine *engine, dec_engine *earlier)
{
    if (engine->core.summary.frames > 0 || !earlier->finished ||
        engine->core.setup != earlier->core.setup) {
        return;
    }
    dec_inference *unused = engine->core.inference;
    engine->core.inference = earlier->core.inference;
    earlier->core.inference = unused;
    dec_inference_rewind(engine->core.inference);
}
