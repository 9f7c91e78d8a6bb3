/* The rule catalogue: the one source for the reports, `explain`, Wireshark and docs/rules.md. */
#include "diagnosis/rules.h"

#include <decode/finding.h>
#include <string.h>

#define INFO DEC_SEVERITY_INFO
#define WARNING DEC_SEVERITY_WARNING
#define ERROR DEC_SEVERITY_ERROR
#define GAP_EVIDENCE "gap_ms limit_ms limit_source confirmed last_frame next_frame"
#define GAP_SEVERITY                                                                               \
    " An error when the limit is known or the device confirms the trip; a warning when the limit " \
    "is assumed."

static const dec_rule rules[DEC_RULE_COUNT] = {
    [DEC_RULE_WATCHDOG_EXPIRED] =
        {"ecat.watchdog_expired", WARNING, ERROR, "Process data watchdog expired",
         "A slave in OP gets no outputs for longer than its watchdog allows, or reports AL code "
         "0x001B." GAP_SEVERITY,
         "Keep cyclic frames running in OP, whatever else the master does.", GAP_EVIDENCE},
    [DEC_RULE_WATCHDOG_NEAR_MISS] =
        {"ecat.watchdog_near_miss", WARNING, WARNING, "Process data watchdog nearly expired",
         "A gap in a slave's outputs is over half of its watchdog time, and well over the usual "
         "cycle.",
         "Find what held up the master's cyclic task; a little more would trip the slave.",
         "gap_ms limit_ms limit_source"},
    [DEC_RULE_STATE_REFUSED] =
        {"ecat.state_refused", ERROR, ERROR, "State change refused",
         "A slave answers a state request with its error flag.",
         "Compare what the master configured before the request with the slave's ESI file.",
         "al_code"},
    [DEC_RULE_STATE_DROPPED] =
        {"ecat.state_dropped", ERROR, ERROR, "State dropped",
         "A slave leaves its state without being asked to.",
         "Read the AL status code (register 0x0134) and the slave's own error log.", "al_code"},
    [DEC_RULE_STATE_STUCK] = {"ecat.state_stuck", WARNING, WARNING, "State change stuck",
                              "The master polls a requested state for seconds, and the slave "
                              "neither reaches nor refuses it.",
                              "Most slaves enter OP only once outputs flow and, with distributed "
                              "clocks, once SYNC0 runs.",
                              ""},
    [DEC_RULE_WKC_MISMATCH] =
        {"ecat.wkc_mismatch", ERROR, ERROR, "Working counter deviates",
         "The working counter of a cyclic datagram deviates in OP.",
         "Find the slave that left OP or the bus: read each slave's AL status and link status.",
         "expected actual"},
    [DEC_RULE_SLAVE_LOST] =
        {"ecat.slave_lost", ERROR, ERROR, "Slave lost", "A known slave stops answering.",
         "Check the slave's power, and the cable from the last slave that still answers.", ""},
    [DEC_RULE_FRAME_LOST] =
        {"ecat.frame_lost", WARNING, WARNING, "Frame lost", "A frame goes out and does not return.",
         "Read the slaves' error counters to find the link. A mirror port can lose frames too.",
         ""},
    [DEC_RULE_CYCLE_JITTER] =
        {"ecat.cycle_jitter", WARNING, WARNING, "Cycle time outlier",
         "A cycle is far longer than the usual one.",
         "Check the master's real-time priority and load. A mirror port adds jitter of its own.",
         ""},
    [DEC_RULE_LINK_ERRORS] = {"ecat.link_errors", WARNING, WARNING, "Link errors",
                              "A slave's error counters (registers 0x0300 to 0x0313) rise.",
                              "Check the cable, connectors and shielding at that port.", ""},
    [DEC_RULE_LAYOUT_MISMATCH] =
        {"ecat.layout_mismatch", ERROR, ERROR, "Process data layout is inconsistent",
         "A sync manager's length, direction or enable contradicts the PDO mapping or the FMMU.",
         "Make the master work out the sync managers from the mapping that the slave really has.",
         ""},
    [DEC_RULE_CLOCK_SETUP] =
        {"ecat.clock_setup", WARNING, WARNING, "Distributed clock set up wrongly",
         "SYNC0 is needed and never enabled, starts in the past, or has a period unlike that of "
         "the frames.",
         "Start SYNC0 in the future, before SAFEOP, with the period of the cyclic frames.", ""},
    [DEC_RULE_CLOCK_DRIFT] =
        {"ecat.clock_drift", WARNING, WARNING, "Frames drift across SYNC0",
         "The cyclic frames drift against SYNC0, so that a cycle gets two frames or none.",
         "Lock the master's cycle to the reference clock, or the reference clock to the master.",
         ""},
    [DEC_RULE_MAILBOX_ERROR] =
        {"ecat.mailbox_error", WARNING, WARNING, "Mailbox error",
         "A slave answers a mailbox message with an error reply.",
         "Check that the slave supports the protocol, and the mailbox sizes against its SII.", ""},
    [DEC_RULE_HEARTBEAT_LOST] =
        {"can.heartbeat_lost", WARNING, ERROR, "Heartbeat lost",
         "A node is silent past a consumer's time in 0x1016, or else well past its own period. The "
         "finding is on the silent node." GAP_SEVERITY,
         "Check the silent node's power and wiring, and whether its program stalled.",
         GAP_EVIDENCE},
    [DEC_RULE_GUARDING_LOST] =
        {"can.guarding_lost", WARNING, ERROR, "Node guarding lost",
         "There is no guard request, or no reply, for the life time (0x100C x 0x100D). The finding "
         "is on the guarded node." GAP_SEVERITY " A repeated toggle bit is a warning.",
         "Keep guarding while the node runs, or set its guard time to 0 before the master stops.",
         GAP_EVIDENCE},
    [DEC_RULE_RPDO_TIMEOUT] = {"can.rpdo_timeout", WARNING, ERROR, "RPDO missed its deadline",
                               "An RPDO does not come within its event timer." GAP_SEVERITY,
                               "Send the RPDO cyclically, also when its data has not changed.",
                               GAP_EVIDENCE},
    [DEC_RULE_SYNC_LOST] =
        {"can.sync_lost", WARNING, ERROR, "SYNC lost",
         "SYNC stops while nodes use synchronous PDOs." GAP_SEVERITY,
         "Check the SYNC producer: without SYNC, synchronous PDOs are neither sent nor applied.",
         GAP_EVIDENCE},
    [DEC_RULE_UNEXPECTED_BOOT] =
        {"can.unexpected_boot", ERROR, ERROR, "Unexpected reboot",
         "A node that was running boots with no reset command.",
         "Check the node's logic supply. After a reboot it has only its stored configuration.", ""},
    [DEC_RULE_PDO_NOT_OPERATIONAL] =
        {"can.pdo_not_operational", ERROR, ERROR, "PDOs to a node that is not operational",
         "RPDOs keep going to a node that is not operational, and so ignores them.",
         "Send the node the NMT start command.", ""},
    [DEC_RULE_PDO_LENGTH] = {"can.pdo_length", WARNING, ERROR,
                             "PDO length does not fit its mapping",
                             "A PDO is shorter (an error) or longer (a warning) than its mapping.",
                             "Compare the mapping in the sender with the one in the receiver.", ""},
    [DEC_RULE_BUS_ERROR] =
        {"can.bus_error", WARNING, ERROR, "CAN bus error",
         "The log holds error frames. Bus-off is an error.",
         "Check the termination, the wiring, and that all nodes use one bit rate.", ""},
    [DEC_RULE_SDO_ABORT] =
        {"sdo.abort", INFO, ERROR, "SDO aborted",
         "An SDO transfer is aborted. An error on a write that sets up PDOs, a warning on other "
         "writes, and information on reads, since masters probe.",
         "Check the object, its size and its access in the device's manual.",
         "abort_code index subindex request_frame"},
    [DEC_RULE_SDO_UNANSWERED] =
        {"sdo.unanswered", INFO, WARNING, "SDO unanswered",
         "An SDO request gets no reply. Only information when the master is scanning for nodes.",
         "Check that the device is present, and in a state that allows SDO.", "index subindex"},
    [DEC_RULE_SDO_OVERWRITTEN] =
        {"sdo.overwritten_by_pdo", WARNING, WARNING, "SDO write overwritten by a PDO",
         "An SDO writes a value to an object that a running PDO writes with another, or the object "
         "is acknowledged and reads back as before.",
         "Set the value in the process data, or take the object out of the mapping.",
         "index subindex written pdo_value"},
    [DEC_RULE_EMERGENCY] = {"device.emergency", ERROR, ERROR, "Emergency message",
                            "A device sends an EMCY with a non-zero error code.",
                            "Look up the code and the vendor bytes in the device's manual.",
                            "error_code error_register vendor_data"},
    [DEC_RULE_DRIVE_FAULT] = {"drive.fault", WARNING, ERROR, "Drive fault",
                              "An axis enters its fault state. A warning when it was in fault when "
                              "first seen, and was reset.",
                              "Read the drive's error code (0x603F) or its fault log.",
                              "error_code status_word from_state"},
    [DEC_RULE_ENABLE_FAILED] =
        {"drive.enable_failed", ERROR, ERROR, "Drive does not enable",
         "Enable is commanded for 1 s, at a stretch or in quick retries, and not reached. The "
         "finding says which step is missing.",
         "Check the main power, safe torque off and the drive's hardware enable.",
         "state control_word status_word"},
    [DEC_RULE_RESET_WITHOUT_EDGE] =
        {"drive.reset_without_edge", WARNING, WARNING, "Fault reset without an edge",
         "The fault reset bit is held high for 1 s in fault, with no rising edge since the fault "
         "began.",
         "Clear the reset bit, then set it again: only its rising edge resets a fault.",
         "control_word"},
    [DEC_RULE_RESET_FAILED] =
        {"drive.reset_failed", WARNING, WARNING, "Fault reset failed",
         "The drive still reports its fault 1 s after a rising edge of the reset bit.",
         "Remove the cause of the fault first; it may still be present.",
         "control_word status_word"},
    [DEC_RULE_NOT_MOVING] = {"drive.not_moving", WARNING, WARNING,
                             "Drive is enabled and does not move",
                             "An enabled axis has a demand and stands still for 1 s, and its words "
                             "show why: mode 0, halt, no new-setpoint edge or an edge before the "
                             "target, ramp bits low, ABB bit 10 low, or local control.",
                             "Compare the control word with what the mode of operation needs.",
                             "reason reference actual control_word"},
    [DEC_RULE_MODE_NOT_ACCEPTED] =
        {"drive.mode_not_accepted", WARNING, WARNING, "Mode of operation not accepted",
         "The mode display (0x6061) does not follow the mode of operation (0x6060) within 1 s.",
         "Check the supported modes (0x6502). Some drives change mode only while disabled.",
         "requested displayed"},
    [DEC_RULE_SETPOINT_JUMP] = {"drive.setpoint_jump", WARNING, WARNING,
                                "Setpoint far from the actual position at enable",
                                "In cyclic synchronous position mode, the target is far from the "
                                "actual position when the axis is enabled.",
                                "Copy the actual position into the target position in every cycle "
                                "until the axis is enabled.",
                                "target actual"},
    [DEC_RULE_FOLLOWING_ERROR] = {"drive.following_error", WARNING, WARNING, "Following error",
                                  "The status word reports a following error.",
                                  "Check for a jump in the target, a blocked axis, the torque "
                                  "limit and the following error window (0x6065).",
                                  "status_word"},
    [DEC_RULE_QUICK_STOP] = {"drive.quick_stop", WARNING, WARNING, "Quick stop",
                             "A running axis makes a quick stop, or an OFF2 or OFF3 stop.",
                             "If the master did not mean to stop, check the emergency stop chain "
                             "and the limit switches.",
                             "commanded status_word"},
    [DEC_RULE_DRIVE_WARNING] =
        {"drive.warning", WARNING, WARNING, "Drive warning",
         "The warning bit of the status word is set.",
         "Read the drive's warning code; a warning often comes before a fault.", "status_word"},
    [DEC_RULE_COMM_TIMEOUT] =
        {"drive.comm_timeout", WARNING, ERROR, "Drive's own communication time-out",
         "A drive's own supervision trips: the offline time-out of the FECA-01 (0x2300), ABB "
         "status bit 15, the process data time-out of the iC7, or an Active Front End watchdog bit "
         "that is not toggled or not mirrored." GAP_SEVERITY,
         "Keep process data flowing, or give the drive a longer time-out.", GAP_EVIDENCE},
    [DEC_RULE_TRUNCATED] = {"capture.truncated", WARNING, WARNING, "Capture cut off",
                            "The input ends inside a frame. Everything before the cut is analysed.",
                            "Stop the capture program before you copy its file.", ""},
    [DEC_RULE_MALFORMED] =
        {"capture.malformed", WARNING, WARNING, "Unreadable frames or lines",
         "Frames, records or lines cannot be read, or the capture goes past a limit. The first is "
         "named, and all are counted.",
         "Look at the place named, and capture whole frames, with no snapshot length.", ""},
    [DEC_RULE_DROPPED] = {"capture.dropped", WARNING, WARNING, "Frames missing from the capture",
                          "The capture program or the kernel dropped frames. A gap that a drop "
                          "could explain is not blamed on the bus.",
                          "Give the capture a larger buffer or a less busy machine.", "dropped"},
    [DEC_RULE_TIME_JUMP] =
        {"capture.time_jump", WARNING, WARNING, "Time jumps",
         "Timestamps go back by more than 5 ms, or forward by more than a day.",
         "Find out whether the capturing machine's clock was set, or captures were joined.",
         "jump_ms"},
    [DEC_RULE_ONE_DIRECTION] =
        {"capture.one_direction", INFO, INFO, "Only one direction was captured",
         "The capture has only outgoing or only returned EtherCAT frames, or SDO replies on CAN "
         "and no requests.",
         "Capture both directions: both ports of the TAP, or both directions of the mirror port.",
         ""},
    [DEC_RULE_UNMAPPED] =
        {"capture.unmapped", INFO, INFO, "Process data not decoded",
         "Process data flows whose layout is not in the capture.",
         "Capture the start-up too, or give the layout with --learn, --describe or --config.", ""},
    [DEC_RULE_NO_TIMESTAMPS] = {"capture.no_timestamps", INFO, INFO, "No timestamps",
                                "The log has no timestamps, so the timing rules cannot run.",
                                "Log with timestamps, for example with candump -L.", ""},
};

const dec_rule *dec_rule_at(size_t index)
{
    return index < DEC_RULE_COUNT ? &rules[index] : NULL;
}

const dec_rule *dec_rule_find(const char *id)
{
    for (size_t i = 0; i < DEC_RULE_COUNT; i++) {
        if (strcmp(rules[i].id, id) == 0) {
            return &rules[i];
        }
    }
    return NULL;
}
