"""Captures that are out of order, in several files, or damaged, through every command."""
import re
import resource
import unittest
import xml.etree.ElementTree as ElementTree

from harness import CAPTURES, SANITIZED, Case, main, report, run
from pcap_files import ETHERNET, in_batches, pcap, pcapng, read_pcap, through_tap

WATCHDOG = CAPTURES / "ethercat-watchdog.pcap"
HEALTHY = CAPTURES / "ethercat-healthy.pcap"
RING = ["bus_00001_20231114221320.pcap", "bus_00002_20231114221321.pcap"]


def renumbered(value, number_of):
    """The same JSON, with other frame numbers. Sentences lose theirs."""
    if isinstance(value, list):
        return [renumbered(item, number_of) for item in value]
    if isinstance(value, str):
        return re.sub(r"([Ff]rames?) \d+", r"\1", value)
    if not isinstance(value, dict):
        return value
    return {key: number_of(item) if key.endswith("frame") and isinstance(item, int) and item > 0
            else renumbered(item, number_of) for key, item in value.items() if key != "path"}


def rules(result):
    return [finding["rule"] for finding in result["findings"] if finding["severity"] != "info"]


class Batches(Case):
    def batched(self, frames, batch_ms, first_port=0):
        order = in_batches(frames, batch_ms, first_port)
        return order, self.write("late.pcapng", pcapng([frames[i] for i in order]))

    def check_same_report(self, path):
        link_type, frames = read_pcap(path)
        if link_type != ETHERNET:
            return
        frames = through_tap(frames)
        ordered = self.write("ordered.pcapng", pcapng(frames))
        wanted = renumbered(report(ordered), lambda frame: frame)
        listing = run("signals", ordered).stdout
        for batch_ms, first_port in ((20, 0), (1000, 1)):
            order, late = self.batched(frames, batch_ms, first_port)
            self.assertEqual(renumbered(report(late), lambda frame: order[frame - 1] + 1), wanted)
        without_frames = re.compile(r"^([^,]*),\d+", re.MULTILINE)
        self.assertTrue(without_frames.sub(r"\1", run("signals", late).stdout) ==
                        without_frames.sub(r"\1", listing), "the signals differ")

    def test_every_example_gives_the_same_report_with_its_ports_in_batches(self):
        for path in sorted(CAPTURES.glob("*.pcap")):
            with self.subTest(path.name):
                self.check_same_report(path)

    def test_past_the_window_the_file_needs_reordercap_and_the_bus_is_not_blamed(self):
        frames = through_tap(read_pcap(HEALTHY)[1])
        start_ns = frames[0].time_ns
        scale = 8 * 10**9 // (frames[-1].time_ns - start_ns)
        shift_ns, slow = 0, []
        for frame in frames:
            if frame.interface == 0:
                shift_ns = (frame.time_ns - start_ns) * (scale - 1)
            slow.append(frame._replace(time_ns=frame.time_ns + shift_ns))

        result = report(self.batched(slow, 5000)[1])

        self.assertEqual(result["summary"]["errors"], 0)
        self.assertIn("reordercap", " ".join(finding["hint"] for finding in result["findings"]))

    def test_convert_keeps_the_order_and_annotates_the_right_frames(self):
        _, late = self.batched(through_tap(read_pcap(WATCHDOG)[1]), 1000)
        copy = self.folder / "copy.pcapng"

        run("convert", "--annotate", late, "-o", copy)

        self.assertEqual(report(copy)["findings"], report(late)["findings"])


