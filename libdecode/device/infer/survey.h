/* The inside of an inference: the logs, and what has been concluded from them.
 *
 * Frame numbers need not rise, so order is told by a frame's `serial`: how many frames the engine
 * had been given when it read that one. */
#ifndef DEC_DEVICE_INFER_SURVEY_H
#define DEC_DEVICE_INFER_SURVEY_H

#include "device/infer/infer.h"
#include "dictionary/profile.h"

#define DEC_STILL_OPEN UINT64_MAX

/* One logged frame of a trace. */
typedef struct {
    dec_moment at;
    uint64_t serial;
    bool follows_on; /* the row before it is the frame before it */
} dec_row;

/* What is known of one byte of a trace. */
typedef struct {
    uint64_t open_until; /* no mapping explained it before this serial; 0 when one always has */
    int32_t owner;       /* a dec_owner */
    uint32_t changes;    /* from row to row */
    bool altered;        /* it has come back other than it was sent */
    bool no_status;      /* no status word starts here, whatever else is logged */
} dec_column;

struct dec_trace {
    dec_survey *survey;
    dec_trace_key key;
    size_t number;       /* in the survey */
    bool logged;         /* it, or another trace of one of its devices, has unexplained bytes */
    uint32_t first_rows; /* still to be logged without a break */
    uint8_t *watched;    /* the bits whose change is logged at any time */
    uint8_t *last;       /* the last row's data; both are padded to whole 64-bit words */
    bool skipped;        /* a frame has passed since that row */

    GArray *rows;
    GByteArray *data;
    dec_column *columns;
    uint8_t *before_last;
    size_t first_altered; /* or the size */
    uint64_t alterations; /* bytes that came back other than they were sent */
    uint64_t echoes;      /* those of them that were sent as they had last come back */

    GArray *mapped;  /* of dec_placed: each device's latest known mapping */
    GArray *assumed; /* of dec_placed: default mappings */
    GArray *guesses; /* of dec_placed */
    GArray *refuted; /* of dec_owner: whose default mapping has fallen */
    bool default_doubted;
};

typedef struct {
    dec_owner owner;
    dec_moment at;
} dec_logged_emcy;

/* Where something starts. Without a trace it is nowhere. */
typedef struct {
    dec_trace *trace;
    uint32_t offset;
} dec_place;

/* An axis that has been concluded. */
typedef struct {
    dec_owner owner;
    unsigned number;
    const dec_profile *profile;
    char *reason; /* NULL when a mapping accounts for its words */
} dec_verdict;

struct dec_survey {
    dec_inference *inference;
    char *network;
    dec_bus kind;
    dec_core *core; /* this and the next two are NULL until the bus module has asked for it */
    const dec_survey_bus *calls;
    void *bus;

    GPtrArray *traces;
    GHashTable *by_key;
    GHashTable *drives;      /* dec_drive_sign by owner */
    GHashTable *open_owners; /* those that have had unexplained bytes */
    GArray *emcys;
    uint64_t read_until; /* an earlier engine has logged the frames up to this one */
    uint64_t last_serial;
    size_t logged_bytes;
    uint64_t cut_from; /* the rows between these two frames were dropped to bound memory */
    uint64_t cut_until;

    /* The schedule, counted in calls of dec_trace_add(). */
    uint64_t samples;
    uint64_t sample_bytes;
    uint64_t burst_until;
    uint64_t next_burst;
    uint64_t study_at; /* UINT64_MAX when none is due */
    uint64_t wake_at;  /* no sample before this one needs more than a look at the watched bits */
    int64_t study_by_ns;
    int64_t began_ns;
    uint64_t effort;
    bool urgent; /* a watched input has changed since the last study */

    GArray *verdicts;
    GPtrArray *doubts; /* sentences */
};

struct dec_inference {
    GPtrArray *surveys;
    size_t trace_count;
    size_t trace_bytes;
    size_t logged_bytes;
    bool has_hindsight;
    bool has_read;
};

static inline uint64_t dec_survey_serial(const dec_survey *survey)
{
    return survey->core->summary.frames;
}

static inline const dec_row *dec_trace_row(const dec_trace *trace, size_t row)
{
    return &g_array_index(trace->rows, dec_row, row);
}

static inline const uint8_t *dec_place_bytes(dec_place place, size_t row)
{
    return place.trace->data->data + row * place.trace->key.size + place.offset;
}

static inline uint16_t dec_place_word(dec_place place, size_t row)
{
    const uint8_t *bytes = dec_place_bytes(place, row);
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline dec_column *dec_place_column(dec_place place)
{
    return &place.trace->columns[place.offset];
}

static inline bool dec_places_equal(dec_place a, dec_place b)
{
    return a.trace == b.trace && a.offset == b.offset;
}

/* trace.c */
void dec_trace_free(void *item);
/* Appends a row for the current frame. */
void dec_trace_log(dec_trace *trace, const uint8_t *data, const uint8_t *sent);
/* How many rows come before `serial`. */
size_t dec_trace_rows_before(const dec_trace *trace, uint64_t serial);
/* Whether the master sends the inputs of a shared datagram out again, as SOEM and IgH do. */
bool dec_trace_echoes(const dec_trace *trace);

/* How many of the first rows were logged before a mapping explained the place. */
size_t dec_place_open_rows(dec_place place);
/* Whether it is the control word or the status word of one of that profile's axes. */
bool dec_entry_is_word(const dec_profile *profile, const dec_entry *entry);

/* survey.c */
/* NULL when the network has none. */
dec_survey *dec_survey_find(const dec_inference *inference, const dec_network *network);
/* Has the traces studied once each has had another frame. */
void dec_survey_study_soon(dec_survey *survey);

/* What one study concludes. The arrays of arrays go by trace. */
typedef struct {
    const dec_profile *usual; /* whose objects the guesses use for the words */
    GArray *verdicts;
    GPtrArray *guesses;
    GPtrArray *refuted;
    GPtrArray *doubts;
    uint64_t effort; /* beyond reading the log, in the same measure */
} dec_outcome;

GArray *dec_verdicts_new(void);
/* study.c. With `last`, no more frames will come. It also sets the bits to watch. */
dec_outcome dec_survey_study(dec_survey *survey, bool last);
/* revise.c. Takes over the outcome, and brings the devices into line with it. */
void dec_survey_revise(dec_survey *survey, dec_outcome *outcome);

#endif
