/* drivetrace decode: one line a message. */
#include "device_filter.h"
#include "listing/lines.h"
#include "listing/preview.h"
#include "listing/repeats.h"
#include "options.h"
#include "reading.h"

#include <string.h>

enum { MOST_KINDS = 32 }; /* a bit each */

extern const command command_decode;

typedef struct {
    options parsed;
    char **devices;
    uint32_t kinds;
    uint64_t first_frame;
    uint64_t last_frame;
    void (*write)(FILE *out, const message_line *line);
    FILE *out;
    const dec_engine *engine;
    preview *seen;   /* NULL when the input can be read only once */
    repeats *memory; /* NULL without --changes */
    GString *scratch;
} listing;

static bool is_in_range(const listing *self, uint64_t frame)
{
    return frame >= self->first_frame && frame <= self->last_frame;
}

/* One reading of the capture, which ends when it has had every frame of --frames. */
typedef struct {
    const listing *listing;
    reading *input;
    uint64_t frames_had;
} pass;

static void count_frame(const dec_frame *frame, void *user)
{
    pass *run = user;
    const listing *self = run->listing;
    run->frames_had += is_in_range(self, frame->number);
    run->input->enough = run->frames_had > self->last_frame - self->first_frame;
}

static void read_range(const listing *self, reading *input, dec_engine *engine)
{
    pass run = {self, input, 0};
    input->pushed = count_frame;
    input->user = &run;
    reading_run(input, engine);
    input->user = NULL;
}

static void on_message(const dec_message *message, void *user)
{
    listing *self = user;
    if (!is_in_range(self, message->at.frame)) {
        return;
    }
    const dec_device *device = message->device;
    const previewed_device *last = self->seen != NULL ? preview_find(self->seen, message) : NULL;
    if (last != NULL ? !last->wanted : !device_is_wanted(self->devices, device)) {
        return;
    }
    message_line line = {.message = message,
                         .device_id = last != NULL     ? last->id
                                      : device != NULL ? device->id
                                                       : NULL,
                         .timed = dec_engine_summary(self->engine)->timed,
                         .scratch = self->scratch};
    if (self->memory == NULL || repeats_is_news(self->memory, message, &line.before)) {
        self->write(self->out, &line);
    }
}

/* EXIT_CLEAN when the capture could be used, and has every device that was asked for. */
static int check_capture(const listing *self, const reading *input, const dec_engine *engine)
{
    if (!input->usable) {
        return reading_status(input, EXIT_TROUBLE);
    }
    const char *missing = device_missing(self->devices, engine);
    return missing != NULL ? complain_of_device(missing, engine) : EXIT_CLEAN;
}

static int look_ahead(listing *self, const char *path, dec_engine *second)
{
    for (char **file = self->parsed.arguments; *file != NULL; file++) {
        if (strcmp(*file, "-") == 0 || !g_file_test(*file, G_FILE_TEST_IS_REGULAR)) {
            return EXIT_CLEAN;
        }
    }
    dec_engine *engine = dec_engine_new(self->parsed.setup);
    g_auto(reading) input = {.path = path, .merged = self->parsed.merged, .may_reread = true};
    read_range(self, &input, engine);
    int status = check_capture(self, &input, engine);
    self->seen = preview_new(engine, self->devices);
    if (input.usable) {
        dec_engine_take_hindsight(second, engine);
    }
    dec_engine_free(engine);
    preview_teach(self->seen, self->parsed.setup);
    return status;
}

static int list_messages(listing *self, const char *destination, bool changes)
{
    g_autoptr(output) out = output_start(destination, self->parsed.arguments);
    const char *path = self->parsed.arguments[0];
    dec_engine *engine = dec_engine_new(self->parsed.setup);
    if (out == NULL || look_ahead(self, path, engine) != EXIT_CLEAN) {
        dec_engine_free(engine);
        return EXIT_TROUBLE;
    }
    g_autoptr(GString) scratch = g_string_new(NULL);
    self->engine = engine;
    self->out = output_stream(out);
    self->scratch = scratch;
    self->memory = changes ? repeats_new() : NULL;
    dec_engine_on_message(engine, self->kinds, on_message, self);

    /* Lines for a pager or a terminal would be mixed up with a progress line. */
    g_auto(reading) input = {.path = path,
                             .merged = self->parsed.merged,
                             .quiet = self->out == stdout,
                             .watched = self->out};
    read_range(self, &input, engine);
    int status = ferror(self->out) ? EXIT_CLEAN : check_capture(self, &input, engine);
    if (status == EXIT_CLEAN) {
        status = output_finish(g_steal_pointer(&out), status);
    }
    if (status == EXIT_CLEAN) {
        reading_list_files(engine);
        reading_warn_of_damage(&input, engine);
        status = reading_status(&input, status);
    }
    g_clear_pointer(&self->memory, repeats_free);
    dec_engine_free(engine);
    return status;
}

