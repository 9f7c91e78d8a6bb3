"""What the parts of the benchmark share: long captures, timed runs and the rows of the table."""
import os
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

MIB = 1024 * 1024

Command = Sequence[object]


@dataclass(frozen=True)
class Row:
    subject: str
    result: str
    target: str = ""
    met: bool | None = None  # None without a target, or when it could not be measured


class Workshop:
    def __init__(self, build: Path, folder: Path, quick: bool) -> None:
        self.build = build
        self.folder = folder
        self.quick = quick
        self.drivetrace = build / "bin" / "drivetrace"
        self.runs = 3 if quick else 9

    def tool(self, name: str) -> Path:
        return self.build / "tests" / f"tool_{name}"

    def scaled(self, count: int) -> int:
        return count // 10 if self.quick else count

    def generate(self, name: str, tool: str, *arguments: object) -> Path:
        path = self.folder / name
        if not path.exists():
            run([self.tool(tool), path, *arguments])
            # Otherwise the kernel writes it back in the middle of a measurement.
            with path.open("rb") as written:
                os.fsync(written.fileno())
        return path

    def ethercat(self, axes: int, cycles: int, flap: bool = False) -> Path:
        """One slave an axis. Up to 64 of them have a cycle of 1 ms."""
        manner = ["flap"] if flap else []
        return self.generate("-".join(["ethercat", str(axes), str(cycles), *manner]) + ".pcap",
                             "long_ethercat", axes, cycles, *manner)

    def tapped(self, cycles: int) -> list[Path]:
        """Three axes through a TAP: one file with both ports in batches, and a file for each."""
        paths = [self.folder / f"tap-{cycles}-{name}.pcapng" for name in ("both", "out", "back")]
        if not paths[0].exists():
            run([self.tool("split_ports"), self.ethercat(3, cycles), *paths])
        return paths

    def canopen(self, frames: int, extension: str) -> Path:
        return self.generate(f"canopen-{frames}.{extension}", "long_canopen", frames)

    def count_frames(self, capture: Path) -> int:
        return int(subprocess.check_output([self.tool("read_loop"), capture]))

    def analyze(self, capture: Path, *options: object) -> Command:
        return [self.drivetrace, "analyze", "--fail-on", "never", *options, capture]

    def fastest(self, *commands: Command) -> list[float]:
        """The least wall time of each command, in seconds. They take turns."""
        rounds = [[run(command) for command in commands] for _ in range(self.runs)]
        return [min(times) for times in zip(*rounds)]

    def peak_mib(self, command: Command) -> float:
        """GNU time measures it: a child of Python would inherit Python's own peak."""
        result = self.folder / "peak"
        run(["time", "--format=%M", f"--output={result}", *command])
        return int(result.read_text()) * 1024 / MIB


def run(command: Command) -> float:
    """The wall time in seconds."""
    start = time.perf_counter()
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL,
                   stderr=subprocess.PIPE)
    return time.perf_counter() - start
