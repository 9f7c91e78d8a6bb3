#include "diagnosis/blind.h"

#include "diagnosis/gap.h"
#include "diagnosis/record.h"

/* The rate of frames is only an average, so a count within this factor of it is a match. */
enum { RATE_TOLERANCE = 2 };

typedef bool doubt_fn(const dec_occurrence *occurrence, const void *user);

/* Going backwards, it stops at the first occurrence that had ended before `since_ns`. */
static void withdraw_doubtful(dec_core *core, int64_t since_ns, doubt_fn *is_doubtful,
                              const void *user)
{
    const GPtrArray *records = dec_findings_all(core);
    for (guint i = 0; i < records->len; i++) {
        dec_record *record = records->pdata[i];
        for (size_t k = record->occurrence_count; k-- > 0;) {
            const dec_occurrence *occurrence = dec_record_occurrence(record, k);
            if (occurrence->until_ns < since_ns) {
                break;
            }
            if (occurrence->is_absence && !occurrence->confirmed && is_doubtful(occurrence, user)) {
                dec_record_remove(record, occurrence);
            }
        }
    }
    dec_gaps_drop_withdrawn(core);
}

/* Timers fire before the next frame is read, and so before a loss of frames in between is known. A
 * silence that ran out while other frames were still captured stands. */
static bool is_by_timer_since_last_frame(const dec_occurrence *occurrence, const void *user)
{
    const dec_core *core = user;
    return occurrence->by_timer && occurrence->frames_when_raised == core->summary.frames;
}

void dec_go_blind(dec_core *core)
{
    core->blind = core->now;
    if (core->frames_when_timer_raised == core->summary.frames) {
        withdraw_doubtful(core, INT64_MIN, is_by_timer_since_last_frame, core);
    }
}

static bool spans_stretch(const dec_occurrence *occurrence, const void *user)
{
    const dec_moment *stretch = user;
    return dec_moment_before(&occurrence->from, &stretch[1]) &&
           occurrence->raised_ns > stretch[0].clock_ns;
}

void dec_blind_between(dec_core *core, const dec_moment *from, const dec_moment *until)
{
    if (dec_moment_before(&core->blind, from)) {
        core->blind = *from;
    }
    withdraw_doubtful(core, from->clock_ns, spans_stretch, (const dec_moment[]){*from, *until});
}

/* One lost frame explains a missing reply, though not an error. A full buffer loses every frame for
 * a while, so it explains a silence only if the whole capture fell silent, and lacks as many frames
 * as fit in. */
static bool could_be_filled(const dec_occurrence *occurrence, const void *user)
{
    const dec_core *core = occurrence->record->core;
    if (dec_facts_find(occurrence->record->evidence, "gap_ms") == NULL) {
        return occurrence->severity < DEC_SEVERITY_ERROR;
    }
    bool is_open = occurrence->until_ns == INT64_MAX;
    int64_t until_ns = is_open ? core->now.clock_ns : occurrence->until_ns;
    uint64_t frames = is_open ? core->summary.frames : occurrence->frames_when_ended;
    double gap_ns = (double)(until_ns - occurrence->from.clock_ns);
    double frames_per_ns =
        (double)core->summary.frames / MAX((double)core->now.clock_ns - gap_ns, 1);
    double usual = frames_per_ns * (double)(until_ns - occurrence->raised_ns);
    bool fell_silent =
        (double)(frames - occurrence->frames_when_raised) <= 1 + usual / RATE_TOLERANCE;
    double dropped = (double)*(const uint64_t *)user;
    return fell_silent && dropped * RATE_TOLERANCE >= frames_per_ns * gap_ns;
}

void dec_allow_for_drops(dec_core *core, uint64_t dropped)
{
    if (dropped > 0) {
        withdraw_doubtful(core, INT64_MIN, could_be_filled, &dropped);
    }
}
