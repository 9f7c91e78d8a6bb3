/* The functions of decode/verdict.h. */
#include <decode/engine.h>
#include <decode/verdict.h>

const char *dec_fail_on_name(dec_fail_on fail_on)
{
    return fail_on >= DEC_FAIL_ON_NEVER ? "never" : dec_severity_name((dec_severity)fail_on);
}

const char *dec_verdict_name(dec_verdict verdict)
{
    static const char *const names[] = {"pass", "fail", "unreadable"};
    return (size_t)verdict < G_N_ELEMENTS(names) ? names[verdict] : NULL;
}

uint64_t dec_engine_bus_frames(const dec_engine *engine)
{
    const dec_summary *summary = dec_engine_summary(engine);
    uint64_t frames = 0;
#define BUS(id, module, packet, counter, ...) frames += summary->counter;
#include "base/buses.def"
#undef BUS
    return frames;
}

dec_verdict dec_verdict_of(const dec_engine *engine, dec_fail_on fail_on, bool read_whole)
{
    if (engine == NULL || !read_whole || dec_engine_bus_frames(engine) == 0) {
        return DEC_VERDICT_UNREADABLE;
    }
    const dec_summary *summary = dec_engine_summary(engine);
    for (int severity = (int)fail_on; severity <= DEC_SEVERITY_ERROR; severity++) {
        if (summary->findings[severity] > 0) {
            return DEC_VERDICT_FAIL;
        }
    }
    return DEC_VERDICT_PASS;
}
