/* References against actual values: drive.not_moving and drive.setpoint_jump. These values change
 * in every cycle, so they are looked at by the clock and not with each frame. */
#include "diagnosis/drive_checks.h"

#include <inttypes.h>
#include <math.h>

#define LOOK_EVERY_NS (DEC_PATIENCE_NS / 4)
/* Encoder noise, in increments. */
#define POSITION_NOISE 10.0
/* An axis is still below this share of its demand. */
#define STILL_SHARE 0.02
/* A target of exactly 0 was probably never set, and gets this share of the assumed limit. */
#define ZERO_TARGET_SHARE 0.02

struct dec_motion_memory {
    bool running;
    bool far_at_command; /* the target was far from `start` when enable was commanded */
    double start;
    bool moved; /* since it was enabled */
    int64_t next_look_ns;
    uint64_t looked_frame;
    dec_moment anchored; /* where the position was `anchor` */
    double anchor;
    dec_moment edge; /* of the new-target bit, unless the axis has moved since */
    double latched;  /* the target that the drive has */
    const char *reason;
    dec_hold still;
};

dec_motion_memory *dec_motion_memory_new(void)
{
    return g_new0(dec_motion_memory, 1);
}

typedef struct {
    const dec_signal *signal;
    dec_object object;
    dec_sample sample;
    double value;
} reading;

static bool is_position(const dec_signal *signal)
{
    return strcmp(signal->quantity, "position") == 0;
}

static bool is_speed(const dec_signal *signal)
{
    return strcmp(signal->quantity, "velocity") == 0 || strcmp(signal->quantity, "speed") == 0;
}

static bool read_signal(const dec_drive *drive, size_t index, reading *out)
{
    uint32_t object = drive->objects[index];
    out->signal = dec_profile_signal(drive->view.profile, index);
    if (!dec_model_sample(drive->model, object, dec_role_direction(out->signal->role),
                          &out->sample)) {
        return false;
    }
    /* The profile's type is all that a comparison needs; names are looked up for a finding. */
    out->object = (dec_object){.index = (uint16_t)(object >> 8),
                               .subindex = (uint8_t)object,
                               .type = DEC_TYPE_SIGNED,
                               .scale = 1};
    dec_drive_describe(drive, &out->object);
    out->value = dec_object_number(&out->object, out->sample.raw, out->sample.bits);
    return isfinite(out->value);
}

static bool read_quantity(const dec_drive *drive, dec_role role, const char *quantity, reading *out)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (signal->role == role &&
            (quantity != NULL ? strcmp(signal->quantity, quantity) == 0 : is_speed(signal)) &&
            read_signal(drive, i, out)) {
            return true;
        }
    }
    return false;
}

/* Positions wrap round at 32 bits. */
static double distance(double from, double to)
{
    return fabs(remainder(to - from, 0x1p32));
}

static char *reading_text(const dec_drive *drive, const reading *value)
{
    dec_object object;
    dec_device_object(drive->view.device, value->object.index, value->object.subindex, &object);
    GString *text = g_string_new(object.name[0] != '\0' ? object.name : value->signal->name);
    g_string_append(text, " = ");
    dec_object_format(&object, value->sample.raw, value->sample.bits, text);
    return g_string_free(text, FALSE);
}

static bool is_a_jump(const dec_drive *drive, double target, double actual)
{
    dec_source source = DEC_SOURCE_UNKNOWN;
    double limit = dec_drive_limit(drive, DEC_LIMIT_POSITION_ERROR, &source);
    /* A file has only the factory's window, and 0 or the largest value turns it off. */
    if (source < DEC_SOURCE_CONFIG || limit == 0 || limit >= INT32_MAX) {
        limit = drive->view.profile->limits[DEC_LIMIT_POSITION_ERROR].fallback;
        limit *= target == 0 ? ZERO_TARGET_SHARE : 1;
    }
    return limit > 0 && distance(actual, target) > MAX(limit, POSITION_NOISE);
}

static bool read_positions(const dec_drive *drive, reading *target, reading *actual)
{
    return dec_drive_meets(drive, DEC_WHEN_FOLLOWS_TARGET, &drive->words) &&
           read_quantity(drive, DEC_ROLE_REFERENCE, "position", target) &&
           read_quantity(drive, DEC_ROLE_ACTUAL, "position", actual) &&
           (actual->sample.by_pdo ||
            dec_core_since(drive->core, &actual->sample.at) <= DEC_PATIENCE_NS);
}

/* By the time a status word shows the axis enabled, it may have made the jump. */
static void note_start(dec_drive *drive)
{
    dec_motion_memory *memory = drive->checks->motion;
    reading target;
    reading actual;
    memory->far_at_command =
        read_positions(drive, &target, &actual) && is_a_jump(drive, target.value, actual.value);
    memory->start = memory->far_at_command ? actual.value : 0;
}

