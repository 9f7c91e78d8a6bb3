#include "journal.h"

#include "pool.h"

#include <string.h>

enum { MAX_NOTES_A_FRAME = 16384, RECENT_BITS = 12 };

struct frame_journal {
    byte_pool *pool;
    GPtrArray *frames;  /* by number: an interned array of notes; NULL for other traffic */
    GPtrArray *layouts; /* the references that the notes need */
    GArray *details;    /* of dec_fact */
    /* The last note from each source, which spares a cyclic frame the search of the pool. */
    const message_note *recent[1 << RECENT_BITS];

    /* The frame being pushed. */
    const dec_frame *frame;
    uint32_t offset;
    size_t heard_count;
    const message_note *heard[MAX_NOTES_A_FRAME];
};

static void release_layout(void *layout)
{
    dec_layout_unref(layout);
}

frame_journal *journal_new(void)
{
    frame_journal *journal = g_new0(frame_journal, 1);
    journal->pool = pool_new();
    journal->frames = g_ptr_array_new();
    journal->layouts = g_ptr_array_new_with_free_func(release_layout);
    journal->details = g_array_new(FALSE, TRUE, sizeof(dec_fact));
    return journal;
}

void journal_free(frame_journal *journal)
{
    g_array_unref(journal->details);
    g_ptr_array_unref(journal->layouts);
    g_ptr_array_unref(journal->frames);
    pool_free(journal->pool);
    g_free(journal);
}

bool journal_is_bus_frame(const frame_journal *journal, uint64_t frame)
{
    return frame < journal->frames->len && journal->frames->pdata[frame] != NULL;
}

note_list journal_notes(const frame_journal *journal, uint64_t frame)
{
    if (!journal_is_bus_frame(journal, frame)) {
        return (note_list){0};
    }
    const message_note *const *notes = journal->frames->pdata[frame];
    return (note_list){notes, pool_size(notes) / sizeof *notes};
}

static void *intern_list(frame_journal *journal, const void *notes, size_t count)
{
    return (void *)pool_intern(journal->pool, notes, count * sizeof(message_note *), NULL);
}

static byte_range locate(const frame_journal *journal, const uint8_t *data, size_t size)
{
    uintptr_t offset = (uintptr_t)data - (uintptr_t)journal->frame->data;
    if (data == NULL || offset > journal->frame->size || size > journal->frame->size - offset) {
        return (byte_range){0};
    }
    return (byte_range){journal->offset + (uint32_t)offset, (uint32_t)size};
}

/* The text of an unmapped PDO ends in its bytes, which would make every cycle a new note. */
static const char *keep_text(frame_journal *journal, const dec_message *message)
{
    if (message->kind != DEC_MESSAGE_PDO) {
        return pool_text(journal->pool, message->text);
    }
    char label[DEC_NAME_SIZE];
    g_strlcpy(label, message->text, MIN(strcspn(message->text, ":") + 1, sizeof label));
    return pool_text(journal->pool, label);
}

static void keep_details(frame_journal *journal, const dec_facts *details, message_note *note)
{
    note->detail_count = (uint32_t)dec_facts_count(details);
    g_array_set_size(journal->details, 0);
    g_array_set_size(journal->details, note->detail_count);
    for (size_t i = 0; i < note->detail_count; i++) {
        const dec_fact *fact = dec_facts_at(details, i);
        dec_fact *copy = &g_array_index(journal->details, dec_fact, i);
        copy->key = pool_text(journal->pool, fact->key);
        copy->type = fact->type;
        copy->integer = fact->integer;
        copy->real = fact->real;
        copy->text = pool_text(journal->pool, fact->text);
    }
    note->details = pool_intern(journal->pool, journal->details->data,
                                note->detail_count * sizeof(dec_fact), NULL);
}

static const sdo_note *keep_sdo(frame_journal *journal, const dec_sdo *sdo)
{
    sdo_note note;
    memset(&note, 0, sizeof note);
    if (sdo->data != NULL) {
        note.value_size = (uint32_t)sdo->size;
        note.value = pool_intern(journal->pool, sdo->data, note.value_size, NULL);
        note.value_bytes = locate(journal, sdo->data, sdo->size);
    }
    if (sdo->request.frame != 0 && sdo->request.frame != journal->frame->number) {
        note.frames_since_request = (uint32_t)(journal->frame->number - sdo->request.frame);
    }
    note.abort_code = sdo->abort_code;
    note.step = sdo->step;
    note.index = sdo->index;
    note.subindex = sdo->subindex;
    note.write = sdo->write;
    note.complete_access = sdo->complete_access;
    return pool_intern(journal->pool, &note, sizeof note, NULL);
}

static const message_note *with_reply(frame_journal *journal, const message_note *request,
                                      uint32_t frames_to_reply)
{
    sdo_note sdo;
    memcpy(&sdo, request->sdo, sizeof sdo);
    sdo.frames_to_reply = frames_to_reply;
    message_note note;
    memcpy(&note, request, sizeof note);
    note.sdo = pool_intern(journal->pool, &sdo, sizeof sdo, NULL);
    return pool_intern(journal->pool, &note, sizeof note, NULL);
}

