/* Occurrences that later frames may prove wrong. */
#include "diagnosis/record.h"

dec_provisional dec_provisional_of(dec_record *record)
{
    const dec_occurrence *latest = record != NULL ? dec_record_latest(record) : NULL;
    return latest != NULL ? (dec_provisional){record, latest->serial} : (dec_provisional){0};
}

dec_record *dec_provisional_raise(dec_provisional *handle, dec_core *core, const dec_alarm *alarm)
{
    dec_record *record = dec_raise(core, alarm);
    *handle = dec_provisional_of(record);
    return record;
}

dec_occurrence *dec_provisional_occurrence(const dec_provisional *handle)
{
    size_t index = handle->record != NULL ? handle->record->occurrence_count : 0;
    while (index-- > 0) {
        dec_occurrence *occurrence = dec_record_occurrence(handle->record, index);
        if (occurrence->serial == handle->serial) {
            return occurrence;
        }
    }
    return NULL;
}

void dec_provisional_withdraw(dec_provisional *handle)
{
    const dec_occurrence *occurrence = dec_provisional_occurrence(handle);
    if (occurrence != NULL) {
        dec_record_remove(handle->record, occurrence);
    }
    *handle = (dec_provisional){0};
}

void dec_provisional_withdraw_one(dec_provisional *handle)
{
    dec_occurrence *occurrence = dec_provisional_occurrence(handle);
    if (occurrence != NULL && occurrence->count > 1) {
        dec_record_reunite(handle->record);
        occurrence->count--;
        handle->record->view.count--;
        dec_provisional_uphold(handle);
    }
    dec_provisional_withdraw(handle);
}

void dec_provisional_end(dec_provisional *handle)
{
    dec_occurrence *occurrence = dec_provisional_occurrence(handle);
    if (occurrence != NULL) {
        dec_occurrence_lasts(occurrence, handle->record->core->now.clock_ns);
    }
    *handle = (dec_provisional){0};
}

void dec_provisional_uphold(dec_provisional *handle)
{
    *handle = (dec_provisional){0};
}
