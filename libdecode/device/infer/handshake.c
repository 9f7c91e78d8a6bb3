/* Judges whether a control word and a status word belong together, by walking through their changes
 * in the order of the frames.
 *
 * The profile's patterns number the steps on the way to running, and say which control word asks
 * for each. A drive takes a step up only when it is asked to, and a step down when it is asked to
 * or has a reason of its own. That it refuses a step up is what the user wants to be told, so it
 * costs nothing here. */
#include "device/infer/study.h"

#define POINTS_FOR_PROMPT_ANSWER 4.0
#define POINTS_FOR_LATE_ANSWER 2.0
#define POINTS_FOR_ALL_ANSWERS 24.0
#define POINTS_FOR_UNASKED_RISE (-8.0)
#define POINTS_FOR_UNASKED_FIRST_STEP (-2.0) /* some drives get ready by themselves */
#define POINTS_FOR_UNASKED_FALL (-1.0)       /* safe torque off does that */
#define POINTS_FOR_IGNORED_STOP (-6.0)
#define POINTS_FOR_UNFINISHED_STOP (-2.0) /* the capture may end on the ramp */
#define POINTS_FOR_REACTION_TO_FAULT 2.0
#define POINTS_FOR_VAIN_COMMAND 1.25 /* for each step that is asked for and never shown */

/* Drives answer within a few cycles, but a contactor or a brake takes its time. */
#define PROMPT_NS (100 * DEC_NS_PER_MS)
enum { PROMPT_ROWS = 8, STEP_ABOVE_ALL = 100 };

typedef struct {
    const dec_study *study;
    const dec_profile *profile;
    const dec_candidate *status;
    dec_handshake result;

    const dec_word_pattern *shown; /* NULL at first */
    const dec_change *shown_since;
    int step; /* that the status word shows; DEC_UNKNOWN in fault */
    bool in_fault;
    int32_t control; /* or DEC_UNKNOWN */
    const dec_word_pattern *asked;
    int asked_before;
    const dec_row *asked_since;
    bool fresh; /* what is asked has changed since the state last did */
    bool was_reset;
    bool reacted;

    double answers;
    double agreement;
    unsigned vain_steps; /* as bits */
} walk;

static int asked_step(const walk *at)
{
    return at->asked != NULL ? at->asked->step : DEC_UNKNOWN;
}

static size_t rows_between(const walk *at, const dec_row *from, uint64_t until)
{
    const dec_trace *trace = at->status->place.trace;
    return dec_trace_rows_before(trace, until) - dec_trace_rows_before(trace, from->serial);
}

static bool is_prompt(const walk *at, const dec_row *cause, const dec_row *effect)
{
    return rows_between(at, cause, effect->serial) <= PROMPT_ROWS ||
           dec_core_apart(at->study->survey->core, &cause->at, &effect->at) <= PROMPT_NS;
}

/* The log has a hole there, so what looks like one change may be several. */
static bool is_in_cut(const walk *at, const dec_row *row)
{
    const dec_survey *survey = at->study->survey;
    return row->serial >= survey->cut_from && row->serial < survey->cut_until;
}

/* The two words have stood as they are until this frame. */
static void close_stretch(walk *at, uint64_t serial, bool control_changes)
{
    if (at->shown == NULL || at->asked == NULL) {
        return;
    }
    if (at->asked->step == at->step) {
        at->agreement = MAX(at->agreement, at->control != 0 ? at->asked->control_weight : 0);
    } else if (at->asked->step > at->step && at->step != STEP_ABOVE_ALL) {
        at->vain_steps |= 1U << at->asked->step;
    }
    bool is_last = serial == UINT64_MAX;
    bool should_fall = at->step != STEP_ABOVE_ALL && at->step > MAX(at->asked->step, 1);
    if (!should_fall || !(control_changes || is_last) || is_in_cut(at, at->asked_since)) {
        return;
    }
    bool from_the_start = !at->fresh;
    if (from_the_start || rows_between(at, at->asked_since, serial) > PROMPT_ROWS) {
        bool excused = is_last && !from_the_start;
        at->result.points += excused ? POINTS_FOR_UNFINISHED_STOP : POINTS_FOR_IGNORED_STOP;
        at->result.contradicted |= !excused;
    }
}

static void take_control(walk *at, const dec_change *change)
{
    dec_words words = dec_words_unknown();
    words.control = change->value;
    const dec_word_pattern *asked = dec_behaviour_request(at->profile, change->value);
    bool is_first = at->control == DEC_UNKNOWN;
    at->was_reset |= dec_condition_holds(&at->profile->when[DEC_WHEN_RESET], &words);
    if (asked != at->asked || is_first) {
        close_stretch(at, change->when->serial, true);
        bool tripped = at->in_fault && at->shown_since->row > 0;
        if (tripped && !at->reacted && !is_first &&
            is_prompt(at, at->shown_since->when, change->when)) {
            at->reacted = true;
            at->result.points += POINTS_FOR_REACTION_TO_FAULT;
        }
        at->asked_before = asked_step(at);
        at->asked = asked;
        at->asked_since = change->when;
        /* A PDO that is sent only on a change is news the first time too. */
        at->fresh = !is_first || (at->shown != NULL && rows_between(at, at->shown_since->when,
                                                                    change->when->serial) > 2);
    }
    at->control = change->value;
}

static void count_answer(walk *at, const dec_change *change)
{
    at->result.led++;
    at->answers += is_prompt(at, at->asked_since, change->when) ? POINTS_FOR_PROMPT_ANSWER
                                                                : POINTS_FOR_LATE_ANSWER;
}

