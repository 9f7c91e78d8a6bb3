/* The timeline's frame, and the data from which assets/chart.js draws it. Places on the time axis
 * are those of chart_position(). */
#include "report/html/markup.h"
#include "report/json_writer.h"

#include <string.h>

enum { ALL_EVENTS = 30000, LEAST_EVENTS_IN_A_LANE = 4, MOST_MARKS_OF_A_FINDING = 100 };

typedef struct {
    html_page *page;
    json_writer json;
    GHashTable *state_numbers; /* by their names, from 1 */
    GPtrArray *states;
    size_t events_in_a_lane;
    int64_t end;
} chart;

static void put_text(chart *data, const char *key)
{
    json_string(&data->json, key, data->page->text->str);
    g_string_truncate(data->page->text, 0);
}

static void put_position(chart *data, const dec_moment *at)
{
    int64_t position = chart_position(at, data->page->timed);
    data->end = MAX(data->end, position);
    json_integer(&data->json, NULL, position);
}

static size_t state_number(chart *data, const dec_event *event)
{
    GString *text = data->page->text;
    dec_text_state(text, event);
    size_t number = GPOINTER_TO_SIZE(g_hash_table_lookup(data->state_numbers, text->str));
    if (number == 0) {
        g_ptr_array_add(data->states, g_strdup(text->str));
        number = data->states->len;
        g_hash_table_insert(data->state_numbers, data->states->pdata[number - 1],
                            GSIZE_TO_POINTER(number));
    }
    g_string_truncate(text, 0);
    return number - 1;
}

/* [position, frame, tone, state, word, changes left out after it] */
static void write_event(chart *data, const dec_event *event, uint64_t left_out)
{
    json_begin_array(&data->json, NULL);
    put_position(data, &event->at);
    if (dec_frame_file(event->at.frame) != 0) {
        json_string(&data->json, NULL, dec_frame_name(event->at.frame).text);
    } else {
        json_unsigned(&data->json, NULL, event->at.frame);
    }
    json_integer(&data->json, NULL, event->error ? DEC_TONE_FAULT : event->tone);
    json_unsigned(&data->json, NULL, state_number(data, event));
    json_known(&data->json, NULL,
               event->timeline->kind == DEC_TIMELINE_MODE ? DEC_UNKNOWN : event->word);
    json_unsigned(&data->json, NULL, left_out);
    json_end_array(&data->json);
}

/* Like the engine, a lane keeps its first changes and its last. */
static void write_lane(chart *data, const dec_timeline *timeline)
{
    static const char *const kinds[] = {
        [DEC_TIMELINE_BUS] = "bus state",     [DEC_TIMELINE_DRIVE] = "drive state",
        [DEC_TIMELINE_REQUEST] = "requested", [DEC_TIMELINE_COMMAND] = "command",
        [DEC_TIMELINE_MODE] = "mode",         [DEC_TIMELINE_INDICATOR] = "status"};
    size_t count = timeline->event_count;
    size_t head = timeline->folded > 0 ? timeline->folded_after : count;
    size_t tail = timeline->folded > 0 ? count - head : count;
    if (count > data->events_in_a_lane) {
        head = MIN(head, data->events_in_a_lane / 2);
        tail = MIN(tail, data->events_in_a_lane / 2);
    }
    size_t resume = MAX(head, count - tail);

    json_begin_object(&data->json, NULL);
    json_string(&data->json, "device", timeline->device->id);
    json_string(&data->json, "name", timeline->device->name);
    json_known(&data->json, "axis",
               dec_device_axis(timeline->device, 1) != NULL ? timeline->axis : DEC_UNKNOWN);
    json_string(&data->json, "title", kinds[timeline->kind]);
    json_string(&data->json, "machine", timeline->machine);
    json_flag(&data->json, "observed", timeline->kind <= DEC_TIMELINE_DRIVE);
    json_begin_array(&data->json, "events");
    for (size_t i = 0; i < count; i = i + 1 == head ? resume : i + 1) {
        write_event(data, dec_timeline_event(timeline, i),
                    i + 1 == head ? timeline->folded + resume - head : 0);
    }
    json_end_array(&data->json);
    json_end_object(&data->json);
}

/* The most that each lane may have. Quiet lanes leave their share to the busy ones. */
static size_t share_events(const dec_engine *engine)
{
    size_t share = ALL_EVENTS;
    for (; share > LEAST_EVENTS_IN_A_LANE; share /= 2) {
        size_t total = 0;
        const dec_timeline *timeline;
        for (size_t i = 0; (timeline = dec_engine_timeline(engine, i)) != NULL; i++) {
            total += MIN(timeline->event_count, share);
        }
        if (total <= ALL_EVENTS) {
            break;
        }
    }
    return share;
}

static void write_marker(chart *data, const dec_finding *finding)
{
    json_begin_object(&data->json, NULL);
    json_unsigned(&data->json, "id", finding->id);
    json_string(&data->json, "severity", dec_severity_name(finding->severity));
    json_string(&data->json, "device", finding->device != NULL ? finding->device->id : NULL);
    json_string(&data->json, "title", finding->rule->title);
    json_flag(&data->json, "root", finding->caused_by == NULL);
    const dec_fact *gap = dec_facts_find(finding->evidence, "gap_ms");
    json_real(&data->json, "gap_ms", gap != NULL ? gap->real + (double)gap->integer : 0);
    json_begin_array(&data->json, "at");
    put_position(data, &finding->at);
    const dec_moment *at;
    for (size_t i = 1; i < MOST_MARKS_OF_A_FINDING && (at = dec_finding_occurrence(finding, i));
         i++) {
        put_position(data, at);
    }
    if (finding->count > 1) {
        put_position(data, &finding->last);
    }
    json_end_array(&data->json);
    json_end_object(&data->json);
}

