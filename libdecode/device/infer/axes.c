/* Decides which drafts are axes, and whose. */
#include "device/infer/study.h"

/* On EtherCAT the control word is cyclic too, so where others have one, its lack counts. */
#define POINTS_FOR_RUNNING_UNASKED (-2.0)
/* Two readings that are closer than this both fit. */
#define POINTS_BETWEEN_READINGS 3.0
/* What its values, its mode and its error code could still add. */
#define POINTS_TO_HOPE_FOR 5.0
/* Among many constant inputs, one looks like a drive in trouble by chance. Taking it for one is a
 * false alarm, while leaving it out still gives a note. */
#define POINTS_FOR_UNWITNESSED_TROUBLE (-2.5)
#define POINTS_FOR_A_DOUBT (DEC_POINTS_FOR_AN_AXIS - 1.5)

enum { MAX_DOUBTS = 8, FEWEST_ENABLING_STEPS = 3 };

static dec_draft *draft_at(const dec_study *study, size_t index)
{
    return &g_array_index(study->drafts, dec_draft, index);
}

static int by_points(const void *a, const void *b)
{
    return DEC_COMPARE(((const dec_draft *)b)->points, ((const dec_draft *)a)->points);
}

static int by_address(const void *a, const void *b)
{
    return DEC_COMPARE(dec_place_address(((const dec_draft *)a)->status->place),
                       dec_place_address(((const dec_draft *)b)->status->place));
}

static void charge_for_lacking_control(dec_study *study)
{
    bool some_have = false;
    for (guint i = 0; i < study->drafts->len; i++) {
        const dec_draft *draft = draft_at(study, i);
        some_have |= draft->control != NULL && draft->points >= DEC_POINTS_FOR_AN_AXIS;
    }
    for (guint i = 0; some_have && i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        if (draft->owner == DEC_OWNER_UNKNOWN && draft->control == NULL &&
            draft->status->ever_runs) {
            draft->points += POINTS_FOR_RUNNING_UNASKED;
        }
    }
}

typedef struct {
    dec_draft *draft;
    const dec_follower *follower;
    double points;
    double rank;
} claim;

static int by_rank(const void *a, const void *b)
{
    return DEC_COMPARE(((const claim *)b)->rank, ((const claim *)a)->rank);
}

static void add_claims(dec_draft *draft, GArray *claims)
{
    const GArray *followers = draft->group->followers;
    for (guint i = 0; i < followers->len; i++) {
        const dec_follower *follower = &g_array_index(followers, dec_follower, i);
        double points = dec_points_for_link(draft->group, follower, draft->status, draft->control);
        /* A weak draft must not take the values of the sure axis next to it. */
        double rank = points + MIN(draft->points, DEC_POINTS_FOR_AN_AXIS) / 2;
        if (points > 0) {
            g_array_append_vals(claims, &(claim){draft, follower, points, rank}, 1);
        }
    }
}

static void take_words(const dec_study *study, const dec_draft *draft)
{
    dec_study_take(study, draft->status->place, DEC_WORD_BYTES);
    if (draft->control != NULL) {
        dec_study_take(study, draft->control->place, DEC_WORD_BYTES);
    }
}

static void share_out_followers(dec_study *study)
{
    g_autoptr(GArray) claims = g_array_new(FALSE, FALSE, sizeof(claim));
    for (guint i = 0; i < study->drafts->len; i++) {
        add_claims(draft_at(study, i), claims);
    }
    g_array_sort(claims, by_rank);
    for (guint i = 0; i < claims->len; i++) {
        const claim *next = &g_array_index(claims, claim, i);
        const dec_follower *follower = next->follower;
        const dec_group *group = next->draft->group;
        if (next->draft->follower == NULL &&
            dec_study_is_free(group, follower->actual, follower->bytes) &&
            dec_study_is_free(group, follower->reference, follower->bytes)) {
            next->draft->follower = follower;
            next->draft->points += next->points;
            dec_study_take(study, follower->actual, follower->bytes);
            dec_study_take(study, follower->reference, follower->bytes);
        }
    }
}

/* The drafts are in the order of their points, and each explains its bytes for those after it. */
static void weigh_values(dec_study *study)
{
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        bool is_free = draft->status->mapped ||
                       dec_study_is_free(draft->group, draft->status->place, DEC_WORD_BYTES);
        if (!is_free) {
            draft->points = DEC_POINTS_RULED_OUT;
        } else if (draft->points >= DEC_POINTS_FOR_AN_AXIS - 2) {
            take_words(study, draft);
        }
        /* The bytes of an error code change as a word of another axis might. */
        if (draft->points >= DEC_POINTS_FOR_AN_AXIS) {
            dec_draft_find_error_code(study, draft);
        }
    }
    share_out_followers(study);
    g_array_sort(study->drafts, by_points);
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        if (draft->points >= DEC_POINTS_FOR_AN_AXIS - POINTS_TO_HOPE_FOR) {
            take_words(study, draft);
            dec_draft_find_values(study, draft);
            dec_draft_find_error_code(study, draft);
        }
    }
    g_array_sort(study->drafts, by_points);
}

