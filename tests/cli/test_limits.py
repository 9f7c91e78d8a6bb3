"""Input far beyond real use, under a cap on memory and on processor time."""
import gzip
import json
import resource
import struct
import zlib

from canlog import ENABLE_SEQUENCE, ENABLED, CanLog, running_drive
from harness import SANITIZED, Case, main, run

MIB = 1 << 20
PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
PCAPNG_HEADER = struct.pack("<IIIHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
HEARTBEAT = b"(1.0) can0 703#05\n"


def set_caps():
    """The sanitizers reserve terabytes, so their builds have only the cap on time."""
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60) if SANITIZED else (20, 20))
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_DATA, (96 * MIB, 96 * MIB))


def capped(*arguments, stdin=None):
    return run(*arguments, stdin=stdin, preexec_fn=set_caps)


def gzip_bomb(start, filling):
    """Unpacks to `start` and then 256 MiB of `filling`."""
    return gzip.compress(start) + gzip.compress(filling * MIB) * 256


def al_status_poll(address):
    records = b""
    for returned in [0, 1]:
        datagram = struct.pack("<BBHHHHHH", 4, address % 256, address, 0x0130, 2, 0,
                               8 * returned, returned)
        frame = (b"\xff" * 6 + bytes([2 * returned, 1, 1, 1, 1, 1]) + b"\x88\xa4" +
                 struct.pack("<H", 0x1000 | len(datagram)) + datagram)
        records += struct.pack("<IIII", 1, address * 10 + returned, len(frame), len(frame)) + frame
    return records


class Floods(Case):
    """What the engine takes, every command has to take."""

    def short_report(self, content, most_lines=150):
        path = self.write("flood", content)
        for command in [["decode", "--changes"], ["signals"], ["diff", path], ["-f", "junit"]]:
            done = capped(*command, path, "-o", "/dev/null")
            self.assertTrue(done.returncode < 2 or "no process value" in done.stderr, done.stderr)
        json.loads(capped("--format", "json", path).stdout)
        text = capped(path).stdout
        self.assertLessEqual(len(text.splitlines()), most_lines)
        return " ".join(text.split())

    def test_a_drive_that_trips_again_and_again(self):
        log = running_drive()
        for _ in range(4000):
            log.trip(3)
            log.reset_fault(3)
            for control, status in ENABLE_SEQUENCE:
                log.cycle(3, control, status)
        text = self.short_report(str(log), most_lines=70)
        self.assertIn("Seen 4,000 times", text)
        self.assertIn("steps repeat", text)
        self.assertIn("Folded to bound memory", text)

    def test_every_error_code_there_is(self):
        log = CanLog()
        log.frame(0x000, b"\x01\x00")
        for code in range(0x1000, 0x10000):
            log.frame(0x081 + code % 100, struct.pack("<HB5x", code, 1))
        self.assertIn("too many kinds", self.short_report(str(log)))

    def test_more_slaves_than_the_limit(self):
        text = self.short_report(PCAP_HEADER + b"".join(map(al_status_poll, range(1, 20000))))
        self.assertIn("more than 4096 slaves", text)

    def test_more_channels_than_the_limit(self):
        log = "".join(f"(1.0) can{number} 703#05\n" for number in range(5000))
        done = capped(self.write("channels.log", log))
        self.assertEqual((done.returncode, done.stdout[:4]), (2, "PART"))
        self.assertIn("more than 256 CAN channels", done.stderr)
        self.assertIn("can0:3", done.stdout)

    def test_more_different_writes_than_diff_compares(self):
        log = CanLog()
        for number in range(110000):
            log.write(3, 0x2000 + number // 250, number % 250, 4, number)
        path = self.write("writes.log", str(log))
        done = capped("diff", path, path)
        self.assertEqual(done.returncode, 0)
        self.assertIn("only the first 100000", done.stderr)
        self.assertIn("more than 16000 signals", capped("signals", path).stderr)
        self.assertEqual(capped("signals", "--object", "0x2000", path).returncode, 0)

    def test_signals_of_a_long_stream(self):
        log = running_drive()
        for position in range(200000):
            log.cycle(3, 0x0F, ENABLED, position)
        done = capped("signals", "--object", "0x6064", "-", stdin=str(log).encode())
        self.assertTrue(done.stdout.endswith(",199999\n"))


class Oversize(Case):
    def complaint(self, content):
        """What is said about it, in a refusal or in a finding about the capture."""
        done = capped("--fail-on", "warning", self.write("oversize", content))
        self.assertNotEqual(done.returncode, 0)
        return " ".join((done.stderr + done.stdout).split())

    def test_a_line_without_end(self):
        self.assertRegex(self.complaint(gzip_bomb(HEARTBEAT * 9, b"7")), "(?i)line 10")

    def test_a_file_of_nothing(self):
        self.assertIn("pcapng", self.complaint(gzip_bomb(b"", b"\0")))

    def test_a_pcap_record_of_two_gigabytes(self):
        start = PCAP_HEADER + al_status_poll(1) + struct.pack("<IIII", 2, 0, 1 << 31, 1 << 31)
        self.assertIn("limit", self.complaint(gzip_bomb(start, b"\0")))

    def test_a_pcapng_block_of_two_gigabytes(self):
        start = PCAPNG_HEADER + struct.pack("<II", 6, 1 << 31)
        self.assertIn("limit", self.complaint(gzip_bomb(start, b"\0")))

    def test_a_blf_container_that_unpacks_to_a_quarter_gigabyte(self):
        packer = zlib.compressobj(1)
        packed = b"".join(packer.compress(bytes(MIB)) for _ in range(256)) + packer.flush()
        container = struct.pack("<4sHHIIH6xI4x", b"LOBJ", 16, 1, 32 + len(packed), 10, 2, 256 * MIB)
        header = struct.pack("<4sI", b"LOGG", 144).ljust(144, b"\0")
        self.assertRegex(self.complaint(header + container + packed), "MiB|268435456")

    def test_an_sdo_of_four_gigabytes(self):
        log = CanLog()
        log.frame(0x603, struct.pack("<BHBI", 0x40, 0x2000, 0, 0))
        log.frame(0x583, struct.pack("<BHBI", 0x41, 0x2000, 0, 0xFFFFFFFF))
        for number in range(200000):
            log.frame(0x603, bytes([0x60 | number % 2 << 4]) + bytes(7))
            log.frame(0x583, bytes([number % 2 << 4]) + b"segment")
        log.trip(3)
        self.assertIn("device.emergency", self.complaint(str(log)))

    def test_a_description_of_a_gigabyte(self):
        path = self.write("huge.xml", '<?xml version="1.0"?>\n<EtherCATInfo>')
        with path.open("ab") as file:
            file.truncate(1024 * MIB)
        done = capped("--describe", path, "-", stdin=HEARTBEAT)
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, "huge.xml.*MiB")


if __name__ == "__main__":
    main()
