/* Events, findings and numbers in the words that all text outputs share. Each function appends. */
#ifndef CLI_REPORT_WORDS_H
#define CLI_REPORT_WORDS_H

#include <decode/decode.h>

/* Any bytes, such as a path, as text without control characters. */
void words_printable(GString *out, const char *bytes);
/* "2,400" */
void words_number(GString *out, uint64_t number);
/* "1 error", "2,400 frames" */
void words_count(GString *out, uint64_t count, const char *noun);
/* "250 us", "1.002 ms", "87.7 s" */
void words_duration(GString *out, int64_t duration_ns);
/* "2.418 s" */
void words_time(GString *out, int64_t time_ns);
/* "2.418 s  frame 2391", or the frame alone unless `timed`. */
void words_moment(GString *out, const dec_moment *at, bool timed);
/* The same within a sentence: "2.418 s (frame 2391)". */
void words_when(GString *out, const dec_moment *at, bool timed);
/* "0x6040", "0x7000:01" */
void words_object(GString *out, uint16_t index, uint8_t subindex);
/* A fact's value: "0x001B", "2.5", "yes", "unknown". */
void words_fact(GString *out, const dec_fact *fact);
/* "ecat0:0x1002 (ACS880)", and " axis 1" where the device has several. */
void words_device(GString *out, const dec_device *device, int axis);
/* Whom a finding is about: its device, else its network, else "capture". */
void words_subject(GString *out, const dec_finding *finding);
/* "2 errors, 1 warning", or "no errors or warnings", from counts by severity. */
void words_tally(GString *out, const uint64_t *findings);

/* "0x001B (sync manager watchdog)" */
void words_code(GString *out, const dec_event *event);
/* Where an event leads: "SAFEOP with error 0x001B (sync manager watchdog)". */
void words_state(GString *out, const dec_event *event);
/* "OP -> SAFEOP with error 0x001B (sync manager watchdog)", "command Shutdown" */
void words_change(GString *out, const dec_event *event);

/* Whole lines, without their newline. */
/* "event    2.420 s  frame 2393  ecat0:0x1002 (ACS880)  OP -> SAFEOP" */
void words_event_line(GString *out, const dec_event *event, bool timed);
/* "error    2.418 s  frame 2391  ecat0:0x1002 (ACS880)  ecat.watchdog_expired  No outputs ..." */
void words_finding_line(GString *out, const dec_finding *finding, bool timed);

#endif
