/* The JSON report. docs/json.md describes every key. */
#include "report/json.h"

enum { SCHEMA = 1 };

static const char *const tone_names[] = {"idle", "ready", "running", "stopping", "fault"};
static const char *const recovery_names[] = {NULL, "none", "cleared", "full"};

static const char *device_id(const dec_device *device)
{
    return device != NULL ? device->id : NULL;
}

static const char *term_name(const dec_term *term)
{
    return term != NULL ? term->name : NULL;
}

static void write_seconds(json_writer *json, const char *key, int64_t time_ns, bool timed)
{
    if (timed) {
        json_duration(json, key, time_ns, DEC_NS_PER_S);
    } else {
        json_null(json, key);
    }
}

void json_moment_members(json_writer *json, const dec_moment *at, bool timed)
{
    json_frame(json, "frame", at->frame);
    write_seconds(json, "time_s", at->time_ns, timed);
}

static void write_moment(json_writer *json, const char *key, const dec_moment *at, bool timed)
{
    if (at->frame == 0) {
        json_null(json, key);
        return;
    }
    json_begin_object(json, key);
    json_moment_members(json, at, timed);
    json_end_object(json);
}

void json_event_members(json_writer *json, const dec_event *event, bool timed)
{
    const dec_timeline *timeline = event->timeline;
    json_moment_members(json, &event->at, timed);
    json_string(json, "device", timeline->device->id);
    json_string(json, "machine", timeline->machine);
    json_known(json, "axis", timeline->axis);
    json_string(json, "from", term_name(event->from));
    json_string(json, "to", term_name(event->to));
    json_string(json, "tone", tone_names[event->tone]);
    json_flag(json, "error", event->error);
    json_known(json, "code", event->code);
    json_string(json, "code_text", event->code_text);
    if (timeline->kind == DEC_TIMELINE_MODE) {
        json_integer(json, "word", event->word); /* -1 is a manufacturer's mode */
    } else {
        json_known(json, "word", event->word);
    }
    json_string(json, "transition", event->transition);
}

void json_finding_members(json_writer *json, const dec_finding *finding, bool timed)
{
    json_unsigned(json, "id", finding->id);
    json_string(json, "rule", finding->rule->id);
    json_string(json, "severity", dec_severity_name(finding->severity));
    json_string(json, "device", device_id(finding->device));
    json_moment_members(json, &finding->at, timed);
    json_unsigned(json, "count", finding->count);
    json_string(json, "message", finding->message);
    json_string(json, "hint", finding->hint);
    json_facts(json, "evidence", finding->evidence);
    json_known(json, "caused_by",
               finding->caused_by != NULL ? (int64_t)finding->caused_by->id : DEC_UNKNOWN);
    json_string(json, "title", finding->rule->title);
    json_string(json, "network", finding->network != NULL ? finding->network->id : NULL);
    json_known(json, "axis", finding->axis);
    json_string(json, "recovery", recovery_names[finding->recovery]);
    write_moment(json, "recovered", &finding->recovered, timed);
    write_moment(json, "last", &finding->last, timed);
    json_begin_array(json, "occurrences");
    const dec_moment *at;
    for (size_t i = 0; (at = dec_finding_occurrence(finding, i)) != NULL; i++) {
        write_moment(json, NULL, at, timed);
    }
    json_end_array(json);
}

static void write_finding(json_writer *json, const dec_finding *finding, const dec_engine *engine)
{
    json_finding_members(json, finding, dec_engine_summary(engine)->timed);
    if (dec_frame_file(finding->at.frame) != 0) {
        json_string(json, "path", dec_engine_file(engine, dec_frame_file(finding->at.frame)));
    }
}

