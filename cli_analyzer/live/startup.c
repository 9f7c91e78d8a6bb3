#include "live/startup.h"

#include <string.h>

enum {
    /* Frames kept on each side of a message: its other copy, and the rest of a split mailbox. */
    CONTEXT_FRAMES = 16,
    /* A hole of fewer frames saves too little to be worth a "dropped" mark in the file; a guess. */
    SMALLEST_HOLE = 64,
    /* An SDO transfer that took longer than 2 s of a 1 ms cycle is kept only by its end, or the
     * cyclic frames within it would fill the archive. */
    LONGEST_TRANSFER_FRAMES = 4096,
    /* Bounds the table at about 10 MiB, whatever the wire names. */
    MOST_SETTINGS = 1 << 17,
    /* The SII is read word by word through the same few registers, so each access is a setting.
     * They are counted anew when the slave gets its address. */
    STATION_ADDRESS_REGISTER = 0x0010,
    SII_FIRST_REGISTER = 0x0500,
    SII_LAST_REGISTER = 0x050F,
    /* Reading an EEPROM of 2 KiB, four bytes at a time, takes about half as many. */
    SII_ACCESSES = 4096,
    /* Below it is the communication area, whose values give identities and mappings. */
    FIRST_APPLICATION_OBJECT = 0x2000
};

typedef enum { ABOUT_STATE, ABOUT_OBJECT, ABOUT_REGISTER, ABOUT_SII } setting_kind;

/* Has no padding, so that it can be compared as bytes. */
typedef struct {
    uint64_t owner; /* the address of a timeline, a device or a network */
    uint64_t kind;
    uint64_t number;
} setting;

typedef struct {
    setting about;
    frame_range latest;
    frame_range earlier; /* frame 0 when there is none */
    int64_t latest_ns;
    bool essential;
} access_record;

struct startup {
    int64_t recording_ns;
    GHashTable *accesses;     /* a set, by setting */
    GHashTable *sii_accesses; /* a count for each owner */
};

static guint hash_setting(const void *key)
{
    const uint64_t golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    const setting *about = key;
    return (guint)((((about->owner + about->kind) * golden_ratio + about->number) * golden_ratio) >>
                   32);
}

static gboolean same_setting(const void *one, const void *other)
{
    return memcmp(one, other, sizeof(setting)) == 0;
}

startup *startup_new(int64_t recording_ns)
{
    startup *self = g_new(startup, 1);
    *self = (startup){recording_ns, g_hash_table_new_full(hash_setting, same_setting, g_free, NULL),
                      g_hash_table_new(NULL, NULL)};
    return self;
}

void startup_free(startup *self)
{
    g_hash_table_unref(self->accesses);
    g_hash_table_unref(self->sii_accesses);
    g_free(self);
}

static void note(startup *self, setting about, frame_range frames, bool essential, int64_t now_ns)
{
    access_record *known = g_hash_table_lookup(self->accesses, &about);
    if (known == NULL) {
        if (g_hash_table_size(self->accesses) >= MOST_SETTINGS) {
            return;
        }
        known = g_new0(access_record, 1);
        known->about = about;
        known->essential = essential;
        g_hash_table_add(self->accesses, known);
    } else if (known->earlier.last == 0 || now_ns - known->latest_ns > self->recording_ns) {
        known->earlier = known->latest;
    }
    known->latest = (frame_range){frames.first - MIN(frames.first, CONTEXT_FRAMES),
                                  frames.last + CONTEXT_FRAMES};
    known->latest_ns = now_ns;
}

static const void *owner_of(const dec_message *message)
{
    return message->device != NULL ? (const void *)message->device : message->network;
}

static uint64_t detail(const dec_message *message, const char *key)
{
    const dec_fact *fact = dec_facts_find(message->details, key);
    return fact != NULL ? (uint16_t)fact->integer : 0;
}

