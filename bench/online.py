"""The part of the benchmark that replays frames to `drivetrace live` over a veth pair."""
import json
import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from veth import Namespace, Unavailable
from workshop import Row, Workshop

TARGET_FRAMES_PER_S = 300_000
# A little more, so that the sender's own unevenness does not put it under the target.
SENT_FRAMES_PER_S = 310_000
MOST_GROWTH_MIB = 1.0
MOST_DELAY_MS = 100.0
SAMPLE_INTERVAL_S = 0.25


@dataclass(frozen=True)
class Outcome:
    frames_per_s: float
    sent: int
    missed: int
    processor_s: float
    resident_mib: list[float]

    def describe(self) -> str:
        return (f"{self.frames_per_s:,.0f} frames a second; {self.missed:,} of {self.sent:,} "
                f"missed; {self.processor_s / self.sent * 1e9:.0f} ns of processor time a frame")


def processor_s(process: int) -> float:
    user, system = Path(f"/proc/{process}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def resident_mib(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return number_after(r"VmRSS:\s*", status) / 1024


def number_after(pattern: str, text: str) -> float:
    found = re.search(pattern + r"([\d.]+)", text)
    if found is None:
        raise ValueError(f"no {pattern!r} in {text!r}")
    return float(found[1])


@contextmanager
def listening(shop: Workshop, space: Namespace,
              *options: object) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(space.inside(shop.drivetrace, "live", "-i", "mirror0", *options),
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as monitor:
        try:
            assert monitor.stderr is not None
            greeting = monitor.stderr.readline()
            if "listening" not in greeting:
                raise RuntimeError(greeting)
            yield monitor
        finally:
            monitor.terminate()
            monitor.communicate()


def replay(shop: Workshop, space: Namespace, capture: Path, frames: int, pace: list[str],
           *options: object) -> Outcome:
    log = shop.folder / "live.jsonl"
    log.unlink(missing_ok=True)
    with listening(shop, space, "-o", log, *options) as monitor:
        sender = subprocess.Popen(space.inside("tcpreplay", "-i", "bus0", "--preload-pcap",
                                               "--loop=0", f"--limit={frames}", *pace, capture),
                                  stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        samples = []
        while sender.poll() is None:
            time.sleep(SAMPLE_INTERVAL_S)
            samples.append(resident_mib(monitor.pid))
        account = sender.communicate()[0]
        used_s = processor_s(monitor.pid)
    sent = int(number_after("Actual: ", account))
    read = json.loads(log.read_text().splitlines()[-1])["capture"]["frames"]
    return Outcome(number_after("Mbps, ", account), sent, sent - read, used_s, samples)


def latency_row(shop: Workshop, space: Namespace) -> Row:
    """From a frame's stamp, or the end of a time-out, until the line has been read."""
    capture = shop.ethercat(3, 500)
    delays_ms: dict[str, list[float]] = {"event": [], "silence": []}
    with listening(shop, space, "--format=jsonl", "--duration=3") as monitor, \
            subprocess.Popen(space.inside("tcpreplay", "--timer=nano", "-i", "bus0", capture),
                             stdout=subprocess.DEVNULL):
        assert monitor.stdout is not None
        for line in monitor.stdout:
            now_s = time.time()
            record = json.loads(line)
            stamp = datetime.strptime(record["time"], "%Y-%m-%dT%H:%M:%S.%f%z")
            delay_ms = (now_s - stamp.timestamp()) * 1e3
            if record["type"] == "event":
                delays_ms["event"].append(delay_ms)
            elif record.get("rule") == "ecat.watchdog_expired":
                delays_ms["silence"].append(delay_ms - record["evidence"]["limit_ms"])
    event_ms, silence_ms = (max(delays) for delays in delays_ms.values())
    return Row("Live: longest delay of a line",
               f"{event_ms:.0f} ms for an event, {silence_ms:.0f} ms for a silence",
               f"at most {MOST_DELAY_MS:.0f} ms", max(event_ms, silence_ms) <= MOST_DELAY_MS)


def rate_row(subject: str, outcome: Outcome) -> Row:
    slow = outcome.frames_per_s < TARGET_FRAMES_PER_S
    return Row(subject, outcome.describe() + (" (tcpreplay could send no faster)" if slow else ""),
               f"none missed at {TARGET_FRAMES_PER_S:,}",
               outcome.missed == 0 and not slow)


def memory_row(subject: str, outcome: Outcome) -> Row:
    samples = outcome.resident_mib
    quarters = [samples[(len(samples) - 1) * part // 4] for part in (1, 2, 3, 4)]
    return Row(subject, ", ".join(f"{size:.1f}" for size in quarters) + " MiB after each quarter",
               f"within {MOST_GROWTH_MIB:.0f} MiB over the second half",
               quarters[3] - quarters[1] <= MOST_GROWTH_MIB)


def live(shop: Workshop) -> Iterator[Row]:
    """the rate that live reaches without a drop, its delay, and its memory over time"""
    try:
        space = Namespace()
    except Unavailable as reason:
        yield Row("Live", f"not measured: no network namespace ({reason})")
        return
    try:
        yield latency_row(shop, space)
        frames = SENT_FRAMES_PER_S * (4 if shop.quick else 15)
        paced = [f"--pps={SENT_FRAMES_PER_S}", "--pps-multi=50"]
        steady, flapping = (shop.ethercat(1, 100_000, flap) for flap in (False, True))
        yield rate_row("Live: smallest frames", replay(shop, space, steady, frames, paced))
        yield Row("Live: as fast as tcpreplay sends",
                  replay(shop, space, steady, frames, ["--topspeed"]).describe())
        hardest = replay(shop, space, flapping, frames, paced, "--record", shop.folder / "record",
                         "--metrics", shop.folder / "metrics.prom")
        yield rate_row("Live: a drive that flaps, with `--record` and `--metrics`", hardest)
        yield memory_row("Live: memory in that run, with the kernel's 32 MiB buffer", hardest)
    finally:
        space.close()
