/* drive.fault, and finding its error code.
 *
 * The code may come before or after the status word, and from several places. A better source
 * replaces a worse one for as long as the fault lasts. Faults with different codes are different
 * findings, so a late code moves the occurrence to its finding. */
#include "diagnosis/drive_values.h"
#include "diagnosis/emergency.h"

/* How far an EMCY may be from a cyclic status word that shows its fault. A guess: an EtherCAT
 * master may fetch the mailbox only now and then. */
#define NEAR_NS (2 * DEC_NS_PER_S)
/* A fault from before the capture is not explained by an EMCY that comes well after its start. */
#define NEAR_FIRST_SIGHT_NS (250 * DEC_NS_PER_MS)

/* Worst first. */
typedef enum {
    NO_CODE,
    FROM_EARLIER_EMCY, /* one that was never cleared */
    FROM_LOG,          /* whose newest entry may be of an earlier fault */
    FROM_DRIVE         /* an EMCY at the time, or the error code object */
} code_source;

typedef struct {
    dec_record *record; /* while in fault */
    dec_moment since;
    dec_moment last_without; /* what is read after this is about this fault */
    int64_t status;
    const dec_term *from; /* NULL when the fault was there when first seen */
    bool at_first_sight;
    char loss[400]; /* what dec_link_explain_trip() said as it began */

    uint16_t code;
    code_source source;
    uint32_t log_object;
    uint64_t quoted; /* the digest of the readouts in the message */

    dec_heard_code emcy; /* the latest, until it is cleared */
    dec_heard_code read; /* the latest by SDO */
    dec_moment left;     /* where the last fault ended */
} memory;

static memory *memory_of(const dec_drive *drive)
{
    return drive->checks->memories[DEC_FAMILY_FAULT];
}

static uint64_t key_of(const memory *self)
{
    return (uint64_t)self->at_first_sight << 16 | self->code;
}

static void word_code(const dec_drive *drive, const memory *self, GString *text)
{
    static const char *const sources[] = {
        [FROM_EARLIER_EMCY] = "earlier_emergency", [FROM_LOG] = "log", [FROM_DRIVE] = "drive"};
    dec_record *found = self->record;
    dec_code code = dec_device_code(drive->view.device, DEC_CODE_ERROR, self->code);
    dec_facts_set_code(found->evidence, "error_code", self->code);
    dec_facts_set_text(found->evidence, "code_source", sources[self->source]);
    if (self->source == FROM_EARLIER_EMCY) {
        g_string_append_printf(
            text, ". It sent no new code, but had not cleared its EMCY 0x%04X (%s) of frame %s.",
            self->code, code.text, dec_frame_name(self->emcy.at.frame).text);
    } else {
        g_string_append_printf(text, ", with error 0x%04X (%s)", self->code, code.text);
        if (self->source == FROM_LOG) {
            g_string_append_printf(text, ", the newest entry in 0x%04X", self->log_object >> 8);
        }
        g_string_append_c(text, '.');
    }
    dec_record_hint(found, "%s",
                    code.hint != NULL ? code.hint : "Look up the code in the drive's manual.");
}

