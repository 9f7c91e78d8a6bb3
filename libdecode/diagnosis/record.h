/* What the store of findings and its records need of each other. Rules use findings.h. */
#ifndef DEC_DIAGNOSIS_RECORD_H
#define DEC_DIAGNOSIS_RECORD_H

#include "diagnosis/findings.h"

/* It starts withdrawn, with no occurrence. */
dec_record *dec_record_new(dec_core *core);
void dec_record_free(dec_record *record);
/* Adds an occurrence of `alarm`, which is complete. The first one gives the record its subject. */
void dec_record_add(dec_record *record, const dec_alarm *alarm, uint64_t serial);
/* Takes back one occurrence, and the finding with it when that was the only one. */
void dec_record_remove(dec_record *record, const dec_occurrence *occurrence);
/* Takes back the whole finding. The record stays valid; raising its alarm again makes it new. */
void dec_record_withdraw(dec_record *record);

/* Has the listeners told of the record, once the frame has been read. */
void dec_findings_queue(dec_record *record);

#endif
