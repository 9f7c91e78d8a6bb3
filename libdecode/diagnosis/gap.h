/* A silence that went past its limit: what all time-out rules share. It writes the evidence gap_ms,
 * limit_ms, limit_source, confirmed, last_frame, next_frame and longest_gap_ms, and sets the
 * severity: error when the limit is from the wire, a file or the user, or the trip is confirmed. */
#ifndef DEC_DIAGNOSIS_GAP_H
#define DEC_DIAGNOSIS_GAP_H

#include "diagnosis/findings.h"

typedef struct dec_gap dec_gap;

/* Words `gap->record`. Called whenever the occurrence changes: when it opens, at each refresh while
 * it is open, when it closes and when it is confirmed. For a repeat, `gap->record` is meanwhile a
 * record that holds the words of that repeat alone. */
typedef void dec_gap_words(const dec_gap *gap, void *owner);

/* Lives inside its owner and starts zeroed. The owner closes it before it is freed or moved, unless
 * the whole engine is being freed. */
struct dec_gap {
    dec_record *record; /* NULL until it first opens */
    dec_moment since;   /* the last frame before the silence */
    int64_t gap_ns;
    int64_t limit_ns;
    dec_source limit_source;
    bool open;
    bool confirmed;
    bool first;         /* this is the occurrence that the record describes */
    int64_t longest_ns; /* of the occurrences so far */
    dec_provisional occurrence;
    dec_gap_words *words;
    void *owner;
};

/* `alarm->at` is the last frame before the silence. Does nothing and returns false when the capture
 * was blind since then. */
bool dec_gap_open(dec_gap *gap, dec_core *core, const dec_alarm *alarm, int64_t limit_ns,
                  dec_source limit_source, dec_gap_words *words, void *owner);
/* The silence ends now. Does nothing when the gap is not open. */
void dec_gap_close(dec_gap *gap);
/* The silence was none after all. The gap may be open or closed. */
void dec_gap_withdraw(dec_gap *gap);
/* The device says that it tripped; the gap may be open or closed. */
void dec_gap_confirm(dec_gap *gap);

/* For the engine: brings the open gaps up to now. */
void dec_gaps_refresh(dec_core *core);
/* For blind.c: an open gap whose occurrence has been withdrawn is open no longer. */
void dec_gaps_drop_withdrawn(dec_core *core);

#endif