static void word_finding(const dec_drive *drive, const memory *self)
{
    dec_record *found = self->record;
    if (!dec_record_is_new(found)) {
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    if (self->at_first_sight) {
        g_string_append(text, "The drive was in fault when first seen");
    } else {
        g_string_append_printf(text, "The drive went from %s into fault", self->from->title);
    }
    dec_facts_set_text(found->evidence, "from_state",
                       self->at_first_sight ? NULL : self->from->name);
    dec_facts_set_code(found->evidence, "status_word", self->status);
    if (self->source != NO_CODE) {
        word_code(drive, self, text);
    } else {
        dec_facts_set_null(found->evidence, "error_code");
        g_string_append(text,
                        self->quoted != 0 ? "." : ". The capture holds no error code for it.");
    }
    dec_readouts_quote(drive, DEC_ABOUT_FAULT, &self->last_without, found, text);
    bool says_little = self->source == NO_CODE || dec_error_is_vague(self->code);
    if (self->quoted != 0 && says_little) {
        dec_record_hint(found, "Look up what the master read in the drive's manual.");
    }
    dec_record_say(found, "%s%s", text->str, self->loss);
}

static void put_code(const dec_drive *drive, const memory *self, dec_event *event)
{
    if (self->source > FROM_EARLIER_EMCY) {
        event->code = self->code;
        event->code_text = dec_device_code(drive->view.device, DEC_CODE_ERROR, self->code).text;
    }
}

static bool emcy_is_recent(const dec_drive *drive, const memory *self)
{
    const dec_moment *sent = &self->emcy.at;
    bool is_near = dec_core_apart(drive->core, sent, &drive->core->now) <= NEAR_NS;
    return self->emcy.emcy != NULL && dec_moment_after(sent, &self->left) &&
           (is_near || dec_moment_after(sent, &self->last_without));
}

static void choose_first_code(const dec_drive *drive, memory *self)
{
    bool was_read = self->read.code != 0 && dec_moment_after(&self->read.at, &self->last_without);
    self->code = emcy_is_recent(drive, self) ? self->emcy.code : drive->code_in_pdo;
    if (self->code == 0 && was_read) {
        self->code = self->read.code;
    }
    self->source = self->code != 0 ? FROM_DRIVE : NO_CODE;
    if (self->code == 0 && self->emcy.emcy != NULL) {
        self->code = self->emcy.code;
        self->source = FROM_EARLIER_EMCY;
    }
}

/* A master that polls by SDO sees a fault late: it may have begun at any time since the last look.
 */
static dec_moment last_moment_without(const dec_drive *drive, const memory *self)
{
    dec_sample status;
    if (self->at_first_sight) {
        return self->left;
    }
    bool is_polled = dec_drive_sample(drive, DEC_ROLE_STATUS_WORD, &status) && !status.by_pdo;
    return is_polled ? drive->status_polled : drive->core->now;
}

static void begin(dec_drive *drive, memory *self, const dec_state *from)
{
    const dec_event *last = drive->state_track != NULL ? dec_track_last(drive->state_track) : NULL;
    /* Many drives boot into fault; one that was running before it went silent has tripped. */
    self->at_first_sight = from == NULL && (last == NULL || last->tone != DEC_TONE_RUNNING);
    self->from = from != NULL ? &from->term : last != NULL ? last->to : NULL;
    self->since = drive->core->now;
    self->status = drive->words.status;
    self->last_without = last_moment_without(drive, self);
    self->quoted = 0;
    self->loss[0] = '\0';
    choose_first_code(drive, self);
    dec_provisional handle = {0};
    self->record = dec_drive_raise(drive, &handle, DEC_RULE_DRIVE_FAULT, key_of(self), NULL);
    if (!self->at_first_sight) {
        dec_record_set_severity(self->record, DEC_SEVERITY_ERROR);
    }
    if (!dec_record_is_new(self->record)) {
        return;
    }
    if (emcy_is_recent(drive, self)) {
        dec_record_blame(self->record, self->emcy.emcy);
    }
    if (!self->at_first_sight) {
        g_autoptr(GString) loss = g_string_new(NULL);
        dec_link_explain_trip(drive, loss);
        g_strlcpy(self->loss, loss->str, sizeof self->loss);
    }
    word_finding(drive, self);
}

void dec_fault_follow_state(dec_drive *drive, const dec_state *from, dec_event *event)
{
    memory *self = memory_of(drive);
    if (event->tone == DEC_TONE_FAULT) {
        if (self->record == NULL) {
            begin(drive, self, from);
        }
        put_code(drive, self, event);
    } else if (self->record != NULL) {
        dec_record_lasts(self->record, drive->core->now.clock_ns);
        self->record = NULL;
        if (!drive->model->replaying) {
            dec_emcy_forget(drive->model);
        }
        self->left = drive->core->now;
    }
}

static void take_late_code(dec_drive *drive, memory *self, uint16_t code, code_source source)
{
    self->code = code;
    self->source = source;
    self->record = dec_record_rekey(self->record, key_of(self));
    word_finding(drive, self);
    const dec_timeline *timeline = drive->view.state;
    for (size_t i = timeline != NULL ? timeline->event_count : 0; i-- > 0;) {
        dec_event *event = (dec_event *)dec_timeline_event(timeline, i);
        if (event->tone != DEC_TONE_FAULT) {
            break;
        }
        put_code(drive, self, event);
    }
}

void dec_fault_hear_code(dec_drive *drive, const dec_heard_code *heard)
{
    memory *self = memory_of(drive);
    bool is_emcy = heard->emcy != NULL;
    if (is_emcy) {
        self->emcy = *heard;
        dec_stop_hear_trip(drive);
    } else if (!heard->by_pdo) {
        self->read = *heard;
    }
    if (is_emcy && dec_error_is_communication(heard->code)) {
        dec_link_confirm(drive);
    }
    int64_t limit_ns = self->at_first_sight ? NEAR_FIRST_SIGHT_NS : NEAR_NS;
    bool in_time = !is_emcy || dec_core_apart(drive->core, &self->since, &heard->at) <= limit_ns;
    if (self->record == NULL || heard->code == 0 || !in_time) {
        return;
    }
    if (self->source < FROM_DRIVE) {
        take_late_code(drive, self, heard->code, FROM_DRIVE);
    }
    if (self->code == heard->code && dec_record_is_new(self->record)) {
        dec_record_blame(self->record, heard->emcy);
    }
}

static void check(dec_drive *drive, const dec_words *before G_GNUC_UNUSED)
{
    memory *self = memory_of(drive);
    if (self->record == NULL || !dec_drive_is(drive, DEC_TONE_FAULT)) {
        return;
    }
    dec_sample entry;
    /* CiA 301 keeps the code in the low half of an entry of 0x1003. */
    if (self->source < FROM_LOG &&
        dec_readout_first(drive, DEC_ABOUT_ERROR_CODE, &self->last_without, &self->log_object,
                          &entry) &&
        (uint16_t)entry.raw != 0) {
        take_late_code(drive, self, (uint16_t)entry.raw, FROM_LOG);
    }
    uint64_t digest = dec_readouts_digest(drive, DEC_ABOUT_FAULT, &self->last_without);
    if (digest != 0 && digest != self->quoted) {
        self->quoted = digest;
        word_finding(drive, self);
    }
}

void dec_fault_clear_emcy(dec_drive *drive)
{
    memory_of(drive)->emcy.emcy = NULL;
}

void dec_fault_forget(dec_drive *drive)
{
    *memory_of(drive) = (memory){0};
}

static void finish(dec_drive *drive)
{
    const memory *self = memory_of(drive);
    if (self->record != NULL && self->at_first_sight) {
        dec_record_set_severity(self->record, DEC_SEVERITY_ERROR);
    }
}

const dec_family dec_fault_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check, .finish = finish};
