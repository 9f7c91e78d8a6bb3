"""Tells a CANopen story as a candump log, for tests that need exact values and odd names."""
import struct

SWITCH_ON_DISABLED, READY, SWITCHED_ON, ENABLED, FAULT = 0x0250, 0x0231, 0x0233, 0x0237, 0x0218
ENABLE_SEQUENCE = [(0x06, READY), (0x07, SWITCHED_ON), (0x0F, ENABLED)]


class CanLog:
    def __init__(self):
        self.time_us = 0
        self.lines = []

    def __str__(self):
        return "".join(self.lines)

    def frame(self, can_id, data=b""):
        seconds, micros = divmod(self.time_us, 1000000)
        self.lines.append(f"({1700000000 + seconds}.{micros:06}) can0 {can_id:03X}#{data.hex()}\n")
        self.time_us += 200

    def boot(self, node):
        self.frame(0x700 + node, b"\x00")

    def start(self, node):
        self.frame(0x000, bytes([1, node]))

    def write(self, node, index, subindex, size, value, abort=0):
        command = 0x23 | (4 - size) << 2
        self.frame(0x600 + node, struct.pack("<BHBI", command, index, subindex, value))
        self.frame(0x580 + node,
                   struct.pack("<BHBI", 0x80 if abort else 0x60, index, subindex, abort))

    def read(self, node, index, subindex, size, value):
        self.frame(0x600 + node, struct.pack("<BHBI", 0x40, index, subindex, 0))
        self.frame(0x580 + node,
                   struct.pack("<BHBI", 0x43 | (4 - size) << 2, index, subindex, value))

    def read_name(self, node, name):
        self.frame(0x600 + node, struct.pack("<BHBI", 0x40, 0x1008, 0, 0))
        self.frame(0x580 + node, struct.pack("<BHBI", 0x41, 0x1008, 0, len(name)))
        for number, start in enumerate(range(0, len(name), 7)):
            part, toggle = name[start:start + 7], number % 2 << 4
            last = start + 7 >= len(name)
            self.frame(0x600 + node, bytes([0x60 | toggle]).ljust(8, b"\0"))
            self.frame(0x580 + node,
                       bytes([toggle | (7 - len(part)) << 1 | last]) + part.ljust(7, b"\0"))

    def map_pdo(self, node, pdo, entries):
        self.write(node, pdo, 0, 1, 0)
        for number, entry in enumerate(entries, 1):
            self.write(node, pdo, number, 4, entry)
        self.write(node, pdo, 0, 1, len(entries))

    def set_up_drive(self, node):
        """RPDO1 has the control word; TPDO1 the status word, the position and the torque."""
        self.boot(node)
        self.read(node, 0x1000, 0, 4, 0x00020192)
        self.map_pdo(node, 0x1600, [0x60400010])
        self.map_pdo(node, 0x1A00, [0x60410010, 0x60640020, 0x60770010])

    def cycle(self, node, control, status, position=0, torque=0):
        self.frame(0x200 + node, struct.pack("<H", control))
        self.frame(0x180 + node, struct.pack("<Hih", status, position, torque))
        self.time_us += 9600

    def enable(self, node, sequence=ENABLE_SEQUENCE):
        self.cycle(node, 0, SWITCH_ON_DISABLED)
        for control, status in sequence:
            self.cycle(node, control, status)

    def trip(self, node, code=0x2310):
        self.frame(0x080 + node, struct.pack("<HB5x", code, 1))
        self.cycle(node, 0x0F, FAULT)

    def reset_fault(self, node):
        self.cycle(node, 0x80, SWITCH_ON_DISABLED)


def running_drive(node=3, name=None):
    log = CanLog()
    log.set_up_drive(node)
    if name:
        log.read_name(node, name)
    log.start(node)
    log.enable(node)
    return log


def tripped_drive(node=3, name=None):
    log = running_drive(node, name)
    log.trip(node)
    return log
