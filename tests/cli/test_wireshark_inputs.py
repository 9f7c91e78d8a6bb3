"""The plugin reads the same framings as the command line, where Wireshark passes the frames on."""
import struct

from harness import Case, main, report
from tshark import needs_plugin, rows

EXPORTED_PDU = 252


def pcap(link_type, frames):
    header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type)
    return header + b"".join(struct.pack("<IIII", 1, 1000 * i, len(frame), len(frame)) + frame
                             for i, frame in enumerate(frames))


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
            frames = [exported_can(name, order, 0x703, b"\0", room),
                      exported_can(name, order, 0x083, emergency, room)]
            with self.subTest(name):
                self.assert_same_findings(self.write("can.pcap", pcap(EXPORTED_PDU, frames)),
                                          [("2", "device.emergency")])


if __name__ == "__main__":
    main()
