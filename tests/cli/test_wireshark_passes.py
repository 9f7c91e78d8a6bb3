"""The plugin's results do not depend on how Wireshark goes through a capture, or on damage."""
import json
import random
import shutil
import struct
import subprocess
import unittest

from harness import CAPTURES, Case, main, report, run
from tshark import ENABLE, START_UP, attempt, candump, needs_plugin, rows, tshark, version

WATCHDOG = CAPTURES / "ethercat-watchdog.pcap"
HEARTBEATS = ["703#05", 0.09] * 12
PCAP_HEADER_SIZE = 24
RECORD_HEADER = struct.Struct("<IIII")
ARP = bytes.fromhex("ffffffffffff 020000000001 0806 0001080006040001").ljust(60, b"\0")


def rewrite(capture, change):
    """A classic pcap file in which each frame is replaced by the list that `change` returns."""
    data = capture.read_bytes()
    parts, at = [data[:PCAP_HEADER_SIZE]], PCAP_HEADER_SIZE
    while at < len(data):
        seconds, fraction, size, _ = RECORD_HEADER.unpack_from(data, at)
        at += RECORD_HEADER.size + size
        for frame in change(data[at - size:at]):
            parts.append(RECORD_HEADER.pack(seconds, fraction, len(frame), len(frame)) + frame)
    return b"".join(parts)


def sharkd(*calls):
    """The results of calls, each a method and its parameters, to Wireshark's own server."""
    lines = [json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": parameters})
             for number, (method, parameters) in enumerate(calls, 1)]
    done = attempt("-", stdin="\n".join(lines) + "\n", TSHARK="sharkd")
    assert done.returncode == 0, done.stderr
    return [json.loads(line)["result"] for line in done.stdout.splitlines() if line.strip()]