static void note_register(startup *self, const dec_message *message, int64_t now_ns)
{
    void *owner = (void *)owner_of(message);
    uint64_t offset = detail(message, "register");
    setting about = {(uintptr_t)owner, ABOUT_REGISTER,
                     (uint64_t)message->size << 32 | detail(message, "write") << 16 | offset};
    if (offset >= SII_FIRST_REGISTER && offset <= SII_LAST_REGISTER) {
        about.kind = ABOUT_SII;
        about.number = GPOINTER_TO_UINT(g_hash_table_lookup(self->sii_accesses, owner));
        g_hash_table_insert(self->sii_accesses, owner,
                            GUINT_TO_POINTER((about.number + 1) % SII_ACCESSES));
    } else if (offset == STATION_ADDRESS_REGISTER && detail(message, "write")) {
        g_hash_table_remove(self->sii_accesses, owner);
    }
    note(self, about, (frame_range){message->at.frame, message->at.frame}, true, now_ns);
}

static void note_transfer(startup *self, const dec_message *message, int64_t now_ns)
{
    const dec_sdo *sdo = message->sdo;
    if (sdo->step != DEC_SDO_DONE) {
        return;
    }
    frame_range frames = {sdo->request.frame, message->at.frame};
    if (frames.first == 0 || frames.last - frames.first > LONGEST_TRANSFER_FRAMES) {
        frames.first = frames.last;
    }
    uint64_t manner = (uint64_t)sdo->complete_access << 1 | sdo->write;
    setting about = {(uintptr_t)owner_of(message), ABOUT_OBJECT,
                     manner << 24 | (uint64_t)sdo->index << 8 | sdo->subindex};
    note(self, about, frames, sdo->write || sdo->index < FIRST_APPLICATION_OBJECT, now_ns);
}

void startup_note_message(startup *self, const dec_message *message, int64_t now_ns)
{
    if (message->kind == DEC_MESSAGE_SDO) {
        note_transfer(self, message, now_ns);
    } else {
        note_register(self, message, now_ns);
    }
}

void startup_note_event(startup *self, const dec_event *event, int64_t now_ns)
{
    setting about = {(uintptr_t)event->timeline, ABOUT_STATE,
                     (uint64_t)g_str_hash(event->to->name) << 1 | event->error};
    note(self, about, (frame_range){event->at.frame, event->at.frame}, true, now_ns);
}

static int by_first_frame(const void *one, const void *other)
{
    uint64_t left = ((const frame_range *)one)->first;
    uint64_t right = ((const frame_range *)other)->first;
    return (left > right) - (left < right);
}

static void join_neighbours(GArray *ranges)
{
    frame_range *all = (frame_range *)(void *)ranges->data;
    guint count = 0;
    for (guint i = 0; i < ranges->len; i++) {
        if (count > 0 && all[i].first <= all[count - 1].last + SMALLEST_HOLE) {
            all[count - 1].last = MAX(all[count - 1].last, all[i].last);
        } else {
            all[count++] = all[i];
        }
    }
    g_array_set_size(ranges, count);
}

static void add_if_near(GArray *ranges, frame_range frames, uint64_t first, uint64_t last)
{
    if (frames.last != 0 && frames.last + SMALLEST_HOLE >= first &&
        frames.first - MIN(frames.first, SMALLEST_HOLE) <= last) {
        g_array_append_val(ranges, frames);
    }
}

GArray *startup_ranges(const startup *self, uint64_t first, uint64_t last)
{
    GArray *ranges = g_array_new(false, false, sizeof(frame_range));
    /* The first frame keeps the times in a recording the same as those that were shown. */
    add_if_near(ranges, (frame_range){1, CONTEXT_FRAMES}, first, last);
    GHashTableIter all;
    g_hash_table_iter_init(&all, self->accesses);
    for (void *item; g_hash_table_iter_next(&all, &item, NULL);) {
        const access_record *known = item;
        add_if_near(ranges, known->earlier, first, last);
        add_if_near(ranges, known->latest, first, last);
    }
    g_array_sort(ranges, by_first_frame);
    join_neighbours(ranges);
    return ranges;
}

void startup_forget(startup *self, uint64_t before, bool essentials_too)
{
    GHashTableIter all;
    g_hash_table_iter_init(&all, self->accesses);
    for (void *item; g_hash_table_iter_next(&all, &item, NULL);) {
        access_record *known = item;
        if (known->latest.last < before && (essentials_too || !known->essential)) {
            g_hash_table_iter_remove(&all);
        } else if (known->earlier.last < before) {
            known->earlier = (frame_range){0};
        }
    }
}
