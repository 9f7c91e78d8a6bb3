"""Small CANopen stories as candump logs, for tests that need exact frame numbers or odd names."""
import struct

START_S = 1700000000


class Log:
    """Node 2 is a CiA 402 drive with a target and an actual position in its first PDOs."""

    def __init__(self, name=b"Lift"):
        self.lines = []
        self.time_s = 0.0
        self.add(0x702, b"\0")
        self.upload(0x1000, struct.pack("<I", 0x00020192))
        self.upload(0x1008, name)
        for pdo, word, position in ((0x1600, 0x6040, 0x607A), (0x1A00, 0x6041, 0x6064)):
            for subindex, value in ((0, 0), (1, word << 16 | 16), (2, position << 16 | 32), (0, 2)):
                self.download(pdo, subindex, value)
        self.download(0x1017, 0, 100)
        self.add(0, b"\1\2")
        for control, status in ((0x06, 0x21), (0x07, 0x23), (0x0F, 0x27)):
            self.exchange(control, status, 0, 0)

    def add(self, can_id, data, step_s=0.0002):
        """Returns the frame's number."""
        self.time_s += step_s
        self.lines.append(f"({START_S + self.time_s:.6f}) can0 {can_id:03X}#{data.hex()}\n")
        return len(self.lines)

    def download(self, index, subindex, value):
        self.add(0x602, struct.pack("<BHBI", 0x22, index, subindex, value))
        self.add(0x582, struct.pack("<BHBI", 0x60, index, subindex, 0))

    def upload(self, index, value):
        self.add(0x602, struct.pack("<BHBI", 0x40, index, 0, 0))
        self.add(0x582, struct.pack("<BHBI", 0x41, index, 0, len(value)))
        for number, start in enumerate(range(0, len(value), 7)):
            part, toggle = value[start:start + 7], number % 2 << 4
            last = start + 7 >= len(value)
            self.add(0x602, bytes([0x60 | toggle]).ljust(8, b"\0"))
            self.add(0x582, bytes([toggle | 7 - len(part) << 1 | last]) + part.ljust(7, b"\0"))

    def exchange(self, control, status, target, actual):
        self.add(0x080, b"", 0.0096)
        self.add(0x202, struct.pack("<Hi", control, target))
        return self.add(0x182, struct.pack("<Hi", status, actual))

    def run(self, cycles, position=lambda cycle: cycle):
        for cycle in range(cycles):
            self.exchange(0x0F, 0x27, position(cycle), position(cycle))
            if cycle % 10 == 0:
                self.add(0x702, b"\5", 0)

    def trip(self):
        """An overcurrent. Returns the frames of the EMCY and of the first Fault."""
        emergency = self.add(0x082, struct.pack("<HB5x", 0x2310, 3))
        return emergency, self.exchange(0x0F, 0x08, 0, 0)

    def bytes(self):
        return "".join(self.lines).encode()
