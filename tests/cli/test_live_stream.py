"""drivetrace live -"""
import json
import os
import resource
import signal
import subprocess
import unittest
import xml.etree.ElementTree as ElementTree

from harness import CAPTURES, DRIVETRACE, example_captures, main, report, run
from live_harness import (OVERCURRENT, PATIENCE_S, SUPERVISION, LiveCase, can_log, changes,
                          eventually, heartbeats, incidents, read_metrics)

HEALTHY = SUPERVISION + heartbeats(0.1, 2)
FAULTY = HEALTHY + can_log((2, OVERCURRENT))
NO_SILENCE = ("--max-delay", 3600000)


def pour(log, *options, **settings):
    return run("live", "-", *NO_SILENCE, *options, stdin=log, **settings)


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


MID_RUN = [CAPTURES / "canopen-mid-run.log", CAPTURES / "ethercat-mid-run.pcap"]


class Telling(LiveCase):
    def test_words_that_are_inferred_on_the_way_give_the_same_states_and_findings(self):
        """Read once, findings are numbered in another order, and commands start a frame later."""
        def story(result):
            return ([(f["rule"], f["device"], f["frame"], f["message"])
                     for f in result["findings"]],
                    [e for e in result["events"] if e["machine"] == "cia402"])

        for capture in MID_RUN:
            with self.subTest(capture.name):
                *_, summary = records(pour(capture.read_bytes(), "--format", "jsonl"))
                self.assertTrue(story(summary)[1])
                self.assertEqual(story(summary), story(report(capture)))

    def test_every_example_gives_what_analyze_gives(self):
        for capture in set(example_captures()) - set(MID_RUN):
            with self.subTest(capture.name):
                expected = report(capture)
                *lines, summary = records(pour(capture.read_bytes(), "--format", "jsonl"))
                self.assertEqual(summary["findings"], expected["findings"])
                self.assertEqual(summary["events"], expected["events"])
                standing = {line["id"]: line["status"] != "withdrawn" for line in lines
                            if line["type"] == "finding"}
                self.assertEqual({number for number, stands in standing.items() if stands},
                                 {finding["id"] for finding in expected["findings"]})

    def test_lines_come_while_the_stream_is_open(self):
        monitor = self.follow(*NO_SILENCE)
        monitor.send(can_log((0, "702#7F")))
        event = monitor.expect(type="event", device="can0:2", to="PRE_OPERATIONAL")
        self.assertEqual(event["time"], "2023-11-14T22:13:20.000000Z")
        monitor.send(can_log((1, OVERCURRENT)))
        monitor.expect(type="finding", rule="device.emergency", status="new")
        summary = monitor.stop(None)
        self.assertEqual(changes(monitor.records(type="event")), changes(summary["events"]))
        self.assertEqual(monitor.status, 1)

    def test_text_has_a_dated_line_for_each_and_then_the_report(self):
        done = pour(FAULTY, env={**os.environ, "TZ": "UTC"})
        lines, summary = done.stdout.split("\n\n", 1)
        self.assertRegex(lines, r"2023-11-14 22:13:22  error +2\.000 s  frame 41  can0:2  "
                                r"device\.emergency .*0x2310")
        self.assertIn("device.emergency", summary)
        self.assertNotIn("\x1b", done.stdout)

    def test_a_log_without_timestamps_gets_all_but_the_timing_rules(self):
        done = pour(b"  can0  702   [1]  05\n  can0  082   [8]  10 23 03 00 00 00 00 00\n",
                    "--format", "jsonl", "--record", self.folder)
        rules = [line["rule"] for line in records(done) if line["type"] == "finding"]
        self.assertEqual(rules, ["capture.no_timestamps", "device.emergency"])
        saved, = self.folder.iterdir()
        self.assertEqual(incidents(report(saved)), [("device.emergency", "error", "can0:2")])

    def test_a_flapping_node_does_not_flood_the_output(self):
        flaps = [(ms / 1000, "702#05" if ms % 2 else "702#7F") for ms in range(20000)]
        lines = records(pour(can_log(*flaps), "--format", "jsonl"))
        events = [line for line in lines if line["type"] == "event"]
        self.assertLess(len(lines), 200)
        self.assertEqual(sum(event["skipped"] + 1 for event in events), len(flaps))
        self.assertEqual(events[-1]["frame"], len(flaps))

    def test_the_options_of_analyze_apply(self):
        self.assertEqual(pour(FAULTY, "--fail-on", "never").returncode, 0)
        config = self.write("drivetrace.ini", "format = 1\n[options]\ninterface = mirror0\n"
                                              "ignore = device.emergency\n")
        done = pour(FAULTY, "--config", config)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotIn("device.emergency", done.stdout)

    def test_a_log_file_is_added_to_and_a_report_is_replaced(self):
        log, junit = self.folder / "log.jsonl", self.folder / "report.xml"
        for _ in range(2):
            self.assertEqual(pour(FAULTY, "-o", log).stdout, "")
            self.assertEqual(pour(FAULTY, "-o", junit).returncode, 1)
        self.assertEqual(log.read_text().count('"summary",'), 2)
        self.assertIsNotNone(ElementTree.parse(junit).find(".//failure"))


