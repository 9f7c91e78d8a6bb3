/* How an axis works. Every change of a word, and every error code, goes through apply(): it updates
 * `words`, adds to the timelines and tells the observer. The changes are also kept in `history`,
 * because the profile may turn out to be another one. There are then two cases:
 *
 * - It was another all along (the words or a late read show it). The timelines and findings are
 *   taken back, and the history goes through apply() again with core->now set back.
 * - The master has just selected another. The past stands, as an "era" with its own profile. */
#include "device/drive.h"

#include "device/choice.h"
#include "device/indicators.h"
#include "device/values.h"

/* Bounds on memory. A start-up, after which the profile is usually known, has a few dozen changes.
 */
enum { HISTORY = 256, ERAS = 256 };

typedef struct {
    uint64_t until_frame;
    const dec_profile *profile;
    dec_track *states; /* may be NULL */
} era;

/* A word that changed; with DEC_ROLE_NONE, an EMCY. */
typedef struct {
    dec_moment at;
    void *emcy;
    uint32_t value;
    uint8_t role;
    bool by_pdo;
} change;

static void forget_words(dec_drive *drive)
{
    drive->words = dec_words_unknown();
    drive->requested_mode = drive->displayed_mode = DEC_MODE_UNKNOWN;
    drive->command = DEC_UNKNOWN;
    drive->code_in_pdo = 0;
    drive->view.control_word = drive->view.status_word = DEC_UNKNOWN;
}

dec_drive *dec_drive_new(dec_model *model, int number)
{
    dec_drive *drive = g_new0(dec_drive, 1);
    drive->view.device = &model->view;
    drive->view.number = number;
    drive->model = model;
    drive->core = model->core;
    drive->history = g_array_new(FALSE, FALSE, sizeof(change));
    drive->eras = g_array_new(FALSE, FALSE, sizeof(era));
    drive->indicator_tracks = g_ptr_array_new();
    forget_words(drive);
    drive->checks = drive->core->observer->axis_new(drive);
    return drive;
}

void dec_drive_free(dec_drive *drive)
{
    drive->core->observer->axis_free(drive->checks);
    g_array_unref(drive->history);
    g_array_unref(drive->eras);
    g_ptr_array_unref(drive->indicator_tracks);
    g_free((char *)drive->view.reason);
    g_free(drive);
}

static void add_event(dec_drive *drive, dec_track **track, const dec_timeline **view,
                      dec_timeline_kind kind, const char *machine, const dec_event *event)
{
    if (*track == NULL) {
        *track = dec_track_new(drive->core, &drive->model->view, drive->view.number, kind, machine);
    }
    *view = dec_track_view(*track);
    dec_track_add(*track, event);
}

static void follow_command(dec_drive *drive)
{
    const GArray *commands = drive->view.profile->commands;
    int index = dec_first_that_holds(commands, &drive->words);
    if (index != DEC_UNKNOWN && index != drive->command) {
        drive->command = index;
        dec_event event = dec_event_to(drive->core, &g_array_index(commands, dec_state, index).term,
                                       DEC_TONE_IDLE);
        event.word = drive->words.control;
        add_event(drive, &drive->command_track, &drive->view.command, DEC_TIMELINE_COMMAND,
                  "command", &event);
    }
}

static bool displays_mode_cyclically(const dec_drive *drive)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (signal->role == DEC_ROLE_MODE_DISPLAY &&
            dec_model_plans(drive->model, drive->objects[i], DEC_INPUT)) {
            return true;
        }
    }
    return false;
}

static void follow_mode(dec_drive *drive, int32_t mode)
{
    static const dec_term other = {"other", "Manufacturer's mode"};
    if (mode != drive->words.mode) {
        drive->words.mode = mode;
        const dec_term *term = dec_profile_mode(drive->view.profile, mode);
        dec_event event = dec_event_to(drive->core, term != NULL ? term : &other, DEC_TONE_IDLE);
        event.word = mode;
        add_event(drive, &drive->mode_track, &drive->view.mode, DEC_TIMELINE_MODE, "mode", &event);
    }
}

