#include "live/metrics.h"

#include <decode/coverage.h>
#include <string.h>

typedef enum {
    RUNNING,
    UPDATED,
    SILENCE,
    FRAMES,
    DROPPED,
    RECORDINGS,
    FAILED_WRITES,
    AXES_CHECKED,
    PROCESS_DATA_BYTES,
    DECODED_BYTES,
    FINDINGS,
    OCCURRENCES,
    DEVICE_INFO,
    STATE,
    STATE_RUNNING,
    STATE_FAULT,
    STATE_CHANGES,
    CONTROL_WORD,
    STATUS_WORD,
    PERIOD,
    ROUND_TRIP,
    FAMILY_COUNT
} family;

static const struct {
    const char *name;
    const char *help;
    bool adds_up; /* when two things have the same labels; otherwise the later one stands */
} families[FAMILY_COUNT] = {
    [RUNNING] = {"running", "1 while the monitor runs, 0 after it has ended."},
    [UPDATED] = {"updated_timestamp_seconds", "When this file was written."},
    [SILENCE] = {"silence_seconds", "Time since the last frame of a fieldbus."},
    [FRAMES] = {"frames_total", "Frames read."},
    [DROPPED] = {"dropped_frames_total", "Frames that the capture lost."},
    [RECORDINGS] = {"recordings_total", "Files that the flight recorder saved."},
    [FAILED_WRITES] = {"failed_writes_total", "Files that could not be written."},
    [AXES_CHECKED] = {"axes_checked", "Axes whose status word has been read."},
    [PROCESS_DATA_BYTES] = {"process_data_bytes", "The size of the process data."},
    [DECODED_BYTES] = {"decoded_bytes", "How much of the process data is decoded."},
    [FINDINGS] = {"findings", "Distinct findings."},
    [OCCURRENCES] = {"finding_occurrences", "How often a rule has fired.", true},
    [DEVICE_INFO] = {"device_info", "A device and its name."},
    [STATE] = {"state", "The present state of a bus or drive state machine."},
    [STATE_RUNNING] = {"state_running", "1 when that state is the one in which it works."},
    [STATE_FAULT] = {"state_fault", "1 when that state is a fault or has the error flag."},
    [STATE_CHANGES] = {"state_changes_total", "Changes of state seen.", true},
    [CONTROL_WORD] = {"control_word", "The latest control word."},
    [STATUS_WORD] = {"status_word", "The latest status word."},
    [PERIOD] = {"period_seconds", "The period of what repeats, over the whole run."},
    [ROUND_TRIP] = {"round_trip_seconds", "Its round trip or response time, over the whole run."},
};

/* For each family, the value of each set of labels: a collector refuses a series that comes twice.
 */
typedef struct {
    GTree *series[FAMILY_COUNT];
} sheet;

#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

static char *format_labels(const char *const *labels)
{
    GString *text = g_string_new(NULL);
    for (; labels != NULL && labels[0] != NULL; labels += 2) {
        if (labels[1] == NULL) {
            continue;
        }
        g_string_append_printf(text, "%c%s=\"", text->len == 0 ? '{' : ',', labels[0]);
        for (const char *at = labels[1]; *at != '\0'; at++) {
            g_string_append(text, *at == '"' || *at == '\\' ? "\\" : "");
            g_string_append_c(text, *at == '\n' ? ' ' : *at);
        }
        g_string_append_c(text, '"');
    }
    g_string_append(text, text->len > 0 ? "}" : "");
    return g_string_free(text, false);
}

/* `labels` are names and values by turns. A label whose value is NULL is left out. */
static void put(sheet *all, family which, const char *const *labels, double value)
{
    char *key = format_labels(labels);
    const double *earlier = g_tree_lookup(all->series[which], key);
    value += earlier != NULL && families[which].adds_up ? *earlier : 0;
    g_tree_insert(all->series[which], key, g_memdup2(&value, sizeof value));
}

static double seconds(int64_t duration_ns)
{
    return (double)duration_ns / (double)DEC_NS_PER_S;
}

static const char *id_of(const dec_device *device)
{
    return device != NULL ? device->id : NULL;
}

static void put_run(sheet *all, const run_stats *run)
{
    const dec_summary *summary = dec_engine_summary(run->engine);
    put(all, RUNNING, NULL, run->running);
    put(all, UPDATED, NULL, seconds(g_get_real_time() * DEC_NS_PER_US));
    put(all, SILENCE, NULL, seconds(run->silence_ns));
    put(all, FRAMES, NULL, (double)summary->frames);
    put(all, DROPPED, NULL, (double)summary->dropped_frames);
    put(all, RECORDINGS, NULL, (double)run->recordings);
    put(all, FAILED_WRITES, NULL, (double)run->failed_writes);
    const dec_coverage *coverage = dec_engine_coverage(run->engine);
    put(all, AXES_CHECKED, NULL, (double)coverage->axes);
    put(all, PROCESS_DATA_BYTES, NULL, (double)coverage->process_data_bytes);
    put(all, DECODED_BYTES, NULL, (double)coverage->decoded_bytes);
    for (dec_severity severity = DEC_SEVERITY_INFO; severity <= DEC_SEVERITY_ERROR; severity++) {
        put(all, FINDINGS, LABELS("severity", dec_severity_name(severity)),
            (double)summary->findings[severity]);
    }
}

