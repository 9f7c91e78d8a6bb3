#include "live/request.h"

#include <math.h>
#include <string.h>

#define MIB (1024.0 * 1024.0)
#define TEN_YEARS_S 315360000.0

enum { DURATION, MAX_DELAY, BEFORE, AFTER, MEMORY, DISK, BUFFER, NUMBER_COUNT };

static const struct {
    const char *name;
    double fallback; /* -1 for none */
    double least;
    double most;
} numbers[NUMBER_COUNT] = {
    [DURATION] = {"duration", -1, 0.001, TEN_YEARS_S},
    [MAX_DELAY] = {"max-delay", -1, 0, 3600e3},
    [BEFORE] = {"record-before", 10, 0, 86400},
    [AFTER] = {"record-after", 2, 0, 86400},
    [MEMORY] = {"record-memory", 48, 1, 65536},
    [DISK] = {"record-limit", 1024, 1, 1e9},
    [BUFFER] = {"buffer", 32, 1, 2047},
};

/* As typed. */
typedef struct {
    double numbers[NUMBER_COUNT];
    char *format;
    char *stamps;
    char *user;
} words;

static void words_clear(words *typed)
{
    g_free(typed->format);
    g_free(typed->stamps);
    g_free(typed->user);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(words, words_clear)

static bool read_words(const command *owner, int argc, char **argv, words *typed, live_request *out)
{
#define NUMBER(which, help, unit)                                                                  \
    {                                                                                              \
        numbers[which].name, 0, 0, G_OPTION_ARG_DOUBLE, &typed->numbers[which], help, unit         \
    }
    const GOptionEntry entries[] = {
        {"interface", 'i', 0, G_OPTION_ARG_STRING_ARRAY, &out->capture.interfaces,
         "capture here; give it twice for the two ports of a TAP", "IFACE"},
        NUMBER(DURATION, "stop after this long", "SECONDS"),
        {"format", 'f', 0, G_OPTION_ARG_STRING, &typed->format,
         "text or jsonl as it happens; json, junit or html at the end", "FORMAT"},
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &out->destination, "write to a file", "FILE"},
        {"verbose", 'v', 0, G_OPTION_ARG_NONE, &out->verbose,
         "list every device, event and setting in the summary", NULL},
        {"metrics", 0, 0, G_OPTION_ARG_FILENAME, &out->metrics,
         "keep a Prometheus text file current", "FILE"},
        {"record", 0, 0, G_OPTION_ARG_FILENAME, &out->recorder.path,
         "save the traffic around each error here", "DIR"},
        NUMBER(BEFORE, "how much to save before an error (default 10)", "SECONDS"),
        NUMBER(AFTER, "and after it (default 2)", "SECONDS"),
        NUMBER(MEMORY, "memory for the frames to save (default 48)", "MIB"),
        NUMBER(DISK, "disk for all recordings; the oldest go (default 1024)", "MIB"),
        {"filter", 0, 0, G_OPTION_ARG_STRING, &out->capture.filter,
         "capture only what this libpcap filter passes", "EXPRESSION"},
        NUMBER(BUFFER, "the kernel's buffer for each interface (default 32)", "MIB"),
        {"timestamps", 0, 0, G_OPTION_ARG_STRING, &typed->stamps,
         "auto (the default), host or adapter", "CLOCK"},
        NUMBER(MAX_DELAY, "the longest a stream holds a frame back (default: measured)", "MS"),
        {"user", 0, 0, G_OPTION_ARG_STRING, &typed->user,
         "whom root turns into (default: sudo's caller, or nobody)", "NAME"},
        {NULL}};
#undef NUMBER
    for (size_t i = 0; i < NUMBER_COUNT; i++) {
        typed->numbers[i] = NAN;
    }
    return options_parse(owner, entries, OPTIONS_TRAFFIC | OPTIONS_VERDICT, argc, argv,
                         &out->shared);
}

