/* The tables of devices, their process data, and timing. */
#include "report/html/markup.h"

#include <inttypes.h>

/* Rows of process data and settings, over all devices. */
enum { MOST_DETAIL_ROWS = 6000, MOST_TIMINGS = 500 };

static const char *source_name(dec_source source)
{
    return source != DEC_SOURCE_UNKNOWN ? dec_source_name(source) : "unknown";
}

static void write_code_cell(html_page *page, int64_t code)
{
    if (code == DEC_UNKNOWN) {
        html_put(page, "<td class=note>unknown");
    } else {
        html_put(page, "<td><code>0x%08" PRIX64 "</code>", code);
    }
}

static void write_last_state(html_page *page, const dec_timeline *timeline)
{
    const dec_event *last = dec_timeline_at(timeline, UINT64_MAX);
    if (last != NULL) {
        g_autofree char *tag = g_strdup_printf("span class='state tone-%d'",
                                               last->error ? DEC_TONE_FAULT : (int)last->tone);
        dec_text_state(page->text, last);
        html_text(page, tag);
    }
}

static void write_device_row(html_page *page, const dec_device *device, size_t number)
{
    html_put(page, "<tr><td><a href='#device-%zu'>%s</a><td>%s", number, device->id,
             device->name != NULL ? device->name : "");
    write_code_cell(page, device->vendor_id);
    write_code_cell(page, device->product_code);
    html_put(page, "<td>");
    write_last_state(page, device->bus_state);
    html_put(page, "<td>");
    const dec_axis *axis;
    for (size_t i = 0; (axis = dec_device_axis(device, i)) != NULL; i++) {
        html_put(page, "<div>");
        if (axis->profile != NULL) {
            html_put(page, "%s <span class=note>(%s)</span> ", dec_profile_title(axis->profile),
                     source_name(axis->source));
        }
        write_last_state(page, axis->state);
        if (axis->source <= DEC_SOURCE_INFERRED && axis->reason != NULL) {
            html_put(page, "<p class=reason>%s</p>", axis->reason);
        }
        html_put(page, "</div>");
    }
    html_put(page, "\n");
}

static void write_entry(html_page *page, const dec_device *device, const dec_entry *entry)
{
    dec_object object;
    dec_device_object(device, entry->index, entry->subindex, &object);
    html_put(page, "<tr><td>%s<td><code>", dec_direction_name(entry->direction));
    if (entry->pdo != 0) {
        html_put(page, "0x%04X", entry->pdo);
    }
    if (entry->cob_id != DEC_UNKNOWN) {
        html_put(page, " (0x%03" PRIX32 ")", (uint32_t)entry->cob_id);
    }
    html_put(page, "</code><td>");
    dec_text_object(page->text, entry->index, entry->subindex);
    html_text(page, "code");
    html_put(page, "<td>%s<td class=number>%u<td>%s<td>%s\n", object.name, entry->bits,
             object.unit != NULL ? object.unit : "", source_name(entry->source));
}

static void write_identity(html_page *page, const dec_device *device)
{
    html_put(page, "<dl class=facts>");
    if (device->position != DEC_UNKNOWN) {
        html_put(page, "<div><dt>position<dd>%" PRId32 "</div>", device->position);
    }
    if (device->revision != DEC_UNKNOWN) {
        html_put(page, "<div><dt>revision<dd>0x%08" PRIX64 "</div>", device->revision);
    }
    if (device->serial != DEC_UNKNOWN) {
        html_put(page, "<div><dt>serial<dd>%" PRId64 "</div>", device->serial);
    }
    if (device->type != NULL) {
        html_put(page, "<div><dt>type<dd>%s</div>", device->type);
    }
    if (device->described_by != NULL) {
        dec_text_printable(page->text, device->described_by);
        html_put(page, "<div><dt>described by");
        html_text(page, "dd");
        html_put(page, "</div>");
    }
    html_put(page, "</dl>");
}

static void write_details(html_page *page, const dec_device *device, size_t number, bool open)
{
    html_put(page, "<details class=device id=device-%zu%s><summary>", number, open ? " open" : "");
    dec_text_device(page->text, device, DEC_UNKNOWN);
    html_text(page, "b");
    dec_text_count(page->text, device->process_data_count, "mapped object");
    html_text(page, "span class=note");
    html_put(page, "</summary>");
    for (size_t i = 0; i < device->note_count; i++) {
        html_put(page, "<p>%s</p>", device->notes[i]);
    }
    if (device->process_data_count > 0) {
        html_put(page,
                 "<div class=scroll><table><thead><tr><th>Direction<th>PDO%s<th>Object<th>Name"
                 "<th class=number>Bits<th>Unit<th>Source<tbody>",
                 dec_bus_describe(device->network->bus)->has_cob_ids ? " (COB-ID)" : "");
        for (size_t i = 0; i < device->process_data_count; i++) {
            write_entry(page, device, &device->process_data[i]);
        }
        html_put(page, "</table></div>");
    }
    write_identity(page, device);
    if (dec_facts_count(device->settings) > 0) {
        html_put(page, "<details class=more><summary>Settings</summary>");
        html_facts(page, device->settings);
        html_put(page, "</details>");
    }
    html_put(page, "</details>\n");
}

