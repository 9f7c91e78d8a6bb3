/* The clock follows the capture's timestamps, plus an offset that takes up each jump.
 *
 * A step back on one interface, or forward by more than a day, is a clock being set. A step back
 * from one interface to another is a file that is out of order. Both make the place blind. An
 * ET2000's stamps replace the capture's as long as they move, and then also show a step forward for
 * what it is. Other steps forward look like a silent bus, and only the bus module can tell. */
#include "engine/clock.h"

#include "diagnosis/blind.h"
#include "diagnosis/damage.h"

/* A TAP's clock that is this far from the capture's is not just drifting: one of them was set. */
#define TAP_SLIP_NS DEC_NS_PER_S
/* A few frames that are a little late, as when a second channel starts, cost next to nothing. */
#define HARMLESS_LAG_NS (100 * DEC_NS_PER_MS)
enum { HARMLESS_LATE_FRAMES = 64 };
/* When a clock is set back, one interface shows it a frame or two before the other. */
enum { LATE_FRAMES_OF_A_JUMP = 3 };
/* A guess: an interface that is further behind has another clock, or is from another capture. */
#define LONGEST_LAG_NS (60 * DEC_NS_PER_S)

/* Two ports may stamp two frames alike. A third like stamp comes from no clock. */
enum { MOST_TAP_REPEATS = 1 };

enum { KEY_DISORDER = 1 };

static void report_no_timestamps(dec_core *core)
{
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_NO_TIMESTAMPS});
    dec_record_say(found, "The log has no timestamps, so time-outs, periods and response times "
                          "were not checked.");
}

static void report_jump(dec_core *core, int64_t step_ns, const char *consequence)
{
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_TIME_JUMP});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Time jumps %s by %s. %s", step_ns < 0 ? "back" : "forward",
                       dec_duration(ABS(step_ns)).text, consequence);
        dec_facts_set_ms(found->evidence, "jump_ms", step_ns);
    }
}

static void report_disorder(dec_clock *clock, dec_core *core, int64_t step_ns)
{
    uint64_t allowed = -step_ns <= HARMLESS_LAG_NS ? HARMLESS_LATE_FRAMES : LATE_FRAMES_OF_A_JUMP;
    if (++clock->late_frames <= allowed) {
        return;
    }
    dec_record *found =
        dec_raise(core, &(dec_alarm){.rule = DEC_RULE_TIME_JUMP, .key = KEY_DISORDER});
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "The frames of one interface come so long after those of another that they "
                       "could not be put in order. Gaps and lost frames were not checked there.");
        dec_record_hint(found, "The file needs sorting: run Wireshark's reordercap on it. If the "
                               "interfaces have different clocks, capture them apart.");
        dec_facts_set_ms(found->evidence, "jump_ms", step_ns);
    }
}

static bool stamp_moves(dec_clock *clock, int64_t stamp_ns)
{
    bool repeats = stamp_ns == clock->tap_stamp_ns;
    clock->tap_repeats = repeats ? MIN(clock->tap_repeats, MOST_TAP_REPEATS) + 1 : 0;
    return clock->tap_repeats <= MOST_TAP_REPEATS;
}

/* Returns by how much the capture's clock has stepped forward while the TAP's ran on, or 0. */
static int64_t follow_tap(dec_clock *clock, int64_t time_ns, int64_t stamp_ns)
{
    int64_t by_capture_ns = time_ns + clock->offset_ns;
    int64_t by_tap_ns = (int64_t)((uint64_t)stamp_ns + (uint64_t)clock->tap_offset_ns);
    int64_t slip_ns = dec_clock_difference(by_tap_ns, by_capture_ns);
    bool stepped = clock->tapped && slip_ns <= -TAP_SLIP_NS && stamp_ns > clock->tap_stamp_ns;
    if (stepped || (clock->tapped && ABS(slip_ns) < TAP_SLIP_NS)) {
        clock->offset_ns += slip_ns;
    } else {
        clock->tapped = true;
        clock->tap_offset_ns = (int64_t)((uint64_t)by_capture_ns - (uint64_t)stamp_ns);
    }
    clock->tap_stamp_ns = stamp_ns;
    return stepped ? -slip_ns : 0;
}

/* One wrong timestamp is a pause that the next frame takes back. */
static bool takes_back_pause(const dec_clock *clock, const dec_core *core, int64_t time_ns)
{
    return clock->before_pause.frame != 0 &&
           clock->frames_before_pause + 1 == core->summary.frames &&
           time_ns >= clock->before_pause.time_ns;
}