static void check_jump(dec_drive *drive)
{
    const dec_motion_memory *memory = drive->checks->motion;
    reading target;
    reading actual;
    if (!read_positions(drive, &target, &actual)) {
        return;
    }
    double start = memory->far_at_command ? memory->start : actual.value;
    if (!is_a_jump(drive, target.value, start)) {
        return;
    }
    dec_record *found = dec_drive_raise(drive, DEC_RULE_SETPOINT_JUMP, 0, NULL);
    dec_record_lasts(found, drive->core->now.clock_ns);
    if (dec_record_is_new(found)) {
        dec_record_say(found,
                       "At enable the target position was %.0f and the actual position %.0f: "
                       "the drive was told to jump by %.0f in one cycle.",
                       target.value, start, distance(start, target.value));
        dec_facts_set_real(found->evidence, "target", target.value);
        dec_facts_set_real(found->evidence, "actual", start);
    }
}

/* The first reference that counts in this mode and asks for motion. */
static bool find_demand(const dec_drive *drive, const reading *position, reading *out)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (signal->role != DEC_ROLE_REFERENCE ||
            (signal->modes != 0 && (signal->modes & dec_mode_bit(drive->words.mode)) == 0) ||
            !read_signal(drive, i, out)) {
            continue;
        }
        /* A target of 0 that no edge has confirmed is one that was never set. */
        bool set =
            out->value != 0 || (is_position(signal) && drive->checks->motion->edge.frame != 0);
        if (set && (!is_position(signal) || position == NULL ||
                    distance(position->value, out->value) > POSITION_NOISE)) {
            return true;
        }
    }
    return false;
}

static void note_movement(dec_drive *drive)
{
    dec_motion_memory *memory = drive->checks->motion;
    reading target;
    memory->moved = true;
    /* On CANopen the target may follow its edge within one SYNC period, and still count. */
    if (memory->edge.frame != 0 && read_quantity(drive, DEC_ROLE_REFERENCE, "position", &target)) {
        memory->latched = target.value;
    }
    memory->edge.frame = 0;
}

static bool position_moved(dec_motion_memory *memory, const reading *position,
                           const reading *demand)
{
    double noise = POSITION_NOISE;
    if (demand != NULL && is_position(demand->signal)) {
        noise = MAX(noise, STILL_SHARE / 10 * distance(position->value, demand->value));
    }
    bool known = memory->anchored.frame != 0;
    bool moved = known && distance(memory->anchor, position->value) > noise;
    if (moved || !known) {
        memory->anchor = position->value;
        memory->anchored = position->sample.at;
    }
    return moved;
}

static bool speed_shows_motion(const reading *speed, const reading *demand)
{
    bool alike = strcmp(speed->signal->quantity, demand->signal->quantity) == 0;
    return fabs(speed->value) > (alike ? STILL_SHARE * fabs(demand->value) : 0);
}

static const dec_reason *find_reason(const dec_drive *drive, const reading *demand)
{
    static const dec_reason no_edge = {
        .name = "no_new_setpoint_edge",
        .text = "No rising edge of the new-setpoint bit has followed this target.",
        .hint = "Write the target, then raise control word bit 4, and clear it again once the "
                "drive acknowledges."};
    static const dec_reason early_edge = {
        .name = "edge_before_target",
        .text = "The new-setpoint edge came before this target, so the drive took the old one.",
        .hint = "Write the target first, and raise control word bit 4 with it or after it."};
    const dec_motion_memory *memory = drive->checks->motion;
    if (is_position(demand->signal) && demand->value != memory->latched &&
        dec_drive_meets(drive, DEC_WHEN_LATCHES_TARGET, &drive->words)) {
        return memory->edge.frame != 0 ? &early_edge : &no_edge;
    }
    return dec_drive_reason(drive, DEC_REASON_NOT_MOVING, memory->moved);
}

static void report_still(dec_drive *drive, const dec_reason *reason, const reading *demand,
                         const reading *witness)
{
    dec_motion_memory *memory = drive->checks->motion;
    dec_record *found = memory->still.record =
        dec_drive_raise(drive, DEC_RULE_NOT_MOVING, g_str_hash(reason->name), &memory->still.since);
    if (!dec_record_is_new(found)) {
        return;
    }
    g_autofree char *wanted = reading_text(drive, demand);
    g_autofree char *got = reading_text(drive, witness);
    dec_record_say(found, "The drive is enabled and has a demand (%s), but stands still (%s). %s",
                   wanted, got, reason->text);
    if (reason->hint != NULL) {
        dec_record_hint(found, "%s", reason->hint);
    }
    dec_facts_set_text(found->evidence, "reason", reason->name);
    dec_facts_set_real(found->evidence, "reference", demand->value);
    dec_facts_set_real(found->evidence, "actual", witness->value);
    if (memory->edge.frame != 0) {
        dec_facts_set_frame(found->evidence, "edge_frame", &memory->edge);
    }
}

/* A value that was last seen before the wait began shows nothing about it. */
static bool is_fresh(const dec_drive *drive, const reading *witness)
{
    const dec_motion_memory *memory = drive->checks->motion;
    int64_t needed_ns = memory->still.since.clock_ns + DEC_PATIENCE_NS / 2;
    return dec_sample_stays_true(drive, &witness->sample) ||
           (witness->sample.at.clock_ns >= needed_ns &&
            (!is_position(witness->signal) || witness->sample.at.frame > memory->anchored.frame));
}

