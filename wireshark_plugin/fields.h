/* The protocol's display filter fields, subtrees and expert items. */
#ifndef PLUGIN_FIELDS_H
#define PLUGIN_FIELDS_H

#include "compat.h"

#include <decode/finding.h>
#include <epan/expert.h>

/* X(identifier, filter name after "drivetrace.", title, type, display, description)
 * Of two fields with one name, filters take the type of the later. */
#define FIELDS(X)                                                                                  \
    X(SUMMARY, "summary", "Summary", FT_STRING, BASE_NONE, "What changed, as in the Info column")  \
    X(VERDICT, "verdict", "Verdict", FT_STRING, BASE_NONE, "PASS or FAIL, for the whole capture")  \
    X(COVERAGE, "coverage", "Coverage", FT_STRING, BASE_NONE, "What was checked")                  \
    X(COVERAGE_AXES, "coverage.axes", "Axes checked", FT_UINT32, BASE_DEC, NULL)                   \
    X(COVERAGE_GAP, "coverage.not_checked", "Not checked", FT_STRING, BASE_NONE, NULL)             \
    X(DEVICE, "device", "Device", FT_STRING, BASE_NONE, "The id, such as ecat0:0x1001 or can0:3")  \
    X(DEVICE_NAME, "device.name", "Name", FT_STRING, BASE_NONE, NULL)                              \
    X(DEVICE_ADDRESS, "device.address", "Address", FT_UINT16, BASE_DEC_HEX,                        \
      "Station address or node id")                                                                \
    X(DEVICE_STATE, "device.state", "Bus state", FT_STRING, BASE_NONE, "EtherCAT or NMT state")    \
    X(AXIS, "axis", "Axis", FT_UINT8, BASE_DEC, NULL)                                              \
    X(MESSAGE, "message", "Message", FT_STRING, BASE_NONE, NULL)                                   \
    X(MESSAGE_KIND, "message.kind", "Kind", FT_STRING, BASE_NONE,                                  \
      "process_data, sdo, emergency, nmt, ...")                                                    \
    X(MESSAGE_DETAIL, "message.detail", "Detail", FT_STRING, BASE_NONE, "key=value")               \
    X(UNDECODED, "undecoded", "Not decoded", FT_BYTES, SEP_SPACE,                                  \
      "Process data whose mapping is not known")                                                   \
    X(OBJECT, "object", "Object", FT_STRING, BASE_NONE,                                            \
      "Device and object, such as ecat0:0x1001/0x606C:00")                                         \
    X(OBJECT_INDEX, "object.index", "Index", FT_UINT16, BASE_HEX, NULL)                            \
    X(OBJECT_SUBINDEX, "object.subindex", "Subindex", FT_UINT8, BASE_DEC_HEX, NULL)                \
    X(OBJECT_NAME, "object.name", "Name", FT_STRING, BASE_NONE, NULL)                              \
    X(OBJECT_VALUE, "object.value", "Value", FT_DOUBLE, BASE_NONE, "Scaled to its unit")           \
    X(OBJECT_UNIT, "object.unit", "Unit", FT_STRING, BASE_NONE, NULL)                              \
    X(OBJECT_RAW, "object.raw", "Raw value", FT_UINT64, BASE_HEX, NULL)                            \
    X(OBJECT_TEXT, "object.text", "Value", FT_STRING, BASE_NONE, "A value that is not a number")   \
    X(OBJECT_SOURCE, "object.source", "Mapping from", FT_STRING, BASE_NONE,                        \
      "wire, config, file, inferred or default")                                                   \
    X(CONTROL_WORD, "controlword", "Control word", FT_UINT16, BASE_HEX, NULL)                      \
    X(STATUS_WORD, "statusword", "Status word", FT_UINT16, BASE_HEX, NULL)                         \
    X(WIDE_CONTROL_WORD, "controlword", "Control word", FT_UINT32, BASE_HEX, NULL)                 \
    X(WIDE_STATUS_WORD, "statusword", "Status word", FT_UINT32, BASE_HEX, NULL)                    \
    X(DRIVE_COMMAND, "drive.command", "Command", FT_STRING, BASE_NONE, NULL)                       \
    X(DRIVE_STATE, "drive.state", "State", FT_STRING, BASE_NONE, NULL)                             \
    X(DRIVE_MODE, "drive.mode", "Mode", FT_STRING, BASE_NONE, "The mode of operation in force")    \
    X(DRIVE_PROFILE, "drive.profile", "Profile", FT_STRING, BASE_NONE, NULL)                       \
    X(DRIVE_SOURCE, "drive.source", "Profile from", FT_STRING, BASE_NONE,                          \
      "wire, config, file, inferred or default")                                                   \
    X(DRIVE_REASON, "drive.reason", "Reason", FT_STRING, BASE_NONE, "Why it has this profile")     \
    X(SDO_STEP, "sdo.step", "Step", FT_STRING, BASE_NONE, "request, segment, done or abort")       \
    X(SDO_ACCESS, "sdo.access", "Access", FT_STRING, BASE_NONE, "read or write")                   \
    X(SDO_ABORT_CODE, "sdo.abort_code", "Abort code", FT_UINT32, BASE_HEX, NULL)                   \
    X(SDO_ABORT_TEXT, "sdo.abort_text", "Abort reason", FT_STRING, BASE_NONE, NULL)                \
    X(SDO_REQUEST, "sdo.request_in", "Request in", FT_FRAMENUM, BASE_NONE, NULL)                   \
    X(SDO_REPLY, "sdo.reply_in", "Reply in", FT_FRAMENUM, BASE_NONE,                               \
      "The frame that ends the transfer")                                                          \
    X(EMCY_CODE, "emcy.code", "Error code", FT_UINT16, BASE_HEX, NULL)                             \
    X(EMCY_TEXT, "emcy.text", "Error", FT_STRING, BASE_NONE, NULL)                                 \
    X(EMCY_REGISTER, "emcy.register", "Error register", FT_UINT8, BASE_HEX, NULL)                  \
    X(AL_CODE, "al.code", "AL status code", FT_UINT16, BASE_HEX, NULL)                             \
    X(AL_TEXT, "al.text", "AL status", FT_STRING, BASE_NONE, NULL)                                 \
    X(EVENT, "event", "Event", FT_STRING, BASE_NONE, "A change of state, in words")                \
    X(EVENT_MACHINE, "event.machine", "Machine", FT_STRING, BASE_NONE,                             \
      "esm, nmt, the name of a profile, command, mode, ...")                                       \
    X(EVENT_FROM, "event.from", "From", FT_STRING, BASE_NONE, NULL)                                \
    X(EVENT_TO, "event.to", "To", FT_STRING, BASE_NONE, NULL)                                      \
    X(EVENT_CODE, "event.code", "Code", FT_UINT32, BASE_HEX, "AL status code or error code")       \
    X(EVENT_FRAME, "event.frame", "Happened in", FT_FRAMENUM, BASE_NONE, NULL)                     \
    X(FINDING, "finding", "Finding", FT_STRING, BASE_NONE, "What happened, in words")              \
    X(WITHDRAWN, "withdrawn", "Withdrawn", FT_STRING, BASE_NONE,                                   \
      "In one pass: the rule of a finding that later frames proved wrong")                         \
    X(FINDING_RULE, "finding.rule", "Rule", FT_STRING, BASE_NONE, NULL)                            \
    X(FINDING_SEVERITY, "finding.severity", "Severity", FT_STRING, BASE_NONE,                      \
      "error, warning or info")                                                                    \
    X(FINDING_ID, "finding.id", "Number", FT_UINT32, BASE_DEC, "The same on each repeat")          \
    X(FINDING_COUNT, "finding.count", "Times seen", FT_UINT32, BASE_DEC, NULL)                     \
    X(FINDING_FRAME, "finding.frame", "Happened in", FT_FRAMENUM, BASE_NONE, NULL)                 \
    X(FINDING_FIRST, "finding.first_in", "First seen in", FT_FRAMENUM, BASE_NONE,                  \
      "On a repeat. The words and the evidence describe the first time")                           \
    X(FINDING_CAUSE, "finding.cause", "Caused by", FT_STRING, BASE_NONE, "The cause's rule")       \
    X(FINDING_CAUSE_FRAME, "finding.cause_in", "Cause in", FT_FRAMENUM, BASE_NONE, NULL)           \
    X(FINDING_RECOVERED, "finding.recovered_in", "Recovered in", FT_FRAMENUM, BASE_NONE, NULL)     \
    X(FINDING_INCIDENT, "finding.incident", "Incident", FT_UINT32, BASE_DEC,                       \
      "Its place in the report, from 1")                                                           \
    X(FINDING_FOLLOWED, "finding.followed_in", "Followed in", FT_FRAMENUM, BASE_NONE,              \
      "On the root of an incident: what it led to")                                                \
    X(FINDING_HINT, "finding.hint", "Check", FT_STRING, BASE_NONE, NULL)                           \
    X(FINDING_EVIDENCE, "finding.evidence", "Evidence", FT_STRING, BASE_NONE, "key=value")         \
    X(FINDING_SEE, "finding.evidence_in", "Evidence in", FT_FRAMENUM, BASE_NONE, NULL)

