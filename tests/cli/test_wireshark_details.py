"""What the plugin shows in the packet details, the Info column and the statistics."""
import re

from harness import CAPTURES, Case, main, report
from tshark import (ENABLE, START_UP, attempt, candump, columns, every, items, needs_plugin, rows,
                    tshark, value)

OVERCURRENT = ["083#1023 03 0000000000", "183#1802 0000"]


def place(field):
    return int(field.get("pos")), int(field.get("size"))


@needs_plugin
class Details(Case):
    def log(self, *frames):
        return self.write("bus.log", candump(*frames))

    def last_frame(self, *frames):
        number = sum(isinstance(frame, str) for frame in frames)
        return items(self.log(*frames), f"frame.number == {number}")[number]

    def test_process_data_has_names_scaled_values_and_its_own_bytes(self):
        frame = self.last_frame(*START_UP, *ENABLE)

        status, torque = every(frame, "object")
        self.assertEqual(torque.get("show"), "can0:3/0x6077:00")
        self.assertEqual([value(torque, f"object.{key}") for key in ("index", "value", "unit")],
                         ["0x6077", "-25", "%"])
        self.assertIn("Torque", value(torque, "object.name"))
        self.assertEqual([status.get("value"), torque.get("value")], ["3702", "06ff"])
        self.assertEqual(place(torque), (place(status)[0] + 2, 2))
        self.assertEqual(value(frame, "device"), "can0:3")
        self.assertEqual(value(frame, "statusword"), "0x0237")
        self.assertEqual(value(frame, "drive.state"), "OPERATION_ENABLED")

    def test_every_ethercat_object_highlights_the_bytes_of_its_value(self):
        frames = items(CAPTURES / "ethercat-watchdog.pcap",
                       'drivetrace.event && drivetrace.message.kind == "process_data"')

        objects = [item for frame in frames.values() for item in every(frame, "object.raw")]
        whole_bytes = [item for item in objects if item.get("size") != "1"]
        self.assertTrue(whole_bytes)
        for item in whole_bytes:
            self.assertEqual(int.from_bytes(bytes.fromhex(item.get("value")), "little"),
                             int(item.get("show"), 16))

    def test_bits_have_the_meaning_of_the_mode_in_force_at_their_frame(self):
        log = self.log(*START_UP, *ENABLE, "203#1F00 01", "203#0F00 06", "203#1F00 06")

        self.assertEqual(
            rows(log, "drivetrace.controlword == 0x001F", "drivetrace.drive.mode",
                 "drivetrace.cia402.controlword.new_setpoint",
                 "drivetrace.cia402.controlword.homing_start", "drivetrace.drive.command"),
            [("pp", "1", "", "ENABLE_OPERATION"), ("hm", "", "1", "ENABLE_OPERATION")])

    def test_an_inferred_profile_applies_from_the_first_word(self):
        found = rows(CAPTURES / "abb-fcan-01.pcap", "drivetrace.statusword",
                     "drivetrace.drive.profile", "drivetrace.abb_drives.statusword.rdy_on",
                     "drivetrace.cia402.statusword.fault")

        self.assertEqual(set(found), {("abb_drives", "0", ""), ("abb_drives", "1", "")})

    def test_an_sdo_request_and_its_reply_point_at_each_other(self):
        log = self.log("703#00", "603#40 1710 00 00000000", "703#7F", "583#4B 1710 00 6400 0000",
                       "603#40 3412 00 00000000", "583#80 3412 00 00000206")

        self.assertEqual(
            rows(log, "drivetrace.sdo.step", "frame.number", "drivetrace.sdo.request_in",
                 "drivetrace.sdo.reply_in", "drivetrace.object.value", "drivetrace.sdo.abort_code"),
            [("2", "", "4", "", ""), ("4", "2", "", "100", ""),
             ("5", "", "6", "", ""), ("6", "5", "", "", "0x06020000")])

    def test_an_abort_is_given_in_words(self):
        frame = self.last_frame("703#00", "603#40 3412 00 00000000", "583#80 3412 00 00000206")

        self.assertIn("does not exist", value(frame, "sdo.abort_text"))

    def test_a_segmented_string_is_whole_and_stays_text(self):
        frame = self.last_frame("703#00", "603#40 0810 00 00000000", "583#41 0810 00 09000000",
                                "603#6000000000000000", "583#00" + b"%n\x1b[2J<".hex(),
                                "603#7000000000000000", "583#1B" + b"ok\0\0\0\0\0".hex())

        self.assertIn(r"%n\x1b[2j<ok", value(frame, "object.text").lower())

    def test_the_fields_that_filters_rely_on_keep_their_names(self):
        known = {line.split("\t")[2] for line in attempt("-G", "fields").stdout.splitlines()}

        for name in ("device object.index object.subindex object.value controlword statusword "
                     "drive.state event.machine event.from event.to emcy.code finding.rule "
                     "cia402.controlword.fault_reset cia402.statusword.ext_run_enable "
                     "abb_drives.statusword.tripped ic_speed.controlword.start").split():
            self.assertIn(f"drivetrace.{name}", known)

    def test_an_emergency_is_given_in_words(self):
        frame = self.last_frame(*START_UP, *ENABLE, OVERCURRENT[0])

        self.assertEqual(value(frame, "emcy.code"), "0x2310")
        self.assertIn("overcurrent", value(frame, "emcy.text"))

    def test_an_al_status_code_is_given_in_words(self):
        found = rows(CAPTURES / "ethercat-watchdog.pcap", "drivetrace.al.code == 0x001B",
                     "drivetrace.al.text")

        self.assertIn("watchdog", found[0][0])

    def test_the_info_column_says_what_changed_before_what_wireshark_says(self):
        log = self.log(*START_UP, *ENABLE, *OVERCURRENT, OVERCURRENT[1])

        in_fault = 'drivetrace.drive.state == "FAULT"'
        changed, unchanged = columns(log, in_fault, "-o", 'gui.column.format:"Info","%i"')
        (summary,), nothing = rows(log, in_fault, "drivetrace.summary")

        self.assertRegex(summary, r"^node 3 Operation enabled -> Fault with .*overcurrent")
        self.assertEqual((changed, nothing), (f"{summary} | {unchanged}", ("",)))

    def test_a_request_names_a_node_that_never_answers(self):
        log = self.log("703#00", "605#40 0010 00 00000000")

        self.assertRegex(rows(log, "frame.number == 2", "drivetrace.summary")[0][0], "^can0:5 SDO")

    def test_the_root_of_an_incident_links_to_what_followed(self):
        capture = CAPTURES / "ethercat-watchdog.pcap"
        incident = report(capture)["incidents"][0]

        found = rows(capture, "drivetrace.finding.incident == 1", "frame.number",
                     "drivetrace.finding.followed_in")

        steps = ",".join(str(step["frame"]) for step in incident["steps"])
        self.assertEqual(found[0], (str(incident["frame"]), steps))
        self.assertLessEqual({step["frame"] for step in incident["steps"] if step["findings"]},
                             {int(frame) for frame, _ in found})

    def test_a_finding_is_an_expert_item_that_links_to_its_cause(self):
        capture = CAPTURES / "ethercat-watchdog.pcap"
        findings = {finding["rule"]: finding for finding in report(capture)["findings"]}

        (frame,) = items(capture, "drivetrace.expert.ecat.state_dropped.error").values()
        (dropped,) = [finding for finding in every(frame, "finding")
                      if value(finding, "finding.rule") == "ecat.state_dropped"]
        experts = tshark("-2", "-r", capture, "-q", "-z", "expert,error")

        cause = findings["ecat.watchdog_expired"]["frame"]
        self.assertEqual(value(dropped, "finding.cause_in"), str(cause))
        self.assertIn(f"ecat.state_dropped, caused by frame {cause}: ", experts)

    def test_the_statistics_count_states_and_findings_alike_in_one_pass_or_two(self):
        log = self.log(*START_UP, *ENABLE, *OVERCURRENT, "203#8000 01", *ENABLE, *OVERCURRENT)

        one_pass = tshark("-r", log, "-q", "-z", "drivetrace,tree")
        filtered = tshark("-r", log, "-q", "-z", "drivetrace,tree,frame.number < 22")

        self.assertEqual(one_pass, tshark("-2", "-r", log, "-q", "-z", "drivetrace,tree"))
        for name in ("drive.fault", "FAULT", "OPERATION_ENABLED"):
            self.assertRegex(one_pass, rf" {re.escape(name)} +2 ")
            self.assertRegex(filtered, rf" {re.escape(name)} +1 ")

    def test_the_profile_colours_a_fault_and_adds_columns(self):
        log = self.log(*START_UP, *ENABLE, *OVERCURRENT)

        fault = 'drivetrace.event.to == "FAULT"'
        found = rows(log, fault, "frame.coloring_rule.name",
                     options=("-2", "--color", "-C", "drivetrace"))

        self.assertEqual(found, [("drivetrace: error",)])
        self.assertRegex(columns(log, fault, "-C", "drivetrace")[0], "0x0218 FAULT ")


if __name__ == "__main__":
    main()
