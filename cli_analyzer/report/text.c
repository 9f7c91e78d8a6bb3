/* The text report. */
#include "report/report.h"
#include "report/words.h"

static void write_text(FILE *out, const report *subject)
{
    if (subject->engine == NULL) {
        return;
    }
    const dec_summary *summary = dec_engine_summary(subject->engine);
    g_autoptr(GString) text = g_string_new(NULL);
    words_tally(text, summary->findings);
    for (size_t i = 0; dec_engine_finding(subject->engine, i) != NULL; i++) {
        g_string_append_c(text, '\n');
        words_finding_line(text, dec_engine_finding(subject->engine, i), summary->timed);
    }
    for (size_t i = 0; dec_engine_event(subject->engine, i) != NULL; i++) {
        g_string_append_c(text, '\n');
        words_event_line(text, dec_engine_event(subject->engine, i), summary->timed);
    }
    fprintf(out, "%s\n", text->str);
}

const report_format report_text = {
    .name = "text", .extension = ".txt", .write = write_text, .can_be_joined = true};
