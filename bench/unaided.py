"""The parts of the benchmark about captures that start in mid-run, with no description."""
import json
import subprocess
from collections.abc import Iterator

from workshop import MIB, Row, Workshop

# The weights were tuned on seeds below this one.
FIRST_SEED = 100_000
MACHINES = 2000
LEAST_AXES_PERCENT = 90
LEAST_FAULTS_PERCENT = 95
MOST_PHANTOMS_PERCENT = 1
MOST_TIMES_READ_LOOP = 1.5
MOST_PEAK_MIB = 32.0


def share(part: int, whole: int) -> str:
    return f"{part:,} of {whole:,} ({100 * part / whole:.1f} %)"


def score_rows(name: str, score: dict[str, int]) -> Iterator[Row]:
    axes, faults = score["axes"], score["faults"]
    yield Row(f"{name}: axes found", share(score["found_axes"], axes),
              f"at least {LEAST_AXES_PERCENT} %",
              100 * score["found_axes"] >= LEAST_AXES_PERCENT * axes)
    yield Row(f"{name}: faults at the right frame", share(score["found_faults"], faults),
              f"at least {LEAST_FAULTS_PERCENT} %",
              100 * score["found_faults"] >= LEAST_FAULTS_PERCENT * faults)
    yield Row(f"{name}: phantom axes", share(score["phantom_axes"], axes),
              f"at most {MOST_PHANTOMS_PERCENT} %",
              100 * score["phantom_axes"] <= MOST_PHANTOMS_PERCENT * axes)
    yield Row(f"{name}: false warnings and errors", str(score["false_alarms"]), "none",
              score["false_alarms"] == 0)
    yield Row(f"{name}: other objects named wrongly",
              share(score["wrong_entries"], score["entries"]))


def unaided(shop: Workshop) -> Iterator[Row]:
    """the drives that are found in seeded random machines, caught in mid-run"""
    count = shop.scaled(MACHINES)
    for manner, words in (("file", "as files"), ("live", "read once")):
        done = subprocess.run([shop.tool("random_machines"), manner, str(FIRST_SEED), str(count)],
                              check=True, capture_output=True)
        yield from score_rows(f"{count:,} random machines, {words}", json.loads(done.stdout))


def mid_run(shop: Workshop) -> Iterator[Row]:
    """analyze beside a bare libpcap read loop, on long captures without a start-up"""
    for bus, title, axes, cycles in (("ethercat", "EtherCAT", 3, 500_000),
                                     ("ethercat", "EtherCAT", 8, 500_000),
                                     ("ethercat", "EtherCAT", 64, 100_000),
                                     ("canopen", "CANopen", 4, 100_000)):
        capture = shop.generate(f"mid-run-{bus}-{axes}.pcap", "random_machines", FIRST_SEED,
                                shop.scaled(cycles), axes, bus)
        ours_s, loop_s = shop.fastest(shop.analyze(capture), [shop.tool("read_loop"), capture])
        name = f"{title} in mid-run, {axes} axes"
        yield Row(f"{name}: `analyze`, {shop.count_frames(capture):,} frames, "
                  f"{capture.stat().st_size / MIB:.0f} MiB",
                  f"{ours_s * 1e3:.0f} ms, {ours_s / loop_s:.2f} times the read loop's "
                  f"{loop_s * 1e3:.0f} ms", f"at most {MOST_TIMES_READ_LOOP} times",
                  ours_s / loop_s <= MOST_TIMES_READ_LOOP)
        peak = shop.peak_mib(shop.analyze(capture))
        yield Row(f"Peak memory: {name}", f"{peak:.1f} MiB", f"at most {MOST_PEAK_MIB:.0f} MiB",
                  peak <= MOST_PEAK_MIB)
