/* One study of a network's traces, step by step:
 *
 *   taught.c     takes over a mapping that was learned later, where the earlier frames fit it
 *   words.c      lists what may be a status word or a control word, by the profiles' patterns
 *   follow.c     lists the inputs that follow an output
 *   handshake.c  judges whether a control word leads a status word
 *   axes.c       pairs them up, and keeps the pairs with enough evidence
 *   values.c     names each axis's reference, actual values, mode and error code
 *   reason.c     says why, for the user
 *
 * Evidence is counted in points. One point is meant to be about a factor of two in the odds that
 * something is a drive. The figures are guesses, checked against the benchmark and real logs. */
#ifndef DEC_DEVICE_INFER_STUDY_H
#define DEC_DEVICE_INFER_STUDY_H

#include "device/infer/survey.h"

#define DEC_POINTS_FOR_AN_AXIS 8.0
#define DEC_POINTS_RULED_OUT (-12.0)

enum { DEC_MAX_INFERRED_PROFILES = 4, DEC_INSTANTS = 48, DEC_WORD_BYTES = 2 };

/* A run of bytes that one device has in one trace. */
typedef struct {
    dec_trace *trace;
    uint32_t first;
    uint32_t past;
    bool *taken; /* by offset in the trace: the byte is explained */
} dec_area;

/* A word takes a value that may mean something else than the one before. */
typedef struct {
    const dec_row *when;
    uint32_t row;
    uint16_t value;
} dec_change;

/* A place that may hold a status word, or a control word. */
typedef struct dec_candidate dec_candidate;
struct dec_candidate {
    dec_place place;
    GArray *changes;
    size_t rows;                              /* that were read */
    double points[DEC_MAX_INFERRED_PROFILES]; /* for its values alone, by profile */
    double context;                           /* for where it is, and what is around it */
    bool ever_runs;
    bool mapped;                  /* a mapping says so */
    bool assumed;                 /* a default mapping says so */
    const dec_candidate *copy_of; /* the same word in another PDO */
};

/* An input that follows an output. */
typedef struct {
    dec_place reference;
    dec_place actual;
    uint32_t bytes;
    bool moves;
    double miss; /* the usual distance between the two */
    double points;
} dec_follower;

/* How a control word and a status word get on. */
typedef struct {
    double points;
    unsigned led;      /* changes of state that the control word asked for just before */
    bool agree;        /* at some time the drive is in a state that it takes a command to be in */
    bool contradicted; /* the drive does what the word does not ask for */
} dec_handshake;

/* One device's bytes, or all those whose device is not known. */
typedef struct {
    dec_owner owner;
    dec_drive_sign sign;
    GArray *areas;
    GPtrArray *statuses; /* these two in the order of their addresses */
    GPtrArray *controls;
    GArray *followers;
    bool taught;                     /* a later mapping fits its earlier frames */
    uint64_t instants[DEC_INSTANTS]; /* the serials at which values are compared */
    size_t instant_count;
} dec_group;

/* A signal of the profile, found at a place. */
typedef struct {
    dec_place place;
    size_t signal;
    bool sure; /* of which signal it is */
} dec_found;

typedef struct {
    dec_group *group;
    dec_owner owner;
    size_t profile;
    const dec_candidate *status;
    const dec_candidate *control; /* may be NULL */
    const dec_follower *follower; /* may be NULL */
    dec_handshake handshake;
    const dec_logged_emcy *emcy; /* that came with its fault, or NULL */
    GArray *found;               /* of dec_found: all but the two words */
    double points;               /* at first, without those for its values */
    bool has_error_code;
    bool by_count; /* the working counter tells whose it is */
} dec_draft;

typedef struct {
    dec_survey *survey;
    bool last;
    const dec_profile *profiles[DEC_MAX_INFERRED_PROFILES]; /* the first is the usual one */
    size_t profile_count;
    GPtrArray *groups;
    GHashTable *taken; /* the `taken` arrays, by trace */
    GArray *drafts;
    dec_outcome outcome;
} dec_study;

static inline const dec_change *dec_candidate_change(const dec_candidate *word, size_t index)
{
    return &g_array_index(word->changes, dec_change, index);
}

static inline dec_place dec_place_plus(dec_place place, int distance)
{
    return (dec_place){place.trace, (uint32_t)((int)place.offset + distance)};
}

