/* One of an axis's two words never comes: drive.never_commanded and drive.no_status. Both need a
 * bus on which each PDO is a frame of its own, and both are withdrawn if the word comes after all.
 */
#include "diagnosis/drive_clock.h"
#include "diagnosis/drive_values.h"

/* Masters send their first control word within a few cycles of starting a node. A guess that
 * leaves room for one that starts its other nodes first. */
#define FIRST_WORD_NS (2 * DEC_NS_PER_S)

typedef struct {
    dec_hold hold;
    dec_provisional found; /* outlives the hold, which ends when the node is stopped */
} silence;

typedef struct {
    silence control;
    silence status;
} memory;

static const dec_entry *mapped_word(const dec_drive *drive, dec_role role)
{
    const dec_device *device = drive->view.device;
    const dec_signal *signal = NULL;
    for (size_t i = 0; (signal = dec_profile_signal(drive->view.profile, i)) != NULL; i++) {
        for (size_t k = 0; signal->role == role && k < device->process_data_count; k++) {
            const dec_entry *entry = &device->process_data[k];
            if (dec_object_key(entry->index, entry->subindex) == drive->objects[i] &&
                entry->direction == dec_role_direction(role)) {
                return entry;
            }
        }
    }
    return NULL;
}

static bool ends_running(const dec_timeline *timeline)
{
    const dec_event *last =
        timeline != NULL ? dec_timeline_event(timeline, timeline->event_count - 1) : NULL;
    return last != NULL && last->tone == DEC_TONE_RUNNING;
}

/* Returns the finding when it is new. */
static dec_record *watch(dec_drive *drive, silence *wait, bool is_missing, dec_rule_number rule)
{
    if (!dec_hold_expires(drive, &wait->hold, is_missing, FIRST_WORD_NS, DEC_ROLE_NONE)) {
        return NULL;
    }
    dec_record *found = dec_hold_raise(drive, &wait->hold, rule, 0);
    wait->found = wait->hold.found;
    return dec_record_is_new(found) ? found : NULL;
}

static void check_control(dec_drive *drive, silence *wait, bool node_runs)
{
    /* A drive that has left its idle state was commanded before the capture began. */
    bool is_idle = drive->words.state < 0 || dec_drive_is(drive, DEC_TONE_IDLE);
    const dec_entry *entry =
        node_runs && is_idle ? mapped_word(drive, DEC_ROLE_CONTROL_WORD) : NULL;
    bool is_mapped = entry != NULL && entry->source >= DEC_SOURCE_FILE;
    dec_record *found = watch(drive, wait, is_mapped, DEC_RULE_NEVER_COMMANDED);
    if (found == NULL || entry == NULL) {
        return;
    }
    /* This master has set the PDO up and started the node, so it means to use the drive. */
    if (entry->source == DEC_SOURCE_WIRE && ends_running(drive->model->bus_requests)) {
        dec_record_set_severity(found, DEC_SEVERITY_WARNING);
    }
    dec_record_say(found,
                   "The node is operational, but no control word has come, by PDO or by SDO.");
    if (entry->cob_id != DEC_UNKNOWN) {
        dec_record_say(found, "%s The node expects it on COB-ID 0x%03X.", found->view.message,
                       (unsigned)entry->cob_id);
        dec_facts_set_code(found->evidence, "cob_id", entry->cob_id);
    }
}

static void check_status(dec_drive *drive, silence *wait, bool node_runs)
{
    bool is_commanded = node_runs && drive->words.control >= 0 && drive->control_by_pdo;
    dec_record *found = watch(drive, wait, is_commanded, DEC_RULE_NO_STATUS);
    if (found != NULL) {
        dec_record_say(found,
                       "The master sends control words, but the capture holds no status word, "
                       "so the drive's state was not checked.");
    }
}

static void check(dec_drive *drive, const dec_words *before G_GNUC_UNUSED)
{
    memory *self = drive->checks->memories[DEC_FAMILY_SILENCE];
    const dec_model *model = drive->model;
    bool has_control = drive->words.control >= 0;
    bool has_status = drive->words.status >= 0;
    bool is_watching = self->control.found.record != NULL || self->status.found.record != NULL ||
                       self->control.hold.state != DEC_HOLD_CLEAR ||
                       self->status.hold.state != DEC_HOLD_CLEAR;
    if ((has_control && has_status && !is_watching) ||
        !dec_bus_describe(model->identity.bus)->has_cob_ids) {
        return;
    }
    if (has_control) {
        dec_provisional_withdraw(&self->control.found);
    }
    if (has_status) {
        dec_provisional_withdraw(&self->status.found);
    }
    bool node_runs = model->operational &&
                     (ends_running(model->view.bus_state) || ends_running(model->bus_requests));
    /* The timelines remember the words from before a reboot. */
    check_control(drive, &self->control, node_runs && !has_control && drive->view.command == NULL);
    check_status(drive, &self->status, node_runs && !has_status && drive->view.state == NULL);
}

const dec_family dec_silence_family = {
    .memory_size = sizeof(memory), .reads_values = true, .check = check};
