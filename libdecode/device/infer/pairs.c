/* Gives each status word its control word.
 *
 * Axes that run steadily all show the same words, so the words alone do not tell which go together.
 * Two things do. Masters lay out their slaves in the same order in the outputs as in the inputs, so
 * the pairing is an alignment of two lists, as a diff is. And a reference lies by the control word
 * of the axis whose actual value lies by the status word. */
#include "device/infer/study.h"

#define POINTS_PER_BYTE_AWAY 0.08
#define POINTS_FOR_MIRRORED_LAYOUT 1.0
#define POINTS_FOR_SAME_SIDE 0.3
#define POINTS_FOR_SAME_ADDRESS 1.5 /* an overlapped image */
#define POINTS_FOR_NEARNESS 1.5     /* in one that is not all outputs and then all inputs */
#define POINTS_FOR_ODD_OFFSET (-1.5)
#define POINTS_FOR_FIRST_PLACE 0.5
#define POINTS_FOR_ASSUMED_CONTROL 1.5
#define POINTS_FOR_MAPPED_CONTROL 4.0
#define POINTS_FOR_MAPPED_STATUS 20.0
#define POINTS_FOR_ANOTHER_ORDER                                                                   \
    6.0 /* that a pair needs more, to break the order of the slaves                                \
         */
#define POINTS_FOR_A_DRAFT 3.0
#define SHARE_OF_OWN_POINTS 0.5
#define SHARE_OF_LINK_WITHOUT_CONTROL 0.75

enum {
    REACH = 24,           /* the longest run of other objects between a word and a value */
    GAP_TO_OTHER_PDO = 6, /* what that counts as */
    BAND = 48,            /* how far from its own rank a status word looks for a control word */
    EFFORT_PER_PAIR = 128
};

static int32_t gap_within_reach(const dec_group *group, dec_place word, dec_place value,
                                uint32_t bytes)
{
    int32_t gap = dec_place_gap(word, DEC_WORD_BYTES, value, bytes);
    if (group->owner != DEC_OWNER_UNKNOWN && gap >= 0) {
        return gap == INT32_MAX ? GAP_TO_OTHER_PDO : MIN(gap, REACH);
    }
    return gap <= REACH ? gap : -1;
}

static bool is_mirrored(const dec_follower *follower, dec_place status, dec_place control)
{
    int32_t distance = dec_place_distance(status, follower->actual);
    return distance != INT32_MAX && distance == dec_place_distance(control, follower->reference);
}

double dec_points_for_link(const dec_group *group, const dec_follower *follower,
                           const dec_candidate *status, const dec_candidate *control)
{
    bool is_anothers = follower->moves && !status->ever_runs && group->owner == DEC_OWNER_UNKNOWN;
    int32_t in = is_anothers
                     ? -1
                     : gap_within_reach(group, status->place, follower->actual, follower->bytes);
    if (in < 0 || control == NULL) {
        return in < 0 ? 0
                      : MAX(SHARE_OF_LINK_WITHOUT_CONTROL * follower->points -
                                2 * POINTS_PER_BYTE_AWAY * in,
                            0);
    }
    int32_t out = gap_within_reach(group, control->place, follower->reference, follower->bytes);
    if (out < 0) {
        return 0;
    }
    bool same_side = (follower->actual.offset > status->place.offset) ==
                     (follower->reference.offset > control->place.offset);
    double layout = is_mirrored(follower, status->place, control->place)
                        ? POINTS_FOR_MIRRORED_LAYOUT
                    : same_side ? POINTS_FOR_SAME_SIDE
                                : 0;
    return MAX(follower->points + layout - POINTS_PER_BYTE_AWAY * (in + out), 0);
}

/* One reading of a status word. */
typedef struct {
    const dec_candidate *control;
    size_t profile;
    dec_handshake handshake;
    double points; /* for the words */
    double link;
} reading;

typedef struct {
    dec_study *study;
    const dec_group *group;
    GPtrArray *statuses; /* those worth pairing */
    GPtrArray *controls;
    GPtrArray *near; /* the followers by the status word at hand */
} pairing;

static void find_near(pairing *work, const dec_candidate *status)
{
    const GArray *followers = work->group->followers;
    g_ptr_array_set_size(work->near, 0);
    for (guint i = 0; i < followers->len; i++) {
        dec_follower *follower = &g_array_index(followers, dec_follower, i);
        if (gap_within_reach(work->group, status->place, follower->actual, follower->bytes) >= 0) {
            g_ptr_array_add(work->near, follower);
        }
    }
}

static double best_link(const pairing *work, const dec_candidate *status,
                        const dec_candidate *control, bool *mirrored)
{
    double best = 0;
    for (guint i = 0; i < work->near->len; i++) {
        const dec_follower *follower = work->near->pdata[i];
        double points = dec_points_for_link(work->group, follower, status, control);
        if (points > best) {
            best = points;
            *mirrored = control != NULL && is_mirrored(follower, status->place, control->place);
        }
    }
    return best;
}