static void follow_state(dec_drive *drive)
{
    const dec_profile *profile = drive->view.profile;
    int from = drive->words.state;
    int to = drive->words.status >= 0 ? dec_first_that_holds(profile->states, &drive->words) : from;
    if (to == DEC_UNKNOWN || to == from) {
        return;
    }
    drive->words.state = to;
    const dec_state *state = dec_drive_state(drive);
    dec_event event = dec_event_to(drive->core, &state->term, state->tone);
    event.word = drive->words.status;
    event.transition = dec_profile_transition(profile, from, to);
    drive->core->observer->state_changed(drive, dec_profile_state_at(profile, from), &event);
    add_event(drive, &drive->state_track, &drive->view.state, DEC_TIMELINE_DRIVE, profile->name,
              &event);
}

static bool keeps_mode(const dec_drive *drive, int32_t requested)
{
    dec_words words = drive->words;
    words.mode = requested;
    return dec_drive_meets(drive, DEC_WHEN_KEEPS_MODE, &words);
}

static void follow_code(dec_drive *drive, const change *next)
{
    dec_heard_code heard = {next->at, (uint16_t)next->value, next->by_pdo, next->emcy};
    if (next->by_pdo) {
        drive->code_in_pdo = heard.code;
    }
    drive->core->observer->code_heard(drive, &heard);
}

static void apply(dec_drive *drive, const change *next)
{
    dec_words before = drive->words;
    switch ((dec_role)next->role) {
    case DEC_ROLE_CONTROL_WORD:
        drive->view.control_word = drive->words.control = next->value;
        drive->control_by_pdo = next->by_pdo;
        follow_command(drive);
        break;
    case DEC_ROLE_STATUS_WORD:
        drive->words.earlier_status = drive->words.status;
        drive->view.status_word = drive->words.status = next->value;
        break;
    case DEC_ROLE_MODE:
        drive->requested_mode = (int32_t)next->value;
        /* Where no PDO shows the mode, the request is the best word on it. */
        if (!displays_mode_cyclically(drive) && !keeps_mode(drive, drive->requested_mode)) {
            follow_mode(drive, drive->requested_mode);
        }
        break;
    case DEC_ROLE_MODE_DISPLAY:
        drive->displayed_mode = (int32_t)next->value;
        follow_mode(drive, drive->displayed_mode);
        break;
    default:
        follow_code(drive, next);
        return;
    }
    follow_state(drive);
    dec_indicators_follow(drive, &before);
    drive->core->observer->words_changed(drive, &before);
}

static void record_and_apply(dec_drive *drive, const change *next)
{
    if (drive->history->len >= HISTORY) {
        g_array_remove_range(drive->history, 0, HISTORY / 2);
    }
    g_array_append_val(drive->history, *next);
    apply(drive, next);
}

static bool is_news(const dec_drive *drive, const change *next)
{
    uint32_t value = next->value;
    switch ((dec_role)next->role) {
    case DEC_ROLE_CONTROL_WORD:
        return value != drive->words.control;
    case DEC_ROLE_STATUS_WORD:
        return value != drive->words.status;
    case DEC_ROLE_MODE:
        return (int32_t)value != drive->requested_mode;
    case DEC_ROLE_MODE_DISPLAY:
        return (int32_t)value != drive->displayed_mode || (int32_t)value != drive->words.mode;
    case DEC_ROLE_ERROR_CODE:
        return value != (next->by_pdo ? drive->code_in_pdo : 0);
    default:
        return false;
    }
}

