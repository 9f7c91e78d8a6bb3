"""Several captures in one call."""
import json
import xml.etree.ElementTree as ET

from canlog import running_drive, tripped_drive
from harness import CAPTURES, Case, example_captures, main, report, run


class Batch(Case):
    def setUp(self):
        super().setUp()
        self.good = self.write("runs/a.log", str(running_drive()))
        self.bad = self.write("runs/night/a.log", str(tripped_drive()))
        self.runs = self.folder / "runs"

    def test_the_status_is_the_worst_of_all(self):
        self.assertEqual(run(self.good, self.good).returncode, 0)
        self.assertEqual(run(self.bad, self.good).returncode, 1)
        self.assertEqual(run(self.folder / "absent", self.bad).returncode, 2)

    def test_an_unreadable_file_does_not_stop_the_others(self):
        junk = self.write("runs/broken.pcap", b"\x00\x01junk")
        done = run(self.runs)
        self.assertEqual(done.returncode, 2)
        self.assertIn(str(junk), done.stderr)
        self.assertIn("drive.fault", done.stdout)
        self.assertTrue(done.stdout.endswith("3 captures: 1 passed, 1 failed, 1 unreadable\n"))

    def test_notes_and_hidden_files_in_a_folder_are_no_failure(self):
        self.write("runs/README.md", "What these are.")
        self.write("runs/.hidden", b"\x00")
        (self.runs / "loop").symlink_to(self.runs)
        done = run("--fail-on", "never", self.runs)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertIn("README.md: not a capture", done.stdout)
        self.assertIn("2 captures", done.stdout)

    def test_a_capture_counts_whatever_its_name(self):
        self.write("runs/log.json", str(tripped_drive()))
        self.assertIn("3 captures: 1 passed, 2 failed", run(self.runs).stdout)

    def test_a_folder_without_captures_does_not_pass(self):
        (self.folder / "empty").mkdir()
        self.write("notes/README.md", "Nothing yet.")
        for name in ["empty", "notes"]:
            done = run(self.folder / name)
            self.assertEqual(done.returncode, 2)
            self.assertNotEqual(done.stderr, "")

    def test_json_has_a_line_for_each_capture(self):
        absent = self.folder / "absent"
        done = run("--format", "json", self.bad, absent, self.good)
        first, second, third = map(json.loads, done.stdout.splitlines())
        self.assertEqual([first, third], [report(self.bad), report(self.good)])
        self.assertEqual(second["summary"]["verdict"], "unreadable")
        self.assertIn(str(absent), second["capture"]["error"])
        self.assertIn("3 captures", done.stderr)

    def test_junit_has_a_suite_for_each_capture(self):
        done = run("--format", "junit", self.runs, self.folder / "absent")
        suites = ET.fromstring(done.stdout).findall("testsuite")
        self.assertEqual([(s.get("failures"), s.get("errors")) for s in suites],
                         [("0", "0"), ("1", "0"), ("0", "1")])

    def test_a_folder_gets_a_report_for_each_capture(self):
        reports = self.folder / "reports"
        done = run("--format", "json", self.runs, "-o", f"{reports}/")
        self.assertIn("2 captures", done.stdout)
        written = {path.name: json.loads(path.read_text()) for path in reports.iterdir()}
        self.assertEqual(written,
                         {"a.log.json": report(self.good), "a.log-2.json": report(self.bad)})

    def test_the_order_does_not_depend_on_the_jobs(self):
        outputs = {run("--format", "json", "--jobs", jobs, CAPTURES).stdout for jobs in [1, 2, 7]}
        self.assertEqual(len(outputs), 1)
        paths = [json.loads(line)["capture"]["path"] for line in outputs.pop().splitlines()]
        self.assertEqual(paths, [str(path) for path in example_captures()])


if __name__ == "__main__":
    main()
