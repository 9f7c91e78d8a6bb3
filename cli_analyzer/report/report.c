#include "report/report.h"

#include "options.h"

static const report_format *const formats[] = {&report_text, &report_json, &report_junit,
                                               &report_html};

const report_format *report_format_at(size_t index)
{
    return index < G_N_ELEMENTS(formats) ? formats[index] : NULL;
}

verdict report_verdict(const report *subject)
{
    if (subject->engine == NULL || subject->trouble != NULL) {
        return VERDICT_UNREADABLE;
    }
    int status = options_verdict(&(options){.fail_on = subject->fail_on}, subject->engine);
    return status == EXIT_CLEAN ? VERDICT_PASS : VERDICT_FAIL;
}

const char *verdict_name(verdict value)
{
    static const char *const names[] = {"pass", "fail", "unreadable"};
    return names[value];
}