static void doubt(dec_study *study, const dec_draft *draft, const dec_draft *rival)
{
    if (study->outcome.doubts->len < MAX_DOUBTS) {
        g_ptr_array_add(study->outcome.doubts, dec_draft_doubt(study, draft, rival));
    }
}

/* Whether a device's second status word is that of a second axis. */
static bool is_further_axis(const dec_study *study, const dec_draft *first, const dec_draft *second)
{
    const dec_candidate *one = first->status;
    const dec_candidate *other = second->status;
    bool both_led = first->control != NULL && second->control != NULL;
    bool stand_alike = one->changes->len + other->changes->len == 2 &&
                       dec_candidate_change(one, 0)->value == dec_candidate_change(other, 0)->value;
    bool is_idle_kin = first->control != NULL && !other->ever_runs &&
                       dec_candidates_are_kin(study, one, other) && second->follower != NULL;
    return both_led || stand_alike || is_idle_kin;
}

static bool runs_throughout(const dec_draft *draft)
{
    return draft->status->ever_runs && draft->status->changes->len == 1;
}

/* One device has one status word, unless each has a control word of its own. Two readings that
 * fit leave it without an axis, unless both say that it runs throughout. */
static void settle_rivals(dec_study *study, size_t index)
{
    dec_draft *first = draft_at(study, index);
    bool is_ambiguous = false;
    unsigned axes = 1;
    for (size_t i = index + 1; i < study->drafts->len; i++) {
        dec_draft *second = draft_at(study, i);
        if (second->group != first->group) {
            continue;
        }
        bool is_axis = second->points >= DEC_POINTS_FOR_AN_AXIS;
        if (is_axis && axes < study->profiles[second->profile]->axes &&
            is_further_axis(study, first, second)) {
            axes++;
            continue;
        }
        bool fits_too = is_axis && first->points - second->points < POINTS_BETWEEN_READINGS;
        if (fits_too && !is_ambiguous && !(runs_throughout(first) && runs_throughout(second))) {
            is_ambiguous = true;
            doubt(study, first, second);
        }
        second->points = DEC_POINTS_RULED_OUT;
    }
    first->points = is_ambiguous ? DEC_POINTS_RULED_OUT : first->points;
}

/* Whether anything but the look of its two words says that it is a drive. */
static bool is_witnessed(const dec_draft *draft)
{
    const dec_candidate *status = draft->status;
    bool behaves = (status->changes->len > 1 && status->ever_runs) || draft->handshake.led > 0;
    return behaves || status->mapped || status->assumed || draft->has_error_code ||
           draft->group->sign != DEC_DRIVE_UNKNOWN ||
           (draft->follower != NULL && draft->follower->moves);
}

/* Whether its status word alone would give a finding at first sight. */
static bool starts_in_trouble(const dec_study *study, const dec_draft *draft)
{
    const dec_profile *profile = study->profiles[draft->profile];
    dec_words words = dec_words_unknown();
    words.status = dec_candidate_change(draft->status, 0)->value;
    return dec_behaviour_is_fault(profile, (uint16_t)words.status) ||
           dec_condition_holds(&profile->when[DEC_WHEN_WARNING], &words);
}

/* Makers put the control word first. Where the device's bytes are not known, any place may be. */
static bool may_come_first(const dec_draft *draft, dec_place place)
{
    const GArray *areas = draft->group->areas;
    bool is_first = draft->group->owner == DEC_OWNER_UNKNOWN;
    for (guint i = 0; !is_first && i < areas->len; i++) {
        const dec_area *area = &g_array_index(areas, dec_area, i);
        is_first = area->trace == place.trace && area->first == place.offset;
    }
    return is_first;
}

/* A word that the drive never obeys makes a drive that cannot be enabled. It may as well be a row
 * of lamps, unless it goes through the steps, or comes first and the axis has a mode or values. */
static bool has_bare_control(const dec_draft *draft)
{
    const dec_candidate *control = draft->control;
    bool is_obeyed = draft->handshake.agree || draft->handshake.led > 0;
    if (control == NULL || is_obeyed || control->mapped || control->assumed) {
        return false;
    }
    bool has_company = draft->found->len >= 2 && may_come_first(draft, control->place);
    return draft->group->sign == DEC_DRIVE_UNKNOWN && !has_company &&
           control->changes->len < FEWEST_ENABLING_STEPS;
}