void html_devices(html_page *page)
{
    html_put(page, "<section id=devices><h2>Devices</h2>");
    if (dec_engine_device(page->engine, 0) == NULL) {
        html_put(page, "<p class=note>No device was identified in this capture.</p></section>\n");
        return;
    }
    html_put(page, "<div class='card scroll'><table><thead><tr><th>Device<th>Name<th>Vendor"
                   "<th>Product<th>Last bus state<th>Axes, and their last state<tbody>\n");
    const dec_device *device;
    for (size_t i = 0; (device = dec_engine_device(page->engine, i)) != NULL; i++) {
        write_device_row(page, device, i);
    }
    html_put(page, "</table></div>\n");
    size_t rows = 0;
    bool opened = false;
    for (size_t i = 0; (device = dec_engine_device(page->engine, i)) != NULL; i++) {
        rows += 1 + device->process_data_count + dec_facts_count(device->settings);
        if (rows > MOST_DETAIL_ROWS) {
            html_put(page, "<p class=note>The JSON report has the process data of the rest.</p>");
            break;
        }
        bool is_first_drive = !opened && dec_device_axis(device, 0) != NULL;
        write_details(page, device, i, is_first_drive);
        opened |= is_first_drive;
    }
    html_put(page, "</section>\n");
}

static void write_duration_cell(html_page *page, const dec_spread *spread, int64_t duration_ns)
{
    if (spread->count > 0) {
        g_string_append(page->text, dec_duration_fine(duration_ns).text);
    }
    html_text(page, "td class=number");
}

static void write_timing_row(html_page *page, const dec_timing *timing)
{
    html_put(page, "<tr><td>%s<td>%s",
             timing->device != NULL ? timing->device->id : timing->network->id, timing->label);
    dec_text_number(page->text, timing->count);
    html_text(page, "td class=number");
    write_duration_cell(page, &timing->period, timing->period.min_ns);
    write_duration_cell(page, &timing->period, timing->period.median_ns);
    write_duration_cell(page, &timing->period, timing->period.p99_ns);
    write_duration_cell(page, &timing->period, timing->period.max_ns);
    write_duration_cell(page, &timing->jitter, timing->jitter.p99_ns);
    write_duration_cell(page, &timing->round_trip, timing->round_trip.median_ns);
    write_duration_cell(page, &timing->round_trip, timing->round_trip.max_ns);
    html_put(page, "\n");
}

void html_timings(html_page *page)
{
    html_put(page, "<section id=timing><h2>Networks and timing</h2><div class='card scroll'>");
    const dec_network *network;
    for (size_t i = 0; (network = dec_engine_network(page->engine, i)) != NULL; i++) {
        html_put(page, "<p class=where><b>%s</b><span>%s</span>", network->id,
                 network->interface_name != NULL ? network->interface_name : "");
        dec_text_count(page->text, network->frames, "frame");
        html_text(page, "span");
        html_put(page, "</p>");
        html_facts(page, network->facts);
    }
    if (dec_engine_timing(page->engine, 0) != NULL) {
        html_put(page,
                 "<table><thead><tr><th colspan=3><th colspan=4 class=span>Period"
                 "<th class=span>Jitter<th colspan=2 class=span>Round trip"
                 "<tr><th>Of<th>What<th class=number>Count<th class=number>min"
                 "<th class=number>median<th class=number>99 %%<th class=number>max"
                 "<th class=number>99 %%<th class=number>median<th class=number>max<tbody>\n");
        const dec_timing *timing;
        for (size_t i = 0; i < MOST_TIMINGS && (timing = dec_engine_timing(page->engine, i)); i++) {
            write_timing_row(page, timing);
        }
        html_put(page, "</table>");
    }
    if (dec_engine_timing(page->engine, MOST_TIMINGS) != NULL) {
        html_put(page, "<p class=note>The JSON report has the rest.</p>");
    }
    html_put(page, "</div></section>\n");
}
