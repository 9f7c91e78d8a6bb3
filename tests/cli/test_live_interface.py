"""drivetrace live -i, with tcpreplay on veth pairs in a private network namespace.

A replay on a busy machine is uneven, so the story's watchdog is 5 s and jitter is ignored.
"""
import json
import signal
import subprocess
import sys
import time
import unittest

from harness import BUILD, DRIVETRACE, ROOT, main, report
from live_harness import LiveCase, changes, eventually, incidents, read_metrics

sys.path.append(str(ROOT / "bench"))
from veth import Namespace, Unavailable  # noqa: E402

WATCHDOG_S = 5
UNEVEN = ("--ignore", "ecat.cycle_jitter", "--ignore", "ecat.watchdog_near_miss")


class Interface(LiveCase):
    def setUp(self):
        super().setUp()
        try:
            self.space = Namespace()
        except Unavailable as reason:
            raise unittest.SkipTest(f"no private network namespace: {reason}")
        self.addCleanup(self.space.close)
        subprocess.run([BUILD / "tests" / "tool_live_story", self.folder], check=True)

    def listen(self, *options, interfaces=("mirror0",)):
        ports = [word for name in interfaces for word in ("-i", name)]
        monitor = self.start(self.space.inside(DRIVETRACE, "live", *ports, *UNEVEN, *options))
        monitor.expect(type="notice")
        return monitor

    def replay(self, name):
        self.space.run("tcpreplay", "--topspeed", "-i", "bus0", self.folder / name)

    def keep_cycling(self):
        sender = subprocess.Popen(self.space.inside("tcpreplay", "--loop=0", "--timer=nano",
                                                    "--pps=1000", "-i", "bus0",
                                                    self.folder / "cycles.pcap"),
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(sender.wait)
        self.addCleanup(sender.kill)

    def start_running(self, *options):
        monitor = self.listen(*options)
        self.replay("start.pcap")
        monitor.expect(type="event", to="OPERATION_ENABLED")
        return monitor

    def expect_as_from_the_file(self, monitor):
        summary = monitor.stop()
        expected = report(self.folder / "fault.pcap", *UNEVEN)
        self.assertIn(("drive.fault", "error", "ecat0:0x1001"), incidents(expected))
        self.assertEqual(incidents(summary), incidents(expected))
        self.assertEqual(changes(summary["events"]), changes(expected["events"]))
        self.assertEqual(summary["capture"]["frames"], expected["capture"]["frames"])
        self.assertEqual(monitor.status, 1)

    def refusal(self, *command):
        done = subprocess.run(self.space.inside(*command), capture_output=True, text=True)
        self.assertEqual(done.returncode, 2, done.stderr)
        return done.stderr

    def test_findings_equal_those_from_the_file_and_nothing_is_sent(self):
        monitor = self.listen()
        self.replay("fault.pcap")
        self.expect_as_from_the_file(monitor)
        link, = json.loads(self.space.ip("-json", "-stats", "link", "show", "mirror0"))
        self.assertEqual(link["stats64"]["tx"]["packets"], 0)

    def test_the_two_ports_of_a_tap_are_merged_by_time(self):
        monitor = self.listen(interfaces=("mirror0", "mirror1"))
        # Each port's frames pile up, so that only their times can give the order.
        monitor.process.send_signal(signal.SIGSTOP)
        self.space.run("tcpreplay", "--topspeed", "-i", "bus0", "-I", "bus1", "--dualfile",
                       self.folder / "outgoing.pcap", self.folder / "returned.pcap")
        monitor.process.send_signal(signal.SIGCONT)
        self.expect_as_from_the_file(monitor)

    def test_silence_fires_the_watchdog_and_the_recording_shows_it(self):
        monitor = self.start_running("--record", self.folder / "saved", "--record-after", 0.1)
        found = monitor.expect(rule="ecat.watchdog_expired", severity="error")
        self.assertEqual(found["evidence"]["limit_ms"], WATCHDOG_S * 1000)
        saved = monitor.expect(type="recording")["path"]
        self.assertEqual(incidents(report(saved), ["error"]), incidents(monitor.stop(), ["error"]))

    def test_a_gap_of_dropped_frames_is_not_blamed_on_the_bus(self):
        metrics = self.folder / "bus.prom"
        monitor = self.start_running("--buffer", 8, "--metrics", metrics)
        self.keep_cycling()
        monitor.process.send_signal(signal.SIGSTOP)
        time.sleep(WATCHDOG_S + 2)
        monitor.process.send_signal(signal.SIGCONT)
        self.assertGreater(monitor.expect(rule="capture.dropped")["evidence"]["dropped"], 0)
        eventually(lambda: read_metrics(metrics).get("drivetrace_dropped_frames_total"), "drops")
        self.assertEqual(incidents(monitor.stop()), [("capture.dropped", "warning", "")])
        self.assertEqual(monitor.records(severity="error"), [])

    def test_the_link_goes_down_and_comes_back(self):
        monitor = self.listen()
        for name in ("bus0", "mirror0"):
            told = len(monitor.records(type="notice"))
            for state, notices in (("down", told + 1), ("up", told + 2)):
                self.space.ip("link", "set", name, state)
                eventually(lambda: len(monitor.records(type="notice")) == notices, state)
                self.assertEqual(monitor.records(type="notice")[-1]["message"],
                                 f"mirror0: the link is {state}")
        self.replay("fault.pcap")
        self.expect_as_from_the_file(monitor)

    def test_a_pulled_cable_is_not_a_silent_bus(self):
        monitor = self.start_running()
        monitor.process.send_signal(signal.SIGSTOP)
        self.replay("cycles.pcap")
        self.space.ip("link", "set", "mirror0", "down")
        monitor.process.send_signal(signal.SIGCONT)
        self.assertIn("link went down", monitor.expect(rule="capture.dropped")["message"])
        time.sleep(WATCHDOG_S + 1)
        self.assertEqual(incidents(monitor.stop(), ["error"]), [])

    def test_an_interface_that_is_removed_ends_the_run_with_its_summary(self):
        monitor = self.start_running()
        self.space.ip("link", "delete", "mirror0")
        self.assertIn("mirror0", monitor.expect(type="summary")["capture"]["error"])
        self.assertEqual(monitor.process.wait(), 2)

    def test_privileges_are_given_up(self):
        monitor = self.listen()
        for key in ("CapEff", "CapPrm"):
            self.assertEqual(int(monitor.process_status(key)[0], 16), 0)
        self.assertNotIn("0", monitor.process_status("Uid"))

    def test_a_filter_leaves_frames_out(self):
        monitor = self.listen("--filter", "udp")
        self.replay("fault.pcap")
        self.assertIn("no EtherCAT or CAN frame", monitor.stop()["capture"]["error"])
        self.assertEqual(monitor.status, 2)

    def test_what_cannot_be_opened_comes_with_its_remedy(self):
        self.space.ip("link", "set", "mirror1", "down")
        for options, text in (
                (["-i", "miror0"], "no such interface; this host has: lo, mirror0, bus0"),
                (["-i", "mirror1"], "ip link set mirror1 up"),
                (["-i", "mirror0", "-i", "mirror0"], "given twice"),
                (["-i", "mirror0", "--timestamps", "adapter"], "--timestamps host"),
                (["-i", "mirror0", "--filter", "ether what"], "--filter")):
            self.assertIn(text, self.refusal(DRIVETRACE, "live", *options))
        self.assertIn("CAP_NET_RAW", self.refusal("setpriv", "--bounding-set=-net_raw", DRIVETRACE,
                                                  "live", "-i", "mirror0"))


if __name__ == "__main__":
    main()