static bool choose_kinds(listing *self, char *const *lists)
{
    const char *names[MOST_KINDS + 2] = {0};
    int all = 0;
    while ((names[all] = dec_message_kind_name((dec_message_kind)all)) != NULL) {
        all++;
    }
    names[all] = "all";
    self->kinds = 0;
    g_autofree char *joined = g_strjoinv(",", (char **)lists);
    g_auto(GStrv) words = g_strsplit(joined, ",", -1);
    for (char **word = words; *word != NULL; word++) {
        int kind = options_choose(&self->parsed, "kind", g_strstrip(*word), names);
        if (kind < 0) {
            return false;
        }
        self->kinds |= kind == all ? DEC_MESSAGES_ALL : DEC_MESSAGE_BIT(kind);
    }
    return true;
}

/* "120-180", "120-" or "120" */
static bool choose_frames(listing *self, const char *range)
{
    self->first_frame = 1;
    self->last_frame = UINT64_MAX;
    if (range == NULL) {
        return true;
    }
    if (self->parsed.merged != NULL && self->parsed.merged[1] != NULL) {
        options_complain(&self->parsed, "frames",
                         "each merged file has its own numbers; name one file");
        return false;
    }
    g_auto(GStrv) ends = g_strsplit(range, "-", 2);
    const char *first = ends[0] != NULL ? ends[0] : "";
    const char *last = ends[0] != NULL && ends[1] != NULL ? ends[1] : first;
    guint64 from = 0;
    guint64 to = UINT64_MAX;
    if (!g_ascii_string_to_unsigned(first, 10, 1, UINT64_MAX, &from, NULL) ||
        (last[0] != '\0' && !g_ascii_string_to_unsigned(last, 10, from, UINT64_MAX, &to, NULL))) {
        options_complain(&self->parsed, "frames", "'%s' is not a range of frames, such as 120-180",
                         range);
        return false;
    }
    self->first_frame = from;
    self->last_frame = to;
    return true;
}

static bool choose_lines(listing *self, const char *format, const char *destination,
                         char *const *kinds)
{
    static const char *const formats[] = {"text", "jsonl", NULL};
    int as_json = format != NULL ? options_choose(&self->parsed, "format", format, formats)
                                 : destination != NULL && g_str_has_suffix(destination, ".jsonl");
    self->write = as_json ? line_write_json : line_write_text;
    self->kinds = DEC_MESSAGES_ALL & ~(as_json ? 0 : DEC_MESSAGE_BIT(DEC_MESSAGE_DATAGRAM));
    return as_json >= 0 && (kinds == NULL || choose_kinds(self, kinds));
}

static int run(int argc, char **argv)
{
    g_autofree char *format = NULL;
    g_autofree char *destination = NULL;
    g_autofree char *frames = NULL;
    g_auto(GStrv) kinds = NULL;
    gboolean changes = FALSE;
    listing self = {0};
    const GOptionEntry entries[] = {
        {"format", 'f', 0, G_OPTION_ARG_STRING, &format, "text (the default) or jsonl", "FORMAT"},
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &destination, "write to a file", "FILE"},
        {"device", 'd', 0, G_OPTION_ARG_STRING_ARRAY, &self.devices,
         "only this device's messages; may be repeated", "DEVICE"},
        {"kind", 'k', 0, G_OPTION_ARG_STRING_ARRAY, &kinds,
         "only these kinds, such as sdo,emergency or datagram", "KIND,..."},
        {"frames", 0, 0, G_OPTION_ARG_STRING, &frames,
         "only these frames; the rest of the file is not read", "FIRST-LAST"},
        {"changes", 'c', 0, G_OPTION_ARG_NONE, &changes,
         "leave out what only repeats the message before", NULL},
        {0}};
    int status = EXIT_TROUBLE;
    if (options_parse(&command_decode, entries, OPTIONS_TRAFFIC | OPTIONS_MERGE, argc, argv,
                      &self.parsed)) {
        if (self.parsed.argument_count != 1) {
            options_misused(&command_decode,
                            "name one capture, or - for standard input; several need --merge");
        } else if (choose_lines(&self, format, destination, kinds) &&
                   choose_frames(&self, frames)) {
            status = list_messages(&self, destination, changes);
        }
    }
    g_clear_pointer(&self.seen, preview_free);
    g_strfreev(self.devices);
    options_clear(&self.parsed);
    return status;
}

const command command_decode = {"decode", "FILE", "list every message in words, one a line", run};