static void write_start(json_writer *json, const dec_summary *summary)
{
    /* A logger that counts from its own start gives no date. */
    const int64_t earliest_date_s = 365 * 24 * 3600;
    int64_t start_s = summary->start_ns / DEC_NS_PER_S;
    g_autofree char *text = NULL;
    if (summary->timed && start_s >= earliest_date_s) {
        g_autoptr(GDateTime) whole = g_date_time_new_from_unix_utc(start_s);
        g_autoptr(GDateTime) start =
            g_date_time_add(whole, summary->start_ns % DEC_NS_PER_S / DEC_NS_PER_US);
        text = g_date_time_format_iso8601(start);
    }
    json_string(json, "start", text);
}

static void write_files(json_writer *json, const dec_engine *engine)
{
    if (dec_engine_file(engine, 1) == NULL) {
        return;
    }
    json_begin_array(json, "files");
    for (unsigned file = 1; dec_engine_file(engine, file) != NULL; file++) {
        json_string(json, NULL, dec_engine_file(engine, file));
    }
    json_end_array(json);
}

static void write_capture(json_writer *json, const report *subject)
{
    json_begin_object(json, "capture");
    json_string(json, "path", subject->path);
    if (subject->engine == NULL) {
        json_null(json, "frames");
        json_null(json, "duration_s");
    } else {
        const dec_summary *summary = dec_engine_summary(subject->engine);
        json_unsigned(json, "frames", summary->frames);
        write_seconds(json, "duration_s", summary->duration_ns, summary->timed);
        json_string(json, "format", subject->capture_format);
        write_files(json, subject->engine);
        write_start(json, summary);
        json_unsigned(json, "ethercat_frames", summary->ethercat_frames);
        json_unsigned(json, "can_frames", summary->can_frames);
        json_unsigned(json, "dropped_frames", summary->dropped_frames);
    }
    json_string(json, "error", subject->trouble);
    json_end_object(json);
}

static void write_summary(json_writer *json, const report *subject)
{
    static const dec_summary nothing;
    const dec_summary *summary =
        subject->engine != NULL ? dec_engine_summary(subject->engine) : &nothing;
    json_begin_object(json, "summary");
    json_string(json, "verdict", dec_verdict_name(report_verdict(subject)));
    json_string(json, "fail_on", dec_fail_on_name(subject->fail_on));
    json_unsigned(json, "errors", summary->findings[DEC_SEVERITY_ERROR]);
    json_unsigned(json, "warnings", summary->findings[DEC_SEVERITY_WARNING]);
    json_unsigned(json, "infos", summary->findings[DEC_SEVERITY_INFO]);
    json_unsigned(json, "ignored_findings", summary->ignored_findings);
    json_unsigned(json, "folded_findings", summary->folded_findings);
    json_unsigned(json, "folded_events", summary->folded_events);
    json_end_object(json);
}

static void write_coverage(json_writer *json, const dec_engine *engine)
{
    static const dec_coverage nothing;
    const dec_coverage *coverage = engine != NULL ? dec_engine_coverage(engine) : &nothing;
    g_autoptr(GString) text = g_string_new(NULL);
    dec_text_coverage(text, coverage);
    json_begin_object(json, "coverage");
    json_unsigned(json, "axes", coverage->axes);
    json_unsigned(json, "inferred_axes", coverage->inferred_axes);
    json_unsigned(json, "assumed_axes", coverage->assumed_axes);
    json_unsigned(json, "process_data_bytes", coverage->process_data_bytes);
    json_unsigned(json, "decoded_bytes", coverage->decoded_bytes);
    json_string(json, "text", text->str);
    json_begin_array(json, "not_checked");
    for (size_t i = 0; i < coverage->not_checked_count; i++) {
        json_string(json, NULL, coverage->not_checked[i]);
    }
    json_end_array(json);
    json_end_object(json);
}

static void write_entry(json_writer *json, const dec_device *device, const dec_entry *entry)
{
    dec_object object;
    dec_device_object(device, entry->index, entry->subindex, &object);
    json_begin_object(json, NULL);
    json_string(json, "direction", dec_direction_name(entry->direction));
    json_integer(json, "index", entry->index);
    json_integer(json, "subindex", entry->subindex);
    json_integer(json, "bits", entry->bits);
    json_string(json, "source", dec_source_name(entry->source));
    if (dec_bus_describe(device->network->bus)->has_cob_ids) {
        json_known(json, "cob_id", entry->cob_id);
    }
    json_known(json, "pdo", entry->pdo != 0 ? entry->pdo : DEC_UNKNOWN);
    json_string(json, "name", object.name[0] != '\0' ? object.name : NULL);
    json_string(json, "unit", object.unit);
    json_real(json, "scale", object.scale);
    json_end_object(json);
}