@needs_plugin
class Passes(Case):
    def test_a_time_out_is_shown_where_it_became_known_and_then_on_its_own_frame(self):
        log = self.write("bus.log", candump(*HEARTBEATS, 2.0, "703#05"))
        asked = ('drivetrace.finding.rule == "can.heartbeat_lost"', "frame.number",
                 "drivetrace.finding.frame")

        self.assertEqual(rows(log, *asked, options=()), [("13", "12")])
        self.assertEqual(rows(log, *asked), [("12", "12")])

    def test_one_pass_takes_back_a_finding_that_two_passes_never_show(self):
        late_reply = ["603#40 1710 00 00000000", 2.0, "704#00", "583#4B 1710 00 0000 0000"]
        log = self.write("bus.log", candump("703#00", *late_reply))
        asked = ("drivetrace.finding || drivetrace.withdrawn", "drivetrace.finding.rule",
                 "drivetrace.withdrawn")

        self.assertEqual(rows(log, *asked, options=()),
                         [("sdo.unanswered", ""), ("", "sdo.unanswered")])
        self.assertEqual(rows(log, *asked), [])

    def test_values_and_states_are_the_same_in_one_pass_or_two(self):
        asked = ('drivetrace.message.kind == "process_data"', "frame.number", "drivetrace.object",
                 "drivetrace.object.value", "drivetrace.drive.state", "drivetrace.drive.command")

        one_pass = rows(WATCHDOG, *asked, options=())

        self.assertTrue(one_pass)
        self.assertEqual(one_pass, rows(WATCHDOG, *asked))

    @unittest.skipUnless(shutil.which("sharkd"), "sharkd is not installed")
    def test_click_order_and_an_earlier_file_change_nothing(self):
        document = report(WATCHDOG)
        frames = sorted({item["frame"] for item in document["events"] + document["findings"]})
        shuffled = random.Random(1).sample(frames, len(frames))
        other = self.write("bus.log", candump(*START_UP, *ENABLE))

        def clicks(order):
            return [("frame", {"frame": frame, "proto": True, "columns": True}) for frame in order]

        in_order = sharkd(("load", {"file": str(WATCHDOG)}), *clicks(frames))[1:]
        after_another = sharkd(("load", {"file": str(other)}), *clicks([15]),
                               ("load", {"file": str(WATCHDOG)}), *clicks(shuffled))[3:]

        self.assertIn("ecat.watchdog_expired", json.dumps(in_order))
        self.assertEqual(dict(zip(frames, in_order)), dict(zip(shuffled, after_another)))

    def test_a_read_filter_renumbers_the_frames_under_the_plugin(self):
        log = self.write("bus.log", candump(*START_UP, *ENABLE))

        found = rows(log, "drivetrace", "frame.number", "drivetrace.statusword",
                     options=("-2", "-R", "can.id == 0x183"))

        self.assertEqual(found, [("1", "0x0250"), ("2", "0x0231"), ("3", "0x0237")])

    def test_other_traffic_gets_no_item_even_while_a_time_out_runs(self):
        mixed = self.write("mixed.pcap", rewrite(WATCHDOG, lambda frame: [ARP, frame, ARP]))

        for options in ((), ("-2",)):
            found = rows(mixed, "drivetrace.finding || (arp && drivetrace)", "frame.protocols",
                         "drivetrace.finding.rule", options=options)
            self.assertIn("ecat.watchdog_expired", str(found))
            self.assertNotIn("arp", str(found))
        self.assertEqual(set(rows(mixed, "arp", "frame.protocols")), {("eth:ethertype:arp",)})

    def test_can_frames_that_are_not_canopen_get_no_item(self):
        log = self.write("bus.log", candump("18FEF100#0102030405060708", "703#00"))

        self.assertEqual(rows(log, "drivetrace", "frame.number"), [("2",)])

    def test_remote_error_and_fd_frames_of_a_log_are_read_as_in_pcapng(self):
        log = self.write("bus.log", candump(*START_UP, "703#R", "703#05", "183##1 3702 0A00",
                                            "20000040#0000000000000000"))
        converted = self.folder / "bus.pcapng"
        run("convert", log, "-o", converted)
        asked = ("frame.number > 14", "drivetrace.message", "drivetrace.object.value",
                 "drivetrace.finding.rule")

        found = rows(converted, *asked)

        # Wireshark 4.6 reads a log's error frame as an extended data frame.
        alike = 3 if version() >= (4, 6) else 4
        self.assertEqual(rows(log, *asked)[:alike], found[:alike])
        self.assertEqual([found[2][1], found[3][2]], ["567,1", "can.bus_error"])

    def test_wireshark_s_own_items_stay_as_they_are(self):
        asked = ("-r", WATCHDOG, "-T", "fields", "-e", "ecat.cmd", "-e", "ecat.cnt")

        self.assertEqual(tshark(*asked), tshark(*asked, DRIVETRACE_PLUGIN=""))

    def test_a_filter_on_our_fields_works_when_none_of_them_is_printed(self):
        log = self.write("bus.log", candump(*START_UP, *ENABLE))

        found = rows(log, 'drivetrace.object == "can0:3/0x6060:00"', "can.id")

        self.assertEqual(len(found), 2)

    def test_damaged_frames_do_no_harm(self):
        chance = random.Random(5)

        def damage(frame):
            damaged = bytearray(frame)
            if chance.random() < 0.1:
                damaged[chance.randrange(14, len(frame))] = chance.randrange(256)
            return [bytes(damaged), frame[:chance.randrange(len(frame))]][:chance.choice([1, 1, 2])]

        damaged = self.write("damaged.pcap", rewrite(WATCHDOG, damage))

        for options in ((), ("-2",)):
            text = tshark(*options, "-r", damaged, "-P", "-O", "drivetrace")
            self.assertIn("capture.malformed", text)
            self.assertNotRegex(text, "Dissector bug|Malformed Packet: drivetrace")

    @unittest.skipUnless(shutil.which("editcap"), "editcap is not installed")
    def test_frames_cut_by_a_snapshot_length_do_no_harm(self):
        cut = self.folder / "cut.pcap"
        subprocess.run(["editcap", "-s", "40", WATCHDOG, cut], check=True)

        text = tshark("-2", "-r", cut, "-O", "drivetrace")

        self.assertIn("drivetrace", text)
        self.assertNotRegex(text, "Dissector bug|drivetrace truncated")


if __name__ == "__main__":
    main()