/* study.c */
/* Whether the bytes lie in the area, are not explained, and may be of the trace's direction. */
bool dec_area_is_free(const dec_area *area, uint32_t offset, uint32_t bytes);
bool dec_study_is_free(const dec_group *group, dec_place place, uint32_t bytes);
void dec_study_take(const dec_study *study, dec_place place, uint32_t bytes);
void dec_study_release(const dec_study *study, dec_place place, uint32_t bytes);
/* Bytes from `from` to `to`, with their sign; INT32_MAX when they cannot be compared. */
int32_t dec_place_distance(dec_place from, dec_place to);
/* The bytes between two fields; negative when they overlap, INT32_MAX in different traces. */
int32_t dec_place_gap(dec_place a, uint32_t a_bytes, dec_place b, uint32_t b_bytes);
static inline uint64_t dec_place_address(dec_place place)
{
    return (uint64_t)place.trace->key.address + place.offset;
}
/* The index of the profile's first signal with this role, or DEC_UNKNOWN. */
int dec_signal_with_role(const dec_profile *profile, dec_role role);

/* taught.c */
void dec_study_taught(dec_study *study, dec_group *group);

/* words.c */
dec_candidate *dec_candidate_read(const dec_study *study, dec_place place, size_t rows);
void dec_candidate_free(void *item);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(dec_candidate, dec_candidate_free)
double dec_candidate_best(const dec_study *study, const dec_candidate *word);
/* The first change into a fault from another state, or NULL. */
const dec_change *dec_candidate_trip(const dec_candidate *status, const dec_profile *profile);
void dec_study_words(dec_study *study, dec_group *group);

/* decoys.c */
/* Marks the safety frames as explained. */
void dec_study_safety_frames(dec_study *study, dec_group *group);
/* The points against a status word that is the upper part of a number. */
double dec_points_as_number(const dec_group *group, const dec_candidate *status);

/* follow.c */
/* A signed number at each of a group's instants. */
typedef struct {
    dec_place place;
    uint32_t bytes;
    double values[DEC_INSTANTS];
    double low;
    double high;
} dec_series;

/* The row in force at a serial. */
size_t dec_trace_row_at(const dec_trace *trace, uint64_t serial);
int32_t dec_place_number(dec_place place, uint32_t bytes, size_t row);
void dec_series_read(const dec_group *group, dec_place place, uint32_t bytes, dec_series *out);
/* Whether its bytes change as those of a little-endian number do: the lowest most. */
bool dec_place_counts(dec_place place, uint32_t bytes);
void dec_study_followers(dec_study *study, dec_group *group);

/* handshake.c */
dec_handshake dec_judge_handshake(const dec_study *study, const dec_profile *profile,
                                  const dec_candidate *status, const dec_candidate *control);
/* Whether two words of different PDOs are one. */
bool dec_candidates_match(const dec_candidate *a, const dec_candidate *b);

/* pairs.c */
/* Adds a draft for each status word of the group that may be an axis's. */
void dec_study_pairs(dec_study *study, dec_group *group);

/* What a follower adds to the evidence for these two words; 0 when it cannot be theirs. `control`
 * may be NULL. */
double dec_points_for_link(const dec_group *group, const dec_follower *follower,
                           const dec_candidate *status, const dec_candidate *control);

/* context.c */
/* Weighs each status word by where it is, by its device, and by the other devices. */
void dec_study_context(dec_study *study);
/* The only device that sent an EMCY about when this happened, or NULL. `owner` may be unknown. */
const dec_logged_emcy *dec_study_emcy_near(const dec_study *study, dec_owner owner,
                                           const dec_moment *at);
/* Whether two status words are alike in their usual and their rare bits, as those of one make are.
 */
bool dec_candidates_are_kin(const dec_study *study, const dec_candidate *a, const dec_candidate *b);

/* guesses.c */
/* Turns the axes into verdicts and guesses, and judges the default mappings. */
void dec_study_conclude(dec_study *study);

/* axes.c */
/* Leaves the drafts that are axes, and gives each its owner. */
void dec_study_axes(dec_study *study);

/* values.c, modes.c */
void dec_draft_find_values(const dec_study *study, dec_draft *draft);
/* Returns the mode that it has at the end, or DEC_MODE_UNKNOWN. With `signal`, only a mode in which
 * that reference counts will do, and then it need not be both sent and displayed. */
int32_t dec_draft_find_mode(const dec_study *study, dec_draft *draft, const dec_signal *signal);
void dec_draft_find_error_code(const dec_study *study, dec_draft *draft);
void dec_draft_add(const dec_study *study, dec_draft *draft, dec_found found);
/* How far a place is from the nearest of the axis's words and values; 0 when it touches one. */
int32_t dec_draft_gap(const dec_study *study, const dec_draft *draft, dec_place place,
                      uint32_t bytes);

/* reason.c */
char *dec_draft_reason(const dec_study *study, const dec_draft *draft);
/* `rival` is another reading of the same device, or NULL when the evidence is only too weak. */
char *dec_draft_doubt(const dec_study *study, const dec_draft *draft, const dec_draft *rival);
/* Its control word is never obeyed, and may be other data. */
char *dec_draft_doubt_control(const dec_study *study, const dec_draft *draft);

#endif
