/* An axis counts as checked once its status word has been read, since every drive rule starts from
 * that word. All that falls short of a whole check gets a sentence: a drive without its words,
 * bytes that no mapping explains, and faults of the capture that keep rules from running. */
#include "engine/coverage.h"

#include "device/infer/infer.h"
#include "device/track.h"
#include "device/undecoded.h"
#include "diagnosis/findings.h"
#include "engine/engine.h"

#include <inttypes.h>

/* The sentences stand in the first lines of a report, so each stays within two. */
enum { MOST_NAMED = 3 };

/* The first few of many things. */
typedef struct {
    GString *names;
    size_t count;
} name_list;

static void name_list_clear(name_list *list)
{
    g_string_free(list->names, TRUE);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(name_list, name_list_clear)

static name_list name_list_new(void)
{
    return (name_list){g_string_new(NULL), 0};
}

static G_GNUC_PRINTF(2, 3) void add_name(name_list *list, const char *format, ...)
{
    if (list->count++ < MOST_NAMED) {
        va_list arguments;
        va_start(arguments, format);
        g_string_append_vprintf(g_string_append(list->names, list->count > 1 ? ", " : ""), format,
                                arguments);
        va_end(arguments);
    }
}

/* "OPENING: a, b, c and 2 more.", unless the list is empty. */
static void say_list(dec_coverage_report *report, const char *opening, const name_list *list)
{
    if (list->count == 0) {
        return;
    }
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s %s", opening, list->names->str);
    if (list->count > MOST_NAMED) {
        g_string_append_printf(text, " and %zu more", list->count - MOST_NAMED);
    }
    g_ptr_array_add(report->sentences, g_string_free(g_string_append_c(text, '.'), FALSE));
}

/* For each device, a bit for each axis that has a timeline of that kind. An axis forgets its words
 * when its device reboots or its profile changes, but its timelines stay. */
static GHashTable *find_axes_with(const dec_core *core, dec_timeline_kind kind)
{
    GHashTable *masks = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < core->timelines->len; i++) {
        const dec_timeline *timeline = dec_track_view(core->timelines->pdata[i]);
        if (timeline->kind == kind && timeline->event_count > 0) {
            guint mask = GPOINTER_TO_UINT(g_hash_table_lookup(masks, timeline->device));
            g_hash_table_insert(masks, (void *)timeline->device,
                                GUINT_TO_POINTER(mask | 1U << timeline->axis));
        }
    }
    return masks;
}

static bool was_read(GHashTable *masks, const dec_axis *axis, int64_t word)
{
    guint mask = GPOINTER_TO_UINT(g_hash_table_lookup(masks, axis->device));
    return word != DEC_UNKNOWN || (mask >> axis->number & 1) != 0;
}

/* DEC_SOURCE_UNKNOWN when it is read by SDO alone. */
static dec_source source_of_status_word(const dec_axis *axis)
{
    const dec_device *device = axis->device;
    for (size_t i = 0; i < device->process_data_count; i++) {
        const dec_entry *entry = &device->process_data[i];
        if (entry->direction == DEC_OUTPUT || entry->source > DEC_SOURCE_INFERRED) {
            continue;
        }
        dec_object object;
        dec_device_object(device, entry->index, entry->subindex, &object);
        if (object.axis == axis && object.role == DEC_ROLE_STATUS_WORD) {
            return entry->source;
        }
    }
    return DEC_SOURCE_UNKNOWN;
}

static void count_axis(dec_coverage *view, const dec_axis *axis)
{
    dec_source mapping = source_of_status_word(axis);
    view->axes++;
    if (mapping == DEC_SOURCE_DEFAULT) {
        view->assumed_axes++;
    } else if (axis->source == DEC_SOURCE_INFERRED) {
        view->inferred_axes++;
    }
}

static void name_axis(name_list *list, const dec_axis *axis)
{
    if (dec_device_axis(axis->device, 1) != NULL) {
        add_name(list, "%s axis %d", axis->device->id, axis->number);
    } else {
        add_name(list, "%s", axis->device->id);
    }
}

static void cover_axes(dec_coverage_report *report, const dec_core *core)
{
    g_autoptr(GHashTable) states = find_axes_with(core, DEC_TIMELINE_DRIVE);
    g_autoptr(GHashTable) commands = find_axes_with(core, DEC_TIMELINE_COMMAND);
    g_auto(name_list) unread = name_list_new();
    g_auto(name_list) uncommanded = name_list_new();
    for (guint i = 0; i < core->devices->len; i++) {
        const dec_model *model = core->devices->pdata[i];
        if (dec_device_axis(&model->view, 0) == NULL && dec_model_is_drive(model)) {
            add_name(&unread, "%s", model->view.id);
        }
        const dec_axis *axis;
        for (size_t n = 0; (axis = dec_device_axis(&model->view, n)) != NULL; n++) {
            if (!was_read(states, axis, axis->status_word)) {
                name_axis(&unread, axis);
                continue;
            }
            count_axis(&report->view, axis);
            if (!was_read(commands, axis, axis->control_word)) {
                name_axis(&uncommanded, axis);
            }
        }
    }
    say_list(report,
             "No status word was read from these drives, so they were not checked:", &unread);
    say_list(report, "No control word was seen for these axes, so their commands were not checked:",
             &uncommanded);
}

/* Bytes that may be a drive's words. The engine's notes have all of them. */
static void cover_doubts(dec_coverage_report *report, const dec_core *core)
{
    guint before = report->sentences->len;
    dec_inference_add_notes(core->inference, report->sentences);
    g_ptr_array_set_size(report->sentences, (gint)MIN(report->sentences->len, before + MOST_NAMED));
}

