"""What the command-line tests share."""
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BUILD_DIR", ROOT / "build"))
SANITIZED = os.environ.get("SANITIZED") == "1"
DRIVETRACE = BUILD / "bin" / "drivetrace"
CAPTURES = ROOT / "captures"
SKIPPED = 77

# A sanitizer's report must not pass for exit status 1, which means "findings".
os.environ.setdefault("ASAN_OPTIONS", "exitcode=99")
os.environ.setdefault("UBSAN_OPTIONS", "exitcode=99")


def run(*arguments, stdin=None, **options):
    """Runs drivetrace; `stdin` is bytes, and the outputs come back as text."""
    done = subprocess.run([DRIVETRACE, *map(str, arguments)], input=stdin or b"",
                          capture_output=True, timeout=120, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode in (0, 1, 2), f"exit status {done.returncode}: {done.stderr}"
    return done


def report(*arguments, stdin=None):
    """The JSON report of `drivetrace analyze`."""
    done = run("analyze", "--format", "json", *arguments, stdin=stdin)
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


def example_captures():
    """Every capture and log in captures/."""
    others = {".md", ".ini", ".xml", ".eds", ".dcf"}
    return sorted(p for p in CAPTURES.iterdir() if p.is_file() and p.suffix not in others)


class Case(unittest.TestCase):
    """Gives each test an empty folder, `self.folder`."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="drivetrace-test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path


def main():
    """Runs the file's tests, and tells ctest when every one of them was skipped."""
    result = unittest.main(exit=False, verbosity=2).result
    if not result.wasSuccessful():
        sys.exit(1)
    sys.exit(SKIPPED if len(result.skipped) >= result.testsRun else 0)
