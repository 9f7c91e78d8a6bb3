#include "annotation_fields.h"

#include <inttypes.h>

static GString *start_field(GString *out, const char *name)
{
    g_string_append_printf(out, "\n%s=", name);
    return out;
}

static void add_text(GString *out, const char *name, const char *text)
{
    if (text != NULL) {
        g_string_append(start_field(out, name), text);
    }
}

static void add_number(GString *out, const char *name, int64_t number)
{
    if (number != DEC_UNKNOWN) {
        g_string_append_printf(start_field(out, name), "%" PRId64, number);
    }
}

static void add_frame(GString *out, const char *name, uint64_t frame)
{
    add_number(out, name, frame != 0 ? (int64_t)frame : DEC_UNKNOWN);
}

static void add_device(GString *out, const dec_device *device, int axis)
{
    if (device != NULL) {
        add_text(out, "device", device->id);
        add_text(out, "device.name", device->name);
        add_number(out, "device.address", device->address);
        add_number(out, "axis", axis);
    }
}

void annotation_event_fields(GString *out, const dec_event *event)
{
    const dec_timeline *timeline = event->timeline;
    dec_text_device_briefly(start_field(out, "event"), timeline->device, timeline->axis);
    dec_text_change(g_string_append_c(out, ' '), event);
    add_device(out, timeline->device, timeline->axis);
    add_text(out, "event.machine", timeline->machine);
    add_text(out, "event.from", event->from != NULL ? event->from->name : NULL);
    add_text(out, "event.to", event->to->name);
    add_number(out, "event.code", event->code);
    add_frame(out, "event.frame", event->at.frame);
    if (timeline->kind == DEC_TIMELINE_DRIVE) {
        add_number(out, "statusword", event->word);
        add_text(out, "drive.state", event->to->name);
    } else if (timeline->kind == DEC_TIMELINE_COMMAND) {
        add_number(out, "controlword", event->word);
        add_text(out, "drive.command", event->to->name);
    }
}

static void add_evidence(GString *out, const dec_facts *evidence)
{
    for (size_t i = 0; i < dec_facts_count(evidence); i++) {
        const dec_fact *fact = dec_facts_at(evidence, i);
        if (dec_fact_is_frame(fact)) {
            add_frame(out, "finding.evidence_in", (uint64_t)fact->integer);
        } else {
            dec_text_key_value(start_field(out, "finding.evidence"), fact);
        }
    }
}

void annotation_finding_fields(GString *out, const dec_finding *finding,
                               const dec_moment *occurrence, const dec_incidents *incidents)
{
    bool is_repeat = occurrence->frame != finding->at.frame;
    add_text(out, "finding", is_repeat ? "" : finding->message);
    add_text(out, "finding.rule", finding->rule->id);
    add_text(out, "finding.severity", dec_severity_name(finding->severity));
    add_device(out, finding->device, finding->axis);
    if (finding->caused_by != NULL) {
        add_text(out, "finding.cause", finding->caused_by->rule->id);
        add_frame(out, "finding.cause_in", dec_finding_cause_at(finding, occurrence)->frame);
    }
    if (is_repeat) {
        add_frame(out, "finding.first_in", finding->at.frame);
    } else {
        add_text(out, "finding.hint", finding->hint);
        add_evidence(out, finding->evidence);
    }
    add_frame(out, "finding.frame", occurrence->frame);
    if (finding->recovery == DEC_RECOVERY_FULL) {
        add_frame(out, "finding.recovered_in", finding->recovered.frame);
    }
    add_number(out, "finding.incident", (int64_t)dec_incidents_find(incidents, finding) + 1);
    add_number(out, "finding.id", finding->id);
    add_number(out, "finding.count", (int64_t)MIN(finding->count, UINT32_MAX));
    dec_text_finding_briefly(start_field(out, "summary"), finding);
}
