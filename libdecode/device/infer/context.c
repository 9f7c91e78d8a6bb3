/* Weighs a status word by what is known around it. */
#include "device/infer/study.h"

/* Among one device's few bytes, less is needed than in a whole process image. */
#define POINTS_FOR_KNOWN_DEVICE 2.0
#define POINTS_FOR_FIRST_PLACE 1.5
#define POINTS_FOR_DEFAULT_MAPPING 2.0
#define POINTS_FOR_KNOWN_DRIVE 4.0
#define POINTS_FOR_PROFILE_OPTION 1.5
#define POINTS_FOR_DOUBTFUL_BUS (-3.0)
#define POINTS_FOR_EMCY_AT_FAULT 4.0
#define POINTS_FOR_COPY 2.0
/* Machines are built from several drives of one make. */
#define POINTS_FOR_KIN 3.0
#define POINTS_FOR_SAME_PLACE 2.0
#define POINTS_OF_A_MODEL 5.0 /* that a word needs by itself, to lend others weight */

/* A master reads a CoE emergency from the mailbox some cycles late. */
#define EMCY_NEAR_NS (250 * DEC_NS_PER_MS)

enum { MODELS_COMPARED = 64 };

const dec_logged_emcy *dec_study_emcy_near(const dec_study *study, dec_owner owner,
                                           const dec_moment *at)
{
    const GArray *emcys = study->survey->emcys;
    const dec_logged_emcy *found = NULL;
    for (guint i = 0; i < emcys->len; i++) {
        const dec_logged_emcy *emcy = &g_array_index(emcys, dec_logged_emcy, i);
        int64_t apart_ns = dec_core_apart(study->survey->core, at, &emcy->at);
        if (ABS(apart_ns) > EMCY_NEAR_NS || (owner != DEC_OWNER_UNKNOWN && emcy->owner != owner)) {
            continue;
        }
        if (found != NULL && found->owner != emcy->owner) {
            return NULL;
        }
        found = found != NULL ? found : emcy;
    }
    return found;
}

bool dec_candidates_are_kin(const dec_study *study, const dec_candidate *a, const dec_candidate *b)
{
    const dec_behaviour *behaviour = &study->profiles[0]->behaviour;
    uint16_t one = dec_candidate_change(a, 0)->value;
    uint16_t other = dec_candidate_change(b, 0)->value;
    uint16_t compared = behaviour->usual_status | behaviour->rare_status;
    bool is_telling = (one & behaviour->usual_status) != 0 || (one == other && one > UINT8_MAX);
    return is_telling && ((one ^ other) & compared) == 0;
}

static bool is_first_of_device(const dec_group *group, dec_place place)
{
    return group->owner != DEC_OWNER_UNKNOWN &&
           (place.offset == 0 || dec_place_column(place)[-1].owner != group->owner);
}

static double points_for_device(const dec_study *study, const dec_group *group,
                                const dec_candidate *status)
{
    static const double for_sign[] = {[DEC_DRIVE_BY_OPTION] = POINTS_FOR_PROFILE_OPTION,
                                      [DEC_DRIVE_KNOWN] = POINTS_FOR_KNOWN_DRIVE};
    const dec_survey *survey = study->survey;
    bool doubtful = survey->calls->is_doubtful != NULL && survey->calls->is_doubtful(survey->bus);
    const dec_change *trip = dec_candidate_trip(status, study->profiles[0]);
    bool has_emcy =
        trip != NULL && dec_study_emcy_near(study, group->owner, &trip->when->at) != NULL;
    bool is_drive = group->sign == DEC_DRIVE_KNOWN;
    return for_sign[group->sign] +
           (group->owner != DEC_OWNER_UNKNOWN ? POINTS_FOR_KNOWN_DEVICE : 0) +
           (is_first_of_device(group, status->place) ? POINTS_FOR_FIRST_PLACE : 0) +
           (status->assumed && is_drive ? POINTS_FOR_DEFAULT_MAPPING : 0) +
           (doubtful ? POINTS_FOR_DOUBTFUL_BUS : 0) + (has_emcy ? POINTS_FOR_EMCY_AT_FAULT : 0);
}