static void put_finding(sheet *all, const dec_finding *finding)
{
    put(all, OCCURRENCES,
        LABELS("rule", finding->rule->id, "severity", dec_severity_name(finding->severity),
               "device", id_of(finding->device)),
        (double)finding->count);
}

static void put_state(sheet *all, const dec_timeline *timeline, const char *axis)
{
    const dec_event *last = dec_timeline_at(timeline, UINT64_MAX);
    if (last == NULL) {
        return;
    }
    const char *device = timeline->device->id;
    const char *const *labels =
        LABELS("device", device, "axis", axis, "machine", timeline->machine);
    put(all, STATE,
        LABELS("device", device, "axis", axis, "machine", timeline->machine, "state",
               last->to->name),
        1);
    put(all, STATE_RUNNING, labels, last->tone == DEC_TONE_RUNNING);
    put(all, STATE_FAULT, labels, last->tone == DEC_TONE_FAULT || last->error);
    put(all, STATE_CHANGES, labels, (double)(timeline->event_count + timeline->folded - 1));
}

static void put_device(sheet *all, const dec_device *device)
{
    put(all, DEVICE_INFO,
        LABELS("device", device->id, "bus", dec_bus_name(device->network->bus), "name",
               device->name, "type", device->type),
        1);
    put_state(all, device->bus_state, NULL);
    const dec_axis *axis;
    for (size_t i = 0; (axis = dec_device_axis(device, i)) != NULL; i++) {
        g_autofree char *number = g_strdup_printf("%d", axis->number);
        const char *const *labels = LABELS("device", device->id, "axis", number);
        put_state(all, axis->state, number);
        if (axis->control_word != DEC_UNKNOWN) {
            put(all, CONTROL_WORD, labels, (double)axis->control_word);
        }
        if (axis->status_word != DEC_UNKNOWN) {
            put(all, STATUS_WORD, labels, (double)axis->status_word);
        }
    }
}

static void put_spread(sheet *all, family which, const dec_timing *timing, const dec_spread *spread)
{
    const char *const names[] = {"min", "median", "p99", "max"};
    const int64_t values_ns[] = {spread->min_ns, spread->median_ns, spread->p99_ns, spread->max_ns};
    for (size_t i = 0; spread->count > 0 && i < G_N_ELEMENTS(names); i++) {
        put(all, which,
            LABELS("network", timing->network->id, "device", id_of(timing->device), "kind",
                   timing->kind, "label", timing->label, "statistic", names[i]),
            seconds(values_ns[i]));
    }
}

static void put_results(sheet *all, const dec_engine *engine)
{
    for (size_t i = 0; dec_engine_finding(engine, i) != NULL; i++) {
        put_finding(all, dec_engine_finding(engine, i));
    }
    for (size_t i = 0; dec_engine_device(engine, i) != NULL; i++) {
        put_device(all, dec_engine_device(engine, i));
    }
    const dec_timing *timing;
    for (size_t i = 0; (timing = dec_engine_timing(engine, i)) != NULL; i++) {
        put_spread(all, PERIOD, timing, &timing->period);
        put_spread(all, ROUND_TRIP, timing, &timing->round_trip);
    }
}

static void write_family(GString *text, family which, GTree *series)
{
    const char *name = families[which].name;
    if (g_tree_nnodes(series) > 0) {
        g_string_append_printf(text, "# HELP drivetrace_%s %s\n# TYPE drivetrace_%s %s\n", name,
                               families[which].help, name,
                               g_str_has_suffix(name, "_total") ? "counter" : "gauge");
    }
    for (GTreeNode *at = g_tree_node_first(series); at != NULL; at = g_tree_node_next(at)) {
        char number[G_ASCII_DTOSTR_BUF_SIZE];
        g_ascii_formatd(number, sizeof number, "%.15g", *(const double *)g_tree_node_value(at));
        g_string_append_printf(text, "drivetrace_%s%s %s\n", name,
                               (const char *)g_tree_node_key(at), number);
    }
}

static int by_text(const void *one, const void *other, void *user)
{
    (void)user;
    return strcmp(one, other);
}

char *metrics_text(const run_stats *run)
{
    sheet all;
    for (family which = 0; which < FAMILY_COUNT; which++) {
        all.series[which] = g_tree_new_full(by_text, NULL, g_free, g_free);
    }
    put_run(&all, run);
    put_results(&all, run->engine);
    GString *text = g_string_new(NULL);
    for (family which = 0; which < FAMILY_COUNT; which++) {
        write_family(text, which, all.series[which]);
        g_tree_unref(all.series[which]);
    }
    return g_string_free(text, false);
}
