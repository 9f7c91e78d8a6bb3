#include "report/report.h"

static const report_format *const formats[] = {&report_text, &report_json, &report_junit,
                                               &report_html};

const report_format *report_format_at(size_t index)
{
    return index < G_N_ELEMENTS(formats) ? formats[index] : NULL;
}

dec_verdict report_verdict(const report *subject)
{
    return dec_verdict_of(subject->engine, subject->fail_on, subject->trouble == NULL);
}

const char *report_label(const report *subject)
{
    return dec_text_verdict_label(subject->engine, subject->fail_on, subject->trouble == NULL);
}

void report_append_fail_on(GString *out, const report *subject)
{
    if (subject->fail_on == DEC_FAIL_ON_ERROR) {
        return;
    }
    bool has_errors = dec_engine_summary(subject->engine)->findings[DEC_SEVERITY_ERROR] > 0;
    bool is_forgiven = has_errors && report_verdict(subject) == DEC_VERDICT_PASS;
    g_string_append_printf(out, " (%s--fail-on %s)", is_forgiven ? "exit status 0 by " : "",
                           dec_fail_on_name(subject->fail_on));
}

void report_append_coverage(GString *out, const dec_engine *engine)
{
    gsize start = out->len;
    dec_text_coverage(out, dec_engine_coverage(engine));
    out->str[start] = g_ascii_toupper(out->str[start]);
}

bool report_has_gaps(const dec_engine *engine)
{
    const dec_coverage *coverage = dec_engine_coverage(engine);
    return coverage->axes == 0 || coverage->not_checked_count > 0;
}

bool report_covers_note(const dec_engine *engine, const char *note)
{
    const dec_coverage *coverage = dec_engine_coverage(engine);
    for (size_t i = 0; i < coverage->not_checked_count; i++) {
        if (g_str_equal(coverage->not_checked[i], note)) {
            return true;
        }
    }
    return false;
}

dec_incidents *report_incidents(const report *subject)
{
    return dec_incidents_new(subject->engine, subject->verbose ? DEC_GROUP_NONE : DEC_GROUP_ALIKE);
}

void report_append_origin(GString *out, const dec_engine *engine, uint64_t frame)
{
    const char *file = dec_engine_file(engine, dec_frame_file(frame));
    if (file != NULL) {
        g_string_append_printf(out, "frame %s of %s", dec_frame_name(dec_frame_in_file(frame)).text,
                               file);
    }
}
