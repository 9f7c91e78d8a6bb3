/* Each incident is a card: its root, what followed, what to check, and the evidence. */
#include "report/incidents.h"
#include "report/html/markup.h"
#include "report/words.h"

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
    for (guint i = 0; i < frames->len; i++) {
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
        if (fact->type == DEC_FACT_INTEGER && g_str_has_suffix(fact->key, "frame")) {
            add_frame(frames, (uint64_t)fact->integer);
        }
    }
    const dec_moment *at;
    for (size_t i = 0; i < MOST_FRAMES_IN_FILTER && (at = dec_finding_occurrence(finding, i));
         i++) {
        add_frame(frames, at->frame);
    }
    if (frames->len > 0) {
        html_put(page, "<p class=filter>In Wireshark: <code>frame.number in {");
        for (guint i = 0; i < frames->len; i++) {
            html_put(page, "%s%" PRIu64, i > 0 ? ", " : "", g_array_index(frames, uint64_t, i));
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
    words_subject(page->words, finding);
    html_words(page, "b");
    words_moment(page->words, &finding->at, page->timed);
    html_words(page, "span");
    if (finding->count > 1) {
        words_count(page->words, finding->count, "time");
        g_string_append_printf(page->words, ", last in frame %" PRIu64, finding->last.frame);
        html_words(page, "span");
    }
    html_put(page, "<code>%s</code><a href='#at-%" PRIu32 "'>Show on the timeline</a></p>",
             finding->rule->id, finding->id);
    html_put(page, "<p class=message>%s</p><details class=evidence><summary>Evidence</summary>",
             finding->message);
    html_facts(page, finding->evidence);
    write_filter(page, finding);
    if (finding->caused_by != NULL && finding->hint != NULL) {
        html_put(page, "<p>Check: %s</p>", finding->hint);
    }
    html_put(page, "</details></div>\n");
}

static void write_group(html_page *page, const GPtrArray *group)
{
    write_finding(page, first_of(group));
    if (group->len == 1) {
        return;
    }
    html_put(page, "<details class=alike><summary>%u more like it</summary>", group->len - 1);
    guint i = 1;
    for (; i < MIN(group->len, MOST_IN_A_GROUP) && page->shown->len < MOST_FINDINGS; i++) {
        write_finding(page, group->pdata[i]);
    }
    if (i < group->len) {
        html_put(page, "<p class=note>The JSON report has the other %u.</p>", group->len - i);
    }
    html_put(page, "</details>");
}

static void write_step(html_page *page, const incident_step *step)
{
    html_put(page, "<li>");
    if (step->findings != NULL) {
        write_group(page, step->findings);
    } else {
        html_put(page, "<p class=where><span class=badge>state</span>");
        words_device(page->words, step->event->timeline->device, step->event->timeline->axis);
        html_words(page, "b");
        words_moment(page->words, &step->at, page->timed);
        html_words(page, "span");
        words_change(page->words, step->event);
        html_words(page, "span class=change");
        html_put(page, "</p>");
    }
    html_put(page, "</li>");
}

static void write_recovery(html_page *page, const dec_finding *root)
{
    static const char *const outcomes[] = {
        [DEC_RECOVERY_NONE] = "Not recovered when the capture ends",
        [DEC_RECOVERY_CLEARED] = "Cleared, but it did not run again",
        [DEC_RECOVERY_FULL] = "Recovered"};
    if (root->recovery == DEC_RECOVERY_UNKNOWN) {
        return;
    }
    html_put(page, "<p class=where><b>%s</b>", outcomes[root->recovery]);
    if (root->recovery != DEC_RECOVERY_NONE && root->recovered.frame != 0) {
        words_moment(page->words, &root->recovered, page->timed);
        html_words(page, "span");
    }
    html_put(page, "</p>");
}

static void write_incident(html_page *page, const incident *story, bool open)
{
    const dec_finding *root = first_of(story->roots);
    html_put(page, "<details class='incident %s'%s><summary><h3>%s</h3>",
             dec_severity_name(story->worst), open ? " open" : "", root->rule->title);
    words_subject(page->words, root);
    g_string_append_printf(page->words, ": %s", root->message);
    html_words(page, "span class=note");
    html_put(page, "</summary>");
    write_group(page, story->roots);
    if (story->steps->len > 0) {
        html_put(page, "<h4>What followed</h4><ol class=steps>");
        guint i = 0;
        for (; i < MIN(story->steps->len, MOST_STEPS) && page->shown->len < MOST_FINDINGS; i++) {
            write_step(page, &g_array_index(story->steps, incident_step, i));
        }
        if (i < story->steps->len) {
            html_put(page, "<li class=note>and %u more steps</li>", story->steps->len - i);
        }
        html_put(page, "</ol>");
    }
    write_recovery(page, root);
    if (root->hint != NULL) {
        html_put(page, "<p class=hint><b>Check:</b> %s</p>", root->hint);
    }
    html_put(page, "</details>\n");
}

void html_incidents(html_page *page)
{
    if (page->incidents->len == 0) {
        return;
    }
    html_put(page, "<section id=incidents><h2>Findings</h2>\n");
    const incident *first = page->incidents->pdata[0];
    guint i = 0;
    for (; i < page->incidents->len && page->shown->len < MOST_FINDINGS; i++) {
        /* The worst few are open; the rest take a line each, so that the timeline stays near. */
        const incident *story = page->incidents->pdata[i];
        write_incident(page, story, i < MOST_OPEN && story->worst == first->worst);
    }
    if (i < page->incidents->len) {
        html_put(page, "<p class=note>The JSON report has the other %u incidents.</p>",
                 page->incidents->len - i);
    }
    html_put(page, "</section>\n");
}