/* The sentence that says what a network carries instead of its bus's protocol, or NULL. */
static const char *other_protocol(const dec_network *network)
{
    const dec_fact *fact = dec_facts_find(network->facts, "other_protocol");
    return fact != NULL ? fact->text : NULL;
}

static void cover_process_data(dec_coverage_report *report, const dec_core *core)
{
    g_auto(name_list) partial = name_list_new();
    g_auto(name_list) lapsed = name_list_new();
    for (guint i = 0; i < core->undecoded->len; i++) {
        const dec_undecoded *account = core->undecoded->pdata[i];
        const dec_network *network = &account->net->view;
        if (other_protocol(network) != NULL) {
            continue;
        }
        uint64_t poorer_frames = 0;
        dec_layout_share usual = dec_undecoded_usual(account, &poorer_frames);
        report->view.process_data_bytes += usual.size;
        report->view.decoded_bytes += usual.decoded;
        const char *on = core->networks->len > 1 ? " on " : "";
        const char *id = core->networks->len > 1 ? network->id : "";
        if (usual.decoded < usual.size) {
            add_name(&partial, "%zu of %zu in %s%s%s", usual.size - usual.decoded, usual.size,
                     account->label, on, id);
        }
        if (poorer_frames > 0) {
            add_name(&lapsed, "%" PRIu64 " of %s%s%s", poorer_frames, account->label, on, id);
        }
    }
    say_list(report, "Bytes that were not decoded:", &partial);
    say_list(report, "Frames that came while less of their layout was known:", &lapsed);
}

static void cover_networks(dec_coverage_report *report, const dec_core *core)
{
    size_t told = 0;
    for (guint i = 0; i < core->networks->len && told < MOST_NAMED; i++) {
        const dec_network *network = core->networks->pdata[i];
        if (other_protocol(network) != NULL) {
            g_ptr_array_add(report->sentences,
                            g_strdup_printf("%s: %s", network->id, other_protocol(network)));
            told++;
        }
    }
}

/* They may be PDOs whose identifiers were set before the capture began. */
static void cover_other_frames(dec_coverage_report *report, const dec_core *core)
{
    g_auto(name_list) counts = name_list_new();
    for (guint i = 0; i < core->networks->len; i++) {
        const dec_network *network = core->networks->pdata[i];
        const dec_fact *frames = dec_facts_find(network->facts, "other_frames");
        if (frames != NULL && other_protocol(network) == NULL) {
            add_name(&counts, "%" PRId64 " on %s", frames->integer, network->id);
        }
    }
    say_list(report, "Frames that belong to no known service or PDO were not decoded:", &counts);
}

static bool is_found(const dec_core *core, const char *rule)
{
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_findings_at(core->findings, i)) != NULL; i++) {
        if (strcmp(finding->rule->id, rule) == 0) {
            return true;
        }
    }
    return false;
}

static void cover_capture(dec_coverage_report *report, const dec_core *core)
{
    static const struct {
        const char *rule;
        const char *sentence;
    } faults[] = {
        {"capture.no_timestamps",
         "The log has no times, so no time-out or cycle time was checked."},
        {"capture.one_direction",
         "Only one direction was captured, so what travels the other way was not checked."},
        {"capture.dropped",
         "Frames are missing from the capture, so the gaps around them were not checked."},
        {"capture.malformed", "Some frames or lines could not be read, so they were not checked."},
        {"capture.time_jump", "The capture's time jumps, so the gap at each jump was not checked."},
        {"capture.truncated",
         "The capture is cut off, so what came after the cut was not checked."}};
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        if (is_found(core, faults[i].rule)) {
            g_ptr_array_add(report->sentences, g_strdup(faults[i].sentence));
        }
    }
}

void dec_coverage_clear(dec_coverage_report *report)
{
    g_clear_pointer(&report->sentences, g_ptr_array_unref);
    report->view = (dec_coverage){0};
}

void dec_coverage_refresh(dec_coverage_report *report, const dec_core *core)
{
    dec_coverage_clear(report);
    report->sentences = g_ptr_array_new_with_free_func(g_free);
    cover_networks(report, core);
    cover_axes(report, core);
    cover_doubts(report, core);
    cover_process_data(report, core);
    cover_other_frames(report, core);
    cover_capture(report, core);
    report->view.not_checked = (const char *const *)report->sentences->pdata;
    report->view.not_checked_count = report->sentences->len;
}

void dec_coverage_check_expected(dec_engine *engine)
{
    dec_core *core = &engine->core;
    uint32_t expected = dec_setup_expected_axes(core->setup);
    if (expected == 0) {
        return;
    }
    dec_engine_refresh(engine); /* which lists the inferred devices */
    size_t axes = engine->coverage.view.axes;
    if (axes >= expected) {
        return;
    }
    dec_record *found = dec_raise(core, &(dec_alarm){.rule = DEC_RULE_AXES_MISSING});
    dec_record_say(found, "A status word was read from %zu %s, but %" PRIu32 " %s expected.", axes,
                   axes == 1 ? "axis" : "axes", expected, expected == 1 ? "was" : "were");
    dec_facts_set_integer(found->evidence, "expected", expected);
    dec_facts_set_integer(found->evidence, "axes", (int64_t)axes);
}

const dec_coverage *dec_engine_coverage(const dec_engine *engine)
{
    return &engine->coverage.view;
}