static double own_points(const dec_candidate *status, size_t profile)
{
    return status->mapped ? POINTS_FOR_MAPPED_STATUS + MIN(status->points[profile], 0) / 8
                          : status->points[profile] + status->context;
}

static reading read_alone(const pairing *work, const dec_candidate *status)
{
    bool mirrored = false;
    bool is_odd = work->study->survey->kind == DEC_BUS_CANOPEN && status->place.offset % 2 == 1;
    return (reading){.points = own_points(status, 0) + (is_odd ? POINTS_FOR_ODD_OFFSET : 0),
                     .link = best_link(work, status, NULL, &mirrored)};
}

static bool shares_address(const pairing *work, dec_place status, dec_place control)
{
    return work->study->survey->kind == DEC_BUS_ETHERCAT &&
           dec_place_address(status) == dec_place_address(control);
}

/* Whether the slaves change the datagram before this output. */
static bool lies_among_inputs(dec_place control, const dec_trace *inputs)
{
    bool is_one_datagram = inputs->key.shared && inputs->key.address == control.trace->key.address;
    return is_one_datagram && inputs->first_altered <= control.offset + DEC_WORD_BYTES;
}

static double points_for_place(const pairing *work, const dec_candidate *status,
                               const dec_candidate *control)
{
    if (control->mapped || control->assumed) {
        return control->mapped ? POINTS_FOR_MAPPED_CONTROL : POINTS_FOR_ASSUMED_CONTROL;
    }
    if (work->study->survey->kind == DEC_BUS_CANOPEN) {
        return control->place.offset == 0 ? POINTS_FOR_FIRST_PLACE : 0;
    }
    int64_t apart =
        (int64_t)dec_place_address(status->place) - (int64_t)dec_place_address(control->place);
    if (apart == 0) {
        return POINTS_FOR_SAME_ADDRESS;
    }
    if (!lies_among_inputs(control->place, status->place.trace)) {
        return 0;
    }
    return MAX(POINTS_FOR_NEARNESS - POINTS_PER_BYTE_AWAY * (double)ABS(apart),
               -POINTS_FOR_NEARNESS);
}

/* A word that the drive never obeys is taken for its control word only where nothing else can be:
 * a wrong choice would be reported as a drive that refuses to be enabled. */
static bool is_only_choice(const pairing *work, const dec_candidate *status,
                           const dec_candidate *control, bool mirrored)
{
    bool is_alone = work->group->owner != DEC_OWNER_UNKNOWN &&
                    (work->controls->len == 1 || control->place.offset == 0);
    return is_alone || mirrored || control->mapped || control->assumed ||
           shares_address(work, status->place, control->place);
}

/* Has no control word when the two cannot be a pair. */
static reading read_pair(const pairing *work, const dec_candidate *status,
                         const dec_candidate *control)
{
    reading best = {.points = DEC_POINTS_RULED_OUT};
    if (dec_place_gap(status->place, DEC_WORD_BYTES, control->place, DEC_WORD_BYTES) < 0) {
        return best;
    }
    bool mirrored = false;
    double link = best_link(work, status, control, &mirrored);
    for (size_t i = 0; i < work->study->profile_count; i++) {
        if (control->points[i] < DEC_POINTS_RULED_OUT / 2) {
            continue;
        }
        dec_handshake handshake =
            dec_judge_handshake(work->study, work->study->profiles[i], status, control);
        double for_control =
            control->points[i] + handshake.points + points_for_place(work, status, control);
        bool obeyed = (handshake.agree && handshake.points > 0) || handshake.led > 0;
        bool refused = handshake.points > 0 && is_only_choice(work, status, control, mirrored);
        bool is_pair = control->mapped || (for_control > 0 && (obeyed || refused));
        double points = own_points(status, i) + for_control;
        if (is_pair && points > best.points) {
            best = (reading){control, i, handshake, points, link};
        }
    }
    work->study->outcome.effort += EFFORT_PER_PAIR + work->near->len + 8 * status->changes->len;
    return best;
}

static double worth(const reading *it)
{
    return MAX(it->points + it->link - POINTS_FOR_A_DRAFT, 0);
}

/* A cell of the alignment: the best for the status words and control words up to it. */
typedef struct {
    float total;
    enum { SKIP_STATUS, SKIP_CONTROL, PAIR } move;
} cell;

static bool is_in_band(const pairing *work, size_t status, size_t control)
{
    size_t middle = status * work->controls->len / work->statuses->len;
    return control + BAND >= middle && control <= middle + BAND;
}

