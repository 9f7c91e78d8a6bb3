"""The EtherCAT examples, as tshark reads them and as a user would."""
import json
import shutil
import subprocess
import unittest
from collections import defaultdict

from harness import CAPTURES, Case, example_captures, main, report, run

COMMANDS = "NOP APRD APWR APRW FPRD FPWR FPRW BRD BWR BRW LRD LWR LRW ARMW FRMW".split()
FIELDS = {"ecat.cmd": "command", "ecat.idx": "datagram_index", "ecat.adp": "slave_address",
          "ecat.ado": "register", "ecat.lad": "logical_address",
          "ecat.subframe.length": "length", "ecat.cnt": "wkc"}


def our_headers(capture):
    """{(frame, key): the values in the frame's datagrams}"""
    headers = defaultdict(list)
    listing = run("decode", "--format", "jsonl", "--kind", "datagram", capture).stdout
    for line in listing.splitlines():
        message = json.loads(line)
        details = dict(message["details"], command=COMMANDS.index(message["details"]["command"]))
        for key, value in details.items():
            headers[message["frame"], key].append(value)
    return headers


def tsharks_headers(capture):
    picked = [word for field in ("frame.number", *FIELDS) for word in ("-e", field)]
    done = subprocess.run(["tshark", "-n", "-r", capture, "-Y", "ecat", "-T", "fields", *picked],
                          capture_output=True, text=True, timeout=600, check=True)
    headers = {}
    for line in done.stdout.splitlines():
        frame, *columns = line.split("\t")
        for key, column in zip(FIELDS.values(), columns):
            if column:
                headers[int(frame), key] = [int(value, 0) for value in column.split(",")]
    return headers


def incidents(name):
    """{the rule at a root: the rules that follow from it}, without the notes."""
    findings = {f["id"]: f for f in report(CAPTURES / name)["findings"] if f["severity"] != "info"}
    found = {}
    for finding in findings.values():
        root = finding
        while root["caused_by"] is not None:
            root = findings[root["caused_by"]]
        found.setdefault(root["rule"], set()).update({finding["rule"]} - {root["rule"]})
    return found


class Examples(Case):
    @unittest.skipUnless(shutil.which("tshark"), "tshark is not installed")
    def test_datagram_headers_agree_with_tshark(self):
        captures = [path for path in example_captures()
                    if any(d["bus"] == "ethercat" for d in report(path)["devices"])]
        self.assertGreaterEqual(len(captures), 6)
        for capture in captures:
            with self.subTest(capture.name):
                ours, theirs = our_headers(capture), tsharks_headers(capture)
                self.assertTrue(theirs)
                differing = [key for key in {*ours, *theirs} if ours[key] != theirs.get(key)]
                self.assertEqual(sorted(differing)[:10], [])

    def test_each_example_is_one_incident_or_none(self):
        expected = {
            "ethercat-healthy.pcap": {},
            "ethercat-mid-run.pcap": {},
            "ethercat-watchdog.pcap": {"ecat.watchdog_expired": {
                "ecat.state_dropped", "ecat.wkc_mismatch", "device.emergency", "drive.fault"}},
            "ethercat-slave-lost.pcap": {"ecat.slave_lost": {"ecat.wkc_mismatch"}},
            "ethercat-refused.pcap": {"ecat.layout_mismatch": {"ecat.state_refused"}},
            "ethercat-tap.pcapng": {"device.emergency": {"drive.fault"}},
        }
        self.assertEqual({name: incidents(name) for name in expected}, expected)

    def test_a_learned_start_up_gives_the_drives_of_a_late_capture(self):
        def drive_states(*arguments):
            return [(event["device"], event["to"]) for event in report(*arguments)["events"]
                    if event["machine"] == "cia402"]

        whole, late = CAPTURES / "ethercat-healthy.pcap", CAPTURES / "ethercat-mid-run.pcap"
        self.assertEqual([state for _, state in drive_states(late)],
                         [state for _, state in drive_states(whole)])
        self.assertEqual(len(drive_states(whole)), 10)
        self.assertEqual(drive_states("--learn", whole, late), drive_states(whole))


if __name__ == "__main__":
    main()
