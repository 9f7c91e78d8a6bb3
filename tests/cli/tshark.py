"""Runs the real tshark with the plugin, for the tests of the plugin."""
import os
import shutil
import subprocess
import unittest
from xml.etree import ElementTree

from harness import BUILD, ROOT

PLUGIN = BUILD / "wireshark" / "drivetrace.so"
needs_plugin = unittest.skipUnless(PLUGIN.exists() and shutil.which("tshark"),
                                   "the plugin was not built, or tshark is not installed")


def attempt(*arguments, stdin="", **environment):
    return subprocess.run([ROOT / "scripts" / "tshark", *map(str, arguments)], input=stdin,
                          capture_output=True, text=True, timeout=600, errors="replace",
                          env={**os.environ, "BUILD_DIR": str(BUILD), **environment})


def version():
    """The version that the plugin was built for, such as (4, 0)."""
    folder = (BUILD / "wireshark" / "plugin-folder").read_text().strip()
    return tuple(map(int, folder.rsplit("/", 1)[1].split(".")))


def tshark(*arguments, **environment):
    """The output of a run that must go without a complaint."""
    done = attempt("-n", *arguments, **environment)
    assert (done.returncode, done.stderr) == (0, ""), f"status {done.returncode}: {done.stderr}"
    return done.stdout


def rows(capture, where, *fields, options=("-2",), **environment):
    """One tuple of field values for each frame that matches the display filter."""
    picked = [word for field in fields for word in ("-e", field)]
    text = tshark(*options, "-r", capture, "-Y", where, "-T", "fields", *picked, **environment)
    return [tuple(line.split("\t")) for line in text.splitlines()]


def columns(capture, where, *options, **environment):
    """The lines of the packet list. Newer versions give a postdissector's text to no field."""
    return tshark("-2", *options, "-r", capture, "-Y", where, **environment).splitlines()


def items(capture, where, options=("-2",), **environment):
    """The frames that match, as {number: the XML of its drivetrace item}."""
    text = tshark(*options, "-r", capture, "-Y", where, "-T", "pdml", "-J", "drivetrace",
                  **environment)
    return {int(packet.find(".//field[@name='num']").get("show")):
            packet.find("proto[@name='drivetrace']")
            for packet in ElementTree.fromstring(text).iter("packet")}


def every(item, name):
    """The items for a field, at any depth under `item`."""
    return item.findall(f".//field[@name='drivetrace.{name}']")


def value(item, name):
    found = every(item, name)
    return found[0].get("show") if found else None


def candump(*frames, step_s=0.01):
    """A candump log. A frame is "701#00", and a number stands for a silence in seconds."""
    lines, now_s = [], 1_700_000_000.0
    for frame in frames:
        if isinstance(frame, str):
            lines.append(f"({now_s:.6f}) can0 {frame.replace(' ', '')}\n")
            now_s += step_s
        else:
            now_s += frame
    return "".join(lines)


# Node 3 is a CiA 402 drive. Its TPDO1 is the status word and the torque, and its RPDO1 the control
# word and the mode.
START_UP = [
    "703#00",
    "603#23 001A 01 10004160", "583#60 001A 01 00000000",
    "603#23 001A 02 10007760", "583#60 001A 02 00000000",
    "603#2F 001A 00 02000000", "583#60 001A 00 00000000",
    "603#23 0016 01 10004060", "583#60 0016 01 00000000",
    "603#23 0016 02 08006060", "583#60 0016 02 00000000",
    "603#2F 0016 00 02000000", "583#60 0016 00 00000000",
    "000#01 03",
]
ENABLE = ["183#5002 0000", "203#0600 01", "183#3102 0000", "203#0F00 01", "183#3702 06FF"]
