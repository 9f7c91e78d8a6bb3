#include "scenario/machine_score.h"

#include <decode/hindsight.h>
#include <inttypes.h>
#include <string.h>

enum { STATUS_WORD = 0x6041, AXIS_STRIDE = 0x800 };

static dec_engine *read_once(const scenario *recording, dec_engine *earlier)
{
    dec_engine *engine = dec_engine_new(recording->setup);
    if (earlier != NULL) {
        dec_engine_take_hindsight(engine, earlier);
        dec_engine_free(earlier);
    }
    for (guint i = 0; i < recording->frames->len; i++) {
        dec_engine_push(engine, &g_array_index(recording->frames, dec_frame, i));
    }
    dec_engine_finish(engine);
    return engine;
}

dec_engine *analyse_machine(const scenario *recording, bool twice)
{
    dec_engine *engine = read_once(recording, NULL);
    return twice ? read_once(recording, engine) : engine;
}

typedef struct {
    const machine_truth *truth;
    const dec_engine *engine;
    machine_score *score;
    GString *mistakes;
    GHashTable *found; /* true_axis by dec_axis */
} scoring;

G_GNUC_PRINTF(3, 4)
static void count_mistake(const scoring *work, unsigned *counter, const char *format, ...)
{
    if (counter != NULL) {
        ++*counter;
    }
    if (work->mistakes != NULL) {
        va_list arguments;
        va_start(arguments, format);
        g_string_append_vprintf(work->mistakes, format, arguments);
        g_string_append_c(work->mistakes, '\n');
        va_end(arguments);
    }
}

static true_place place_of(const dec_axis *axis, const dec_entry *entry)
{
    const dec_fact *start =
        dec_facts_find(axis->device->settings,
                       entry->direction == DEC_INPUT ? "inputs_address" : "outputs_address");
    return (true_place){entry->direction, (uint16_t)(entry->index - axis->number * AXIS_STRIDE),
                        entry->cob_id,
                        (uint32_t)(start != NULL ? start->integer : 0) + entry->bit_offset / 8};
}

static bool is_true(const true_axis *axis, true_place place)
{
    for (guint i = 0; i < axis->places->len; i++) {
        const true_place *each = &g_array_index(axis->places, true_place, i);
        if (each->direction == place.direction && each->index == place.index &&
            each->cob_id == place.cob_id && each->address == place.address) {
            return true;
        }
    }
    return false;
}

static const true_axis *truth_of(const scoring *work, const dec_axis *axis)
{
    for (size_t i = 0; i < axis->device->process_data_count; i++) {
        true_place place = place_of(axis, &axis->device->process_data[i]);
        for (guint k = 0; place.index == STATUS_WORD && k < work->truth->axes->len; k++) {
            if (is_true(&g_array_index(work->truth->axes, true_axis, k), place)) {
                return &g_array_index(work->truth->axes, true_axis, k);
            }
        }
    }
    return NULL;
}

static void score_axis(const scoring *work, const dec_axis *axis)
{
    const dec_device *device = axis->device;
    machine_score *score = work->score;
    const true_axis *truth = truth_of(work, axis);
    if (truth == NULL) {
        count_mistake(work, &score->phantom_axes, "phantom %s: %s", device->id, axis->reason);
        return;
    }
    g_hash_table_insert(work->found, (void *)axis, (void *)truth);
    if (device->address != DEC_UNKNOWN && device->address != truth->station) {
        count_mistake(work, &score->wrong_owners, "wrong owner %s: %s", device->id, axis->reason);
    }
    if (strcmp(dec_profile_name(axis->profile), truth->profile) != 0) {
        count_mistake(work, &score->wrong_profiles, "wrong profile %s: %s", device->id,
                      axis->reason);
    }
    for (size_t i = 0; i < device->process_data_count; i++) {
        true_place place = place_of(axis, &device->process_data[i]);
        score->entries += place.index != STATUS_WORD;
        if (!is_true(truth, place)) {
            count_mistake(work, &score->wrong_entries, "wrong 0x%04X at 0x%" PRIX32 " of %s: %s",
                          place.index, place.address, device->id, axis->reason);
        }
    }
}

