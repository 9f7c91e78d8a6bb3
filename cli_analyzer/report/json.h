/* The parts of the JSON report. Each writes members into an object that the caller has begun, and
 * may add to. Times are null unless `timed`. */
#ifndef CLI_REPORT_JSON_H
#define CLI_REPORT_JSON_H

#include "report/json_writer.h"
#include "report/report.h"

/* "frame" and "time_s" */
void json_moment_members(json_writer *json, const dec_moment *at, bool timed);
void json_event_members(json_writer *json, const dec_event *event, bool timed);
void json_finding_members(json_writer *json, const dec_finding *finding, bool timed);
/* A whole member; NULL is null. */
void json_topology(json_writer *json, const char *key, const dec_topology *topology);
/* The whole report. */
void json_report_members(json_writer *json, const report *subject);

#endif
