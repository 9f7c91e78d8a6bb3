"""The parts of the benchmark that read files."""
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import plugin
from workshop import MIB, Row, Workshop, run

MOST_TIMES_READ_LOOP = 2.0
LEAST_TIMES_TSHARK = 60.0
LEAST_TEXT_FRAMES_PER_S = 2e6
MOST_PEAK_MIB = 32.0
MOST_GROWTH_MIB = 1.0
MOST_COST_RATIO = 1.5
MOST_START_MS = 20.0
MOST_HTML_MB = 5.0

CYCLES = 500_000
HOUR_CYCLES = 3_600_000
CAN_FRAMES = 1_000_000


def against_tshark(name: str, capture: Path, field: str, ours_s: float, required: bool) -> Row:
    subject = f"{name}: `tshark -T fields -e {field}`"
    if shutil.which("tshark") is None:
        return Row(subject, "not measured: tshark is not installed")
    theirs_s = run(["tshark", "-n", "-r", capture, "-T", "fields", "-e", field])
    result = f"{theirs_s:.1f} s, {theirs_s / ours_s:.0f} times `analyze`"
    if not required:
        return Row(subject, result)
    return Row(subject, result, f"at least {LEAST_TIMES_TSHARK:.0f} times",
               theirs_s / ours_s >= LEAST_TIMES_TSHARK)


def race(shop: Workshop, name: str, capture: Path, field: str, required: bool) -> Iterator[Row]:
    frames = shop.count_frames(capture)
    ours_s, loop_s = shop.fastest(shop.analyze(capture), [shop.tool("read_loop"), capture])
    yield Row(f"{name}: `analyze`, {frames:,} frames, {capture.stat().st_size / MIB:.0f} MiB",
              f"{ours_s * 1e3:.0f} ms, {ours_s / loop_s:.2f} times the read loop's "
              f"{loop_s * 1e3:.0f} ms",
              f"at most {MOST_TIMES_READ_LOOP:.0f} times" if required else "",
              ours_s / loop_s <= MOST_TIMES_READ_LOOP if required else None)
    yield against_tshark(name, capture, field, ours_s, required)


