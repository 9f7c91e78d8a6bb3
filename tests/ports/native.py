"""The native program, and the command lines on which a port must give its very bytes."""
import hashlib
import os
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli"))
from harness import CAPTURES, DRIVETRACE, ROOT, Case  # noqa: E402,F401

DIST = ROOT / "build" / "dist"
DESCRIPTIONS = (".xml", ".eds", ".dcf")
NOT_CAPTURES = (".md", ".tsv", ".ini", *DESCRIPTIONS)
# The first give one output for any number of captures.
FOR_ALL = (["-v"], ["-f", "json"], ["-f", "junit"])
FOR_EACH = (["-f", "html"], ["decode"], ["signals"], ["convert", "--annotate"], ["layout"])
QUICK = bool(os.environ.get("QUICK"))


def native(*words, cwd=CAPTURES, **options):
    return subprocess.run([DRIVETRACE, *words], cwd=cwd, capture_output=True, **options)


def outcome(done):
    return [done.returncode, hashlib.sha256(done.stdout).hexdigest(), done.stderr.decode()]


def folders():
    """captures/, and the folder of further files that CORPUS names."""
    return [CAPTURES, *([Path(os.environ["CORPUS"]).resolve()] if os.environ.get("CORPUS") else [])]


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def command_lines(folder):
    """To be run in `folder`. With QUICK set, the captures take turns at FOR_EACH."""
    names = files_in(folder)
    captures = [name for name in names if not name.lower().endswith(NOT_CAPTURES)]
    lines = [[*command, *captures] for command in FOR_ALL]
    for number, name in enumerate(captures):
        in_turn = [FOR_EACH[number % len(FOR_EACH)]]
        lines += [[*command, name] for command in (in_turn if QUICK else FOR_EACH)]
    lines += [["diff", one, other] for one, other in zip(captures[::8], captures[1::8])]
    smallest = min(captures, key=lambda name: (folder / name).stat().st_size)
    for name in names:
        if name.lower().endswith(DESCRIPTIONS):
            lines.append(["explain", "object", "0x1000", "0x1018:1", "0x2000", "0x6040", "0x6000:1",
                          "--describe", name])
        elif name.endswith(".ini"):
            beside = [each for each in captures if Path(each).stem == Path(name).stem]
            lines.append(["-v", "--config", name, (beside or [smallest])[0]])
    return lines + [["explain", "statusword", "0x0637"], ["explain", "rule"], ["--help"],
                    ["missing.pcap"], ["--learn", captures[-1], "-f", "json", captures[0]]]