class Silence(LiveCase):
    def test_a_heartbeat_is_missed_by_the_clock(self):
        monitor = self.follow()
        monitor.send(HEALTHY)
        found = monitor.expect(rule="can.heartbeat_lost", device="can0:127", severity="error")
        self.assertEqual(found["evidence"]["limit_ms"], 300)

    def test_the_end_of_the_stream_is_no_silence(self):
        with self.write("healthy.log", HEALTHY).open() as log:
            done = subprocess.run([DRIVETRACE, "live", "-", "--fail-on", "warning"], stdin=log,
                                  capture_output=True)
        self.assertEqual(done.returncode, 0, done.stdout)

    def test_frames_that_were_only_held_up_revoke_the_finding(self):
        monitor = self.follow("--max-delay", 0)
        monitor.send(HEALTHY)
        monitor.expect(rule="can.heartbeat_lost", device="can0:127", status="new")
        monitor.send(heartbeats(2, 3))
        monitor.expect(rule="can.heartbeat_lost", device="can0:127", status="withdrawn")
        self.assertIn("held up", monitor.expect(rule="capture.dropped")["message"])


class Ending(LiveCase):
    def test_a_signal_ends_with_the_summary_and_the_verdict(self):
        for how, log, status in ((signal.SIGINT, HEALTHY, 0), (signal.SIGTERM, FAULTY, 1)):
            monitor = self.follow(*NO_SILENCE)
            monitor.send(log + can_log((2, "703#7F")) + b"(17000")
            monitor.expect(device="can0:3")
            self.assertEqual(monitor.stop(how)["summary"]["warnings"], 0)
            self.assertEqual(monitor.status, status)

    def test_the_duration_ends_it_and_no_frame_is_trouble(self):
        monitor = self.follow("--duration", 0.1)
        self.assertEqual(monitor.process.wait(PATIENCE_S), 2)
        self.assertIn("no EtherCAT or CAN frame", monitor.errors.read_text())

    def test_an_unknown_format_is_refused(self):
        done = pour(b"Dear diary,\n")
        self.assertEqual(done.returncode, 2)
        self.assertIn("candump", done.stderr)

    def test_a_closed_pipe_ends_it(self):
        with subprocess.Popen([DRIVETRACE, "live", "-"], stdin=subprocess.PIPE, bufsize=0,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.close()
            process.stdin.write(HEALTHY)
            self.assertEqual(process.wait(PATIENCE_S), 2)
            self.assertEqual(process.stderr.read(), b"")

    def test_mistakes_are_named(self):
        taken = self.write("taken", "")
        for arguments, text in (
                ([], "name either an interface"),
                (["-", "-i", "mirror0"], "name either an interface"),
                (["stall.pcap"], "drivetrace analyze"),
                (["-", "--duration", "0"], "--duration: 0 is not between"),
                (["-", "--format", "yaml"], "not one of jsonl, text"),
                (["-", "--filter", "vlan"], "--filter is for interfaces"),
                (["-", "--user", "no-such-user"], "no user 'no-such-user'"),
                (["-", "--record", taken], "taken: cannot write: Not a directory"),
                (["-", "--metrics", self.folder], "not a regular file"),
                (["-", "--metrics", self.folder / "none/m.prom"], "m.prom: cannot write")):
            done = run("live", *arguments, stdin=HEALTHY)
            self.assertEqual((done.returncode, done.stdout), (2, ""))
            self.assertIn(text, done.stderr)


class Files(LiveCase):
    def test_each_examples_recordings_give_its_errors_and_no_others(self):
        for capture in example_captures():
            with self.subTest(capture.name):
                folder = self.folder / capture.name
                summary = records(pour(capture.read_bytes(), "--format", "jsonl",
                                       "--record", folder, "--record-before", 2))[-1]
                again = {found for saved in folder.iterdir()
                         for found in incidents(report(saved), ["error"])}
                self.assertEqual(again, set(incidents(summary, ["error"])))

    def test_a_silence_is_saved_while_it_lasts(self):
        monitor = self.follow("--record", self.folder / "saved", "--record-after", 0.1)
        monitor.send(HEALTHY)
        saved = monitor.expect(type="recording", rule="can.heartbeat_lost")
        self.assertIn(("can.heartbeat_lost", "error", "can0:127"), incidents(report(saved["path"])))

    def test_recordings_stay_within_the_limit(self):
        faults = (can_log(*((100 * n + ms / 1000, "123#00") for ms in range(5000)),
                          (100 * n + 5, OVERCURRENT)) for n in range(10))
        start = can_log((0, "000#0100"))
        done = pour(start + b"".join(faults), "--format", "jsonl", "--record", self.folder,
                    "--record-limit", 1)
        saved = [line["path"] for line in records(done) if line["type"] == "recording"]
        kept = sorted(map(str, self.folder.iterdir()))
        self.assertEqual(len(saved), 10)
        self.assertIn(kept, (saved[-2:], saved[-3:], saved[-4:]))
        self.assertLessEqual(sum(map(os.path.getsize, kept)), 1024 * 1024)

    def test_a_full_disk_is_reported_and_monitoring_goes_on(self):
        def limit_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

        monitor = self.follow(*NO_SILENCE, "--record", self.folder / "saved",
                              preexec_fn=limit_files)
        monitor.send(can_log(*((ms / 1000, "123#00") for ms in range(1000)), (1, OVERCURRENT),
                             (9, "123#00")))
        self.assertIn("this recording is lost", monitor.expect(type="notice")["message"])
        monitor.send(can_log((10, "703#7F")))
        monitor.expect(type="event", device="can0:3")
        monitor.stop()
        self.assertEqual(monitor.status, 1)
        self.assertEqual(list((self.folder / "saved").iterdir()), [])

    def test_metrics_follow_the_bus(self):
        path = self.folder / "bus.prom"
        monitor = self.follow(*NO_SILENCE, "--metrics", path)
        monitor.send(FAULTY)
        eventually(lambda: read_metrics(path).get("drivetrace_frames_total") == 41, "41 frames")
        with path.open() as earlier:
            monitor.send(can_log((2.1, "702#04")))
            stopped = 'drivetrace_state{device="can0:2",machine="nmt",state="STOPPED"}'
            eventually(lambda: stopped in read_metrics(path), stopped)
            self.assertIn("drivetrace_frames_total 41\n", earlier.read())
        metrics = read_metrics(path)
        self.assertEqual(metrics['drivetrace_state_running{device="can0:2",machine="nmt"}'], 0)
        self.assertEqual(metrics['drivetrace_findings{severity="error"}'], 1)
        self.assertEqual(metrics["drivetrace_running"], 1)
        monitor.stop()
        self.assertEqual(read_metrics(path)["drivetrace_running"], 0)

    def test_a_name_from_the_wire_stays_inside_its_label(self):
        name = b'"}\\\n'.hex()
        path = self.folder / "bus.prom"
        pour(can_log((0, "602#4008100000000000"), (0.001, "582#43081000" + name)),
             "--metrics", path)
        self.assertIn(r'drivetrace_device_info{device="can0:2",bus="canopen",name="\"}\\\\x0a"}',
                      [series.replace("x0A", "x0a") for series in read_metrics(path)])

    @unittest.skipUnless(os.geteuid() == 0, "only root can give root up")
    def test_under_sudo_it_runs_as_the_caller_whose_recordings_they_are(self):
        saved = self.folder / "saved"
        monitor = self.follow(*NO_SILENCE, "--record", saved,
                              env={**os.environ, "SUDO_UID": "1234", "SUDO_GID": "1235"})
        monitor.send(FAULTY)
        monitor.expect(rule="device.emergency")
        self.assertEqual(monitor.process_status("Uid"), ["1234"] * 4)
        self.assertEqual(monitor.process_status("Gid"), ["1235"] * 4)
        monitor.stop()
        self.assertEqual([path.stat().st_uid for path in saved.iterdir()], [1234])


if __name__ == "__main__":
    main()