def speed(shop: Workshop) -> Iterator[Row]:
    """analyze beside a bare libpcap read loop and tshark"""
    for axes, cycles in ((3, CYCLES), (8, CYCLES), (64, CYCLES // 5)):
        capture = shop.ethercat(axes, shop.scaled(cycles))
        yield from race(shop, f"EtherCAT, {axes} axes", capture, "ecat.cnt", required=axes <= 8)
    frames = shop.scaled(CAN_FRAMES)
    yield from race(shop, "CANopen pcap", shop.canopen(frames, "pcap"), "can.id", required=False)
    log = shop.canopen(frames, "log")
    ours_s, = shop.fastest(shop.analyze(log))
    yield Row(f"CANopen candump log: `analyze`, {frames:,} frames",
              f"{ours_s * 1e3:.0f} ms, {frames / ours_s / 1e6:.1f} million frames a second",
              f"at least {LEAST_TEXT_FRAMES_PER_S / 1e6:.0f} million",
              frames / ours_s >= LEAST_TEXT_FRAMES_PER_S)
    yield against_tshark("CANopen candump log", log, "can.id", ours_s, required=False)


def memory(shop: Workshop) -> Iterator[Row]:
    """peak memory at one and at ten times the length"""
    hour, cycles, frames = (shop.scaled(count) for count in (HOUR_CYCLES, CYCLES, CAN_FRAMES))
    pairs = {
        "EtherCAT, 3 axes": [shop.ethercat(3, count) for count in (hour // 10, hour)],
        "EtherCAT, 64 axes": [shop.ethercat(64, count) for count in (cycles // 50, cycles // 5)],
        "EtherCAT, 3 axes, flapping every cycle":
            [shop.ethercat(3, count, flap=True) for count in (cycles // 10, cycles)],
        "CANopen candump log": [shop.canopen(count, "log") for count in (frames // 10, frames)],
    }
    for name, captures in pairs.items():
        short, long = (shop.peak_mib(shop.analyze(capture)) for capture in captures)
        yield Row(f"Peak memory: {name}",
                  f"{short:.1f} MiB; {long:.1f} MiB at ten times the length",
                  f"at most {MOST_PEAK_MIB:.0f} MiB, and within {MOST_GROWTH_MIB:.0f} MiB",
                  long <= MOST_PEAK_MIB and long - short <= MOST_GROWTH_MIB)


def merging(shop: Workshop) -> Iterator[Row]:
    """the cost of merging a TAP's two ports by time, from one file and from two"""
    cycles = shop.scaled(CYCLES)
    short, long = (shop.tapped(count) for count in (cycles // 10, cycles))
    cases: dict[str, list[list[object]]] = {
        "one file, written in batches of 1 s": [[each[0]] for each in (short, long)],
        "two files with `--merge`": [["--merge", *each[1:]] for each in (short, long)],
    }
    plain = shop.analyze(shop.ethercat(3, cycles))
    for name, runs in cases.items():
        commands = [[shop.drivetrace, "analyze", *words] for words in runs]
        plain_s, merged_s = shop.fastest(plain, commands[1])
        yield Row(f"A TAP's ports in {name}: `analyze`, {cycles:,} cycles",
                  f"{merged_s * 1e3:.0f} ms, {merged_s / plain_s:.2f} times the same frames in "
                  "one pcap")
        short_mib, long_mib = map(shop.peak_mib, commands)
        yield Row(f"Peak memory: a TAP's ports in {name}",
                  f"{short_mib:.1f} MiB; {long_mib:.1f} MiB at ten times the length",
                  f"at most {MOST_PEAK_MIB:.0f} MiB, and within {MOST_GROWTH_MIB:.0f} MiB",
                  long_mib <= MOST_PEAK_MIB and long_mib - short_mib <= MOST_GROWTH_MIB)


def growth(subject: str, costs_ns: dict[int, float]) -> Row:
    """Linear means that the cost of one unit of work does not rise with the amount."""
    costs = list(costs_ns.values())
    return Row(subject, "; ".join(f"{cost:.1f} ns at {size:,}" for size, cost in costs_ns.items()),
               f"the last at most {MOST_COST_RATIO} times the first",
               costs[-1] <= MOST_COST_RATIO * costs[0])


def scaling(shop: Workshop) -> Iterator[Row]:
    """whether time is linear in frames, and in devices up to 1,000"""
    hour = shop.scaled(HOUR_CYCLES)
    captures = [shop.ethercat(3, cycles) for cycles in (hour // 10, hour)]
    times_s = shop.fastest(*map(shop.analyze, captures))
    frames = [shop.count_frames(capture) for capture in captures]
    yield growth("Time a frame, by number of frames",
                 {count: time_s / count * 1e9 for count, time_s in zip(frames, times_s)})

    cycles = shop.scaled(10_000)
    slaves = (100, 300, 1000)
    times_s = shop.fastest(*(shop.analyze(shop.ethercat(count, cycles)) for count in slaves))
    yield growth(f"Time a slave and cycle, over a start-up and {cycles:,} cycles, by slaves",
                 {count: time_s / cycles / count * 1e9 for count, time_s in zip(slaves, times_s)})


def words_only_profile(shop: Workshop) -> Path:
    """A dictionary with CiA 402 less its references and actual values, under the name `words`."""
    text = (Path(__file__).resolve().parents[1] / "dictionaries/profiles/cia402.ini").read_text()
    sections = re.split(r"^(?=\[)", text.replace("name = cia402", "name = words"), flags=re.M)
    unwanted = re.compile(r"^role = (reference|actual)$|^\[pattern ", re.M)
    folder = shop.folder / "words"
    (folder / "profiles").mkdir(parents=True, exist_ok=True)
    (folder / "profiles/words.ini").write_text(
        "".join(section for section in sections if not unwanted.search(section)))
    return folder


def motion(shop: Workshop) -> Iterator[Row]:
    """what the rules about motion add to those about the words alone"""
    options = ("--dictionary", words_only_profile(shop), "--profile")
    for axes, cycles in ((8, shop.scaled(CYCLES)), (64, shop.scaled(CYCLES // 5))):
        capture = shop.ethercat(axes, cycles)
        whole_s, words_s = shop.fastest(*(shop.analyze(capture, *options, profile)
                                          for profile in ("cia402", "words")))
        yield Row(f"Motion rules: {axes} moving axes, against a profile without their values",
                  f"{(whole_s - words_s) / cycles / axes * 1e9:.1f} ns an axis and cycle, "
                  f"{(whole_s / words_s - 1) * 100:+.0f} % on {words_s * 1e3:.0f} ms")


def start(shop: Workshop) -> Iterator[Row]:
    """the time of a run on a tiny capture"""
    least_ms = min(shop.fastest(*[shop.analyze(shop.ethercat(1, 10))] * 5)) * 1e3
    yield Row("Start-up: `analyze` on one drive and ten cycles", f"{least_ms:.1f} ms",
              f"under {MOST_START_MS:.0f} ms", least_ms < MOST_START_MS)


def html(shop: Workshop) -> Iterator[Row]:
    """the size of the HTML report for an hour of traffic"""
    cycles = shop.scaled(HOUR_CYCLES)
    page = shop.folder / "report.html"
    time_s = run(shop.analyze(shop.ethercat(3, cycles), "--format", "html", "-o", page))
    size_mb = page.stat().st_size / 1e6
    yield Row(f"HTML report: {cycles // 60_000} minutes of 3 axes at 1 ms",
              f"{size_mb:.2f} MB, in {time_s:.1f} s", f"under {MOST_HTML_MB:.0f} MB",
              size_mb < MOST_HTML_MB)


def wireshark(shop: Workshop) -> Iterator[Row]:
    """what the plugin adds to tshark when none of its fields is shown"""
    if shutil.which("tshark") is None or not (shop.build / "wireshark/drivetrace.so").exists():
        yield Row("Wireshark plugin", "not measured: there is no tshark or no plugin")
        return
    result = plugin.measure(shop.build, shop.ethercat(3, shop.scaled(CYCLES // 5)),
                            runs=1 if shop.quick else 3)
    for timing in result.timings:
        yield Row(f"Plugin: time added to tshark ({timing.use}), {result.frames:,} frames",
                  f"{timing.added_percent:+.1f} % on {timing.without_s:.2f} s",
                  f"at most {plugin.TIME_TARGET_PERCENT:.0f} %",
                  timing.added_percent <= plugin.TIME_TARGET_PERCENT)
    yield Row("Plugin: memory kept", f"{result.bytes_per_frame:.1f} bytes a frame",
              f"at most {plugin.MEMORY_TARGET_BYTES:.0f}",
              result.bytes_per_frame <= plugin.MEMORY_TARGET_BYTES)
