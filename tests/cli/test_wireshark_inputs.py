"""The plugin reads the same framings as the command line, where Wireshark passes the frames on."""
import struct
import zlib

from harness import CAPTURES, Case, main, report
from pcap_files import Frame, in_batches, pcap, pcapng, read_pcap, through_tap
from tshark import needs_plugin, rows

NETANALYZER = 240
EXPORTED_PDU = 252
MPACKET = 274
CRC_ERROR = 1 << 24
WATCHDOG = read_pcap(CAPTURES / "ethercat-watchdog.pcap")[1]


def wrapped(wrap):
    return [frame._replace(data=wrap(frame.data)) for frame in WATCHDOG]


def exported_can(dissector, order, identifier, data, room):
    name = dissector.encode().ljust(16, b"\0")
    tags = struct.pack(">HH", 12, len(name)) + name + struct.pack(">HH", 0, 0)
    return tags + struct.pack(order + "IB3x", identifier, len(data)) + data.ljust(room, b"\0")


@needs_plugin
class Inputs(Case):
    def assert_same_findings(self, capture, wanted):
        by_command = [(str(f["frame"]), f["rule"]) for f in report(capture)["findings"]]
        by_plugin = rows(capture, "drivetrace.finding", "frame.number", "drivetrace.finding.rule")
        self.assertEqual(by_command, wanted)
        self.assertEqual(by_plugin, wanted)

    def test_exported_can_is_read_in_each_of_its_forms(self):
        emergency = bytes.fromhex("1023020000000000")
        for form in (("can-hostendian", "<", 8), ("can-bigendian", ">", 8), ("canfd", "<", 64)):
            name, order, room = form
            frames = [Frame(0, exported_can(name, order, 0x703, b"\0", room)),
                      Frame(10**6, exported_can(name, order, 0x083, emergency, room))]
            with self.subTest(name):
                self.assert_same_findings(self.write("can.pcap", pcap(frames, EXPORTED_PDU)),
                                          [("2", "device.emergency")])

    def assert_agrees(self, capture, rule):
        wanted = {(str(at["frame"]), finding["rule"]) for finding in report(capture)["findings"]
                  for at in finding["occurrences"]}
        shown = rows(capture, "drivetrace.finding", "frame.number", "drivetrace.finding.rule")
        self.assertEqual({(frame, each) for frame, rules in shown for each in rules.split(",")},
                         wanted)
        self.assertIn(rule, {each for _, each in wanted})

    def test_the_framings_of_taps_are_read(self):
        def with_checksum(data):
            return b"\x55" * 7 + b"\xD5" + data + struct.pack("<I", zlib.crc32(data))

        for link_type, wrap in ((NETANALYZER, lambda data: b"\0\4\0\0" + data),
                                (MPACKET, with_checksum)):
            with self.subTest(link_type):
                self.assert_agrees(self.write("tap.pcap", pcap(wrapped(wrap), link_type)),
                                   "drive.fault")

    def test_ports_in_batches_are_merged_and_a_flagged_frame_is_a_link_error(self):
        frames = through_tap(WATCHDOG)
        frames[401] = frames[401]._replace(flags=CRC_ERROR)
        late = pcapng([frames[i] for i in in_batches(frames, 100, first_port=1)])

        self.assert_agrees(self.write("late.pcapng", late), "ecat.link_errors")


if __name__ == "__main__":
    main()
