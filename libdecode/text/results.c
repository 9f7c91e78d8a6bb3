/* Devices, events and findings in words. */
#include <decode/text.h>

#include <inttypes.h>
#include <string.h>

static void append_axis(GString *out, const dec_device *device, int axis)
{
    if (axis > 0 || (axis == 0 && dec_device_axis(device, 1) != NULL)) {
        g_string_append_printf(out, " axis %d", axis);
    }
}

void dec_text_device(GString *out, const dec_device *device, int axis)
{
    g_string_append(out, device->id);
    if (device->name != NULL) {
        g_string_append_printf(out, " (%s)", device->name);
    }
    append_axis(out, device, axis);
}

void dec_text_address(GString *out, const dec_network *network, int32_t address)
{
    int digits = dec_bus_describe(network->bus)->address_digits;
    g_string_append(out, network->id);
    if (address > 0) {
        g_string_append_printf(out, digits > 0 ? ":0x%0*X" : ":%0*u", digits, (unsigned)address);
    }
}

/* A hexadecimal address speaks for itself, but a bare decimal number needs its noun. */
void dec_text_device_briefly(GString *out, const dec_device *device, int axis)
{
    const dec_network *network = device->network;
    const dec_bus_info *bus = dec_bus_describe(network->bus);
    bool on_first_network = strcmp(network->id + strlen(bus->network_prefix), "0") == 0;
    if (on_first_network && bus->address_digits == 0) {
        g_string_append_printf(out, "%s ", bus->device_noun);
    }
    g_string_append(out, device->id + (on_first_network ? strlen(network->id) + 1 : 0));
    append_axis(out, device, axis);
}

void dec_text_subject(GString *out, const dec_finding *finding)
{
    if (finding->device != NULL) {
        dec_text_device(out, finding->device, finding->axis);
    } else {
        g_string_append(out, finding->network != NULL ? finding->network->id : "capture");
    }
}

void dec_text_finding_briefly(GString *out, const dec_finding *finding)
{
    if (finding->device != NULL) {
        dec_text_device_briefly(out, finding->device, finding->axis);
        g_string_append_c(out, ' ');
    }
    g_string_append_printf(out, "[%s]", finding->rule->id);
}

void dec_text_tally(GString *out, const uint64_t *findings)
{
    gsize start = out->len;
    for (int severity = DEC_SEVERITY_ERROR; severity > DEC_SEVERITY_INFO; severity--) {
        if (findings[severity] > 0) {
            g_string_append(out, out->len > start ? ", " : "");
            dec_text_count(out, findings[severity], dec_severity_name((dec_severity)severity));
        }
    }
    if (out->len == start) {
        g_string_append(out, "no errors or warnings");
    }
}

size_t dec_text_hint(GString *out, const char *hint)
{
    bool says_check = g_str_has_prefix(hint, "Check ");
    g_string_append_printf(out, "%s%s", says_check ? "" : "Check: ", hint);
    return says_check ? strlen("Check") : strlen("Check:");
}

size_t dec_text_recovery(GString *out, const dec_incident *incident, bool timed)
{
    static const struct {
        const char *opening;
        const char *ending;
    } outcomes[] = {[DEC_RECOVERY_UNKNOWN] = {"", ""},
                    [DEC_RECOVERY_NONE] = {"Not recovered", " when the capture ends."},
                    [DEC_RECOVERY_CLEARED] = {"Cleared", ", but it did not run again."},
                    [DEC_RECOVERY_FULL] = {"Recovered", "."}};
    g_string_append(out, outcomes[incident->recovery].opening);
    if (incident->recovery > DEC_RECOVERY_NONE && incident->recovered.frame != 0) {
        dec_text_when(g_string_append(out, " at "), &incident->recovered, timed);
    }
    g_string_append(out, outcomes[incident->recovery].ending);
    return strlen(outcomes[incident->recovery].opening);
}

void dec_text_code(GString *out, const dec_event *event)
{
    g_string_append_printf(out, "0x%04" PRIX64, (uint64_t)event->code);
    if (event->code_text != NULL) {
        g_string_append_printf(out, " (%s)", event->code_text);
    }
}

void dec_text_state(GString *out, const dec_event *event)
{
    g_string_append(out, event->to->title);
    if (event->error || event->code > 0) {
        g_string_append(out, " with error");
    }
    if (event->code > 0) {
        dec_text_code(g_string_append_c(out, ' '), event);
    }
}

/* What the master asks for must not read like something that the device did. NULL for a state. */
static const char *opening_of(const dec_timeline *timeline)
{
    switch (timeline->kind) {
    case DEC_TIMELINE_REQUEST:
        return "request ";
    case DEC_TIMELINE_COMMAND:
        return "command ";
    case DEC_TIMELINE_MODE:
        return "mode ";
    default:
        return NULL;
    }
}

void dec_text_change(GString *out, const dec_event *event)
{
    const char *opening = opening_of(event->timeline);
    if (opening != NULL) {
        g_string_append(out, opening);
    } else if (event->from != NULL && event->from != event->to) {
        g_string_append_printf(out, "%s -> ", event->from->title);
    }
    dec_text_state(out, event);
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
    dec_text_moment(out, at, timed);
    g_string_append(out, "  ");
}

void dec_text_event_line(GString *out, const dec_event *event, bool timed)
{
    start_line(out, "event", &event->at, timed);
    dec_text_device(out, event->timeline->device, event->timeline->axis);
    g_string_append(out, "  ");
    dec_text_change(out, event);
}

void dec_text_finding_line(GString *out, const dec_finding *finding, bool timed)
{
    start_line(out, dec_severity_name(finding->severity), &finding->at, timed);
    dec_text_subject(out, finding);
    g_string_append_printf(out, "  %s  %s", finding->rule->id, finding->message);
    if (finding->count > 1) {
        g_string_append(out, " (");
        dec_text_count(out, finding->count, "time");
        g_string_append_c(out, ')');
    }
}
