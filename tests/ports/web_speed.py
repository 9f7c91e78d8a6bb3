"""Gives the page a long capture in each browser, and prints its speed beside the native program's.

    python3 tests/ports/web_speed.py [GIGABYTES]

Everything runs on one core. It fails only when a report is not the native one.
"""
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from browsers import Chromium, Firefox
from native import DRIVETRACE, native
from page import Page

AXES = 8
BYTES_A_CYCLE = 380
WATCH_PAUSES = """
    window.longestPauseMs = 0;
    let lastMs = performance.now();
    setInterval(() => {
      window.longestPauseMs = Math.max(window.longestPauseMs, performance.now() - lastMs);
      lastMs = performance.now();
    }, 20);
"""


def processor_s(pid):
    """Of a process and all those below it."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
        children = [child for path in Path(f"/proc/{pid}/task").glob("*/children")
                    for child in path.read_text().split()]
    except OSError:
        return 0
    return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK") + sum(map(processor_s, children))


def time_native(capture):
    def spent_s():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start_s, before_s = time.monotonic(), spent_s()
    report = native("--format", "html", capture.name, cwd=capture.parent).stdout.decode()
    return time.monotonic() - start_s, spent_s() - before_s, report


def time_page(browser, capture):
    """From choosing the file until the report is on the screen."""
    page = Page(browser)
    page.click("#example")  # so that the browser's own start-up is over
    page.report()
    page = Page(browser)
    page.do(WATCH_PAUSES)
    start_s, before_s = time.monotonic(), processor_s(browser.process.pid)
    page.choose(capture)
    page.value("new Promise(done => setInterval(() => byId('report').hidden || done(), 50))")
    pause_ms = page.value("window.longestPauseMs")
    report = page.report()
    return time.monotonic() - start_s, processor_s(browser.process.pid) - before_s, pause_ms, report


def main():
    size = float(sys.argv[1] if len(sys.argv) > 1 else 1) * 1e9
    with tempfile.TemporaryDirectory() as folder:
        capture = Path(folder) / "long.pcap"
        subprocess.run([DRIVETRACE.parents[1] / "tests" / "tool_long_ethercat", capture, str(AXES),
                        str(int(size / BYTES_A_CYCLE))], check=True)
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
        native_s, native_processor_s, wanted = min(time_native(capture) for _ in range(2))
        print(f"The HTML report of {capture.stat().st_size / 1e9:.2f} GB, {AXES} axes:\n\n"
              "| Where | Time | Speed | Processor time | Longest pause of the page |\n"
              "|---|---|---|---|---|\n"
              f"| native | {native_s:.1f} s | 100 % | {native_processor_s:.1f} s | |", flush=True)
        for kind in (Chromium, Firefox):
            browser = kind(folder)
            try:
                wall_s, spent_s, pause_ms, report = time_page(browser, capture)
            finally:
                browser.close()
            print(f"| {kind.__name__} | {wall_s:.1f} s | {native_s / wall_s * 100:.0f} % | "
                  f"{spent_s:.1f} s | {pause_ms:.0f} ms |", flush=True)
            assert report == wanted, f"{kind.__name__} gives another report"


if __name__ == "__main__":
    main()