void dec_drive_hear(dec_drive *drive, dec_role role, uint64_t value, const void *carrier)
{
    change next = {.at = drive->core->now, .role = (uint8_t)role, .by_pdo = carrier != NULL};
    if (role == DEC_ROLE_MODE || role == DEC_ROLE_MODE_DISPLAY) {
        next.value = (uint32_t)((int32_t)((uint8_t)value ^ 0x80U) - 0x80);
    } else {
        next.value = (uint32_t)dec_keep_bits(value, drive->view.profile->word_bits);
    }
    if (is_news(drive, &next)) {
        /* Another PDO with the same word may still carry the old value, which is now news. */
        dec_model_resample(drive->model, dec_role_direction(role), carrier);
        record_and_apply(drive, &next);
        if (drive->watches_signs) {
            dec_choice_watch_signs(drive);
        }
    }
    if (role == DEC_ROLE_STATUS_WORD && carrier == NULL) {
        drive->status_polled = drive->core->now;
    }
}

static const dec_signal *signal_at(const dec_drive *drive, uint32_t object)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        if (drive->objects[i] == object && object != 0) {
            break;
        }
    }
    return signal;
}

void dec_drive_hear_object(dec_drive *drive, uint32_t object, uint64_t value, bool written)
{
    const dec_signal *signal = signal_at(drive, object);
    /* A control word that is read back is no command: its writer may not be in the capture. */
    if (signal != NULL && (written || signal->role != DEC_ROLE_CONTROL_WORD)) {
        dec_drive_hear(drive, signal->role, value, NULL);
    }
    drive->core->observer->review(drive);
}

void dec_drive_hear_emcy(dec_drive *drive, const dec_heard_code *heard)
{
    record_and_apply(drive, &(change){.at = heard->at, .emcy = heard->emcy, .value = heard->code});
}

void dec_drive_interrupt(dec_drive *drive)
{
    drive->core->observer->axis_interrupted(drive);
    forget_words(drive);
    dec_model_resample(drive->model, DEC_OUTPUT, NULL);
    dec_model_resample(drive->model, DEC_INPUT, NULL);
}

static void restart(dec_track *track, const dec_timeline **view, const char *machine)
{
    *view = NULL;
    if (track != NULL) {
        dec_track_restart(track, machine);
    }
}

static void forget_past(dec_drive *drive)
{
    drive->core->observer->past_withdrawn(drive);
    restart(drive->state_track, &drive->view.state, drive->view.profile->name);
    restart(drive->command_track, &drive->view.command, "command");
    restart(drive->mode_track, &drive->view.mode, "mode");
    dec_indicators_restart(drive);
}

void dec_drive_withdraw(dec_drive *drive)
{
    drive->core->observer->profile_ends(drive);
    forget_words(drive);
    forget_past(drive);
    for (size_t i = 0; i < drive->eras->len; i++) {
        const era *earlier = &g_array_index(drive->eras, era, i);
        restart(earlier->states, &drive->view.state, earlier->profile->name);
    }
    g_array_set_size(drive->history, 0);
}

static void reread_past(dec_drive *drive)
{
    dec_core *core = drive->core;
    dec_moment now = core->now;
    bool was_replaying = drive->model->replaying;
    forget_past(drive);
    drive->model->replaying = true;
    for (size_t i = 0; i < drive->history->len; i++) {
        const change *past = &g_array_index(drive->history, change, i);
        bool is_mode = past->role == DEC_ROLE_MODE || past->role == DEC_ROLE_MODE_DISPLAY;
        core->now = past->at;
        if (!is_mode || drive->view.profile->modes->len > 0) {
            apply(drive, past);
        }
    }
    drive->model->replaying = was_replaying;
    core->now = now;
}

/* A profile that comes back goes on with its old timeline. */
static void end_era(dec_drive *drive, const dec_profile *old)
{
    if (drive->eras->len >= ERAS) {
        g_array_remove_index(drive->eras, 0);
    }
    g_array_append_vals(drive->eras, &(era){drive->core->now.frame, old, drive->state_track}, 1);
    drive->state_track = NULL;
    for (size_t i = 0; i < drive->eras->len; i++) {
        const era *earlier = &g_array_index(drive->eras, era, i);
        if (earlier->profile == drive->view.profile && earlier->states != NULL) {
            drive->state_track = earlier->states;
        }
    }
    drive->view.state = NULL;
    g_array_set_size(drive->history, 0);
}

