/* drive.fault, and finding the error code, which may come before or after the status word. */
#include "diagnosis/drive_checks.h"
#include "diagnosis/emergency.h"

/* How far an EMCY may be from a cyclic status word that shows its fault. */
#define NEAR_NS (2 * DEC_NS_PER_S)

struct dec_fault_memory {
    dec_record *record; /* while in fault */
    dec_moment since;
    const dec_term *from; /* NULL when the fault was there when first seen */
    bool at_first_sight;
    uint16_t code;
    dec_heard_code emcy;
    uint64_t left_frame; /* where the last fault ended */
};

dec_fault_memory *dec_fault_memory_new(void)
{
    return g_new0(dec_fault_memory, 1);
}

static uint64_t key_of(const dec_fault_memory *fault)
{
    return (uint64_t)fault->at_first_sight << 16 | fault->code;
}

static void word_finding(const dec_drive *drive)
{
    const dec_fault_memory *fault = drive->checks->fault;
    dec_record *found = fault->record;
    if (!dec_record_is_new(found)) {
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    if (fault->at_first_sight) {
        g_string_append(text, "The drive was in fault when first seen");
    } else {
        g_string_append_printf(text, "The drive went from %s into fault", fault->from->title);
    }
    dec_facts_set_text(found->evidence, "from_state",
                       fault->at_first_sight ? NULL : fault->from->name);
    dec_facts_set_code(found->evidence, "status_word", drive->words.status);
    if (fault->code == 0) {
        dec_facts_set_null(found->evidence, "error_code");
        dec_record_say(found, "%s. The capture holds no error code for it.", text->str);
        return;
    }
    dec_code code = dec_device_code(drive->view.device, DEC_CODE_ERROR, fault->code);
    dec_facts_set_code(found->evidence, "error_code", fault->code);
    dec_record_say(found, "%s, with error 0x%04X (%s).", text->str, fault->code, code.text);
    dec_record_hint(found, "%s",
                    code.hint != NULL ? code.hint : "Look up the code in the drive's manual.");
}

static void put_code(const dec_drive *drive, dec_event *event)
{
    uint16_t code = drive->checks->fault->code;
    if (code != 0) {
        event->code = code;
        event->code_text = dec_device_code(drive->view.device, DEC_CODE_ERROR, code).text;
    }
}

/* A master that polls by SDO sees a fault late: any EMCY since its last look may be the cause. */
static bool emcy_is_recent(const dec_drive *drive)
{
    const dec_fault_memory *fault = drive->checks->fault;
    dec_sample status;
    bool polled = dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status) && !status.by_pdo;
    return fault->emcy.emcy != NULL && fault->emcy.at.frame > fault->left_frame &&
           (dec_core_apart(drive->core, &fault->emcy.at, &drive->core->now) <= NEAR_NS ||
            fault->at_first_sight || (polled && fault->emcy.at.frame > drive->status_polled.frame));
}

static void begin(dec_drive *drive, const dec_state *from)
{
    dec_fault_memory *fault = drive->checks->fault;
    const dec_event *last = drive->state_track != NULL ? dec_track_last(drive->state_track) : NULL;
    /* Many drives boot into fault; one that was running before it went silent has tripped. */
    fault->at_first_sight = from == NULL && (last == NULL || last->tone != DEC_TONE_RUNNING);
    fault->from = from != NULL ? &from->term : last != NULL ? last->to : NULL;
    fault->since = drive->core->now;
    bool by_emcy = emcy_is_recent(drive);
    fault->code = by_emcy ? fault->emcy.code : drive->code_in_pdo;
    fault->record = dec_drive_raise(drive, DEC_RULE_DRIVE_FAULT, key_of(fault), NULL);
    if (!fault->at_first_sight) {
        dec_record_set_severity(fault->record, DEC_SEVERITY_ERROR);
    }
    if (by_emcy && dec_record_is_new(fault->record)) {
        dec_record_blame(fault->record, fault->emcy.emcy);
    }
    word_finding(drive);
}

void dec_fault_follow_state(dec_drive *drive, const dec_state *from, dec_event *event)
{
    dec_fault_memory *fault = drive->checks->fault;
    if (event->tone == DEC_TONE_FAULT) {
        if (fault->record == NULL) {
            begin(drive, from);
        }
        put_code(drive, event);
    } else if (fault->record != NULL) {
        dec_record_lasts(fault->record, drive->core->now.clock_ns);
        fault->record = NULL;
        if (!drive->model->replaying) {
            dec_emcy_forget(drive->model);
        }
        fault->left_frame = drive->core->now.frame;
    }
}

static void take_late_code(dec_drive *drive, uint16_t code)
{
    dec_fault_memory *fault = drive->checks->fault;
    fault->code = code;
    fault->record = dec_record_rekey(fault->record, key_of(fault));
    word_finding(drive);
    const dec_timeline *timeline = drive->view.state;
    for (size_t i = timeline != NULL ? timeline->event_count : 0; i-- > 0;) {
        dec_event *event = (dec_event *)dec_timeline_event(timeline, i);
        if (event->tone != DEC_TONE_FAULT) {
            break;
        }
        put_code(drive, event);
    }
}

void dec_fault_hear_code(dec_drive *drive, const dec_heard_code *heard)
{
    dec_fault_memory *fault = drive->checks->fault;
    uint16_t code = heard->code;
    const dec_record *emcy = heard->emcy;
    if (emcy != NULL) {
        fault->emcy = *heard;
    }
    if (emcy != NULL && dec_error_is_communication(code)) {
        dec_link_confirm(drive);
    }
    /* A fault from before the capture is not explained by an EMCY that comes well after it. */
    int64_t limit_ns = fault->at_first_sight ? NEAR_NS / 8 : NEAR_NS;
    bool in_time =
        emcy == NULL || dec_core_apart(drive->core, &fault->since, &heard->at) <= limit_ns;
    if (fault->record == NULL || code == 0 || !in_time) {
        return;
    }
    if (fault->code == 0) {
        take_late_code(drive, code);
    }
    if (fault->code == code && dec_record_is_new(fault->record)) {
        dec_record_blame(fault->record, emcy);
    }
}

void dec_fault_interrupt(dec_drive *drive)
{
    drive->checks->fault->emcy = (dec_heard_code){0};
}

void dec_fault_forget(dec_drive *drive)
{
    *drive->checks->fault = (dec_fault_memory){0};
}

void dec_fault_finish(dec_drive *drive)
{
    const dec_fault_memory *fault = drive->checks->fault;
    if (fault->record != NULL && fault->at_first_sight) {
        dec_record_set_severity(fault->record, DEC_SEVERITY_ERROR);
    }
}