class Merging(Case):
    def ring(self, before_fault=20):
        frames = read_pcap(WATCHDOG)[1]
        self.fault = next(f for f in report(WATCHDOG)["findings"] if f["rule"] == "drive.fault")
        self.split = self.fault["frame"] - before_fault
        self.write("ring/README.md", "notes")
        return [self.write(f"ring/{name}", pcap(part))
                for name, part in zip(RING, (frames[:self.split], frames[self.split:]))]

    def ports(self):
        frames = through_tap(read_pcap(WATCHDOG)[1])
        return [self.write(f"port-{name}.pcap", pcap([f for f in frames if f.interface == port]))
                for port, name in enumerate("ab")]

    def test_a_folder_is_one_capture_and_a_finding_names_its_file_and_frame(self):
        files = self.ring()

        result = report("--merge", self.folder / "ring")

        self.assertEqual(rules(result), rules(report(WATCHDOG)))
        self.assertEqual(result["capture"]["files"], list(map(str, files)))
        fault = next(f for f in result["findings"] if f["rule"] == "drive.fault")
        self.assertEqual((fault["file"], fault["path"], fault["frame"]), (2, str(files[1]), 20))

    def test_the_two_files_of_a_tap_are_one_bus(self):
        self.assertEqual(rules(report("--merge", *self.ports()[::-1])), rules(report(WATCHDOG)))

    def test_no_output_shows_a_frame_without_its_file(self):
        files = self.ports()
        commands = [["analyze", "-v"], ["analyze", "-f", "json"], ["analyze", "-f", "junit"],
                    ["analyze", "-f", "html"], ["decode"], ["decode", "-f", "jsonl"], ["signals"]]
        for command in commands:
            with self.subTest(command):
                done = run(*command, "--merge", *files)
                self.assertLess(done.returncode, 2, done.stderr)
                self.assertIsNone(re.search(r"\b(10995116|21990232)\d{5}\b", done.stdout))
        self.assertRegex(run("--merge", *files).stdout, r"frame 1:\d+")
        junit = ElementTree.fromstring(run("--merge", "-f", "junit", *files).stdout)
        self.assertRegex(junit.find(".//failure").text, r"port-[ab]\.pcap")

    def test_convert_writes_one_file_and_diff_takes_folders(self):
        self.ring()
        copy = self.folder / "copy.pcapng"

        run("convert", "--merge", "--annotate", self.folder / "ring", "-o", copy)

        self.assertEqual(report(copy)["findings"], report(WATCHDOG)["findings"])
        self.assertNotRegex(copy.read_bytes(), rb"[Ff]rames? \d+:\d")
        self.assertEqual(run("diff", "--merge", self.folder / "ring", WATCHDOG).returncode, 0)

    def test_without_the_option_the_summary_says_that_files_look_like_one_set(self):
        self.assertIn("one ring buffer", run(*self.ring()).stdout)
        self.assertIn("two ports of one TAP", run(*self.ports()).stdout)
        self.assertNotIn("--merge", run(WATCHDOG, HEALTHY).stdout)

    def test_an_unreadable_file_in_the_set_is_no_pass(self):
        done = run("--merge", HEALTHY, self.write("empty.pcap", b""))

        self.assertEqual((done.returncode, done.stdout[:4]), (2, "PART"))


class Damage(Case):
    def test_a_file_that_cannot_be_read_to_its_end_never_passes(self):
        whole = HEALTHY.read_bytes()
        broken = self.write("broken.pcap", whole[:len(whole) // 2] + b"\xAB" * 5000)

        self.assertEqual(run(broken).stdout[:4], "PART")
        for command in (["analyze"], ["decode"], ["signals"], ["convert", "-o", "/dev/null"]):
            self.assertEqual(run(*command, broken).returncode, 2)
        self.assertIsNotNone(ElementTree.fromstring(run("-f", "junit", broken).stdout)
                             .find(".//error"))

    def test_a_refusal_names_the_link_type(self):
        done = run(self.write("wifi.pcap", pcap(read_pcap(HEALTHY)[1], link_type=105)))

        self.assertIn("link type is 105 (IEEE 802.11), which drivetrace does not read", done.stderr)

    @unittest.skipIf(SANITIZED, "a sanitizer needs terabytes of address space")
    def test_running_out_of_memory_is_a_message_and_leaves_no_draft(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_DATA, (48 << 20, 48 << 20))
        endless = b"MDF     " + bytes(60 << 20)

        done = run("-", "-o", self.folder / "report.json", stdin=endless, preexec_fn=limit)

        self.assertEqual(done.returncode, 2)
        self.assertIn("out of memory", done.stderr)
        self.assertEqual(list(self.folder.iterdir()), [])


if __name__ == "__main__":
    main()
