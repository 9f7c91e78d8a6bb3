/* The sections of the text report. */
#ifndef CLI_REPORT_TEXT_H
#define CLI_REPORT_TEXT_H

#include "report/device_list.h"
#include "report/page.h"
#include "report/report.h"

/* Where the text beside a verdict or a severity begins. */
enum { TEXT_MARGIN = 9 };
/* What is told once for many devices names the last of them, when it came this much later. */
#define TEXT_NOTABLE_LAG_NS (100 * DEC_NS_PER_MS)

void text_incidents(page *sheet, const report *subject, const dec_incidents *incidents);
void text_devices(page *sheet, const report *subject);
void text_topology(page *sheet, const report *subject);
void text_timelines(page *sheet, const report *subject);
void text_timings(page *sheet, const report *subject);

/* Ends a list that was cut short: "... and 12 more devices; -v lists them". */
void text_left_out(page *sheet, size_t indent, uint64_t count, const char *noun);

#endif
