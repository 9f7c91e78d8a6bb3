/* What the store of findings and its records need of each other. Rules use findings.h. */
#ifndef DEC_DIAGNOSIS_RECORD_H
#define DEC_DIAGNOSIS_RECORD_H

#include "diagnosis/findings.h"

/* It starts withdrawn, with no occurrence. */
dec_record *dec_record_new(dec_core *core);
void dec_record_free(dec_record *record);
/* Adds an occurrence of `alarm`, which is complete. The first one gives the record its subject.
 * `news` counts the findings that the engine has had. */
void dec_record_add(dec_record *record, const dec_alarm *alarm, uint64_t serial, uint64_t news);
/* Takes back one occurrence, and the finding with it when that was the only one. */
void dec_record_remove(dec_record *record, const dec_occurrence *occurrence);
/* Takes back the whole finding. The record stays valid; raising its alarm again makes it new. */
void dec_record_withdraw(dec_record *record);

/* Says that the occurrence lasts until `clock_ns`. */
void dec_occurrence_lasts(dec_occurrence *occurrence, int64_t clock_ns);
/* The record `own` of an occurrence, with the subject of its finding. */
dec_record *dec_occurrence_record(dec_occurrence *occurrence);
/* The same, for wording a repeat as the first occurrence is worded. NULL when the engine has
 * worded too many. */
dec_record *dec_occurrence_words(dec_occurrence *occurrence);
/* Gives `record` the message, hint and evidence of `from`. */
void dec_record_copy_words(dec_record *record, const dec_record *from);
/* Makes the finding stand for all of its occurrences again. */
void dec_record_reunite(dec_record *record);

/* Every record, withdrawn and ignored ones too, in the order found. */
const GPtrArray *dec_findings_all(const dec_core *core);
uint32_t dec_findings_next_id(dec_core *core);
/* Whether one more repeat may have words of its own. */
bool dec_findings_spend_words(dec_core *core);
/* Has the listeners told of the record, once the frame has been read. */
void dec_findings_queue(dec_record *record);

#endif
