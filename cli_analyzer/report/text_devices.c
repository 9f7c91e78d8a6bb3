/* The text report's devices. Like ones are told once. */
#include "report/groups.h"
#include "report/text.h"

#include <inttypes.h>
#include <string.h>

enum {
    INDENT = 2,
    LABEL_INDENT = 4,
    TEXT_INDENT = 14,
    MOST_GROUPS = 32,
    MOST_ENTRIES = 12,
    SHORTEST_RUN = 3
};

static void start_row(page *sheet, const char *label)
{
    page_tab(sheet, LABEL_INDENT);
    page_paint(sheet, INK_FAINT, label);
    page_tab(sheet, TEXT_INDENT);
}

/* Starts the row at its first item. */
static void start_item(page *sheet, const char *label)
{
    if (sheet->line->len == 0) {
        start_row(sheet, label);
    } else {
        page_add(sheet, ", ");
    }
}

static void end_row(page *sheet)
{
    if (sheet->line->len > 0) {
        page_end(sheet, TEXT_INDENT);
    }
}

static void write_identity(page *sheet, const dec_device *device, bool alone)
{
    const struct {
        const char *name;
        int64_t value;
    } codes[] = {{"vendor", device->vendor_id},
                 {"product", device->product_code},
                 {"revision", device->revision},
                 {"serial", alone && device->serial != 0 ? device->serial : DEC_UNKNOWN}};
    if (alone && device->position != DEC_UNKNOWN) {
        start_item(sheet, "identity");
        page_add(sheet, "position %d", device->position);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(codes); i++) {
        if (codes[i].value != DEC_UNKNOWN) {
            start_item(sheet, "identity");
            page_add(sheet, "%s 0x%" PRIX64, codes[i].name, (uint64_t)codes[i].value);
        }
    }
    if (device->type != NULL) {
        start_item(sheet, "identity");
        page_add(sheet, "type %s", device->type);
    }
    if (device->described_by != NULL) {
        start_item(sheet, "identity");
        page_add(sheet, "described by ");
        dec_text_printable(sheet->line, device->described_by);
    }
    end_row(sheet);
}

static void write_axis(page *sheet, const dec_axis *axis)
{
    g_autofree char *label = g_strdup_printf("axis %d", axis->number);
    start_row(sheet, label);
    page_add(sheet, "%s", dec_profile_title(axis->profile));
    const char *source = dec_source_name(axis->source);
    /* A guess has a longer reason, which the user may want to check, so that gets its own row. */
    bool is_guess = axis->source == DEC_SOURCE_INFERRED && axis->reason != NULL;
    if (is_guess) {
        page_add(sheet, ", ");
        page_paint(sheet, INK_WARNING, source);
    } else if (source != NULL && axis->reason != NULL) {
        page_add(sheet, " (%s: %s)", source, axis->reason);
    }
    const dec_event *mode = dec_timeline_at(axis->mode, UINT64_MAX);
    if (mode != NULL) {
        page_add(sheet, "; mode: %s", mode->to->title);
    }
    end_row(sheet);
    if (is_guess) {
        start_row(sheet, "reason");
        page_add(sheet, "%s", axis->reason);
        end_row(sheet);
    }
}

static bool is_in_same_row(const dec_entry *one, const dec_entry *other)
{
    return one->direction == other->direction && one->source == other->source &&
           one->cob_id == other->cob_id;
}

/* The channels of a terminal differ only in their numbers. */
static size_t count_run(const dec_device *device, const dec_entry *first, const dec_entry *end,
                        const char *name)
{
    const dec_entry *entry = first + 1;
    for (; entry < end && entry->bits == first->bits; entry++) {
        dec_object object;
        dec_device_object(device, entry->index, entry->subindex, &object);
        if (strcmp(object.name, name) != 0 || (name[0] == '\0' && entry->bits > 1)) {
            break;
        }
    }
    return (size_t)(entry - first);
}