static bool take_numbers(double *values, live_request *out)
{
    for (size_t i = 0; i < NUMBER_COUNT; i++) {
        if (isnan(values[i])) {
            values[i] = numbers[i].fallback;
        } else if (values[i] < numbers[i].least || values[i] > numbers[i].most) {
            options_complain(&out->shared, numbers[i].name, "%g is not between %.10g and %.10g",
                             values[i], numbers[i].least, numbers[i].most);
            return false;
        }
    }
    out->duration_ns = (int64_t)(MAX(values[DURATION], 0) * DEC_NS_PER_S);
    out->max_delay_ns =
        values[MAX_DELAY] < 0 ? DEC_UNKNOWN : (int64_t)(values[MAX_DELAY] * DEC_NS_PER_MS);
    out->recorder.before_ns = (int64_t)(values[BEFORE] * DEC_NS_PER_S);
    out->recorder.after_ns = (int64_t)(values[AFTER] * DEC_NS_PER_S);
    out->recorder.memory_bytes = (uint64_t)(values[MEMORY] * MIB);
    out->recorder.disk_bytes = (uint64_t)(values[DISK] * MIB);
    out->capture.buffer_bytes = (int)(values[BUFFER] * MIB);
    return true;
}

static bool take_source(const command *owner, live_request *out)
{
    const options *shared = &out->shared;
    bool stream = shared->argument_count == 1 && strcmp(shared->arguments[0], "-") == 0;
    if (stream && g_hash_table_contains(shared->places, "interface")) {
        g_clear_pointer(&out->capture.interfaces, g_strfreev);
    }
    const char *mistake = NULL;
    if (!stream && shared->argument_count > 0) {
        mistake = "live takes -i IFACE, or - for a stream; for a file, use 'drivetrace analyze'";
    } else if (stream == (out->capture.interfaces != NULL)) {
        mistake = "name either an interface with -i, or - for a stream on standard input";
    } else if (stream && out->capture.filter != NULL &&
               !g_hash_table_contains(shared->places, "filter")) {
        mistake = "--filter is for interfaces; filter a stream where it is captured";
    }
    if (mistake != NULL) {
        options_misused(owner, mistake);
        return false;
    }
    out->source = stream ? g_strdup("standard input") : g_strjoinv(", ", out->capture.interfaces);
    return true;
}

/* Without --format, the name of the output decides. */
static bool take_format(const char *name, live_request *out)
{
    if (g_strcmp0(out->destination, "-") == 0) {
        g_clear_pointer(&out->destination, g_free);
    }
    out->format_given = name != NULL;
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    g_ptr_array_add(names, "jsonl");
    const char *path = name == NULL && out->destination != NULL ? out->destination : "";
    name = g_str_has_suffix(path, ".jsonl") ? "jsonl" : name;
    const report_format *format;
    for (size_t i = 0; (format = report_format_at(i)) != NULL; i++) {
        g_ptr_array_add(names, (void *)format->name);
        name = g_str_has_suffix(path, format->extension) ? format->name : name;
    }
    g_ptr_array_add(names, NULL);
    int chosen = options_choose(&out->shared, "format", name != NULL ? name : report_text.name,
                                (const char *const *)names->pdata);
    out->json_lines = chosen == 0;
    format = chosen > 0 ? report_format_at((size_t)chosen - 1) : NULL;
    out->report = format != &report_text ? format : NULL;
    if (out->report != NULL && out->report->listen != NULL && out->recorder.path != NULL) {
        options_complain(&out->shared, "format",
                         "%s cannot go with --record; make it from the recordings with analyze",
                         out->report->name);
        return false;
    }
    return chosen >= 0;
}

static bool take_stamps(const char *name, live_request *out)
{
    static const char *const names[] = {"auto", "host", "adapter", NULL};
    int chosen = name != NULL ? options_choose(&out->shared, "timestamps", name, names) : 0;
    out->capture.stamps = (live_stamps)MAX(chosen, 0);
    return chosen >= 0;
}

static bool take_user(const char *name, live_request *out)
{
    g_autoptr(GError) error = NULL;
    if (!account_find(name, &out->user, &error)) {
        options_complain(&out->shared, "user", "%s", error->message);
    }
    return error == NULL;
}

bool live_request_parse(const command *owner, int argc, char **argv, live_request *out)
{
    g_auto(words) typed = {0};
    return read_words(owner, argc, argv, &typed, out) && take_source(owner, out) &&
           take_numbers(typed.numbers, out) && take_format(typed.format, out) &&
           take_stamps(typed.stamps, out) && take_user(typed.user, out);
}

void live_request_clear(live_request *self)
{
    options_clear(&self->shared);
    g_strfreev(self->capture.interfaces);
    g_free(self->capture.filter);
    g_free(self->source);
    g_free(self->recorder.path);
    g_free(self->metrics);
    g_free(self->destination);
}