static const char *last_state(const dec_timeline *timeline)
{
    const dec_event *last = dec_timeline_at(timeline, UINT64_MAX);
    return last != NULL ? term_name(last->to) : NULL;
}

static void write_axis(json_writer *json, const dec_axis *axis)
{
    json_begin_object(json, NULL);
    json_integer(json, "axis", axis->number);
    json_string(json, "profile", axis->profile != NULL ? dec_profile_name(axis->profile) : NULL);
    json_string(json, "source", dec_source_name(axis->source));
    json_string(json, "reason", axis->reason);
    json_string(json, "state", last_state(axis->state));
    json_string(json, "mode", last_state(axis->mode));
    json_known(json, "control_word", axis->control_word);
    json_known(json, "status_word", axis->status_word);
    json_end_object(json);
}

static void write_device(json_writer *json, const dec_device *device)
{
    json_string(json, "id", device->id);
    json_string(json, "bus", dec_bus_name(device->network->bus));
    json_known(json, "address", device->address);
    json_known(json, "position", device->position);
    json_known(json, "vendor_id", device->vendor_id);
    json_known(json, "product_code", device->product_code);
    json_string(json, "name", device->name);
    json_string(json, "network", device->network->id);
    json_known(json, "revision", device->revision);
    json_known(json, "serial", device->serial);
    json_string(json, "type", device->type);
    json_string(json, "described_by", device->described_by);
    json_string(json, "state", last_state(device->bus_state));

    json_begin_array(json, "process_data");
    for (size_t i = 0; i < device->process_data_count; i++) {
        write_entry(json, device, &device->process_data[i]);
    }
    json_end_array(json);
    json_begin_array(json, "axes");
    for (size_t i = 0; dec_device_axis(device, i) != NULL; i++) {
        write_axis(json, dec_device_axis(device, i));
    }
    json_end_array(json);
    json_facts(json, "settings", device->settings);
    json_begin_array(json, "notes");
    for (size_t i = 0; i < device->note_count; i++) {
        json_string(json, NULL, device->notes[i]);
    }
    json_end_array(json);
}

static void write_network(json_writer *json, const dec_network *network)
{
    json_string(json, "id", network->id);
    json_string(json, "bus", dec_bus_name(network->bus));
    json_string(json, "interface", network->interface_name);
    json_unsigned(json, "frames", network->frames);
    json_facts(json, "facts", network->facts);
    json_topology(json, "topology", dec_network_topology(network));
}

static void write_spread(json_writer *json, const char *key, const dec_spread *spread)
{
    if (spread->count == 0) {
        json_null(json, key);
        return;
    }
    json_begin_object(json, key);
    json_unsigned(json, "count", spread->count);
    json_duration(json, "min_ms", spread->min_ns, DEC_NS_PER_MS);
    json_duration(json, "median_ms", spread->median_ns, DEC_NS_PER_MS);
    json_duration(json, "p99_ms", spread->p99_ns, DEC_NS_PER_MS);
    json_duration(json, "max_ms", spread->max_ns, DEC_NS_PER_MS);
    json_end_object(json);
}

static void write_timing(json_writer *json, const dec_timing *timing)
{
    json_string(json, "network", timing->network->id);
    json_string(json, "device", device_id(timing->device));
    json_string(json, "kind", timing->kind);
    json_string(json, "label", timing->label);
    json_string(json, "clock", timing->clock);
    json_unsigned(json, "count", timing->count);
    write_spread(json, "period", &timing->period);
    write_spread(json, "jitter", &timing->jitter);
    write_spread(json, "round_trip", &timing->round_trip);
}

