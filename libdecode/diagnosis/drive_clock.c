#include "diagnosis/drive_clock.h"

#include "diagnosis/drive_values.h"

#include <inttypes.h>

/* What a round stands for. These are guesses: SYNC periods of 10 to 50 ms are usual, PDOs without
 * SYNC go by slower timers, and a program that works by SDO sleeps between its attempts. */
#define SYNC_ROUND_NS (20 * DEC_NS_PER_MS)
#define PDO_ROUND_NS (50 * DEC_NS_PER_MS)
#define SDO_ROUND_NS (200 * DEC_NS_PER_MS)

typedef enum { BEAT_SYNC, BEAT_CONTROL, BEAT_STATUS, BEAT_COUNT } beat;

struct dec_axis_clock {
    dec_timer timer;
    int64_t counted_ns;
    uint64_t rounds;
    bool counts_syncs;           /* the last round had one */
    bool is_awaited;             /* a rule has asked to be woken */
    bool in_round[BEAT_COUNT];   /* it has come since the last tick */
    uint64_t frames[BEAT_COUNT]; /* where it came last */
};

static void wake(void *drive)
{
    dec_checks_review(drive);
}

dec_axis_clock *dec_axis_clock_new(dec_drive *drive)
{
    dec_axis_clock *clock = g_new0(dec_axis_clock, 1);
    dec_timer_init(&clock->timer, drive->core, wake, drive);
    return clock;
}

void dec_axis_clock_stop(dec_drive *drive)
{
    dec_timer_cancel(&drive->checks->clock->timer);
}

static void hear(dec_axis_clock *clock, beat kind, uint64_t frame, int64_t round_ns)
{
    if (clock->frames[kind] == frame) {
        return;
    }
    clock->frames[kind] = frame;
    if (clock->in_round[kind]) {
        clock->counts_syncs = clock->in_round[BEAT_SYNC];
        clock->counted_ns += clock->counts_syncs ? SYNC_ROUND_NS : round_ns;
        memset(clock->in_round, 0, sizeof clock->in_round);
        clock->rounds++;
    }
    clock->in_round[kind] = true;
}

static void count_word(dec_drive *drive, dec_role role, beat kind)
{
    dec_sample sample;
    if (dec_drive_sample(drive, role, &sample) && sample.at.frame == drive->core->now.frame) {
        hear(drive->checks->clock, kind, sample.at.frame,
             sample.by_pdo ? PDO_ROUND_NS : SDO_ROUND_NS);
    }
}

void dec_axis_clock_count(dec_drive *drive)
{
    drive->checks->clock->is_awaited = false;
    if (!drive->core->summary.timed) {
        count_word(drive, DEC_ROLE_CONTROL_WORD, BEAT_CONTROL);
        count_word(drive, DEC_ROLE_STATUS_WORD, BEAT_STATUS);
    }
}

void dec_axis_clock_sync(dec_drive *drive)
{
    dec_axis_clock *clock = drive->checks->clock;
    hear(clock, BEAT_SYNC, drive->core->now.frame, SYNC_ROUND_NS);
    if (clock->is_awaited) {
        dec_checks_review(drive);
    }
}

int64_t dec_axis_now_ns(const dec_drive *drive)
{
    return drive->core->summary.timed ? drive->core->now.clock_ns
                                      : drive->checks->clock->counted_ns;
}

void dec_axis_wake_at(dec_drive *drive, int64_t clock_ns)
{
    dec_axis_clock *clock = drive->checks->clock;
    if (drive->model->replaying) {
        return;
    }
    if (!drive->core->summary.timed) {
        clock->is_awaited = true;
        dec_model_resample(drive->model, DEC_OUTPUT, NULL);
        dec_model_resample(drive->model, DEC_INPUT, NULL);
    } else if (!dec_timer_armed(&clock->timer) || clock_ns < clock->timer.deadline_ns) {
        dec_timer_arm(&clock->timer, clock_ns);
    }
}

dec_mark dec_mark_now(const dec_drive *drive)
{
    return (dec_mark){drive->core->now, dec_axis_now_ns(drive), drive->checks->clock->rounds};
}

int64_t dec_mark_age_ns(const dec_drive *drive, const dec_mark *mark)
{
    return dec_axis_now_ns(drive) - mark->clock_ns;
}

bool dec_mark_is_within(const dec_drive *drive, const dec_mark *mark, int64_t duration_ns)
{
    return mark->at.frame != 0 && dec_mark_age_ns(drive, mark) <= duration_ns;
}

dec_duration_text dec_mark_age_text(const dec_drive *drive, const dec_mark *mark)
{
    dec_duration_text age = dec_duration(dec_mark_age_ns(drive, mark));
    if (!drive->core->summary.timed) {
        g_snprintf(age.text, sizeof age.text, "%" PRIu64 " %s",
                   drive->checks->clock->rounds - mark->rounds,
                   drive->checks->clock->counts_syncs ? "SYNCs" : "repetitions");
    }
    return age;
}

static bool has_witness(const dec_drive *drive, const dec_hold *hold, int64_t deadline_ns,
                        dec_role witness)
{
    dec_sample sample;
    if (!dec_drive_sample(drive, witness, &sample)) {
        return false;
    }
    bool is_late_enough = drive->core->summary.timed ? sample.at.clock_ns >= deadline_ns
                                                     : sample.at.frame == drive->core->now.frame &&
                                                           sample.at.frame != hold->since.at.frame;
    return is_late_enough || dec_sample_stays_true(drive, &sample);
}

bool dec_hold_expires(dec_drive *drive, dec_hold *hold, bool holds, int64_t duration_ns,
                      dec_role witness)
{
    if (!holds) {
        dec_hold_end(hold);
    }
    if (!holds || hold->state == DEC_HOLD_EXPIRED) {
        return false;
    }
    /* The drive may have obeyed while the capture was blind, so the wait starts again. */
    if (hold->state == DEC_HOLD_CLEAR || dec_core_was_blind(drive->core, &hold->since.at)) {
        hold->state = DEC_HOLD_WAITING;
        hold->since = dec_mark_now(drive);
    }
    int64_t deadline_ns = hold->since.clock_ns + duration_ns;
    if (dec_axis_now_ns(drive) < deadline_ns) {
        dec_axis_wake_at(drive, deadline_ns);
        return false;
    }
    if (witness != DEC_ROLE_NONE && !has_witness(drive, hold, deadline_ns, witness)) {
        dec_model_resample(drive->model, dec_role_direction(witness), NULL);
        return false;
    }
    hold->state = DEC_HOLD_EXPIRED;
    return true;
}

dec_record *dec_hold_raise(dec_drive *drive, dec_hold *hold, dec_rule_number rule, uint64_t key)
{
    hold->state = DEC_HOLD_EXPIRED;
    return dec_drive_raise(drive, &hold->found, rule, key, &hold->since.at);
}

void dec_hold_end(dec_hold *hold)
{
    if (hold->state == DEC_HOLD_EXPIRED) {
        dec_provisional_end(&hold->found);
    }
    hold->state = DEC_HOLD_CLEAR;
}

void dec_hold_obeyed(const dec_drive *drive, dec_hold *hold)
{
    if (drive->core->summary.timed) {
        dec_hold_end(hold);
    } else {
        dec_hold_withdraw(hold);
    }
}

void dec_hold_withdraw(dec_hold *hold)
{
    if (hold->state == DEC_HOLD_EXPIRED) {
        dec_provisional_withdraw(&hold->found);
    }
    hold->state = DEC_HOLD_CLEAR;
}
