#include "live/recorder.h"

#include "live/recording.h"

#include <decode/text.h>

#define NAME_PATTERN "drivetrace-????????T??????.??????Z-*.pcapng"

/* Further errors keep a recording going, up to this many times its usual time after the first. A
 * bus that never stops failing must still get its file. */
enum { LONGEST_TAIL = 4 };

/* An error that comes again is saved again if it has paused, but only so often in one series, so
 * that one flapping device does not push every other recording off the disk. All are guesses. */
#define PAUSE_NS DEC_NS_PER_S
#define SERIES_END_NS (60 * DEC_NS_PER_S)
enum { SAVES_IN_A_SERIES = 5 };

typedef struct {
    int64_t last_ns;
    unsigned saves;
} series;

typedef struct {
    const dec_finding *finding;
    uint64_t frame;
} trigger;

struct recorder {
    recorder_settings settings;
    recorder_listener listener;
    file_writer *files;
    startup *needed;
    history *history;
    GHashTable *errors; /* the series of each finding */
    uint64_t frame;
    int64_t time_ns;
    bool warned_of_overflow;

    /* The recording that is being gathered, when there are triggers. */
    GArray *triggers;
    uint64_t first_frame;
    uint64_t trigger_frame;
    int64_t trigger_ns;
    int64_t due_ns;

    /* The one that is being written. */
    recording writing;
    const dec_finding *writing_for;
};

recorder *recorder_open(const recorder_settings *settings, const account *owner,
                        const recorder_listener *listener, GError **error)
{
    file_writer *place =
        file_writer_open(settings->path, NAME_PATTERN, settings->disk_bytes, owner, error);
    if (place == NULL) {
        return NULL;
    }
    recorder *self = g_new0(recorder, 1);
    self->settings = *settings;
    self->listener = *listener;
    self->files = place;
    self->needed = startup_new(settings->before_ns + LONGEST_TAIL * settings->after_ns);
    /* What is in memory has to fit on the disk. */
    self->history =
        history_new(MIN(settings->memory_bytes, settings->disk_bytes / 4 * 3), self->needed);
    self->errors = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    self->triggers = g_array_new(false, false, sizeof(trigger));
    return self;
}

void recorder_close(recorder *self)
{
    file_writer_close(self->files);
    recording_clear(&self->writing);
    history_free(self->history);
    startup_free(self->needed);
    g_hash_table_unref(self->errors);
    g_array_unref(self->triggers);
    g_free(self);
}

void recorder_frame(recorder *self, const dec_frame *frame, int64_t now_ns)
{
    history_add(self->history, frame, now_ns);
    self->frame = frame->number;
    if (self->triggers->len > 0 && history_is_half_past(self->history, self->trigger_frame)) {
        self->due_ns = now_ns;
    }
}

void recorder_loss(recorder *self, uint64_t count)
{
    /* A file can mark a blind stretch only as lost frames. */
    history_add_loss(self->history, MAX(count, 1));
}

void recorder_message(recorder *self, const dec_message *message, int64_t now_ns)
{
    startup_note_message(self->needed, message, now_ns);
}

void recorder_event(recorder *self, const dec_event *event, int64_t now_ns)
{
    startup_note_event(self->needed, event, now_ns);
}

static bool deserves_recording(recorder *self, const dec_finding *finding, int64_t now_ns)
{
    series *known = g_hash_table_lookup(self->errors, finding);
    if (known == NULL) {
        known = g_new0(series, 1);
        g_hash_table_insert(self->errors, (void *)finding, known);
    }
    int64_t pause_ns = now_ns - known->last_ns;
    known->last_ns = now_ns;
    if (pause_ns >= SERIES_END_NS) {
        known->saves = 0;
    }
    bool fresh = known->saves == 0 || (pause_ns >= PAUSE_NS && known->saves < SAVES_IN_A_SERIES);
    known->saves += fresh;
    return fresh;
}

void recorder_finding(recorder *self, const dec_finding *finding, int64_t now_ns)
{
    if (finding->withdrawn) {
        g_hash_table_remove(self->errors, finding);
        return;
    }
    if (finding->severity != DEC_SEVERITY_ERROR || !deserves_recording(self, finding, now_ns)) {
        return;
    }
    trigger added = {finding, finding->count > 1 ? finding->last.frame : finding->at.frame};
    if (self->triggers->len == 0) {
        self->first_frame = UINT64_MAX;
        self->trigger_frame = self->frame;
        self->trigger_ns = now_ns;
    }
    g_array_append_val(self->triggers, added);
    uint64_t first = history_frame_before(self->history, added.frame, self->settings.before_ns);
    self->first_frame = MIN(self->first_frame, first);
    self->due_ns = MIN(now_ns + self->settings.after_ns,
                       self->trigger_ns + LONGEST_TAIL * self->settings.after_ns);
}

static void collect(recorder *self)
{
    g_autoptr(GError) error = NULL;
    const char *path = file_writer_collect(self->files, &error);
    recording_clear(&self->writing);
    if (path != NULL) {
        self->listener.saved(path, self->writing_for, self->listener.user);
    } else if (error != NULL) {
        g_autofree char *text =
            g_strdup_printf("%s; this recording is lost, and monitoring goes on", error->message);
        self->listener.failed(text, self->listener.user);
    }
}

static void start_writing(recorder *self, const trigger *cause)
{
    collect(self);
    GString *comment = g_string_new("drivetrace saved this for ");
    g_string_append_printf(comment, "%s on ", cause->finding->rule->id);
    dec_text_subject(comment, cause->finding);
    g_string_append_c(comment, '.');
    self->writing = (recording){history_snapshot(self->history, self->first_frame),
                                g_string_free(comment, false), cause->frame, self->time_ns};
    self->writing_for = cause->finding;

    g_autoptr(GDateTime) now = g_date_time_new_now_utc();
    g_autofree char *time = g_date_time_format(now, "%Y%m%dT%H%M%S.%fZ");
    g_autofree char *name =
        g_strdup_printf("drivetrace-%s-%s.pcapng", time, cause->finding->rule->id);
    file_writer_write(self->files, name, recording_most_bytes(&self->writing), recording_write,
                      &self->writing);
}

static void save(recorder *self)
{
    const trigger *earliest = NULL;
    for (guint i = 0; i < self->triggers->len; i++) {
        const trigger *cause = &g_array_index(self->triggers, trigger, i);
        if (!cause->finding->withdrawn && (earliest == NULL || cause->frame < earliest->frame)) {
            earliest = cause;
        }
    }
    if (earliest != NULL) {
        start_writing(self, earliest);
    }
    g_array_set_size(self->triggers, 0);
}

void recorder_advance(recorder *self, int64_t time_ns, int64_t now_ns)
{
    self->time_ns = time_ns;
    if (self->triggers->len > 0 && now_ns >= self->due_ns) {
        save(self);
    }
}

void recorder_poll(recorder *self)
{
    if (!file_writer_is_busy(self->files)) {
        collect(self);
    }
    if (!self->warned_of_overflow && history_has_overflowed(self->history)) {
        self->warned_of_overflow = true;
        self->listener.failed("the start-up traffic does not fit in the recorder, so recordings "
                              "lack its oldest part; raise --record-memory",
                              self->listener.user);
    }
}

void recorder_finish(recorder *self)
{
    save(self);
    collect(self);
    recorder_poll(self);
}
