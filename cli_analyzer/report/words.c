#include "report/words.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

void words_printable(GString *out, const char *bytes)
{
    g_autofree char *text = dec_printable(bytes, strlen(bytes));
    g_string_append(out, text);
}

void words_number(GString *out, uint64_t number)
{
    gsize start = out->len;
    g_string_append_printf(out, "%" PRIu64, number);
    for (gsize end = out->len; end > start + 3; end -= 3) {
        g_string_insert_c(out, (gssize)end - 3, ',');
    }
}

void words_count(GString *out, uint64_t count, const char *noun)
{
    words_number(out, count);
    g_string_append_printf(out, " %s%s", noun, count == 1 ? "" : "s");
}

void words_duration(GString *out, int64_t duration_ns)
{
    static const struct {
        const char *name;
        double size_ns;
        double below; /* what rounds to less than the next unit */
    } units[] = {{"us", 1e3, 999.95}, {"ms", 1e6, 999.95}, {"s", 1e9, 999.95},
                 {"min", 60e9, 180},  {"h", 3600e9, 1e4},  {"days", 86400e9, INFINITY}};
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
        double value = (double)duration_ns / units[i].size_ns;
        if (fabs(value) < units[i].below) {
            g_string_append_printf(out, "%.4g %s", value, units[i].name);
            return;
        }
    }
}

void words_time(GString *out, int64_t time_ns)
{
    g_string_append_printf(out, "%.3f s", (double)time_ns / (double)DEC_NS_PER_S);
}

void words_moment(GString *out, const dec_moment *at, bool timed)
{
    if (timed) {
        words_time(out, at->time_ns);
        g_string_append(out, "  ");
    }
    g_string_append_printf(out, "frame %" PRIu64, at->frame);
}

void words_when(GString *out, const dec_moment *at, bool timed)
{
    if (timed) {
        words_time(out, at->time_ns);
    }
    g_string_append_printf(out, timed ? " (frame %" PRIu64 ")" : "frame %" PRIu64, at->frame);
}

void words_object(GString *out, uint16_t index, uint8_t subindex)
{
    if (subindex == 0) {
        g_string_append_printf(out, "0x%04X", index);
    } else {
        g_string_append(out, dec_object_address(index, subindex).text);
    }
}

void words_fact(GString *out, const dec_fact *fact)
{
    switch (fact->type) {
    case DEC_FACT_INTEGER:
        g_string_append_printf(out, "%" PRId64, fact->integer);
        break;
    case DEC_FACT_CODE:
        g_string_append_printf(out, "0x%0*" PRIX64, fact->integer > UINT16_MAX ? 8 : 4,
                               (uint64_t)fact->integer);
        break;
    case DEC_FACT_REAL:
        g_string_append_printf(out, "%.10g", fact->real);
        break;
    case DEC_FACT_FLAG:
        g_string_append(out, fact->integer != 0 ? "yes" : "no");
        break;
    case DEC_FACT_TEXT:
        g_string_append(out, fact->text);
        break;
    default:
        g_string_append(out, "unknown");
    }
}

void words_device(GString *out, const dec_device *device, int axis)
{
    g_string_append(out, device->id);
    if (device->name != NULL) {
        g_string_append_printf(out, " (%s)", device->name);
    }
    if (axis > 0 || (axis == 0 && dec_device_axis(device, 1) != NULL)) {
        g_string_append_printf(out, " axis %d", axis);
    }
}

void words_subject(GString *out, const dec_finding *finding)
{
    if (finding->device != NULL) {
        words_device(out, finding->device, finding->axis);
    } else {
        g_string_append(out, finding->network != NULL ? finding->network->id : "capture");
    }
}

void words_tally(GString *out, const uint64_t *findings)
{
    gsize start = out->len;
    for (int severity = DEC_SEVERITY_ERROR; severity > DEC_SEVERITY_INFO; severity--) {
        if (findings[severity] > 0) {
            g_string_append(out, out->len > start ? ", " : "");
            words_count(out, findings[severity], dec_severity_name((dec_severity)severity));
        }
    }
    if (out->len == start) {
        g_string_append(out, "no errors or warnings");
    }
}

void words_code(GString *out, const dec_event *event)
{
    g_string_append_printf(out, "0x%04" PRIX64, (uint64_t)event->code);
    if (event->code_text != NULL) {
        g_string_append_printf(out, " (%s)", event->code_text);
    }
}

void words_state(GString *out, const dec_event *event)
{
    g_string_append(out, event->to->title);
    if (event->error || event->code > 0) {
        g_string_append(out, " with error");
    }
    if (event->code > 0) {
        words_code(g_string_append_c(out, ' '), event);
    }
}

void words_change(GString *out, const dec_event *event)
{
    static const char *const openings[] = {[DEC_TIMELINE_REQUEST] = "request ",
                                           [DEC_TIMELINE_COMMAND] = "command ",
                                           [DEC_TIMELINE_MODE] = "mode "};
    const char *opening = openings[event->timeline->kind];
    if (opening != NULL) {
        g_string_append(out, opening);
    } else if (event->from != NULL && event->from != event->to) {
        g_string_append_printf(out, "%s -> ", event->from->title);
    }
    words_state(out, event);
    if (opening == NULL && event->from == event->to && !event->error) {
        g_string_append(out, ", error cleared");
    }
    if (event->timeline->kind == DEC_TIMELINE_COMMAND && event->word != DEC_UNKNOWN) {
        g_string_append_printf(out, " (0x%04" PRIX64 ")", (uint64_t)event->word);
    }
}

static void start_line(GString *out, const char *kind, const dec_moment *at, bool timed)
{
    g_string_append_printf(out, "%-7s  ", kind);
    words_moment(out, at, timed);
    g_string_append(out, "  ");
}

void words_event_line(GString *out, const dec_event *event, bool timed)
{
    start_line(out, "event", &event->at, timed);
    words_device(out, event->timeline->device, event->timeline->axis);
    g_string_append(out, "  ");
    words_change(out, event);
}

void words_finding_line(GString *out, const dec_finding *finding, bool timed)
{
    start_line(out, dec_severity_name(finding->severity), &finding->at, timed);
    words_subject(out, finding);
    g_string_append_printf(out, "  %s  %s", finding->rule->id, finding->message);
    if (finding->count > 1) {
        g_string_append(out, " (");
        words_count(out, finding->count, "time");
        g_string_append_c(out, ')');
    }
}
