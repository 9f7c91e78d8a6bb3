/* A silence in which the watchdogs should have run out, and after which every slave runs on as
 * before, did not happen on the bus: the clock of the capture was set forward. A TAP's clock shows
 * that at once, and so mostly does the distributed clock. This is for the other cases.
 *
 * The time-outs have been raised by the time the silence ends. They are withdrawn when the slaves
 * have had time to show a trip, and none has. */
#include "ethercat/clock_step.h"

#include "diagnosis/blind.h"
#include "diagnosis/record.h"
#include "ethercat/cyclic.h"
#include "ethercat/image.h"
#include "ethercat/segment.h"

/* Terminals without a processor stay in OP through a true stall too. Stalls are mostly shorter than
 * this, and time services mostly slew the clock for less, so it divides the two; a guess. */
#define SHORTEST_STEP_NS (1 * DEC_NS_PER_S)
/* A slave that has tripped no longer takes its outputs, which the first working counter shows. Its
 * state and its EMCY take a master some cycles to read; a guess. */
#define SETTLING_NS (250 * DEC_NS_PER_MS)
/* A host's stamps are seldom later than this; a guess. */
#define CLOCKS_AGREE_NS (20 * DEC_NS_PER_MS)

enum {
    SETTLING_CYCLES = 10,
    LEAST_CYCLES_AFTER = 3,
    /* The other frames of the cycles on either side count as sent in the silence. */
    MOST_FRAMES_IN_SILENCE = 8
};

struct ecat_clock_step {
    ecat_segment *segment;
    dec_timer timer; /* armed while there is a suspicion */
    const ecat_cyclic *cyclic;
    dec_moment since;
    dec_moment until;
    int64_t step_ns;
    /* As they were before the silence. */
    uint64_t cycles;
    uint64_t state_changes;
    int64_t working_counters;
    ecat_system_time system_time;
};

static int64_t sum_of_working_counters(const ecat_segment *segment)
{
    const GPtrArray *datagrams = ecat_image_datagrams(segment);
    int64_t sum = 0;
    for (guint i = 0; i < datagrams->len; i++) {
        sum += MAX(((const ecat_cyclic *)datagrams->pdata[i])->wkc.last, 0);
    }
    return sum;
}

/* Whether a watchdog ran out in the silence by our count alone, and no slave has shown a sign of
 * its own: a fault, an EMCY, or the confirmation of a time-out. */
static bool only_the_clock_complains(const ecat_clock_step *step)
{
    const GPtrArray *records = dec_findings_all(step->segment->core);
    bool ran_out = false;
    for (guint i = 0; i < records->len; i++) {
        const dec_record *record = records->pdata[i];
        const dec_occurrence *latest = dec_record_latest(record);
        if (latest == NULL || record->view.withdrawn ||
            record->view.network != &step->segment->net->view ||
            dec_moment_before(&latest->from, &step->since)) {
            continue;
        }
        bool is_own_sign =
            record->view.device != NULL && (!latest->is_absence || latest->confirmed);
        if (is_own_sign && record->view.severity > DEC_SEVERITY_INFO) {
            return false;
        }
        ran_out = ran_out || record->alarm.rule == DEC_RULE_WATCHDOG_EXPIRED;
    }
    return ran_out;
}

/* Masters mostly read only the low 32 bits, so this compares what is left over of 4.3 s. */
static bool distributed_clock_shares_it(const ecat_clock_step *step)
{
    const ecat_system_time *before = &step->system_time;
    const ecat_system_time *after = &step->segment->system_time;
    if (before->read_at.frame == 0 || after->time_ns == before->time_ns) {
        return false;
    }
    uint64_t by_capture_ns = (uint64_t)(after->read_at.clock_ns - before->read_at.clock_ns);
    int64_t apart_ns = (int32_t)(uint32_t)(after->time_ns - before->time_ns - by_capture_ns);
    return ABS(apart_ns) < CLOCKS_AGREE_NS;
}

static void decide(void *owner)
{
    const ecat_clock_step *step = owner;
    const ecat_segment *segment = step->segment;
    bool runs_on =
        ecat_outputs_count(step->cyclic->outputs_timer) > step->cycles + LEAST_CYCLES_AFTER &&
        segment->state_changes == step->state_changes &&
        sum_of_working_counters(segment) == step->working_counters;
    if (!runs_on || distributed_clock_shares_it(step) || !only_the_clock_complains(step)) {
        return;
    }
    dec_blind_between(segment->core, &step->since, &step->until);
    dec_record *found =
        dec_raise(segment->core, &(dec_alarm){.rule = DEC_RULE_TIME_JUMP, .at = step->until});
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "Time jumps forward by %s, and every slave still runs after it, though its "
                       "watchdog should have run out. The gap was not blamed on the master.",
                       dec_duration(step->step_ns).text);
        dec_record_hint(found, "Find out whether the capturing machine's clock was set, or the "
                               "capture was paused. If neither, the master did stall, and the "
                               "slaves do not report it.");
        dec_facts_set_ms(found->evidence, "jump_ms", step->step_ns);
    }
}

ecat_clock_step *ecat_clock_step_new(ecat_segment *segment)
{
    ecat_clock_step *step = g_new0(ecat_clock_step, 1);
    step->segment = segment;
    dec_timer_init(&step->timer, segment->core, decide, step);
    return step;
}

void ecat_clock_step_free(ecat_clock_step *step)
{
    dec_timer_cancel(&step->timer);
    g_free(step);
}

void ecat_clock_step_suspect(ecat_clock_step *step, const ecat_cyclic *cyclic,
                             const ecat_stall *stall)
{
    const ecat_segment *segment = step->segment;
    bool all_was_silent =
        stall->length_ns >= SHORTEST_STEP_NS && stall->during.frames <= MOST_FRAMES_IN_SILENCE;
    if (!all_was_silent || cyclic->wkc.last <= 0 || segment->tap_stamped ||
        dec_timer_armed(&step->timer)) {
        return;
    }
    int64_t usual_ns = cyclic->timing.usual_ns;
    step->cyclic = cyclic;
    step->since = stall->since;
    step->until = stall->until;
    step->step_ns = stall->length_ns - usual_ns;
    step->cycles = ecat_outputs_count(cyclic->outputs_timer);
    step->state_changes = segment->state_changes;
    step->working_counters = sum_of_working_counters(segment);
    /* The frame before the silence may have come back after the step, and read the clock then. */
    step->system_time = segment->system_time;
    step->system_time.read_at.clock_ns =
        MIN(step->system_time.read_at.clock_ns, stall->since.clock_ns);
    dec_timer_arm(&step->timer,
                  stall->until.clock_ns + MAX(SETTLING_NS, SETTLING_CYCLES * usual_ns));
}

void ecat_clock_step_finish(ecat_clock_step *step)
{
    if (dec_timer_armed(&step->timer)) {
        dec_timer_cancel(&step->timer);
        decide(step);
    }
}
