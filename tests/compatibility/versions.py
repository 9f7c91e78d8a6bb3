"""The two versions that are compared. tests/compatibility/check builds them."""
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Version:
    source: Path
    headers: Path
    library: Path
    program: Path
    plugin: Path

    @classmethod
    def built(cls, source, build):
        return cls(source, source / "libdecode/include", build / "lib/libdecode.so.0",
                   build / "bin/drivetrace", build / "wireshark/drivetrace.so")

    def run(self, *arguments, stdin=os.devnull):
        """In the release's folder of captures, with this version's library."""
        with open(CAPTURES / stdin, "rb") as stream:
            return subprocess.run([self.program, *arguments], cwd=CAPTURES, stdin=stream,
                                  capture_output=True, text=True, errors="replace", timeout=120,
                                  env={**os.environ, "LD_LIBRARY_PATH": str(self.library.parent)})


RELEASE = Version.built(Path(os.environ["RELEASE"]), Path(os.environ["RELEASE"]) / "build")
CHECKOUT = Version.built(ROOT, Path(os.environ["BUILD_DIR"]))
CAPTURES = RELEASE.source / "captures"
EXAMPLES = sorted(path.name for path in CAPTURES.iterdir()
                  if path.suffix in (".pcap", ".pcapng", ".log", ".txt"))
