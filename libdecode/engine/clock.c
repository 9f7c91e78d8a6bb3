#include "engine/clock.h"

#include "diagnosis/blind.h"

/* A TAP's clock that is this far from the capture's has been reset. */
#define TAP_SLIP_NS DEC_NS_PER_S

static void report_no_timestamps(dec_core *core)
{
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_NO_TIMESTAMPS});
    dec_record_say(found, "The log has no timestamps, so time-outs, periods and response times "
                          "were not checked.");
}

static void report_jump(dec_core *core, int64_t step_ns)
{
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_TIME_JUMP});
    if (dec_record_is_new(found)) {
        dec_record_say(found, "Time jumps %s by %s. Gaps across the jump were not checked.",
                       step_ns < 0 ? "back" : "forward", dec_duration(ABS(step_ns)).text);
        dec_facts_set_ms(found->evidence, "jump_ms", step_ns);
    }
}

static void follow_tap(dec_clock *clock, int64_t time_ns, int64_t stamp_ns)
{
    int64_t by_capture_ns = time_ns + clock->offset_ns;
    int64_t by_tap_ns = (int64_t)((uint64_t)stamp_ns + (uint64_t)clock->tap_offset_ns);
    int64_t slip_ns = dec_clock_difference(by_tap_ns, by_capture_ns);
    if (clock->tapped && ABS(slip_ns) < TAP_SLIP_NS) {
        clock->offset_ns += slip_ns;
    } else {
        clock->tapped = true;
        clock->tap_offset_ns = (int64_t)((uint64_t)by_capture_ns - (uint64_t)stamp_ns);
    }
}

static void step_timed(dec_clock *clock, dec_core *core, const dec_packet *packet, int64_t time_ns)
{
    const dec_frame *frame = packet->frame;
    if (!clock->started) {
        clock->started = true;
        clock->latest_ns = time_ns;
        clock->offset_ns = -time_ns;
        core->now.time_ns = time_ns;
    }
    int64_t step_ns = time_ns - clock->latest_ns;
    bool disorder = step_ns < -DEC_CLOCK_DISORDER_NS;
    /* Capture programs write each interface's frames in batches, so one may lag behind another. */
    bool jump =
        time_ns - core->now.time_ns > DEC_CLOCK_LEAP_NS ||
        (disorder && (frame->interface == clock->latest_interface || -step_ns > DEC_NS_PER_S));
    if (jump || disorder) {
        dec_go_blind(core);
    }
    if (jump) {
        clock->offset_ns = core->now.clock_ns - time_ns;
    }
    if (jump || step_ns >= 0) {
        clock->latest_ns = time_ns;
        clock->latest_interface = frame->interface;
    }
    if (packet->tap_stamped) {
        follow_tap(clock, time_ns, packet->tap_time_ns);
    }
    dec_clock_move(core, time_ns, time_ns + clock->offset_ns);
    core->now.frame = frame->number;
    if (jump) {
        report_jump(core, step_ns);
    }
}

void dec_clock_step_slowly(dec_clock *clock, dec_core *core, const dec_packet *packet)
{
    const dec_frame *frame = packet->frame;
    dec_summary *summary = &core->summary;
    bool foreign = packet->kind == DEC_PACKET_FOREIGN;
    if ((frame->flags & DEC_FRAME_NO_TIME) != 0) {
        core->now.frame = frame->number;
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
        core->now.frame = frame->number;
    } else {
        step_timed(clock, core, packet, clock->end_ns);
    }
}

void dec_clock_advance(const dec_clock *clock, dec_core *core, int64_t time_ns)
{
    if (clock->started && time_ns + clock->offset_ns > core->now.clock_ns &&
        time_ns - core->now.time_ns <= DEC_CLOCK_LEAP_NS) {
        dec_clock_move(core, time_ns, time_ns + clock->offset_ns);
    }
}
