#!/usr/bin/env python3
"""What the Wireshark plugin costs a tshark that shows none of its fields.

    bench/plugin.py BUILD_FOLDER LONG_CAPTURE [--runs N] [--json]

Runs tshark over the capture with and without the plugin, in turns. The time added compares the
least processor time of each. The bytes kept are the growth of the peak resident size from the first
tenth of the capture to all of it, less the same growth without the plugin, for each frame added.
"""
import argparse
import json
import os
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TIME_TARGET_PERCENT = 25.0
MEMORY_TARGET_BYTES = 64.0

USES: dict[str, list[str]] = {
    "fields": ["-T", "fields", "-e", "ecat.cnt"],
    "packet list": [],
    "filter": ["-Y", "ecat.cnt == 99"],
}


@dataclass(frozen=True)
class Usage:
    processor_s: float
    peak_bytes: int


@dataclass(frozen=True)
class Timing:
    use: str
    without_s: float
    with_s: float
    added_percent: float


@dataclass(frozen=True)
class Result:
    frames: int
    timings: list[Timing]
    bytes_per_frame: float

    @property
    def meets_targets(self) -> bool:
        return (all(timing.added_percent <= TIME_TARGET_PERCENT for timing in self.timings)
                and self.bytes_per_frame <= MEMORY_TARGET_BYTES)


def run_tshark(build: Path, plugin: bool, arguments: list[str]) -> Usage:
    environment = {**os.environ, "BUILD_DIR": str(build)}
    if not plugin:
        environment["DRIVETRACE_PLUGIN"] = ""
    command = [str(ROOT / "scripts" / "tshark"), "-n", *arguments]
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def count_frames(capture: Path) -> int:
    table = subprocess.check_output(["capinfos", "-T", "-r", "-M", "-c", str(capture)], text=True)
    return int(table.split()[-1])


def time_use(build: Path, capture: Path, use: str, runs: int) -> Timing:
    least = {False: float("inf"), True: float("inf")}
    for _ in range(runs):
        for plugin in least:
            usage = run_tshark(build, plugin, ["-r", str(capture), *USES[use]])
            least[plugin] = min(least[plugin], usage.processor_s)
    return Timing(use, least[False], least[True], 100 * (least[True] / least[False] - 1))


def bytes_per_frame(build: Path, capture: Path, frames: int) -> float:
    few = max(frames // 10, 1)

    def growth(plugin: bool) -> int:
        short, whole = (run_tshark(build, plugin, ["-r", str(capture), "-c", str(count)])
                        for count in (few, frames))
        return whole.peak_bytes - short.peak_bytes

    return (growth(True) - growth(False)) / max(frames - few, 1)


def measure(build: Path, capture: Path, runs: int = 3) -> Result:
    frames = count_frames(capture)
    timings = [time_use(build, capture, use, runs) for use in USES]
    return Result(frames, timings, bytes_per_frame(build, capture, frames))


def describe(result: Result) -> str:
    lines = [f"Wireshark plugin, {result.frames} frames, no drivetrace field shown"]
    lines += [f"  {timing.use:<12} {timing.without_s:6.2f} s without, {timing.with_s:6.2f} s with:"
              f" {timing.added_percent:+5.1f} % (target: at most {TIME_TARGET_PERCENT:.0f} %)"
              for timing in result.timings]
    lines.append(f"  {'memory':<12} {result.bytes_per_frame:6.1f} bytes a frame"
                 f" (target: at most {MEMORY_TARGET_BYTES:.0f})")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path)
    parser.add_argument("capture", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    result = measure(options.build.resolve(), options.capture, options.runs)
    print(json.dumps(asdict(result)) if options.json else describe(result))
    return 0 if result.meets_targets else 1


if __name__ == "__main__":
    sys.exit(main())
