"""drivetrace convert, with tshark as the judge of what it writes."""
import gzip
import os
import shutil
import struct
import subprocess
import unittest

import harness
from harness import report, run
from stories import Log

needs_tshark = unittest.skipUnless(shutil.which("tshark"), "tshark is not installed")


def tshark(path, *fields):
    """A list of the fields' values for each frame."""
    options = [word for field in fields for word in ("-e", field)]
    done = subprocess.run(["tshark", "-r", path, "-T", "fields", "-E", "aggregator=|", *options],
                          capture_output=True, text=True, check=True)
    return [line.split("\t") for line in done.stdout.splitlines()]


class Convert(harness.Case):
    def setUp(self):
        super().setUp()
        self.out = self.folder / "out.pcapng"
        self.log = Log()
        self.log.run(50)

    def convert(self, content, *options):
        done = run("convert", "-", "-o", self.out, *options, stdin=content)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done

    def comments(self):
        return {int(number): text for number, text in
                tshark(self.out, "frame.number", "frame.comment") if text}

    @needs_tshark
    def test_wireshark_sees_the_frames_of_a_log(self):
        self.convert(gzip.compress(b"(1.5) can0 181#3706\n(2.25) can1 18FF0001#R\n"))
        self.assertEqual(tshark(self.out, "frame.time_epoch", "frame.interface_name", "can.id",
                                "can.flags.rtr", "can.len"),
                         [["1.500000000", "can0", "385", "0", "2"],
                          ["2.250000000", "can1", str(0x18FF0001), "1", "0"]])

    def test_every_example_gives_the_same_report_afterwards(self):
        for path in harness.example_captures():
            with self.subTest(path.name):
                self.convert(path.read_bytes(), "--annotate")
                before, after = report(path), report(self.out)
                for key in ("devices", "events", "findings"):
                    self.assertEqual(before[key], after[key])

    def test_a_log_without_times_stays_one(self):
        self.convert(b"can0 701 [1] 05\n")
        self.assertIsNone(report(self.out)["capture"]["duration_s"])

    @needs_tshark
    def test_events_and_findings_become_comments(self):
        emergency, fault = self.log.trip()
        self.convert(self.log.bytes(), "--annotate")
        comments = self.comments()
        self.assertRegex(comments[emergency],
                         r"drivetrace: error device\.emergency, can0:2.*0x2310")
        self.assertRegex(comments[fault], r"drivetrace: event can0:2 \(Lift\): .* -> Fault")

    @needs_tshark
    def test_a_finding_that_is_known_later_goes_on_its_own_frame(self):
        for _ in range(200):
            self.log.exchange(0x0F, 0x27, 49, 49)
        self.convert(self.log.bytes(), "--annotate")
        lost, = [finding for finding in report(self.out)["findings"]
                 if finding["rule"] == "can.heartbeat_lost"]
        self.assertLess(lost["frame"], len(self.log.lines) - 500)
        self.assertIn(lost["message"], self.comments()[lost["frame"]])

    @needs_tshark
    def test_annotating_again_replaces_our_comments_and_keeps_the_others(self):
        self.convert(self.log.bytes(), "--annotate")
        first = self.comments()
        self.convert(self.out.read_bytes().replace(b"drivetrace: event", b"a colleague: note", 1),
                     "--annotate")
        second = self.comments()
        self.assertEqual(second.pop(1).split("|")[1:], first.pop(1).split("|"))
        self.assertEqual(first, second)

    @needs_tshark
    def test_frames_keep_their_numbers_after_a_block_that_is_no_packet(self):
        self.convert(b"(1.0) can0 701#00\n")
        one = self.out.read_bytes()
        joined = self.write("joined.pcapng", one + struct.pack("<4I", 0xBAD, 16, 32473, 16) + one)
        self.convert(joined.read_bytes())
        for path in (joined, self.out):
            self.assertEqual(tshark(path, "frame.number", "can.id")[-1], ["3", "1793"])

    def test_a_cut_file_is_converted_up_to_the_cut(self):
        done = self.convert(self.log.bytes()[:-10])
        self.assertIn("capture.truncated", done.stderr)
        self.assertEqual(report(self.out)["capture"]["frames"], len(self.log.lines) - 1)

    def test_a_foreign_file_leaves_the_earlier_output_alone(self):
        self.out.write_text("earlier")
        for options in ([], ["--annotate"]):
            done = run("convert", "-", "-o", self.out, *options, stdin=b"Dear reader,\n")
            self.assertEqual(done.returncode, 2)
            self.assertIn("standard input: unknown format", done.stderr)
            self.assertEqual(self.out.read_text(), "earlier")

    def test_a_failed_write_is_an_error(self):
        done = run("convert", "-", "-o", "/dev/full", stdin=self.log.bytes())
        self.assertEqual(done.returncode, 2)
        self.assertIn("No space left", done.stderr)

    def test_the_temporary_copy_is_gone_afterwards(self):
        done = run("convert", "--annotate", "-", "-o", self.out, stdin=self.log.bytes(),
                   env={**os.environ, "TMPDIR": str(self.folder)})
        self.assertEqual(done.returncode, 0)
        self.assertEqual(list(self.folder.iterdir()), [self.out])


if __name__ == "__main__":
    harness.main()