static void look(dec_drive *drive)
{
    dec_motion_memory *memory = drive->checks->motion;
    reading position;
    reading demand;
    reading speed;
    bool has_position = read_quantity(drive, DEC_ROLE_ACTUAL, "position", &position);
    bool has_demand = find_demand(drive, has_position ? &position : NULL, &demand);
    bool has_speed =
        has_demand && ((is_speed(demand.signal) &&
                        read_quantity(drive, DEC_ROLE_ACTUAL, demand.signal->quantity, &speed)) ||
                       (!has_position && !is_position(demand.signal) &&
                        read_quantity(drive, DEC_ROLE_ACTUAL, NULL, &speed)));
    bool moving = has_position && position_moved(memory, &position, has_demand ? &demand : NULL);
    moving |= has_speed && speed_shows_motion(&speed, &demand);
    if (moving) {
        note_movement(drive);
    }
    const reading *witness = has_speed ? &speed : has_position ? &position : NULL;
    const dec_reason *reason =
        has_demand && !moving && witness != NULL ? find_reason(drive, &demand) : NULL;
    dec_hold *still = &memory->still;
    if (reason == NULL || reason->name != memory->reason) {
        dec_hold_expires(drive, still, false, 0, DEC_ROLE_NONE);
    }
    memory->reason = reason != NULL ? reason->name : NULL;
    if (reason != NULL && (still->since.frame == 0 || is_fresh(drive, witness)) &&
        dec_hold_expires(drive, still, true, DEC_PATIENCE_NS, DEC_ROLE_NONE)) {
        report_still(drive, reason, &demand, witness);
    }
}

static void latch_target(dec_drive *drive)
{
    reading target;
    bool known = read_quantity(drive, DEC_ROLE_REFERENCE, "position", &target);
    drive->checks->motion->latched = known ? target.value : 0;
}

static void follow_state(dec_drive *drive, const dec_words *before)
{
    dec_motion_memory *memory = drive->checks->motion;
    const dec_state *was = dec_profile_state_at(drive->view.profile, before->state);
    bool running = dec_drive_is(drive, DEC_TONE_RUNNING);
    /* A drive may trip on the jump before any status word has shown it enabled. */
    bool tripped = dec_drive_is(drive, DEC_TONE_FAULT) && was != NULL &&
                   was->tone == DEC_TONE_READY &&
                   dec_drive_meets(drive, DEC_WHEN_ENABLE, &drive->words);
    if (!running && before->control != drive->words.control &&
        dec_drive_meets(drive, DEC_WHEN_ENABLE, &drive->words)) {
        note_start(drive);
    }
    if (was != NULL && was->tone != DEC_TONE_RUNNING && (running || tripped)) {
        check_jump(drive);
    }
    running = running && (drive->model->operational || !drive->control_by_pdo);
    if (running == memory->running) {
        return;
    }
    dec_hold_expires(drive, &memory->still, false, 0, DEC_ROLE_NONE);
    double latched = memory->latched;
    *memory = (dec_motion_memory){.running = running, .latched = latched};
    /* The edge for the target of an axis that is first seen running came before the capture. */
    if (running && (was == NULL || was->tone == DEC_TONE_RUNNING)) {
        memory->latched = NAN;
    }
}

void dec_motion_check(dec_drive *drive, const dec_words *before)
{
    dec_motion_memory *memory = drive->checks->motion;
    const dec_moment *now = &drive->core->now;
    follow_state(drive, before);
    if (!memory->running) {
        return;
    }
    bool latches = dec_drive_meets(drive, DEC_WHEN_LATCHES_TARGET, &drive->words);
    if (latches && before->control >= 0 && !dec_drive_meets(drive, DEC_WHEN_NEW_TARGET, before) &&
        dec_drive_meets(drive, DEC_WHEN_NEW_TARGET, &drive->words)) {
        latch_target(drive);
        memory->edge = *now;
    }
    if (memory->moved && !latches && dec_drive_reason(drive, DEC_REASON_NOT_MOVING, true) == NULL) {
        /* Nothing in the words could hold the axis, so there is nothing to see until they change.
         */
        dec_hold_expires(drive, &memory->still, false, 0, DEC_ROLE_NONE);
        memory->latched = NAN;
        return;
    }
    if (now->clock_ns >= memory->next_look_ns) {
        /* A target from before the capture, or from another mode, waits for no edge. */
        if (isnan(memory->latched) || !latches) {
            latch_target(drive);
        }
        look(drive);
        bool waiting = memory->still.since.frame != 0 &&
                       dec_core_since(drive->core, &memory->still.since) < DEC_PATIENCE_NS;
        if (memory->looked_frame == now->frame && !waiting) {
            /* The bus is silent: the next data, and not the clock, prompts the next look. */
            dec_model_resample(drive->model, DEC_OUTPUT, NULL);
            dec_model_resample(drive->model, DEC_INPUT, NULL);
            return;
        }
        memory->looked_frame = now->frame;
        memory->next_look_ns = now->clock_ns + LOOK_EVERY_NS;
    }
    dec_checks_wake_at(drive, memory->next_look_ns);
}