static void fill_row(pairing *work, size_t status, const cell *above, cell *row)
{
    const dec_candidate *word = work->statuses->pdata[status];
    find_near(work, word);
    reading alone = read_alone(work, word);
    /* Of two status words that a control word fits alike, the likelier gets it. */
    double priority = SHARE_OF_OWN_POINTS * MIN(alone.points, 2 * DEC_POINTS_FOR_AN_AXIS);
    for (size_t k = 1; k <= work->controls->len; k++) {
        row[k] = row[k - 1].total > above[k].total ? (cell){row[k - 1].total, SKIP_CONTROL}
                                                   : (cell){above[k].total, SKIP_STATUS};
        if (!is_in_band(work, status, k - 1)) {
            continue;
        }
        reading pair = read_pair(work, word, work->controls->pdata[k - 1]);
        float total = above[k - 1].total + (float)(worth(&pair) - worth(&alone) + priority);
        if (pair.control != NULL && worth(&pair) > 0 && total > row[k].total) {
            row[k] = (cell){total, PAIR};
        }
    }
}

/* Sets each status word's control word, as an index from 1. */
static void align(pairing *work, size_t *chosen, bool *used)
{
    size_t width = work->controls->len + 1;
    cell *cells = g_new0(cell, (work->statuses->len + 1) * width);
    for (size_t i = 0; i < work->statuses->len; i++) {
        fill_row(work, i, cells + i * width, cells + (i + 1) * width);
    }
    for (size_t i = work->statuses->len, k = width - 1; i > 0 && k > 0;) {
        const cell *at = &cells[i * width + k];
        if (at->move == PAIR) {
            chosen[i - 1] = k;
            used[k - 1] = true;
        }
        i -= at->move != SKIP_CONTROL;
        k -= at->move != SKIP_STATUS;
    }
    g_free(cells);
}

/* A control word that is left over may still be this one's, in an image that is out of order. */
static reading settle(pairing *work, size_t status, size_t chosen, bool *used)
{
    const dec_candidate *word = work->statuses->pdata[status];
    find_near(work, word);
    reading best = chosen > 0 ? read_pair(work, word, work->controls->pdata[chosen - 1])
                              : read_alone(work, word);
    double needed = worth(&best) + (chosen > 0 ? POINTS_FOR_ANOTHER_ORDER : 0);
    size_t better = 0;
    for (size_t k = 0; k < work->controls->len; k++) {
        if (used[k] || !is_in_band(work, status, k)) {
            continue;
        }
        reading pair = read_pair(work, word, work->controls->pdata[k]);
        bool is_shown = pair.handshake.led > 0 || pair.link > 0;
        if (pair.control != NULL && is_shown && worth(&pair) > needed) {
            best = pair;
            needed = worth(&pair);
            better = k + 1;
        }
    }
    if (better > 0) {
        used[better - 1] = true;
    }
    return best;
}

static bool asks_for_something(const dec_study *study, const dec_candidate *control)
{
    for (guint i = 0; i < control->changes->len; i++) {
        for (size_t k = 0; k < study->profile_count; k++) {
            const dec_word_pattern *asked =
                dec_behaviour_request(study->profiles[k], dec_candidate_change(control, i)->value);
            if (asked != NULL && asked->control_weight > 0 &&
                control->points[k] > DEC_POINTS_RULED_OUT / 2) {
                return true;
            }
        }
    }
    return control->mapped || control->assumed;
}

static void list_words(pairing *work)
{
    const dec_group *group = work->group;
    bool is_mapped = false;
    for (guint i = 0; i < group->statuses->len; i++) {
        is_mapped |= ((const dec_candidate *)group->statuses->pdata[i])->mapped;
    }
    for (guint i = 0; i < group->statuses->len; i++) {
        dec_candidate *word = group->statuses->pdata[i];
        bool has_chance = dec_candidate_best(work->study, word) + word->context > -1;
        if (word->copy_of == NULL && (is_mapped ? word->mapped : has_chance)) {
            g_ptr_array_add(work->statuses, word);
        }
    }
    for (guint i = 0; i < group->controls->len; i++) {
        dec_candidate *word = group->controls->pdata[i];
        if (word->copy_of == NULL && asks_for_something(work->study, word)) {
            g_ptr_array_add(work->controls, word);
        }
    }
}

void dec_study_pairs(dec_study *study, dec_group *group)
{
    g_autoptr(GPtrArray) statuses = g_ptr_array_new();
    g_autoptr(GPtrArray) controls = g_ptr_array_new();
    g_autoptr(GPtrArray) near = g_ptr_array_new();
    pairing work = {study, group, statuses, controls, near};
    list_words(&work);
    size_t *chosen = g_new0(size_t, statuses->len + 1);
    bool *used = g_new0(bool, controls->len + 1);
    align(&work, chosen, used);
    for (size_t i = 0; i < statuses->len; i++) {
        reading best = settle(&work, i, chosen[i], used);
        if (worth(&best) > 0) {
            dec_draft draft = {.group = group,
                               .owner = group->owner,
                               .profile = best.profile,
                               .status = statuses->pdata[i],
                               .control = best.control,
                               .handshake = best.handshake,
                               .found = g_array_new(FALSE, FALSE, sizeof(dec_found)),
                               .points = best.points};
            g_array_append_val(study->drafts, draft);
        }
    }
    g_free(chosen);
    g_free(used);
}
