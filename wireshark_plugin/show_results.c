/* The verdict, events and findings. */
#include "phrases.h"
#include "show.h"

/* As many as fit the details pane. */
enum { MOST_STEPS = 24 };

void show_verdict(const item_place *at, const frame_view *view)
{
    wmem_allocator_t *pool = at->packet->pool;
    const dec_coverage *coverage = dec_engine_coverage(view->finished);
    proto_item *verdict = add_text(at, FIELD_VERDICT,
                                   dec_text_verdict_label(view->finished, DEC_FAIL_ON_ERROR, true));
    proto_item_append_text(verdict, ", %s", phrase_headline(pool, view->finished, view->incidents));
    item_place under = place_under(
        at, add_text(at, FIELD_COVERAGE, phrase_coverage(pool, coverage)), SUBTREE_VERDICT);
    add_number(&under, FIELD_COVERAGE_AXES, (uint32_t)coverage->axes);
    for (size_t i = 0; i < coverage->not_checked_count; i++) {
        proto_item *gap = add_text(&under, FIELD_COVERAGE_GAP, coverage->not_checked[i]);
        proto_item_set_text(gap, "%s", coverage->not_checked[i]);
    }
}

void show_event(const item_place *at, const dec_event *event)
{
    const dec_timeline *timeline = event->timeline;
    proto_item *item = add_text(at, FIELD_EVENT, phrase_event(at->packet->pool, event));
    item_place under = place_under(at, item, SUBTREE_EVENT);
    add_device(&under, timeline->device, timeline->axis);
    add_text(&under, FIELD_EVENT_MACHINE, timeline->machine);
    add_term(&under, FIELD_EVENT_FROM, event->from);
    add_term(&under, FIELD_EVENT_TO, event->to);
    if (event->code != DEC_UNKNOWN) {
        proto_item *code = add_number(&under, FIELD_EVENT_CODE, (uint32_t)event->code);
        proto_item_set_text(code, "Code: 0x%04X", (unsigned)event->code);
        if (event->code_text != NULL) {
            proto_item_append_text(code, " (%s)", event->code_text);
        }
    }
    add_link(&under, FIELD_EVENT_FRAME, event->at.frame);
}

static void add_expert(const item_place *at, proto_item *item, const finding_mark *mark)
{
    const dec_finding *finding = mark->finding;
    wmem_strbuf_t *text = wmem_strbuf_new(at->packet->pool, "");
    if (finding->device != NULL) {
        wmem_strbuf_append_printf(text, "%s ", finding->device->id);
    }
    wmem_strbuf_append(text, finding->rule->id);
    if (finding->caused_by != NULL) {
        wmem_strbuf_append_printf(text, ", caused by frame %u",
                                  (unsigned)dec_finding_cause_at(finding, &mark->at)->frame);
    }
    if (mark->at.frame != finding->at.frame) {
        wmem_strbuf_append_printf(text, ", as in frame %u", (unsigned)finding->at.frame);
    }
    expert_add_info_format(at->packet, item, finding_expert(finding), "%s: %s",
                           wmem_strbuf_get_str(text), finding->message);
}

static void add_evidence(const item_place *at, const dec_facts *evidence)
{
    for (size_t i = 0; i < dec_facts_count(evidence); i++) {
        const dec_fact *fact = dec_facts_at(evidence, i);
        if (dec_fact_is_frame(fact)) {
            proto_item *link = add_link(at, FIELD_FINDING_SEE, (uint64_t)fact->integer);
            proto_item_set_text(link, "%s: %u", fact->key, (unsigned)fact->integer);
        } else {
            add_fact(at, FIELD_FINDING_EVIDENCE, fact);
        }
    }
}

static void add_withdrawal(const item_place *at, const finding_mark *mark)
{
    proto_item *item = add_text(at, FIELD_WITHDRAWN, mark->finding->rule->id);
    item_place under = place_under(at, item, SUBTREE_FINDING);
    add_device(&under, mark->finding->device, mark->finding->axis);
    add_link(&under, FIELD_FINDING_FRAME, mark->at.frame);
    add_number(&under, FIELD_FINDING_ID, mark->finding->id);
}

static void add_step(const item_place *at, const dec_incident_step *step)
{
    wmem_allocator_t *pool = at->packet->pool;
    proto_item *link = add_link(at, FIELD_FINDING_FOLLOWED, step->at.frame);
    proto_item_append_text(link, ", %s",
                           step->group != NULL
                               ? phrase_finding_briefly(pool, step->group->findings[0])
                               : phrase_event(pool, step->event));
}

static void add_incident(const item_place *at, const finding_mark *mark,
                         const dec_incidents *incidents)
{
    const dec_finding *finding = mark->finding;
    size_t index = dec_incidents_find(incidents, finding);
    const dec_incident *incident = dec_incidents_at(incidents, index);
    if (incident == NULL) {
        return;
    }
    add_number(at, FIELD_FINDING_INCIDENT, (uint32_t)index + 1);
    bool begins_it = finding == incident->roots->findings[0] && mark->at.frame == finding->at.frame;
    for (size_t i = 0; begins_it && i < MIN(incident->step_count, MOST_STEPS); i++) {
        add_step(at, dec_incident_step_at(incident, i));
    }
}

void show_finding(const item_place *at, const finding_mark *mark, const dec_incidents *incidents)
{
    if (mark->withdrawal) {
        add_withdrawal(at, mark);
        return;
    }
    const dec_finding *finding = mark->finding;
    proto_item *item = add_text(at, FIELD_FINDING, finding->message);
    add_expert(at, item, mark);

    item_place under = place_under(at, item, SUBTREE_FINDING);
    add_text(&under, FIELD_FINDING_RULE, finding->rule->id);
    add_text(&under, FIELD_FINDING_SEVERITY, dec_severity_name(finding->severity));
    add_device(&under, finding->device, finding->axis);
    if (finding->caused_by != NULL) {
        add_text(&under, FIELD_FINDING_CAUSE, finding->caused_by->rule->id);
        add_link(&under, FIELD_FINDING_CAUSE_FRAME,
                 dec_finding_cause_at(finding, &mark->at)->frame);
    }
    if (finding->hint != NULL) {
        proto_item_set_text(add_text(&under, FIELD_FINDING_HINT, finding->hint), "%s",
                            phrase_hint(at->packet->pool, finding->hint));
    }
    add_evidence(&under, finding->evidence);
    add_link(&under, FIELD_FINDING_FRAME, mark->at.frame);
    if (mark->at.frame != finding->at.frame) {
        add_link(&under, FIELD_FINDING_FIRST, finding->at.frame);
    }
    if (finding->recovery == DEC_RECOVERY_FULL) {
        add_link(&under, FIELD_FINDING_RECOVERED, finding->recovered.frame);
    }
    if (incidents != NULL) {
        add_incident(&under, mark, incidents);
    }
    add_number(&under, FIELD_FINDING_ID, finding->id);
    add_number(&under, FIELD_FINDING_COUNT, (uint32_t)MIN(finding->count, UINT32_MAX));
}