static void write_ids(json_writer *json, const char *key, const dec_finding_group *group)
{
    json_begin_array(json, key);
    for (size_t i = 0; group != NULL && i < group->count; i++) {
        json_unsigned(json, NULL, group->findings[i]->id);
    }
    json_end_array(json);
}

static void write_step(json_writer *json, const dec_incident_step *step, bool timed)
{
    json_begin_object(json, NULL);
    json_moment_members(json, &step->at, timed);
    write_ids(json, "findings", step->group);
    if (step->event != NULL) {
        json_begin_object(json, "event");
        json_event_members(json, step->event, timed);
        json_end_object(json);
    } else {
        json_null(json, "event");
    }
    json_end_object(json);
}

static void write_incident(json_writer *json, const dec_incident *incident, bool timed)
{
    const dec_finding *root = incident->roots->findings[0];
    json_begin_object(json, NULL);
    json_string(json, "severity", dec_severity_name(incident->worst));
    json_string(json, "rule", root->rule->id);
    json_moment_members(json, &root->at, timed);
    write_ids(json, "roots", incident->roots);
    json_begin_array(json, "steps");
    for (size_t i = 0; i < incident->step_count; i++) {
        write_step(json, dec_incident_step_at(incident, i), timed);
    }
    json_end_array(json);
    json_string(json, "recovery", recovery_names[incident->recovery]);
    write_moment(json, "recovered", &incident->recovered, timed);
    json_end_object(json);
}

/* They are grouped whatever -v says, so that a program always reads the same. */
static void write_incidents(json_writer *json, const dec_engine *engine)
{
    json_begin_array(json, "incidents");
    if (engine != NULL) {
        g_autoptr(dec_incidents) incidents = dec_incidents_new(engine, DEC_GROUP_ALIKE);
        for (size_t i = 0; i < dec_incidents_count(incidents); i++) {
            write_incident(json, dec_incidents_at(incidents, i), dec_engine_summary(engine)->timed);
        }
    }
    json_end_array(json);
}

/* An array with an object for each `item` that `get` finds in the engine. */
#define WRITE_LIST(key, get, write, ...)                                                           \
    do {                                                                                           \
        json_begin_array(json, key);                                                               \
        const void *item;                                                                          \
        for (size_t i = 0; engine != NULL && (item = get(engine, i)) != NULL; i++) {               \
            json_begin_object(json, NULL);                                                         \
            write(json, __VA_ARGS__);                                                              \
            json_end_object(json);                                                                 \
        }                                                                                          \
        json_end_array(json);                                                                      \
    } while (0)

void json_report_members(json_writer *json, const report *subject)
{
    const dec_engine *engine = subject->engine;
    bool timed = engine != NULL && dec_engine_summary(engine)->timed;
    json_integer(json, "schema", SCHEMA);
    json_string(json, "version", dec_version());
    write_capture(json, subject);
    write_summary(json, subject);
    write_coverage(json, engine);
    WRITE_LIST("networks", dec_engine_network, write_network, item);
    WRITE_LIST("devices", dec_engine_device, write_device, item);
    WRITE_LIST("events", dec_engine_event, json_event_members, item, timed);
    WRITE_LIST("findings", dec_engine_finding, write_finding, item, engine);
    write_incidents(json, engine);
    WRITE_LIST("timings", dec_engine_timing, write_timing, item);
    json_begin_array(json, "notes");
    for (size_t i = 0; engine != NULL && dec_engine_note(engine, i) != NULL; i++) {
        json_string(json, NULL, dec_engine_note(engine, i));
    }
    json_end_array(json);
}

static void write_json(FILE *out, const report *subject)
{
    json_writer json = {.out = out, .spread = subject->one_of_many ? 0 : 2};
    json_begin_object(&json, NULL);
    json_report_members(&json, subject);
    json_end_object(&json);
}

const report_format report_json = {
    .name = "json", .extension = ".json", .write = write_json, .can_be_joined = true};
