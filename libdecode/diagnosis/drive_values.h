/* What the drive rules read beside the words: references and actual values, limits, the reasons
 * that a profile knows, and the objects that a finding quotes. */
#ifndef DEC_DIAGNOSIS_DRIVE_VALUES_H
#define DEC_DIAGNOSIS_DRIVE_VALUES_H

#include "diagnosis/drive_checks.h"

/* The latest value of the signal with that role; for the words, only their moments matter. */
bool dec_drive_sample(const dec_drive *drive, dec_role role, dec_sample *out);
/* A CANopen node sends a PDO when it changes, so one that is old is still true. */
bool dec_sample_stays_true(const dec_drive *drive, const dec_sample *sample);

/* The latest value of a signal. */
typedef struct {
    const dec_signal *signal;
    uint32_t object;
    dec_sample sample;
    double value; /* in the signal's unit */
} dec_reading;

/* These are false when the wire has not shown it. `index` counts the profile's signals. */
bool dec_read_signal(const dec_drive *drive, size_t index, dec_reading *out);
bool dec_read_actual(const dec_drive *drive, dec_quantity kind, dec_reading *out);
/* The first reference of that kind which counts in `mode`. */
bool dec_read_reference(const dec_drive *drive, dec_quantity kind, int32_t mode, dec_reading *out);
/* Appends "Target velocity = 750 rpm". */
void dec_reading_append(const dec_drive *drive, const dec_reading *reading, GString *out);

static inline bool dec_signal_counts_in(const dec_signal *signal, int32_t mode)
{
    return signal->modes == 0 || (signal->modes & dec_mode_bit(mode)) != 0;
}

/* The shorter way from one position to another, which may lead round the 32-bit wrap. */
double dec_travel(double from, double to);
double dec_distance(double from, double to);

/* 0 when the limit is off. */
double dec_drive_limit(const dec_drive *drive, dec_limit_kind kind, dec_source *source);

/* A reason that holds. */
typedef struct {
    const dec_reason *reason; /* NULL when none does */
    uint32_t object;          /* the one that passed its test, or 0 */
} dec_explanation;

/* The first of the profile's reasons for a rule that holds. */
dec_explanation dec_drive_explain(const dec_drive *drive, dec_reason_kind kind);
/* The same for an axis that does not move. `demand` may be NULL. */
dec_explanation dec_drive_explain_stillness(const dec_drive *drive, const dec_signal *demand,
                                            dec_heading heading);
/* Adds it to the message, the hint and the evidence. Does nothing without a reason. */
void dec_record_explain(dec_record *record, const dec_drive *drive, const dec_explanation *why);

/* The first of the profile's readouts on a topic that the wire has shown, other than 0, since
 * `since`. */
bool dec_readout_first(const dec_drive *drive, dec_topic about, const dec_moment *since,
                       uint32_t *object, dec_sample *out);
/* A number that changes when any of them does; 0 when there is none. */
uint64_t dec_readouts_digest(const dec_drive *drive, dec_topic about, const dec_moment *since);
/* Appends a sentence for each of them, and sets the evidence `drive_code` from the first. */
void dec_readouts_quote(const dec_drive *drive, dec_topic about, const dec_moment *since,
                        dec_record *record, GString *text);
/* Appends a sentence with what is known of the drive's settings for the loss of its bus. */
void dec_readouts_quote_settings(const dec_drive *drive, GString *text);

#endif
