"""Every report says what was checked, and bytes that are not decoded are shown raw."""
import csv
import html
import io
import json
import re
import struct
from xml.etree import ElementTree

from canlog import ENABLED, CanLog, running_drive, tripped_drive
from harness import CAPTURES, Case, main, report, run
from tshark import needs_plugin, rows, tshark

DATAGRAM_HEADER_SIZE = 10
LRW = 12
NO_DRIVE = "No drive was checked; 3 of 3 bytes of process data not decoded"
PARTLY = "1 axis checked; 3 of 13 bytes of process data not decoded"


def sensor():
    log = CanLog()
    log.frame(0x705, b"\x05")
    for value in [1, 1, 2]:
        log.frame(0x285, bytes([value, 0xAB, 0xCD]))
    return str(log)


def drive_with_an_unknown_pdo():
    log = running_drive()
    for value in [1, 1, 2]:
        log.cycle(3, 0x0F, ENABLED)
        log.frame(0x483, bytes([value, 0xAB, 0xCD]))
    return str(log)


def terminals():
    """EtherCAT in mid-run: an LRW with a lamp that blinks and a counter, and no drive."""
    parts = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)]
    for cycle in range(20):
        for returned in [0, 1]:
            image = struct.pack("<B8xH", cycle // 5 % 2, returned * (0xAB00 + cycle))
            datagram = struct.pack(f"<BBIHH{len(image)}sH", LRW, cycle, 0, len(image), 0, image,
                                   3 * returned)
            frame = (b"\xFF" * 6 + bytes([2 * returned, 0, 0, 0, 0, 1]) + b"\x88\xA4" +
                     struct.pack("<H", 0x1000 | len(datagram)) + datagram)
            parts.append(struct.pack("<IIII", 1, cycle * 1000 + returned * 20, len(frame),
                                     len(frame)) + frame)
    return b"".join(parts)


class FirstLines(Case):
    def setUp(self):
        super().setUp()
        self.sensor = self.write("sensor.log", sensor())
        self.drive = self.write("drive.log", drive_with_an_unknown_pdo())

    def test_every_format_says_what_was_checked(self):
        for path, words in [(self.sensor, NO_DRIVE), (self.drive, PARTLY)]:
            self.assertEqual(run(path).stdout.splitlines()[1].strip(), words)
            self.assertIn(words, run("--format", "html", path).stdout.split("</header>")[0])
            suite = ElementTree.fromstring(run("--format", "junit", path).stdout)[0]
            self.assertIn(words, suite.find("testcase/system-out").text)
            self.assertIn(words, run("live", "-", stdin=path.read_bytes()).stdout)
        summary = run(self.sensor, self.drive).stdout.split("Summary")[1]
        self.assertIn(NO_DRIVE.lower(), summary)
        self.assertIn(PARTLY, summary)

    def test_json_and_junit_have_the_numbers(self):
        numbers = {"axes": 1, "process_data_bytes": 13, "decoded_bytes": 10}
        coverage = report(self.drive)["coverage"]
        junit = ElementTree.fromstring(run("--format", "junit", self.drive).stdout)

        self.assertEqual({key: coverage[key] for key in numbers}, numbers)
        self.assertEqual(coverage["not_checked"],
                         ["Bytes that were not decoded: 3 of 3 in TPDO4 (0x483)."])
        self.assertEqual({item.get("name"): int(item.get("value"))
                          for item in junit.iter("property")}, numbers)

    def test_a_log_without_times_says_so_above_its_findings(self):
        untimed = re.sub(r"\(.*?\) ", "", str(tripped_drive()))
        first_lines = run("-", stdin=untimed.encode()).stdout.split("\n\n")[0]
        self.assertIn("no time-out or cycle time was checked", first_lines)

    def test_frames_that_may_be_unknown_pdos_are_named(self):
        log = running_drive()
        log.frame(0x690, b"\x01\x02")
        self.assertEqual(report("-", stdin=str(log).encode())["coverage"]["not_checked"],
                         ["Frames that belong to no known service or PDO were not decoded: "
                          "1 on can0."])

    def test_the_frames_of_clashing_tpdos_are_not_decoded(self):
        log = CanLog()
        for node in [3, 4]:
            log.set_up_drive(node)
            log.write(node, 0x1800, 1, 4, 0x183)
            log.start(node)
        for _ in range(40):
            log.frame(0x183, bytes(8))
        coverage = report("-", stdin=str(log).encode())["coverage"]
        self.assertEqual((coverage["process_data_bytes"], coverage["decoded_bytes"]), (8, 0))

    def test_an_inferred_axis_is_called_so_and_has_its_reason(self):
        capture = CAPTURES / "ethercat-mid-run.pcap"
        reason = next(axis["reason"] for device in report(capture)["devices"]
                      for axis in device["axes"])
        for name in ["text", "html"]:
            text = " ".join(html.unescape(run("--format", name, capture).stdout).split())
            self.assertIn("2 axes checked (inferred)", text)
            self.assertIn(reason, text)

    def test_only_expect_axes_changes_the_exit_status(self):
        config = self.write("rig.ini", "[options]\nexpect-axes = 2\n")
        for arguments, status in [([self.sensor], 0), (["--expect-axes", 1, self.sensor], 1),
                                  (["--expect-axes", 1, self.drive], 0),
                                  (["--config", config, self.drive], 1),
                                  (["--config", config, CAPTURES / "ethercat-mid-run.pcap"], 0),
                                  (["--config", config, "--expect-axes", 0, self.drive], 0)]:
            self.assertEqual(run(*arguments).returncode, status, arguments)
        watched = run("live", "--expect-axes", 1, "-", stdin=sensor().encode())
        self.assertEqual(watched.returncode, 1)

    def test_a_count_that_is_none_is_refused(self):
        for text in ["-1", "two", "1.5", "", "99999999999"]:
            done = run(f"--expect-axes={text}", self.drive)
            self.assertEqual(done.returncode, 2, text)
            self.assertIn("is not a number of axes", done.stderr)

    def test_errors_never_stand_beside_pass(self):
        path = self.write("tripped.log", str(tripped_drive()))
        text = run("--fail-on", "never", path, self.drive)
        page = run("--fail-on", "never", "--format", "html", path)

        self.assertEqual((text.returncode, page.returncode), (0, 0))
        self.assertRegex(text.stdout, r"^FAIL [^(]*\(exit\s+status\s+0\s+by\s+--fail-on\s+never\)")
        self.assertRegex(text.stdout, r"\n  FAIL .*tripped.log(.|\n)*1 passed, 1 failed")
        self.assertIn("class=verdict>fail", page.stdout)
        self.assertEqual(report("--fail-on", "never", path)["summary"]["verdict"], "pass")

    @needs_plugin
    def test_wireshark_has_the_verdict_on_the_first_frame_and_in_the_statistics(self):
        self.assertEqual(rows(self.drive, "drivetrace.verdict", "frame.number",
                              "drivetrace.verdict", "drivetrace.coverage"), [("1", "PASS", PARTLY)])
        self.assertIn(PARTLY, tshark("-r", self.drive, "-q", "-z", "drivetrace,tree"))


class RawBytes(Case):
    def setUp(self):
        super().setUp()
        self.drive = self.write("drive.log", drive_with_an_unknown_pdo())
        self.mid_run = self.write("terminals.pcap", terminals())

    def messages(self, *arguments):
        text = run("decode", "--format", "jsonl", *arguments).stdout
        return [json.loads(line) for line in text.splitlines()]

    def test_signals_has_a_column_of_bytes_after_the_objects(self):
        table = list(csv.reader(io.StringIO(run("signals", "--changes", self.drive).stdout)))

        self.assertEqual(table[0][-1], "can0:3 TPDO4 (0x483) input bytes 0-2 [hex]")
        self.assertEqual([row[-1] for row in table[-3:]], ["", "01 AB CD", "02 AB CD"])
        self.assertNotIn("[hex]", run("signals", "--object", "0x6041", self.drive).stdout)

    def test_the_end_of_a_pdo_that_is_longer_than_its_mapping_is_listed(self):
        log = running_drive()
        log.frame(0x203, b"\x0F\x00\xAB\xCD")

        lines = run("decode", "-", stdin=str(log).encode()).stdout.splitlines()

        self.assertIn("Enable operation", lines[-2])
        self.assertTrue(lines[-1].endswith("<-  RPDO1 (0x203) bytes 2-3, not decoded: AB CD"))

    def test_decode_and_signals_show_the_bytes_of_the_datagram(self):
        messages = self.messages(self.mid_run)
        datagrams = {message["frame"]: message["data"] for message in messages
                     if message["kind"] == "datagram" and message["text"].startswith("LRW")}
        raw = [message for message in messages if message["kind"] == "undecoded"]
        table = list(csv.reader(io.StringIO(run("signals", self.mid_run).stdout)))
        cells = {int(row[1]): "".join(row[2:]).replace(" ", "").lower() for row in table[1:]}

        self.assertTrue(raw)
        for message in raw:
            start = 2 * (DATAGRAM_HEADER_SIZE + message["details"]["offset"])
            self.assertTrue(datagrams[message["frame"]][start:].startswith(message["data"]))
            self.assertIn(message["data"], cells[message["frame"]])

    def test_changes_keeps_the_bytes_that_changed(self):
        every = self.messages("--kind", "undecoded", self.mid_run)
        kept = self.messages("--kind", "undecoded", "--changes", self.mid_run)

        self.assertLess(len(kept), len(every))
        self.assertEqual({message["data"] for message in kept},
                         {message["data"] for message in every})

    @needs_plugin
    def test_wireshark_shows_the_same_bytes(self):
        for path in [self.drive, self.mid_run]:
            expected = {(str(message["frame"]), message["data"])
                        for message in self.messages("--kind", "pdo,undecoded", path)}
            shown = {(frame, data) for frame, cell
                     in rows(path, "drivetrace.undecoded", "frame.number", "drivetrace.undecoded")
                     for data in cell.replace(" ", "").split(",")}
            self.assertEqual(shown, expected)


if __name__ == "__main__":
    main()
