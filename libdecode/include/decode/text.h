/* Results in words, for people. The analyzer and the Wireshark plugin use these and no others, so
 * a program that calls them says the same. Each function appends to `out`, whatever the locale.
 * The words may change from release to release. */
#ifndef DECODE_TEXT_H
#define DECODE_TEXT_H

#include <decode/coverage.h>
#include <decode/device.h>
#include <decode/duration.h>
#include <decode/incident.h>
#include <decode/topology.h>
#include <decode/verdict.h>

G_BEGIN_DECLS

/* Numbers and times */

/* Any bytes, such as a path, as dec_printable() gives them. */
DEC_API void dec_text_printable(GString *out, const char *bytes);
/* "2,400" */
DEC_API void dec_text_number(GString *out, uint64_t number);
/* "1 error", "2,400 frames", "2 axes" */
DEC_API void dec_text_count(GString *out, uint64_t count, const char *noun);
/* A time since the first frame: "2.418 s" */
DEC_API void dec_text_time(GString *out, int64_t time_ns);
/* "2.418 s  frame 2391", or the frame alone unless `timed`. */
DEC_API void dec_text_moment(GString *out, const dec_moment *at, bool timed);
/* The same within a sentence: "2.418 s (frame 2391)". */
DEC_API void dec_text_when(GString *out, const dec_moment *at, bool timed);
/* "0F 00 AB" */
DEC_API void dec_text_bytes(GString *out, const uint8_t *data, size_t size);
/* "0x6040", "0x7000:01" */
DEC_API void dec_text_object(GString *out, uint16_t index, uint8_t subindex);
/* Whether a fact names a frame to look at. */
DEC_API bool dec_fact_is_frame(const dec_fact *fact);
/* A fact's value: "0x001B", "2.5", "yes", "unknown". */
DEC_API void dec_text_fact(GString *out, const dec_fact *fact);
/* "gap_ms=81.2", "confirmed=true": a fact as Wireshark's filters see it. */
DEC_API void dec_text_key_value(GString *out, const dec_fact *fact);

/* Devices */

/* "ecat0:0x1002 (ACS880)", and " axis 1" where the device has several. `axis` is DEC_UNKNOWN for
 * the device as a whole. */
DEC_API void dec_text_device(GString *out, const dec_device *device, int axis);
/* The id that a device at that address would have, "can0:5", for a message to one that has not been
 * heard. The network's id for a broadcast, and for DEC_UNKNOWN. */
DEC_API void dec_text_address(GString *out, const dec_network *network, int32_t address);
/* For a narrow column: "0x1002" or "node 3" on the first network of a bus, else the id. */
DEC_API void dec_text_device_briefly(GString *out, const dec_device *device, int axis);

/* Links */

/* "a line", "a ring, with cable redundancy" */
DEC_API void dec_text_shape(GString *out, const dec_topology *topology);
/* "0x1002 port 1", "master port 0" */
DEC_API void dec_text_link_end(GString *out, const dec_link_end *end);
/* "12 invalid frames, 1 lost link at 0x1003 port 0", for both ends; nothing when none rose. */
DEC_API void dec_text_link_counts(GString *out, const dec_link *link);
/* "broken", "errors" or "IN and OUT swapped"; NULL for a sound link. */
DEC_API const char *dec_text_link_trouble(const dec_link *link);

/* Events */

/* "0x001B (sync manager watchdog)" */
DEC_API void dec_text_code(GString *out, const dec_event *event);
/* Where an event leads: "SAFEOP with error 0x001B (sync manager watchdog)". */
DEC_API void dec_text_state(GString *out, const dec_event *event);
/* "OP -> SAFEOP with error 0x001B (sync manager watchdog)", "command Shutdown (0x0006)" */
DEC_API void dec_text_change(GString *out, const dec_event *event);
/* "event    2.420 s  frame 2393  ecat0:0x1002 (ACS880)  OP -> SAFEOP", without a newline. */
DEC_API void dec_text_event_line(GString *out, const dec_event *event, bool timed);

/* Findings */

/* Whom a finding is about: its device, else its network, else "capture". */
DEC_API void dec_text_subject(GString *out, const dec_finding *finding);
/* For a narrow column: "0x1002 [ecat.watchdog_expired]" */
DEC_API void dec_text_finding_briefly(GString *out, const dec_finding *finding);
/* "2 errors, 1 warning", or "no errors or warnings", from the summary's counts by severity. */
DEC_API void dec_text_tally(GString *out, const uint64_t *findings);
/* A finding's hint, opening with "Check" once: "Check the cable." or "Check: Raise 0x6072.".
 * Returns the length of that opening word, for a caller that sets it in bold. */
DEC_API size_t dec_text_hint(GString *out, const char *hint);
/* "error    2.418 s  frame 2391  ecat0:0x1002 (ACS880)  ecat.watchdog_expired  No outputs ...",
 * without a newline. */
DEC_API void dec_text_finding_line(GString *out, const dec_finding *finding, bool timed);
/* "Recovered at 3.120 s (frame 3011).", "Not recovered when the capture ends.", or nothing when no
 * state was lost. Returns the length of the opening words, which say how it ended. */
DEC_API size_t dec_text_recovery(GString *out, const dec_incident *incident, bool timed);

/* The first lines of a report */

/* "PASS", "FAIL", or "PART" for an unreadable verdict. Errors are FAIL even under
 * DEC_FAIL_ON_NEVER, which decides only the exit status. */
DEC_API const char *dec_text_verdict_label(const dec_engine *engine, dec_fail_on fail_on,
                                           bool read_whole);
/* "5 errors in 1 incident" */
DEC_API void dec_text_headline(GString *out, const dec_engine *engine,
                               const dec_incidents *incidents);
/* "2 axes checked (inferred); 12 of 40 bytes of process data not decoded", or "no drive was
 * checked; ...". */
DEC_API void dec_text_coverage(GString *out, const dec_coverage *coverage);
/* "EtherCAT or CAN": the kinds of frame that the library reads. */
DEC_API void dec_text_frame_kinds(GString *out);
/* "3 CANopen nodes on can0", "at least 2 EtherCAT slaves on ecat0, none identified" */
DEC_API void dec_text_network(GString *out, const dec_engine *engine, const dec_network *network);

G_END_DECLS

#endif