static void score_findings(const scoring *work, GHashTable *faults_seen)
{
    const dec_finding *finding = NULL;
    for (size_t i = 0; (finding = dec_engine_finding(work->engine, i)) != NULL; i++) {
        const dec_axis *axis = finding->device != NULL
                                   ? dec_device_axis(finding->device, (size_t)MAX(finding->axis, 0))
                                   : NULL;
        const true_axis *truth = g_hash_table_lookup(work->found, axis);
        bool is_fault = strcmp(finding->rule->id, "drive.fault") == 0 && truth != NULL &&
                        truth->fault_frame == finding->at.frame;
        if (is_fault) {
            g_hash_table_add(faults_seen, (void *)truth);
        } else if (finding->severity > DEC_SEVERITY_INFO &&
                   strcmp(finding->rule->id, "device.emergency") != 0) {
            count_mistake(work, &work->score->false_alarms,
                          "false %s on %s in frame %" PRIu64 ": %s", finding->rule->id,
                          finding->device != NULL ? finding->device->id : "the bus",
                          finding->at.frame, finding->message);
        }
    }
}

static void show_layout(const scoring *work, const true_axis *truth)
{
    g_string_append_printf(work->mistakes, "truly, %s %s:", truth->story, truth->profile);
    for (guint i = 0; i < truth->places->len; i++) {
        const true_place *place = &g_array_index(truth->places, true_place, i);
        g_string_append_printf(work->mistakes, " %04X@%X", place->index,
                               (unsigned)MAX(place->cob_id, 0) << 4 | place->address);
    }
    g_string_append_c(work->mistakes, '\n');
}

static gboolean has_value(void *key G_GNUC_UNUSED, void *value, void *wanted)
{
    return value == wanted;
}

static void score_truth(const scoring *work, true_axis *truth, GHashTable *faults_seen)
{
    machine_score *score = work->score;
    score->axes++;
    score->faults += truth->fault_frame != 0;
    if (g_hash_table_find(work->found, has_value, truth) != NULL) {
        score->found_axes++;
    } else {
        const true_place *place = &g_array_index(truth->places, true_place, 0);
        while (place->index != STATUS_WORD) {
            place++;
        }
        count_mistake(work, NULL, "missed %s axis (%s) at 0x%" PRIX32 " of COB-ID 0x%03" PRIX32,
                      truth->profile, truth->story, place->address,
                      (uint32_t)MAX(place->cob_id, 0));
    }
    if (g_hash_table_contains(faults_seen, truth)) {
        score->found_faults++;
    } else if (truth->fault_frame != 0) {
        count_mistake(work, NULL, "missed fault in frame %" PRIu64, truth->fault_frame);
    }
}

void score_machine(const machine_truth *truth, const dec_engine *engine, machine_score *score,
                   GString *mistakes)
{
    g_autoptr(GHashTable) found = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) faults_seen = g_hash_table_new(NULL, NULL);
    scoring work = {truth, engine, score, mistakes, found};
    const dec_device *device = NULL;
    score->machines++;
    for (size_t i = 0; (device = dec_engine_device(engine, i)) != NULL; i++) {
        for (size_t k = 0; dec_device_axis(device, k) != NULL; k++) {
            score_axis(&work, dec_device_axis(device, k));
        }
    }
    score_findings(&work, faults_seen);
    for (guint i = 0; i < truth->axes->len; i++) {
        score_truth(&work, &g_array_index(truth->axes, true_axis, i), faults_seen);
    }
    for (guint i = 0; mistakes != NULL && mistakes->len > 0 && i < truth->axes->len; i++) {
        show_layout(&work, &g_array_index(truth->axes, true_axis, i));
    }
}