static void judge_rise(walk *at, const dec_change *change, int step)
{
    bool asked_just_before =
        at->asked_before >= step && is_prompt(at, at->asked_since, change->when);
    if (asked_step(at) >= step && at->fresh) {
        count_answer(at, change);
    } else if (asked_step(at) < step && !asked_just_before) {
        at->result.points += step > 1 ? POINTS_FOR_UNASKED_RISE : POINTS_FOR_UNASKED_FIRST_STEP;
        at->result.contradicted |= step > 1;
    }
}

static void judge_step(walk *at, const dec_change *change, const dec_word_pattern *shown)
{
    dec_words words = dec_words_unknown();
    words.control = at->control;
    if (at->in_fault && at->was_reset) {
        count_answer(at, change);
    } else if (shown->step == DEC_UNKNOWN) {
        if (at->fresh && dec_condition_holds(&shown->control, &words)) {
            count_answer(at, change);
        }
    } else if (shown->step > at->step && shown->step > 0) {
        judge_rise(at, change, shown->step);
    } else if (shown->step < at->step && at->step != STEP_ABOVE_ALL) {
        if (asked_step(at) <= shown->step && at->fresh) {
            count_answer(at, change);
        } else {
            at->result.points += POINTS_FOR_UNASKED_FALL;
        }
    }
}

static void take_status(walk *at, const dec_change *change)
{
    const dec_word_pattern *shown = dec_behaviour_pattern(at->profile, change->value);
    bool in_fault = dec_behaviour_is_fault(at->profile, change->value);
    bool is_stopping = shown != NULL && shown->step == DEC_UNKNOWN && shown->control.count > 0;
    int step = is_stopping ? STEP_ABOVE_ALL : shown != NULL ? shown->step : DEC_UNKNOWN;
    if (shown == NULL || (at->shown != NULL && step == at->step && in_fault == at->in_fault)) {
        return;
    }
    close_stretch(at, change->when->serial, false);
    bool has_past = at->shown != NULL && at->control != DEC_UNKNOWN && !is_in_cut(at, change->when);
    if (has_past && !in_fault) {
        judge_step(at, change, shown);
    }
    /* One command may take a drive through several states. */
    at->fresh = at->fresh && at->shown != NULL && !in_fault && asked_step(at) != step;
    at->was_reset = false;
    at->shown = shown;
    at->shown_since = change;
    at->step = step;
    at->in_fault = in_fault;
}

/* Past its last row, nothing is known of a word whose rows were not all read. */
static uint64_t horizon_of(const dec_candidate *word)
{
    const dec_trace *trace = word->place.trace;
    return word->rows < trace->rows->len ? dec_trace_row(trace, word->rows)->serial : UINT64_MAX;
}

dec_handshake dec_judge_handshake(const dec_study *study, const dec_profile *profile,
                                  const dec_candidate *status, const dec_candidate *control)
{
    walk at = {.study = study, .profile = profile, .status = status, .control = DEC_UNKNOWN};
    uint64_t horizon = MIN(horizon_of(status), horizon_of(control));
    guint shown = 0;
    guint sent = 0;
    while (at.result.points > 2 * DEC_POINTS_RULED_OUT) {
        uint64_t next_shown = shown < status->changes->len
                                  ? dec_candidate_change(status, shown)->when->serial
                                  : UINT64_MAX;
        uint64_t next_sent = sent < control->changes->len
                                 ? dec_candidate_change(control, sent)->when->serial
                                 : UINT64_MAX;
        if (MIN(next_shown, next_sent) >= horizon) {
            break;
        }
        if (next_sent <= next_shown) {
            take_control(&at, dec_candidate_change(control, sent++));
        } else {
            take_status(&at, dec_candidate_change(status, shown++));
        }
    }
    close_stretch(&at, UINT64_MAX, false);
    at.result.agree = at.agreement > 0;
    double vain = 0;
    for (unsigned steps = at.vain_steps >> 1; steps != 0; steps >>= 1) {
        vain += (steps & 1) * POINTS_FOR_VAIN_COMMAND;
    }
    at.result.points += MIN(at.answers, POINTS_FOR_ALL_ANSWERS) + MAX(at.agreement, vain);
    return at.result;
}

/* Whether each value of `a` is the one that `b` had last, or is about to have. */
static bool keeps_up_with(const dec_candidate *a, const dec_candidate *b)
{
    guint misses = 0;
    for (guint i = 0; i < a->changes->len; i++) {
        const dec_change *change = dec_candidate_change(a, i);
        size_t next = dec_trace_rows_before(b->place.trace, change->when->serial);
        bool as_last = next > 0 && dec_place_word(b->place, next - 1) == change->value;
        bool as_next = next < b->rows && dec_place_word(b->place, next) == change->value;
        misses += !as_last && !as_next;
    }
    return misses <= a->changes->len / 4;
}

/* A PDO that is sent less often than the other misses some values, and shows none of its own. */
bool dec_candidates_match(const dec_candidate *a, const dec_candidate *b)
{
    if (a->place.trace == b->place.trace) {
        return false;
    }
    const dec_candidate *slower = a->rows <= b->rows ? a : b;
    const dec_candidate *faster = slower == a ? b : a;
    bool is_seldom = 2 * slower->rows <= faster->rows;
    return keeps_up_with(slower, faster) && (is_seldom || keeps_up_with(faster, slower));
}