/* Gives the frame of the request a new list of notes, in which the request points here. A request
 * to a node that had not been heard yet has no device. */
static void link_request(frame_journal *journal, const message_note *reply)
{
    uint32_t distance = reply->sdo->frames_since_request;
    /* The distance wraps when the request is later in the file than its reply. */
    uint32_t frame = (uint32_t)journal->frame->number - distance;
    note_list list = journal_notes(journal, frame);
    for (size_t i = 0; i < list.count; i++) {
        const message_note *note = list.notes[i];
        if (note->sdo != NULL && note->sdo->step == DEC_SDO_REQUEST &&
            (note->device == reply->device || note->device == NULL)) {
            g_autofree const message_note **notes = g_memdup2(list.notes, pool_size(list.notes));
            notes[i] = with_reply(journal, note, distance);
            journal->frames->pdata[frame] = intern_list(journal, notes, list.count);
            return;
        }
    }
}

static bool same_fact(const dec_fact *a, const dec_fact *b)
{
    return a->type == b->type && a->integer == b->integer && a->real == b->real &&
           strcmp(a->key, b->key) == 0 && g_strcmp0(a->text, b->text) == 0;
}

static bool says_the_same(const message_note *note, const dec_message *message)
{
    bool same_device = note->device == message->device && note->network == message->network &&
                       (note->device != NULL || note->address == message->address);
    if (note->kind != message->kind || !same_device || message->sdo != NULL ||
        strcmp(note->text, message->text) != 0 ||
        note->detail_count != dec_facts_count(message->details)) {
        return false;
    }
    for (size_t i = 0; i < note->detail_count; i++) {
        if (!same_fact(&note->details[i], dec_facts_at(message->details, i))) {
            return false;
        }
    }
    return true;
}

static bool repeats(const message_note *note, const dec_message *message, byte_range bytes)
{
    return note != NULL && note->layout == message->layout && note->bytes.offset == bytes.offset &&
           note->bytes.size == bytes.size && (note->layout != NULL || says_the_same(note, message));
}

static G_GNUC_NO_INLINE const message_note *keep(frame_journal *journal, const dec_message *message,
                                                 byte_range bytes)
{
    message_note note;
    memset(&note, 0, sizeof note);
    note.kind = message->kind;
    note.device = message->device;
    note.network = message->network;
    note.address = message->device == NULL ? message->address : DEC_UNKNOWN;
    note.layout = message->layout;
    note.bytes = bytes;
    if (message->layout == NULL) {
        note.text = keep_text(journal, message);
        keep_details(journal, message->details, &note);
    }
    if (message->sdo != NULL) {
        note.sdo = keep_sdo(journal, message->sdo);
        bool ends = note.sdo->step == DEC_SDO_DONE || note.sdo->step == DEC_SDO_ABORT;
        if (ends && note.sdo->frames_since_request != 0) {
            link_request(journal, &note);
        }
    }
    bool added;
    const message_note *kept = pool_intern(journal->pool, &note, sizeof note, &added);
    if (added && note.layout != NULL) {
        g_ptr_array_add(journal->layouts, (void *)dec_layout_ref(note.layout));
    }
    return kept;
}

static const message_note **recent_slot(frame_journal *journal, const dec_message *message)
{
    uint64_t source = (uintptr_t)message->device + message->kind;
    if (message->layout != NULL) {
        source = (uintptr_t)message->layout;
    } else if (message->kind == DEC_MESSAGE_UNDECODED) {
        source = (uintptr_t)message->text;
    }
    return &journal->recent[source * POOL_GOLDEN_RATIO >> (64 - RECENT_BITS)];
}

void journal_hear(const dec_message *message, void *user)
{
    frame_journal *journal = user;
    if (journal->frame == NULL || journal->heard_count == MAX_NOTES_A_FRAME) {
        return;
    }
    byte_range bytes = locate(journal, message->data, message->size);
    if (message->layout != NULL && bytes.size == 0) {
        return;
    }
    const message_note **recent = recent_slot(journal, message);
    if (!repeats(*recent, message, bytes)) {
        *recent = keep(journal, message, bytes);
    }
    journal->heard[journal->heard_count++] = *recent;
}

bool journal_push(frame_journal *journal, dec_engine *engine, const dec_frame *frame,
                  uint32_t offset)
{
    journal->heard_count = 0;
    journal->frame = frame;
    journal->offset = offset;
    bool on_bus = dec_engine_push(engine, frame);
    journal->frame = NULL;

    /* Wireshark leaves out the frames that the user ignores, and gives the number of a frame that a
     * read filter refused to the next one. */
    if (journal->frames->len <= frame->number) {
        g_ptr_array_set_size(journal->frames, (int)frame->number + 1);
    }
    journal->frames->pdata[frame->number] =
        on_bus ? intern_list(journal, journal->heard, journal->heard_count) : NULL;
    return on_bus;
}
