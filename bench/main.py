"""Measures drivetrace against its targets, and prints a Markdown table.

The exit status is 1 when a target is missed. Run it on a machine that does nothing else. The
captures take about 3 GB in the temporary folder (TMPDIR) while it runs.
"""
import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import offline
import online
import plants
import unaided
from workshop import Row, Workshop

PARTS = {part.__name__: part for part in (offline.speed, offline.memory, offline.merging,
                                          offline.scaling,
                                          offline.motion, unaided.unaided, unaided.mid_run,
                                          offline.start, offline.html, offline.wireshark,
                                          plants.incidents, plants.library, online.live)}
VERDICTS = {True: "yes", False: "**no**", None: ""}


def parse_options() -> argparse.Namespace:
    listing = "\n".join(f"  {name:<10} {part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__,
                                     epilog=f"parts:\n{listing}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="the default is all of them")
    parser.add_argument("--quick", action="store_true",
                        help="a tenth of the frames: a check of the benchmark, not of the targets")
    parser.add_argument("--build", type=Path, default=Path(__file__).resolve().parents[1] / "build",
                        help="the build folder")
    options = parser.parse_args()
    for name in options.parts:
        if name not in PARTS:
            parser.error(f"there is no part '{name}'; there are {', '.join(PARTS)}")
    return options


def describe_machine(shop: Workshop) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = subprocess.check_output([shop.drivetrace, "--version"], text=True).strip()
    return (f"{version} on {model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
            f"load {os.getloadavg()[0]:.1f} at the start. Files are in the page cache. Times are "
            f"wall times, the least of {shop.runs} runs; tshark runs once.")


def show(row: Row) -> None:
    print(f"| {row.subject} | {row.result} | {row.target} | {VERDICTS[row.met]} |", flush=True)


def main() -> int:
    options = parse_options()
    missed = False
    with tempfile.TemporaryDirectory(prefix="drivetrace-bench-") as folder:
        shop = Workshop(options.build.resolve(), Path(folder), options.quick)
        print(f"{describe_machine(shop)}\n\n| What | Measured | Target | Met |\n|---|---|---|---|")
        for name in options.parts or PARTS:
            try:
                for row in PARTS[name](shop):
                    show(row)
                    missed |= row.met is False
            except subprocess.CalledProcessError as failure:
                print(f"scripts/bench: {failure}\n{(failure.stderr or b'').decode()}",
                      file=sys.stderr)
                return 2
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
