"""Takes classic pcap files apart, and writes their frames as other set-ups would have."""
import struct
from typing import NamedTuple

NANOSECOND_MAGIC = 0xA1B23C4D
ETHERNET = 1


class Frame(NamedTuple):
    time_ns: int
    data: bytes
    interface: int = 0
    flags: int = 0


def read_pcap(path):
    """The link type and the frames of a little-endian file."""
    data = path.read_bytes()
    magic, link_type = struct.unpack_from("<I16xI", data)
    tick_ns = 1 if magic == NANOSECOND_MAGIC else 1000
    frames, at = [], 24
    while at < len(data):
        seconds, ticks, size, _ = struct.unpack_from("<IIII", data, at)
        at += 16 + size
        frames.append(Frame(seconds * 10**9 + ticks * tick_ns, data[at - size:at]))
    return link_type, frames


def pcap(frames, link_type=ETHERNET, snap_size=262144):
    parts = [struct.pack("<IHHiIII", NANOSECOND_MAGIC, 2, 4, 0, 0, snap_size, link_type)]
    for frame in frames:
        kept = frame.data[:snap_size]
        parts += [struct.pack("<IIII", *divmod(frame.time_ns, 10**9), len(kept), len(frame.data)),
                  kept]
    return b"".join(parts)


def block(kind, body):
    size = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + size + body + size


def pcapng(frames, link_type=ETHERNET, dropped=0):
    """`dropped` goes into the statistics at the end, as dumpcap writes it."""
    parts = [block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))]
    nanoseconds = struct.pack("<HHB3x", 9, 1, 9)
    for _ in range(max(frame.interface for frame in frames) + 1):
        parts.append(block(1, struct.pack("<HHI", link_type, 0, 0) + nanoseconds))
    for frame in frames:
        size = len(frame.data)
        head = struct.pack("<5I", frame.interface, *divmod(frame.time_ns, 2**32), size, size)
        flags = struct.pack("<HHI", 2, 4, frame.flags) if frame.flags else b""
        parts.append(block(6, head + frame.data + bytes(-size % 4) + flags))
    if dropped:
        parts.append(block(5, struct.pack("<IIIHHQ", 0, 0, 0, 5, 8, dropped)))
    return b"".join(parts)


def through_tap(frames):
    """Returned EtherCAT frames go to a second interface."""
    return [frame._replace(interface=frame.data[6] >> 1 & 1) for frame in frames]


def in_batches(frames, batch_ms, first_port=0):
    """The order in which a capture program writes them, as places in `frames`."""
    start_ns = frames[0].time_ns
    return sorted(range(len(frames)),
                  key=lambda i: ((frames[i].time_ns - start_ns) // (batch_ms * 10**6),
                                 frames[i].interface != first_port))