typedef enum { STEP_PLAIN, STEP_DISORDER, STEP_JUMP } step_kind;

static step_kind take_step(dec_clock *clock, dec_core *core, const dec_frame *frame,
                           int64_t time_ns)
{
    int64_t step_ns = time_ns - clock->latest_ns;
    step_kind kind = STEP_PLAIN;
    if (step_ns < -DEC_CLOCK_DISORDER_NS && takes_back_pause(clock, core, time_ns)) {
        kind = STEP_JUMP;
        dec_blind_between(core, &clock->before_pause, &core->now);
    } else if (step_ns < -DEC_CLOCK_DISORDER_NS) {
        bool lags = frame->interface != clock->latest_interface && -step_ns <= LONGEST_LAG_NS;
        kind = lags ? STEP_DISORDER : STEP_JUMP;
    } else if (time_ns - core->now.time_ns > DEC_CLOCK_LEAP_NS) {
        kind = STEP_JUMP;
    } else if (step_ns > DEC_CLOCK_PAUSE_NS) {
        clock->before_pause = core->now;
        clock->frames_before_pause = core->summary.frames;
    }
    if (kind != STEP_PLAIN) {
        dec_go_blind(core);
    }
    if (kind == STEP_JUMP) {
        clock->offset_ns = core->now.clock_ns - time_ns;
        clock->late_frames = 0;
    }
    if (kind == STEP_JUMP || step_ns >= 0) {
        clock->latest_ns = time_ns;
        clock->latest_interface = frame->interface;
    }
    return kind;
}

static void step_timed(dec_clock *clock, dec_core *core, dec_packet *packet, int64_t time_ns)
{
    if (!clock->started) {
        clock->started = true;
        clock->latest_ns = time_ns;
        clock->offset_ns = -time_ns;
        core->now.time_ns = time_ns;
    }
    int64_t step_ns = time_ns - clock->latest_ns;
    step_kind kind = take_step(clock, core, packet->frame, time_ns);
    packet->tap_stamped = packet->tap_stamped && stamp_moves(clock, packet->tap_time_ns);
    int64_t hidden_ns = packet->tap_stamped ? follow_tap(clock, time_ns, packet->tap_time_ns) : 0;
    dec_clock_move(core, packet->frame->number, time_ns, time_ns + clock->offset_ns);
    if (kind == STEP_JUMP) {
        report_jump(core, step_ns, "Gaps across the jump were not checked.");
    } else if (kind == STEP_DISORDER) {
        report_disorder(clock, core, step_ns);
    } else if (hidden_ns > 0) {
        report_jump(core, hidden_ns, "The TAP's clock runs on, and gaps were judged by that.");
    }
}

static void step_in_place(dec_core *core, uint64_t frame)
{
    core->now.clock_ns += frame < core->now.frame;
    core->now.frame = frame;
}

void dec_clock_step_slowly(dec_clock *clock, dec_core *core, dec_packet *packet)
{
    const dec_frame *frame = packet->frame;
    dec_summary *summary = &core->summary;
    bool foreign = packet->kind == DEC_PACKET_FOREIGN;
    if (packet->tap_overflow) {
        dec_report_damage(core, DEC_DAMAGE_DROPPED, 0,
                          "The TAP says that its buffer ran over, so that gap was not judged.");
    }
    if ((frame->flags & DEC_FRAME_NO_TIME) != 0) {
        step_in_place(core, frame->number);
        if (!summary->timed && !foreign && summary->can_frames + summary->ethercat_frames == 0) {
            report_no_timestamps(core);
        }
        return;
    }
    if (!summary->timed) {
        summary->timed = true;
        summary->start_ns = frame->time_ns;
    }
    clock->end_ns = dec_clock_difference(frame->time_ns, summary->start_ns);
    if (foreign) {
        step_in_place(core, frame->number);
    } else {
        step_timed(clock, core, packet, clock->end_ns);
    }
}

void dec_clock_advance(const dec_clock *clock, dec_core *core, int64_t time_ns)
{
    if (clock->started && time_ns + clock->offset_ns > core->now.clock_ns &&
        time_ns - core->now.time_ns <= DEC_CLOCK_LEAP_NS) {
        dec_clock_move(core, core->now.frame, time_ns, time_ns + clock->offset_ns);
    }
}
