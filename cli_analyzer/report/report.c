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

dec_incidents *report_incidents(const report *subject)
{
    return dec_incidents_new(subject->engine, subject->verbose ? DEC_GROUP_NONE : DEC_GROUP_ALIKE);
}
