/* Events and findings. */
#include "show.h"
#include "words.h"

void show_event(const item_place *at, const dec_event *event)
{
    const dec_timeline *timeline = event->timeline;
    proto_item *item = add_text(at, FIELD_EVENT, words_event(at->packet->pool, event));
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

/* The last time that the cause occurred before `frame`, else the first: a cause can be seen after
 * its effects. */
static uint64_t cause_frame(const dec_finding *cause, uint64_t frame)
{
    size_t found = 0;
    for (size_t step = (size_t)1 << 30; step > 0; step /= 2) {
        const dec_moment *moment = dec_finding_occurrence(cause, found + step);
        if (moment != NULL && moment->frame <= frame) {
            found += step;
        }
    }
    return found > 0 ? dec_finding_occurrence(cause, found)->frame : cause->at.frame;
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
                                  (unsigned)cause_frame(finding->caused_by, mark->frame));
    }
    if (mark->frame != finding->at.frame) {
        wmem_strbuf_append_printf(text, ", as in frame %u", (unsigned)finding->at.frame);
    }
    expert_add_info_format(at->packet, item, finding_expert(finding), "%s: %s",
                           wmem_strbuf_get_str(text), finding->message);
}

static void add_evidence(const item_place *at, const dec_facts *evidence)
{
    for (size_t i = 0; i < dec_facts_count(evidence); i++) {
        const dec_fact *fact = dec_facts_at(evidence, i);
        if (fact->type == DEC_FACT_INTEGER && g_str_has_suffix(fact->key, "frame")) {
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
    add_link(&under, FIELD_FINDING_FRAME, mark->frame);
    add_number(&under, FIELD_FINDING_ID, mark->finding->id);
}

void show_finding(const item_place *at, const finding_mark *mark)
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
        add_link(&under, FIELD_FINDING_CAUSE_FRAME, cause_frame(finding->caused_by, mark->frame));
    }
    if (finding->hint != NULL) {
        proto_item_set_text(add_text(&under, FIELD_FINDING_HINT, finding->hint), "%s",
                            words_hint(at->packet->pool, finding->hint));
    }
    add_evidence(&under, finding->evidence);
    add_link(&under, FIELD_FINDING_FRAME, mark->frame);
    if (mark->frame != finding->at.frame) {
        add_link(&under, FIELD_FINDING_FIRST, finding->at.frame);
    }
    if (finding->recovery == DEC_RECOVERY_FULL) {
        add_link(&under, FIELD_FINDING_RECOVERED, finding->recovered.frame);
    }
    add_number(&under, FIELD_FINDING_ID, finding->id);
    add_number(&under, FIELD_FINDING_COUNT, (uint32_t)MIN(finding->count, UINT32_MAX));
}