/* Returns the entry after those that it told. */
static const dec_entry *add_entries(page *sheet, const dec_device *device, const dec_entry *entry,
                                    const dec_entry *end, bool verbose)
{
    dec_object object;
    dec_device_object(device, entry->index, entry->subindex, &object);
    size_t run = verbose ? 1 : count_run(device, entry, end, object.name);
    run = run >= SHORTEST_RUN ? run : 1;
    dec_text_object(sheet->line, entry->index, entry->subindex);
    if (run > 1) {
        page_add(sheet, " to ");
        dec_text_object(sheet->line, entry[run - 1].index, entry[run - 1].subindex);
    }
    if (object.name[0] != '\0') {
        page_add(sheet, " %s", object.name);
    }
    if (run > 1 || verbose || object.name[0] == '\0') {
        page_add(sheet, " (");
        if (run > 1) {
            page_add(sheet, "%zu x ", run);
        }
        dec_text_count(sheet->line, entry->bits, "bit");
        page_add(sheet, ")");
    }
    return entry + run;
}

static void write_process_data(page *sheet, const dec_device *device, bool verbose)
{
    for (size_t start = 0, count; start < device->process_data_count; start += count) {
        const dec_entry *first = &device->process_data[start];
        for (count = 1;
             start + count < device->process_data_count && is_in_same_row(first, &first[count]);) {
            count++;
        }
        bool goes_on = start > 0 && first[-1].direction == first->direction;
        start_row(sheet, goes_on ? "" : first->direction == DEC_OUTPUT ? "outputs" : "inputs");
        if (first->cob_id != DEC_UNKNOWN) {
            page_add(sheet, "COB-ID 0x%03X: ", (unsigned)first->cob_id);
        }
        const dec_entry *entry = first;
        for (size_t told = 0; entry < first + count && (verbose || told < MOST_ENTRIES); told++) {
            page_add(sheet, "%s", told > 0 ? ", " : "");
            entry = add_entries(sheet, device, entry, first + count, verbose);
        }
        if (entry < first + count) {
            page_add(sheet, " and %td more", first + count - entry);
        }
        const char *source = dec_source_name(first->source);
        size_t mark = sheet->line->len + 1;
        page_add(sheet, " [%s]", source != NULL ? source : "unknown source");
        page_paint_since(sheet, INK_FAINT, mark);
        end_row(sheet);
    }
}

static void write_settings(page *sheet, const dec_facts *facts)
{
    for (size_t i = 0; i < dec_facts_count(facts); i++) {
        const dec_fact *fact = dec_facts_at(facts, i);
        if (fact->type != DEC_FACT_NULL) {
            start_item(sheet, "settings");
            page_add(sheet, "%s=", fact->key);
            dec_text_fact(sheet->line, fact);
        }
    }
    end_row(sheet);
}

/* A slave that is gone has no state, only the one that it had. */
static bool is_lost(const dec_device *device)
{
    const dec_topology *topology = dec_network_topology(device->network);
    for (size_t i = 0; topology != NULL && i < topology->link_count; i++) {
        const dec_link *link = dec_topology_link(topology, i);
        if (link->downstream->device == device) {
            return link->downstream_lost;
        }
    }
    return false;
}

static void write_group(page *sheet, const GPtrArray *group, bool verbose)
{
    const dec_device *device = group->pdata[0];
    g_autoptr(GArray) list = device_list_new();
    for (guint i = 0; i < group->len; i++) {
        device_list_add(list, group->pdata[i], DEC_UNKNOWN);
    }
    page_tab(sheet, INDENT);
    size_t start = sheet->line->len;
    device_list_name(sheet->line, list);
    page_paint_since(sheet, INK_STRONG, start);
    if (is_lost(device)) {
        page_add(sheet, "  ");
        page_paint(sheet, INK_ERROR, "lost");
    }
    const dec_event *state = dec_timeline_at(device->bus_state, UINT64_MAX);
    if (state != NULL) {
        page_add(sheet, "  last state ");
        start = sheet->line->len;
        dec_text_state(sheet->line, state);
        page_paint_since(sheet, state->error ? INK_ERROR : tone_ink(state->tone), start);
    }
    page_end(sheet, LABEL_INDENT);

    write_identity(sheet, device, group->len == 1);
    for (size_t i = 0; dec_device_axis(device, i) != NULL; i++) {
        write_axis(sheet, dec_device_axis(device, i));
    }
    write_process_data(sheet, device, verbose);
    if (verbose) {
        write_settings(sheet, device->settings);
    }
    for (size_t i = 0; i < device->note_count; i++) {
        start_row(sheet, "note");
        page_add(sheet, "%s", device->notes[i]);
        end_row(sheet);
    }
}

