"""Drives without a mapping, through files, pipes, live and the plugin."""
import csv
import io
import json

from harness import CAPTURES, Case, main, report, run
from tshark import needs_plugin, rows

MID_RUN = CAPTURES / "ethercat-mid-run.pcap"


def log(*stretches):
    """A candump log. Each stretch is a number of cycles, and the frames after each SYNC."""
    cycles = [frames for count, frames in stretches for _ in range(count)]
    return "".join(f"({1700000000 + cycle / 100 + place / 10000:.6f}) can0 {frame}\n"
                   for cycle, frames in enumerate(cycles)
                   for place, frame in enumerate(["080#", *frames.split()]))


def faults(findings):
    return [found["frame"] for found in findings if found["rule"] == "drive.fault"]


EARLY_FAULT = log((2, "182#3A0201003702 202#0F00"), (40, "182#3A0201001802 202#0F00"))
# More frames than are read ahead. The word alone would not be taken for a status word.
LONG = (17000, "182#000000000800")
MAPPING = (1, "602#40001A0000000000 582#4F001A0002000000 602#40001A0100000000 "
              "582#43001A0120006460 602#40001A0200000000 582#43001A0210004160")


class Inference(Case):
    def test_a_pipe_gives_what_a_file_gives(self):
        piped, filed = report("-", stdin=MID_RUN.read_bytes()), report(MID_RUN)
        self.assertEqual(filed["coverage"]["axes"], 2)
        for key in ("devices", "events", "findings"):
            self.assertEqual(piped[key], filed[key])

    def test_listings_have_the_words_from_the_first_frame(self):
        for source, stdin in ((self.write("early.log", EARLY_FAULT), None),
                              ("-", EARLY_FAULT.encode())):
            lines = run("decode", source, stdin=stdin).stdout.splitlines()
            self.assertRegex(lines[1], r"^ +2 .*Status word = 0x0237")
            first = next(csv.DictReader(io.StringIO(run("signals", source, stdin=stdin).stdout)))
            self.assertEqual(first["frame"], "2")

    def test_a_mapping_at_the_end_of_a_long_file_explains_its_start(self):
        path = self.write("long.log", log(LONG, MAPPING, (5, LONG[1])))
        self.assertEqual(faults(report(path)["findings"]), [2])
        self.assertIn("drive.fault", run("--format", "html", path).stdout)

    def test_a_guess_that_the_end_of_a_long_file_refutes_leaves_nothing(self):
        counting = [(1, f"182#{value:02X}02 202#0F00") for value in range(0x19, 0x60)]
        story = ((9000, "182#3702 202#0F00"), (3000, "182#1802 202#0F00"))
        self.assertEqual(len(faults(report(self.write("a.log", log(*story)))["findings"])), 1)
        refuted = report(self.write("b.log", log(*story, *counting)))
        self.assertEqual((faults(refuted["findings"]), refuted["coverage"]["axes"]), ([], 0))

    def test_live_looks_back_to_a_fault_before_the_words_were_known(self):
        done = run("live", "-", "--format", "jsonl", stdin=EARLY_FAULT.encode())
        *lines, summary = map(json.loads, done.stdout.splitlines())
        self.assertEqual(faults(line for line in lines if line["type"] == "finding"), [8])
        self.assertEqual(summary["events"], report("-", stdin=EARLY_FAULT.encode())["events"])

    def test_a_device_is_chosen_by_its_logical_address(self):
        lines = run("decode", "--device", "ecat0:@0x17", MID_RUN).stdout.splitlines()
        self.assertEqual({line.split()[2] for line in lines}, {"ecat0:@0x00000017"})

    @needs_plugin
    def test_one_pass_of_tshark_has_the_words_from_the_first_frame(self):
        shown = rows(MID_RUN, "drivetrace.statusword", "frame.number", options=())
        self.assertEqual(shown[0], ("2",))


if __name__ == "__main__":
    main()