#define FIELD_CONSTANT(identifier, ...) FIELD_##identifier,
typedef enum { FIELDS(FIELD_CONSTANT) FIELD_COUNT } field_name;

/* Wireshark remembers for each of these whether it is open. */
typedef enum {
    SUBTREE_PROTOCOL,
    SUBTREE_VERDICT,
    SUBTREE_FINDING,
    SUBTREE_EVENT,
    SUBTREE_MESSAGE,
    SUBTREE_PROCESS_DATA,
    SUBTREE_DEVICE,
    SUBTREE_OBJECT,
    SUBTREE_CONTROL_WORD,
    SUBTREE_STATUS_WORD,
    SUBTREE_WORD_OBJECT,
    SUBTREE_COUNT
} subtree_name;

/* Registers the protocol with all of the above, and returns its id. Wireshark reads the names until
 * it exits, so they are never freed. */
int fields_register(void);

int field_id(field_name field);
int subtree_id(subtree_name subtree);
expert_field *finding_expert(const dec_finding *finding);
expert_field *setup_expert(void);

/* Registers a field that a dictionary or a preference calls for, unless it is there already. Fields
 * of the same `filter` name that differ in title or mask are one field to a display filter. */
int field_add(const char *filter, const char *title, enum ftenum type, uint32_t mask);

#endif