/* Each point is its distance from the one before, and its value. "thinned" has a digit for each. */
static void write_points(chart *data, series *values, const series_policy *policy)
{
    series_fit(values, policy);
    data->end = MAX(data->end, values->last_at);
    json_integer(&data->json, "end", values->last_at);
    json_integer(&data->json, "interval", values->interval);
    json_begin_array(&data->json, "points");
    for (size_t i = 0; i < values->count; i++) {
        const series_point *point = &values->points[i];
        json_integer(&data->json, NULL, point->at - (i > 0 ? point[-1].at : 0));
        json_real(&data->json, NULL, point->value);
        g_string_append_c(data->page->text, point->thinned ? '1' : '0');
    }
    json_end_array(&data->json);
    put_text(data, "thinned");
}

static void write_value_curve(chart *data, curve *plotted, const series_policy *policy)
{
    dec_object object;
    dec_device_object(plotted->device, plotted->object.index, plotted->object.subindex, &object);
    if (object.quantity == NULL || plotted->values.count == 0) {
        return;
    }
    bool has_axes = object.axis != NULL && dec_device_axis(plotted->device, 1) != NULL;
    json_begin_object(&data->json, NULL);
    json_string(&data->json, "device", plotted->device->id);
    json_known(&data->json, "axis", has_axes ? object.axis->number : DEC_UNKNOWN);
    json_string(&data->json, "title", object.quantity);
    dec_text_object(data->page->text, object.index, object.subindex);
    g_string_append_printf(data->page->text, " %s", object.name);
    put_text(data, "label");
    json_flag(&data->json, "reference", object.role == DEC_ROLE_REFERENCE);
    json_string(&data->json, "unit", object.unit);
    json_real(&data->json, "scale", object.scale);
    write_points(data, &plotted->values, policy);
    json_end_object(&data->json);
}

static void write_period_curve(chart *data, curve *plotted, const series_policy *policy)
{
    const dec_timing *timing = plotted->timing;
    json_begin_object(&data->json, NULL);
    json_string(&data->json, "device",
                timing->device != NULL ? timing->device->id : timing->network->id);
    json_string(&data->json, "kind", timing->kind);
    json_string(&data->json, "title", timing->device != NULL ? "period" : "cycle time");
    json_string(&data->json, "label", timing->label);
    json_string(&data->json, "unit", "ms");
    json_real(&data->json, "scale", 1.0 / (double)DEC_NS_PER_MS);
    write_points(data, &plotted->values, policy);
    json_end_object(&data->json);
}

static void write_data(chart *data, recorder *curves)
{
    json_writer *json = &data->json;
    const html_page *page = data->page;
    json_begin_object(json, NULL);
    json_flag(json, "timed", page->timed);
    json_begin_array(json, "lanes");
    const dec_timeline *timeline;
    for (size_t i = 0; (timeline = dec_engine_timeline(page->engine, i)) != NULL; i++) {
        write_lane(data, timeline);
    }
    json_end_array(json);
    json_begin_array(json, "states");
    for (guint i = 0; i < data->states->len; i++) {
        json_string(json, NULL, data->states->pdata[i]);
    }
    json_end_array(json);
    json_begin_array(json, "findings");
    for (guint i = 0; i < page->shown->len; i++) {
        write_marker(data, page->shown->pdata[i]);
    }
    json_end_array(json);
    json_begin_array(json, "curves");
    for (guint i = 0; i < curves->period_curves->len; i++) {
        write_period_curve(data, curves->period_curves->pdata[i], &curves->policy);
    }
    for (guint i = 0; i < curves->value_curves->len; i++) {
        write_value_curve(data, curves->value_curves->pdata[i], &curves->policy);
    }
    json_end_array(json);
    json_integer(json, "end", data->end);
    json_end_object(json);
}

void html_chart(html_page *page, recorder *curves)
{
    html_put(page, "<section id=timeline><h2>Timeline</h2><div class=card id=chart>"
                   "<div id=toolbar><div class=buttons>"
                   "<button id=zoom-in aria-label='Zoom in'>+</button>"
                   "<button id=zoom-out aria-label='Zoom out'>&minus;</button>"
                   "<button id=pan-left aria-label=Earlier>&larr;</button>"
                   "<button id=pan-right aria-label=Later>&rarr;</button>"
                   "<button id=zoom-all>Whole capture</button><output id=range></output>"
                   "<span class=note>Drag to zoom, Shift+drag to move, or Ctrl+wheel. "
                   "A marker leads to its evidence.</span></div></div>"
                   "<noscript><p>The timeline needs JavaScript.</p></noscript></div>");
    if (curves->left_some_out) {
        html_put(page, "<p class=note>Not every curve fits on this page; <code>drivetrace "
                       "signals</code> has all the values.</p>");
    }
    html_put(page, "</section>\n<script type=application/json id=chart-data>");
    const dec_summary *summary = dec_engine_summary(page->engine);
    dec_moment end = {.frame = summary->frames, .clock_ns = summary->duration_ns};
    chart data = {.page = page,
                  .json = {.out = page->out},
                  .state_numbers = g_hash_table_new(g_str_hash, g_str_equal),
                  .states = g_ptr_array_new_with_free_func(g_free),
                  .events_in_a_lane = share_events(page->engine),
                  .end = chart_position(&end, page->timed)};
    write_data(&data, curves);
    g_hash_table_unref(data.state_numbers);
    g_ptr_array_unref(data.states);
    html_put(page, "</script>\n");
}
