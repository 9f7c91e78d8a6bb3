/* Time, as the drive rules see it.
 *
 * Most logs that people paste have no times. There, an axis's clock is driven by repetition: it
 * ticks whenever a SYNC, the control word or the status word comes round again. A rule waits in the
 * same way with either clock. Since a count of rounds is no proof that much time has passed, what
 * was found by counting is withdrawn if the drive obeys after all. */
#ifndef DEC_DIAGNOSIS_DRIVE_CLOCK_H
#define DEC_DIAGNOSIS_DRIVE_CLOCK_H

#include "diagnosis/drive_checks.h"

/* For drive_checks.c and the observer. Free it with g_free(). */
dec_axis_clock *dec_axis_clock_new(dec_drive *drive);
/* Counts the words that the present frame has brought. */
void dec_axis_clock_count(dec_drive *drive);
void dec_axis_clock_sync(dec_drive *drive);
void dec_axis_clock_stop(dec_drive *drive);

int64_t dec_axis_now_ns(const dec_drive *drive);
/* Has the families checked again when dec_axis_now_ns() reaches this, or sooner. */
void dec_axis_wake_at(dec_drive *drive, int64_t clock_ns);

/* A frame, with the axis's clock at it. */
typedef struct {
    dec_moment at; /* frame 0 for never */
    int64_t clock_ns;
    uint64_t rounds;
} dec_mark;

dec_mark dec_mark_now(const dec_drive *drive);
int64_t dec_mark_age_ns(const dec_drive *drive, const dec_mark *mark);
/* Whether it is set, and at most so old. */
bool dec_mark_is_within(const dec_drive *drive, const dec_mark *mark, int64_t duration_ns);
/* "1 s", or "50 SYNCs". */
dec_duration_text dec_mark_age_text(const dec_drive *drive, const dec_mark *mark);

typedef enum { DEC_HOLD_CLEAR, DEC_HOLD_WAITING, DEC_HOLD_EXPIRED } dec_hold_state;

/* Something that is a finding once it has lasted. Starts zeroed. */
typedef struct {
    dec_hold_state state;
    dec_mark since;
    dec_provisional found;
} dec_hold;

/* True once, when `holds` has been true for `duration_ns` and the `witness` word has been seen
 * since. When it stops holding, this is dec_hold_end(). */
bool dec_hold_expires(dec_drive *drive, dec_hold *hold, bool holds, int64_t duration_ns,
                      dec_role witness);
/* Raises its finding, at the frame where the wait began. */
dec_record *dec_hold_raise(dec_drive *drive, dec_hold *hold, dec_rule_number rule, uint64_t key);
/* It holds no more, and its finding ends now. */
void dec_hold_end(dec_hold *hold);
/* It holds no more because the drive has done as it was told. */
void dec_hold_obeyed(const dec_drive *drive, dec_hold *hold);
/* It never held. */
void dec_hold_withdraw(dec_hold *hold);

#endif