static void doubt_bare_controls(dec_study *study)
{
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        if (!has_bare_control(draft)) {
            continue;
        }
        if (study->outcome.doubts->len < MAX_DOUBTS) {
            g_ptr_array_add(study->outcome.doubts, dec_draft_doubt_control(study, draft));
        }
        draft->control = NULL;
    }
}

static void charge_for_unwitnessed_trouble(dec_study *study)
{
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        if (draft->points >= DEC_POINTS_FOR_AN_AXIS && !is_witnessed(draft) &&
            starts_in_trouble(study, draft)) {
            draft->points = MAX(draft->points + POINTS_FOR_UNWITNESSED_TROUBLE, POINTS_FOR_A_DOUBT);
        }
    }
    g_array_sort(study->drafts, by_points);
}

static void drop_weak_drafts(dec_study *study)
{
    g_autoptr(GHashTable) settled = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        if (draft->points >= DEC_POINTS_FOR_AN_AXIS) {
            if (draft->owner != DEC_OWNER_UNKNOWN && g_hash_table_add(settled, draft->group)) {
                settle_rivals(study, i);
            }
        } else if (draft->points >= POINTS_FOR_A_DOUBT) {
            doubt(study, draft, NULL);
        }
    }
    for (guint i = study->drafts->len; i-- > 0;) {
        if (draft_at(study, i)->points < DEC_POINTS_FOR_AN_AXIS) {
            g_array_remove_index(study->drafts, i);
        }
    }
}

/* Whether no other axis tripped about the time of this EMCY. */
static bool is_only_trip(const dec_study *study, const dec_draft *draft)
{
    for (guint i = 0; i < study->drafts->len; i++) {
        const dec_draft *other = draft_at(study, i);
        if (other != draft && other->emcy != NULL && other->emcy->owner == draft->emcy->owner) {
            return false;
        }
    }
    return true;
}

static void own_by_emcy(dec_study *study)
{
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        const dec_change *trip = dec_candidate_trip(draft->status, study->profiles[draft->profile]);
        draft->emcy =
            trip != NULL ? dec_study_emcy_near(study, draft->owner, &trip->when->at) : NULL;
    }
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        bool has_bytes = false;
        for (guint k = 0; draft->emcy != NULL && k < study->groups->len; k++) {
            has_bytes |= ((const dec_group *)study->groups->pdata[k])->owner == draft->emcy->owner;
        }
        if (draft->owner == DEC_OWNER_UNKNOWN && draft->emcy != NULL && !has_bytes &&
            is_only_trip(study, draft)) {
            draft->owner = draft->emcy->owner;
        }
    }
}

/* One slave has all the axes, and as many slaves as there are axes have one each. An EMCY that says
 * otherwise shows that the image is not in the order of the slaves. */
static void own_by_count(dec_study *study)
{
    const dec_survey *survey = study->survey;
    g_autoptr(GArray) slaves = g_array_new(FALSE, FALSE, sizeof(dec_owner));
    g_autoptr(GPtrArray) axes = g_ptr_array_new();
    for (guint i = 0; i < study->drafts->len; i++) {
        if (draft_at(study, i)->group->owner == DEC_OWNER_UNKNOWN) {
            g_ptr_array_add(axes, draft_at(study, i));
        }
    }
    if (axes->len > 0 && survey->calls->list_sharers != NULL) {
        survey->calls->list_sharers(survey->bus, slaves);
    }
    bool fits = slaves->len == axes->len || (slaves->len == 1 && axes->len <= DEC_AXES_PER_DEVICE);
    for (guint i = 0; fits && i < axes->len; i++) {
        dec_owner owner = ((const dec_draft *)axes->pdata[i])->owner;
        fits = owner == DEC_OWNER_UNKNOWN ||
               owner == g_array_index(slaves, dec_owner, i % slaves->len);
    }
    for (guint i = 0; fits && i < axes->len; i++) {
        dec_draft *draft = axes->pdata[i];
        draft->by_count = draft->owner == DEC_OWNER_UNKNOWN;
        draft->owner = g_array_index(slaves, dec_owner, i % slaves->len);
    }
}

void dec_study_axes(dec_study *study)
{
    charge_for_lacking_control(study);
    g_array_sort(study->drafts, by_points);
    weigh_values(study);
    charge_for_unwitnessed_trouble(study);
    drop_weak_drafts(study);
    doubt_bare_controls(study);
    g_array_sort(study->drafts, by_address);
    own_by_emcy(study);
    own_by_count(study);
    for (guint i = 0; i < study->drafts->len; i++) {
        dec_draft *draft = draft_at(study, i);
        if (draft->owner == DEC_OWNER_UNKNOWN) {
            draft->owner = DEC_OWNER_LOGICAL + (uint32_t)dec_place_address(draft->status->place);
        }
    }
}