static void add_last_event(GString *key, const dec_timeline *timeline)
{
    const dec_event *last = dec_timeline_at(timeline, UINT64_MAX);
    if (last != NULL) {
        dec_text_state(key, last);
    }
}

/* Everything that write_group() prints for all of a group. */
static void likeness(GString *key, const void *item)
{
    const dec_device *device = item;
    const char *texts[] = {device->network->id, device->name, device->type, device->described_by};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        g_string_append_printf(key, "%s\n", texts[i] != NULL ? texts[i] : "");
    }
    g_string_append_printf(key, "%" PRId64 " %" PRId64 " %" PRId64, device->vendor_id,
                           device->product_code, device->revision);
    g_string_append_c(key, is_lost(device) ? '-' : '+');
    add_last_event(key, device->bus_state);
    const dec_axis *axis;
    for (size_t i = 0; (axis = dec_device_axis(device, i)) != NULL; i++) {
        g_string_append_printf(key, "\n%d %s %d %s", axis->number, dec_profile_name(axis->profile),
                               axis->source, axis->reason != NULL ? axis->reason : "");
        add_last_event(key, axis->mode);
    }
    for (size_t i = 0; i < device->process_data_count; i++) {
        const dec_entry *entry = &device->process_data[i];
        g_string_append_printf(key, "\n%d %x %x %d %d %d", entry->direction, entry->index,
                               entry->subindex, entry->bits, entry->source, entry->cob_id);
    }
    for (size_t i = 0; i < device->note_count; i++) {
        g_string_append_printf(key, "\n%s", device->notes[i]);
    }
}

static void write_network(page *sheet, const dec_network *network, bool with_interface)
{
    page_tab(sheet, INDENT);
    page_paint(sheet, INK_STRONG, network->id);
    page_tab(sheet, TEXT_INDENT);
    dec_text_count(sheet->line, network->frames, "frame");
    if (with_interface && network->interface_name != NULL) {
        page_add(sheet, " on ");
        dec_text_printable(sheet->line, network->interface_name);
    }
    for (size_t i = 0; i < dec_facts_count(network->facts); i++) {
        const dec_fact *fact = dec_facts_at(network->facts, i);
        if (fact->type != DEC_FACT_NULL) {
            g_autofree char *name = g_strdelimit(g_strdup(fact->key), "_", ' ');
            page_add(sheet, ", %s ", name);
            dec_text_fact(sheet->line, fact);
        }
    }
    end_row(sheet);
}

/* One network without facts is wholly told under the verdict. */
static void write_networks(page *sheet, const report *subject)
{
    size_t count = 0;
    while (dec_engine_network(subject->engine, count) != NULL) {
        count++;
    }
    if (count == 0 ||
        (count == 1 && dec_facts_count(dec_engine_network(subject->engine, 0)->facts) == 0)) {
        return;
    }
    page_heading(sheet, "Networks");
    size_t shown = subject->verbose ? count : MIN(count, MOST_GROUPS);
    for (size_t i = 0; i < shown; i++) {
        write_network(sheet, dec_engine_network(subject->engine, i), subject->verbose || count > 1);
    }
    text_left_out(sheet, INDENT, count - shown, "network");
}

void text_devices(page *sheet, const report *subject)
{
    g_autoptr(GPtrArray) devices = g_ptr_array_new();
    for (size_t i = 0; dec_engine_device(subject->engine, i) != NULL; i++) {
        g_ptr_array_add(devices, (void *)dec_engine_device(subject->engine, i));
    }
    if (devices->len > 0) {
        page_heading(sheet, "Devices");
    }
    g_autoptr(GPtrArray) groups = groups_by_key(devices, subject->verbose ? NULL : likeness);
    size_t told = 0;
    for (guint i = 0; i < groups->len && (subject->verbose || i < MOST_GROUPS); i++) {
        write_group(sheet, groups->pdata[i], subject->verbose);
        told += ((const GPtrArray *)groups->pdata[i])->len;
    }
    text_left_out(sheet, INDENT, devices->len - told, "device");
    write_networks(sheet, subject);
}