/* What SDOs told before there was an axis. */
static void catch_up(dec_drive *drive)
{
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        const dec_value *known = dec_values_find(drive->model, drive->objects[i]);
        bool is_mode = signal->role == DEC_ROLE_MODE || signal->role == DEC_ROLE_MODE_DISPLAY;
        if (is_mode && known != NULL && dec_moment_after(&known->at, &drive->model->interrupted)) {
            dec_drive_hear(drive, signal->role, known->value, NULL);
        }
    }
    drive->core->observer->axis_found(drive);
    drive->core->observer->review(drive);
}

void dec_drive_set_profile(dec_drive *drive, const dec_profile *profile, const uint32_t *objects,
                           dec_past past)
{
    const dec_profile *old = drive->view.profile;
    size_t size = profile->signals->len * sizeof *objects;
    if (old == profile && memcmp(drive->objects, objects, size) == 0) {
        return;
    }
    /* A device's own form of a profile keeps the numbers of the plain one's states. */
    bool alike = old != NULL && strcmp(old->name, profile->name) == 0 &&
                 profile->states->len >= old->states->len;
    if (old != NULL && !alike) {
        drive->core->observer->profile_ends(drive);
        drive->status_polled = (dec_moment){0};
        forget_words(drive);
    }
    drive->view.profile = profile;
    memcpy(drive->objects, objects, size);
    dec_model_rebind(drive->model);
    if (old == NULL) {
        catch_up(drive);
    } else if (!alike && past == DEC_PAST_REREAD) {
        reread_past(drive);
        drive->core->observer->review(drive);
    } else if (!alike) {
        end_era(drive, old);
    }
}

static double factor_of(const dec_drive *drive, const dec_signal *signal)
{
    uint32_t object =
        dec_axis_object(dec_object_key(signal->factor, 0), (unsigned)drive->view.number);
    return signal->factor != 0 ? dec_values_fraction(drive->model, (uint16_t)(object >> 8)) : 1;
}

bool dec_drive_describe(const dec_drive *drive, dec_object *object)
{
    const dec_signal *signal = signal_at(drive, dec_object_key(object->index, object->subindex));
    if (signal == NULL) {
        return false;
    }
    object->role = signal->role;
    object->axis = &drive->view;
    object->quantity = signal->quantity;
    if (signal->title != NULL) {
        g_strlcpy(object->name, signal->title, sizeof object->name);
    }
    if (signal->type != DEC_TYPE_UNKNOWN) {
        object->type = signal->type;
        object->bits = signal->bits;
    }
    /* A name of its own means that the object's standard unit does not hold either. */
    if (signal->title != NULL || signal->unit != NULL || signal->scale != 0) {
        object->unit = signal->unit;
        object->scale = signal->scale != 0 ? signal->scale : 1;
    }
    object->scale *= factor_of(drive, signal);
    return true;
}

static era era_at(const dec_axis *axis, uint64_t frame)
{
    const dec_drive *drive = (const dec_drive *)axis;
    for (size_t i = 0; i < drive->eras->len; i++) {
        if (frame < g_array_index(drive->eras, era, i).until_frame) {
            return g_array_index(drive->eras, era, i);
        }
    }
    return (era){UINT64_MAX, axis->profile, drive->state_track};
}

const dec_profile *dec_axis_profile_at(const dec_axis *axis, uint64_t frame)
{
    return era_at(axis, frame).profile;
}

const dec_event *dec_axis_state_at(const dec_axis *axis, uint64_t frame)
{
    const dec_track *states = era_at(axis, frame).states;
    return states != NULL ? dec_timeline_at(dec_track_view(states), frame) : NULL;
}

int32_t dec_axis_mode_at(const dec_axis *axis, uint64_t frame)
{
    const dec_event *event = dec_timeline_at(axis->mode, frame);
    return event != NULL ? (int32_t)event->word : DEC_MODE_UNKNOWN;
}
