"""Puts the page together, as one file.

    assemble.py PROGRAM.js NOTICES OUTPUT

PROGRAM.js is emscripten's loader, and PROGRAM.wasm lies beside it.
"""
import base64
import gzip
import html
import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
SCRIPTS = ("jobs.js", "files.js", "report.js", "page.js")
EXAMPLE = HERE.parent / "captures" / "ethercat-watchdog.pcap"


def packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, mtime=0)).decode()


def choices(folder: str) -> str:
    """The built-in profiles or devices, whose files bear their names."""
    paths = sorted((HERE.parent / "dictionaries" / folder).glob("*.ini"))
    return "".join(f"<option>{html.escape(path.stem)}" for path in paths)


def main() -> None:
    loader, notices, output = map(Path, sys.argv[1:])
    parts = {
        "STYLE": (HERE / "page.css").read_text(),
        "SCRIPT": "".join((HERE / name).read_text() for name in SCRIPTS),
        "WORKER": packed(loader.read_bytes() + (HERE / "worker.js").read_bytes()),
        "PROGRAM": packed(loader.with_suffix(".wasm").read_bytes()),
        "EXAMPLE": packed(EXAMPLE.read_bytes()),
        "EXAMPLE_NAME": EXAMPLE.name,
        "PROFILES": choices("profiles"),
        "DEVICE_TYPES": choices("devices"),
        "NOTICES": html.escape(notices.read_text(), quote=False),
    }
    page = (HERE / "page.html").read_text()
    output.write_text(re.sub(r"@([A-Z_]+)@", lambda found: parts[found[1]], page))


if __name__ == "__main__":
    main()
