/* Each incident is a card: its root, what followed, what to check, and the evidence. */
#include "report/html/markup.h"

#include <inttypes.h>

enum {
    MOST_FINDINGS = 400,
    MOST_OPEN = 3,
    MOST_IN_A_GROUP = 24,
    MOST_STEPS = 40,
    MOST_FRAMES_IN_FILTER = 20
};

static void add_frame(GArray *frames, uint64_t frame)
{
    for (size_t i = 0; i < frames->len; i++) {
        if (g_array_index(frames, uint64_t, i) == frame) {
            return;
        }
    }
    if (frame > 0 && frames->len < MOST_FRAMES_IN_FILTER) {
        g_array_append_val(frames, frame);
    }
}

/* Wireshark 4.0 and later take commas in a set. */
static void write_filter(html_page *page, const dec_finding *finding)
{
    g_autoptr(GArray) frames = g_array_new(false, false, sizeof(uint64_t));
    add_frame(frames, finding->at.frame);
    for (size_t i = 0; i < dec_facts_count(finding->evidence); i++) {
        const dec_fact *fact = dec_facts_at(finding->evidence, i);
        if (dec_fact_is_frame(fact)) {
            add_frame(frames, (uint64_t)fact->integer);
        }
    }
    const dec_moment *at;
    for (size_t i = 0; i < MOST_FRAMES_IN_FILTER && (at = dec_finding_occurrence(finding, i));
         i++) {
        add_frame(frames, at->frame);
    }
    if (frames->len > 0) {
        /* Of merged files, the filter is for the one in which the finding starts. */
        unsigned file = dec_frame_file(g_array_index(frames, uint64_t, 0));
        html_put(page, "<p class=filter>In Wireshark%s%s: <code>frame.number in {",
                 file != 0 ? ", on " : "", file != 0 ? dec_engine_file(page->engine, file) : "");
        for (size_t i = 0; i < frames->len; i++) {
            uint64_t frame = g_array_index(frames, uint64_t, i);
            if (dec_frame_file(frame) == file) {
                html_put(page, "%s%" PRIu64, i > 0 ? ", " : "", dec_frame_in_file(frame));
            }
        }
        html_put(page, "}</code></p>");
    }
}

static void write_finding(html_page *page, const dec_finding *finding)
{
    g_ptr_array_add(page->shown, (void *)finding);
    html_put(page, "<div class=finding id=finding-%" PRIu32 "><p class=where>", finding->id);
    html_put(page, "<span class='badge %s'>%s</span>", dec_severity_name(finding->severity),
             dec_severity_name(finding->severity));
    dec_text_subject(page->text, finding);
    html_text(page, "b");
    html_moment(page, &finding->at);
    if (finding->count > 1) {
        dec_text_count(page->text, finding->count, "time");
        g_string_append_printf(page->text, ", last in frame %s",
                               dec_frame_name(finding->last.frame).text);
        html_text(page, "span");
    }
    html_put(page, "<code>%s</code><a href='#at-%" PRIu32 "'>Show on the timeline</a></p>",
             finding->rule->id, finding->id);
    html_put(page, "<p class=message>%s</p><details class=evidence><summary>Evidence</summary>",
             finding->message);
    html_facts(page, finding->evidence);
    write_filter(page, finding);
    if (finding->caused_by != NULL) {
        html_hint(page, "p", finding->hint);
    }
    html_put(page, "</details></div>\n");
}

static void write_group(html_page *page, const dec_finding_group *group)
{
    write_finding(page, group->findings[0]);
    if (group->count == 1) {
        return;
    }
    html_put(page, "<details class=alike><summary>%zu more like it</summary>", group->count - 1);
    size_t i = 1;
    for (; i < MIN(group->count, MOST_IN_A_GROUP) && page->shown->len < MOST_FINDINGS; i++) {
        write_finding(page, group->findings[i]);
    }
    if (i < group->count) {
        html_put(page, "<p class=note>The JSON report has the other %zu.</p>", group->count - i);
    }
    html_put(page, "</details>");
}

static void write_step(html_page *page, const dec_incident_step *step)
{
    html_put(page, "<li>");
    if (step->group != NULL) {
        write_group(page, step->group);
    } else {
        html_put(page, "<p class=where><span class=badge>state</span>");
        dec_text_device(page->text, step->event->timeline->device, step->event->timeline->axis);
        html_text(page, "b");
        html_moment(page, &step->at);
        dec_text_change(page->text, step->event);
        html_text(page, "span class=change");
        html_put(page, "</p>");
    }
    html_put(page, "</li>");
}

static void write_recovery(html_page *page, const dec_incident *story)
{
    if (story->recovery != DEC_RECOVERY_UNKNOWN) {
        html_opening(page, "p", dec_text_recovery(page->text, story, page->timed));
    }
}

static void write_incident(html_page *page, const dec_incident *story, bool open)
{
    const dec_finding *root = story->roots->findings[0];
    html_put(page, "<details class='incident %s'%s><summary><h3>%s</h3>",
             dec_severity_name(story->worst), open ? " open" : "", root->rule->title);
    dec_text_subject(page->text, root);
    g_string_append_printf(page->text, ": %s", root->message);
    html_text(page, "span class=note");
    html_put(page, "</summary>");
    write_group(page, story->roots);
    if (story->step_count > 0) {
        html_put(page, "<h4>What followed</h4><ol class=steps>");
        size_t i = 0;
        for (; i < MIN(story->step_count, MOST_STEPS) && page->shown->len < MOST_FINDINGS; i++) {
            write_step(page, dec_incident_step_at(story, i));
        }
        if (i < story->step_count) {
            html_put(page, "<li class=note>and %zu more steps</li>", story->step_count - i);
        }
        html_put(page, "</ol>");
    }
    write_recovery(page, story);
    html_hint(page, "p class=hint", root->hint);
    html_put(page, "</details>\n");
}

void html_incidents(html_page *page)
{
    if (dec_incidents_count(page->incidents) == 0) {
        return;
    }
    html_put(page, "<section id=incidents><h2>Findings</h2>\n");
    const dec_incident *first = dec_incidents_at(page->incidents, 0);
    size_t i = 0;
    for (; i < dec_incidents_count(page->incidents) && page->shown->len < MOST_FINDINGS; i++) {
        /* The worst few are open; the rest take a line each, so that the timeline stays near. */
        const dec_incident *story = dec_incidents_at(page->incidents, i);
        write_incident(page, story, i < MOST_OPEN && story->worst == first->worst);
    }
    if (i < dec_incidents_count(page->incidents)) {
        html_put(page, "<p class=note>The JSON report has the other %zu incidents.</p>",
                 dec_incidents_count(page->incidents) - i);
    }
    html_put(page, "</section>\n");
}
