"""The parts of the benchmark about large installations: many slaves, and many description files."""
import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from workshop import MIB, Row, Workshop

MOST_LINKING_S = 2.0
MOST_LIBRARY_S = 1.0
MOST_LIBRARY_MIB = 64.0

SLAVES = 4096
STALLS = 32
LIBRARY_MIB = 400
# Beckhoff's ESI files have tens of devices each, and a servo terminal's takes some 100 kB.
DEVICES_PER_FILE = 40
OBJECTS_PER_DEVICE = 400
SIMULATED_VENDOR = 0x00FFF001
SIMULATED_DRIVE = 0x402


def incidents(shop: Workshop) -> Iterator[Row]:
    """the linking of causes when thousands of slaves trip together"""
    slaves = shop.scaled(SLAVES)
    capture = shop.generate(f"stalls-{slaves}.pcap", "stalling_ethercat", slaves, STALLS)
    command = shop.analyze(capture, "--format", "json")
    findings = json.loads(subprocess.check_output([str(word) for word in command]))["findings"]
    occurrences = sum(finding["count"] for finding in findings
                      if finding["rule"] == "ecat.watchdog_expired")
    time_s, = shop.fastest(shop.analyze(capture))
    yield Row(f"Incidents: `analyze` on {slaves:,} slaves and {STALLS} stalls, "
              f"{occurrences:,} expired watchdogs", f"{time_s:.2f} s",
              f"under {MOST_LINKING_S:.0f} s",
              time_s < MOST_LINKING_S and occurrences >= slaves * STALLS)


def dictionary() -> str:
    objects = "".join(
        f"\t\t\t\t\t\t\t<Object>\n\t\t\t\t\t\t\t\t<Index>#x{0x2000 + number:X}</Index>\n"
        f"\t\t\t\t\t\t\t\t<Name>Drive value {number}</Name>\n\t\t\t\t\t\t\t\t<Type>UINT</Type>\n"
        "\t\t\t\t\t\t\t\t<BitSize>16</BitSize>\n"
        "\t\t\t\t\t\t\t\t<Info><DefaultData>0000</DefaultData></Info>\n"
        "\t\t\t\t\t\t\t\t<Flags><Access>rw</Access></Flags>\n\t\t\t\t\t\t\t</Object>\n"
        for number in range(OBJECTS_PER_DEVICE))
    return f"<Profile><Dictionary><Objects>\n{objects}</Objects></Dictionary></Profile>"


def write_library(folder: Path, size: int) -> int:
    """ESI files of one vendor, whose products count up from the simulated drive's."""
    folder.mkdir(exist_ok=True)
    profile = dictionary()
    written = files = 0
    while written < size:
        first = SIMULATED_DRIVE + files * DEVICES_PER_FILE
        devices = "".join(
            f'<Device Physics="YY"><Type ProductCode="#x{code:X}" RevisionNo="1">Servo {code}'
            f"</Type><Name><![CDATA[Servo drive {code}]]></Name>{profile}</Device>\n"
            for code in range(first, first + DEVICES_PER_FILE))
        written += (folder / f"{files}.xml").write_text(
            f'<?xml version="1.0"?>\n<EtherCATInfo><Vendor><Id>{SIMULATED_VENDOR}</Id></Vendor>'
            f"<Descriptions><Devices>\n{devices}</Devices></Descriptions></EtherCATInfo>\n")
        files += 1
    return written


def library(shop: Workshop) -> Iterator[Row]:
    """--describe on a vendor's whole folder of ESI files"""
    folder = shop.folder / "library"
    size = write_library(folder, shop.scaled(LIBRARY_MIB * MIB))
    command = shop.analyze(shop.ethercat(3, 10), "--describe", folder, "--format", "json")
    devices = json.loads(subprocess.check_output([str(word) for word in command]))["devices"]
    described = all(device["described_by"] for device in devices)
    time_s, = shop.fastest(command)
    peak_mib = shop.peak_mib(command)
    yield Row(f"`--describe` on {size / MIB:.0f} MiB of ESI files",
              f"{time_s:.2f} s, {peak_mib:.0f} MiB",
              f"under {MOST_LIBRARY_S:.0f} s, in {MOST_LIBRARY_MIB:.0f} MiB",
              described and time_s < MOST_LIBRARY_S and peak_mib <= MOST_LIBRARY_MIB)