/* CiA 402's default mappings, and many masters, put the words into several PDOs. */
static void find_copies(const dec_study *study, GPtrArray *words, bool are_statuses)
{
    for (guint i = 0; i < words->len; i++) {
        dec_candidate *word = words->pdata[i];
        bool is_telling = dec_candidate_best(study, word) > 0 || word->assumed || !are_statuses;
        for (guint k = 0; is_telling && word->copy_of == NULL && k < words->len; k++) {
            dec_candidate *other = words->pdata[k];
            bool is_better = other->mapped != word->mapped ? other->mapped
                             : other->rows / 2 > word->rows
                                 ? true
                                 : k < i && word->rows / 2 <= other->rows;
            if (is_better && other->copy_of == NULL && dec_candidates_match(word, other)) {
                word->copy_of = other;
                other->context =
                    MAX(other->context, word->context) + (are_statuses ? POINTS_FOR_COPY : 0);
            }
        }
    }
}

typedef struct {
    const dec_group *group;
    const dec_candidate *word;
} model_word;

static size_t list_models(const dec_study *study, model_word *models)
{
    size_t count = 0;
    for (guint i = 0; i < study->groups->len; i++) {
        const dec_group *group = study->groups->pdata[i];
        for (guint k = 0; k < group->statuses->len && count < MODELS_COMPARED; k++) {
            const dec_candidate *word = group->statuses->pdata[k];
            double points = dec_candidate_best(study, word) + MIN(word->context, 0);
            if (word->copy_of == NULL && points >= POINTS_OF_A_MODEL) {
                models[count++] = (model_word){group, word};
            }
        }
    }
    return count;
}

/* The same PDO of another node, of the same length, has its status word there. */
static bool is_same_place(dec_place a, dec_place b)
{
    enum { NODE_ID_BITS = 7 };
    return a.trace != b.trace && a.offset == b.offset && a.trace->key.size == b.trace->key.size &&
           a.trace->key.address >> NODE_ID_BITS == b.trace->key.address >> NODE_ID_BITS;
}

static double points_for_kin(const dec_study *study, const dec_group *group,
                             const dec_candidate *status, const model_word *models, size_t count)
{
    bool has_kin = false;
    bool has_twin = false;
    for (const model_word *model = models; model < models + count; model++) {
        bool is_rival = model->group == group && group->owner != DEC_OWNER_UNKNOWN;
        if (model->word != status && !is_rival) {
            has_kin |= dec_candidates_are_kin(study, status, model->word);
            has_twin |= study->survey->kind == DEC_BUS_CANOPEN &&
                        status->place.trace->key.size > DEC_WORD_BYTES &&
                        is_same_place(status->place, model->word->place);
        }
    }
    return has_kin ? POINTS_FOR_KIN : has_twin ? POINTS_FOR_SAME_PLACE : 0;
}

void dec_study_context(dec_study *study)
{
    for (guint i = 0; i < study->groups->len; i++) {
        dec_group *group = study->groups->pdata[i];
        for (guint k = 0; k < group->statuses->len; k++) {
            dec_candidate *status = group->statuses->pdata[k];
            status->context +=
                dec_points_as_number(group, status) + points_for_device(study, group, status);
        }
        if (study->survey->kind == DEC_BUS_CANOPEN) {
            find_copies(study, group->statuses, true);
            find_copies(study, group->controls, false);
        }
    }
    model_word models[MODELS_COMPARED];
    size_t count = list_models(study, models);
    for (guint i = 0; i < study->groups->len; i++) {
        const dec_group *group = study->groups->pdata[i];
        for (guint k = 0; k < group->statuses->len; k++) {
            dec_candidate *status = group->statuses->pdata[k];
            status->context += points_for_kin(study, group, status, models, count);
        }
    }
}
