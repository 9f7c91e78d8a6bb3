#include "report/report.h"

static const report_format *const formats[] = {&report_text, &report_json, &report_junit};

const report_format *report_format_at(size_t index)
{
    return index < G_N_ELEMENTS(formats) ? formats[index] : NULL;
}

verdict report_verdict(const report *subject)
{
    if (subject->engine == NULL || subject->trouble != NULL) {
        return VERDICT_UNREADABLE;
    }
    const dec_summary *summary = dec_engine_summary(subject->engine);
    for (int severity = subject->fail_on; severity <= DEC_SEVERITY_ERROR; severity++) {
        if (summary->findings[severity] > 0) {
            return VERDICT_FAIL;
        }
    }
    return VERDICT_PASS;
}

const char *verdict_name(verdict value)
{
    static const char *const names[] = {"pass", "fail", "unreadable"};
    return names[value];
}
