/* A comment opens with one line for people. Each further line is NAME=VALUE, where NAME is one of
 * the Wireshark plugin's fields without its "drivetrace.". From those, drivetrace.lua builds the
 * plugin's items where the plugin cannot be loaded. Text from the wire holds no line break, so it
 * cannot pass for a field. */
#include "annotations.h"

#include "annotation_fields.h"

#include <inttypes.h>

enum { MOST_ROOTS_IN_SUMMARY = 50 };

typedef struct {
    dec_moment at; /* of evidence, only the frame */
    const dec_finding *finding;
    const char *evidence_key; /* NULL where the finding itself occurs */
} mention;

struct annotations {
    GArray *mentions; /* these two by frame number, which is the order of the file */
    GPtrArray *events;
    dec_incidents *incidents;
    size_t next_mention;
    size_t next_event;
};

static void mention_finding(GArray *mentions, const dec_finding *finding)
{
    mention first = {finding->at, finding, NULL};
    g_array_append_val(mentions, first);
    uint64_t last_frame = finding->at.frame;
    const dec_moment *at;
    for (size_t i = 0; (at = dec_finding_occurrence(finding, i)) != NULL; i++) {
        if (at->frame != last_frame) {
            last_frame = at->frame;
            mention repeat = {*at, finding, NULL};
            g_array_append_val(mentions, repeat);
        }
    }
    for (size_t i = 0; i < dec_facts_count(finding->evidence); i++) {
        const dec_fact *fact = dec_facts_at(finding->evidence, i);
        if (dec_fact_is_frame(fact) && fact->integer > 0 &&
            (uint64_t)fact->integer != finding->at.frame) {
            mention evidence = {{.frame = (uint64_t)fact->integer}, finding, fact->key};
            g_array_append_val(mentions, evidence);
        }
    }
}

static int by_frame(const void *left, const void *right)
{
    uint64_t a = ((const mention *)left)->at.frame;
    uint64_t b = ((const mention *)right)->at.frame;
    return (a > b) - (a < b);
}

static int by_event_frame(const void *left, const void *right)
{
    uint64_t a = (*(const dec_event *const *)left)->at.frame;
    uint64_t b = (*(const dec_event *const *)right)->at.frame;
    return (a > b) - (a < b);
}

annotations *annotations_new(const dec_engine *engine)
{
    annotations *notes = g_new0(annotations, 1);
    notes->incidents = dec_incidents_new(engine, DEC_GROUP_ALIKE);
    notes->mentions = g_array_new(false, false, sizeof(mention));
    const dec_finding *finding;
    for (size_t i = 0; (finding = dec_engine_finding(engine, i)) != NULL; i++) {
        mention_finding(notes->mentions, finding);
    }
    g_array_sort(notes->mentions, by_frame);
    notes->events = g_ptr_array_new();
    for (size_t i = 0; dec_engine_event(engine, i) != NULL; i++) {
        g_ptr_array_add(notes->events, (void *)dec_engine_event(engine, i));
    }
    g_ptr_array_sort(notes->events, by_event_frame);
    return notes;
}

void annotations_free(annotations *notes)
{
    dec_incidents_free(notes->incidents);
    g_ptr_array_unref(notes->events);
    g_array_unref(notes->mentions);
    g_free(notes);
}

static void append_heading(GString *out, const dec_finding *finding)
{
    g_string_append_printf(out, "%s %s, ", dec_severity_name(finding->severity), finding->rule->id);
    dec_text_subject(out, finding);
}

static void append_sentences(GString *out, const dec_finding *finding)
{
    g_string_append_printf(out, ": %s", finding->message);
    if (finding->caused_by != NULL) {
        g_string_append_printf(out, " Caused by %s in frame %" PRIu64 ".",
                               finding->caused_by->rule->id,
                               dec_finding_cause_at(finding, &finding->at)->frame);
    } else if (finding->hint != NULL) {
        dec_text_hint(g_string_append_c(out, ' '), finding->hint);
    }
}

static char *mention_comment(const annotations *notes, const mention *place)
{
    const dec_finding *finding = place->finding;
    GString *out = g_string_new(ANNOTATION_PREFIX);
    if (place->evidence_key != NULL) {
        g_string_append_printf(out, "evidence (%s) for %s in frame %" PRIu64, place->evidence_key,
                               finding->rule->id, finding->at.frame);
        return g_string_free(out, false);
    }
    append_heading(out, finding);
    if (place->at.frame != finding->at.frame) {
        g_string_append_printf(out, ": again, as in frame %" PRIu64, finding->at.frame);
    } else {
        append_sentences(out, finding);
    }
    annotation_finding_fields(out, finding, &place->at, notes->incidents);
    return g_string_free(out, false);
}

static char *event_comment(const dec_event *event)
{
    GString *out = g_string_new(ANNOTATION_PREFIX "event ");
    dec_text_device(out, event->timeline->device, event->timeline->axis);
    g_string_append(out, ": ");
    dec_text_change(out, event);
    annotation_event_fields(out, event);
    return g_string_free(out, false);
}

void annotations_take(annotations *notes, uint64_t frame, GPtrArray *out)
{
    for (; notes->next_mention < notes->mentions->len; notes->next_mention++) {
        const mention *place = &g_array_index(notes->mentions, mention, notes->next_mention);
        if (place->at.frame > frame) {
            break;
        }
        g_ptr_array_add(out, mention_comment(notes, place));
    }
    for (; notes->next_event < notes->events->len; notes->next_event++) {
        const dec_event *event = notes->events->pdata[notes->next_event];
        if (event->at.frame > frame) {
            break;
        }
        g_ptr_array_add(out, event_comment(event));
    }
}

char *annotations_summary(const dec_engine *engine)
{
    GString *out = g_string_new(ANNOTATION_PREFIX);
    dec_text_tally(out, dec_engine_summary(engine)->findings);
    dec_text_coverage(g_string_append(out, "; "), dec_engine_coverage(engine));
    g_string_append(out, ". The display filter frame.comment shows the annotated frames.");
    const dec_finding *finding;
    size_t roots = 0;
    for (size_t i = 0; roots < MOST_ROOTS_IN_SUMMARY && (finding = dec_engine_finding(engine, i));
         i++) {
        if (finding->caused_by == NULL && finding->severity > DEC_SEVERITY_INFO) {
            g_string_append_printf(out, "\nframe %" PRIu64 ": ", finding->at.frame);
            append_heading(out, finding);
            roots++;
        }
    }
    return g_string_free(out, false);
}
