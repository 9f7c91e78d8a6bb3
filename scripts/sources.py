"""What the C sources include, and what their object files define and use."""
import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

PARTS = ("libdecode", "cli_analyzer", "wireshark_plugin", "web")


@dataclass
class Include:
    source: Path  # relative to the checkout
    line: int
    name: str
    quoted: bool

    def __str__(self) -> str:
        return f"{self.source}:{self.line}: includes {self.name}"


@dataclass
class Symbols:
    source: Path
    defined: set[str]
    used: set[str]


def sources(root: Path) -> list[Path]:
    paths = (path for part in PARTS for path in (root / part).rglob("*.[ch]"))
    return sorted(path.relative_to(root) for path in paths)


def includes(root: Path) -> Iterator[Include]:
    for source in sources(root):
        for number, line in enumerate((root / source).read_text().splitlines(), 1):
            if found := re.match(r'\s*#\s*include\s*([<"])([^>"]+)', line):
                yield Include(source, number, found[2], found[1] == '"')


def symbols(root: Path, build: Path) -> list[Symbols]:
    """For each source that `build` has compiled."""
    ours = {root / source: source for source in sources(root)}
    objects: dict[str, Symbols] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        output = re.search(r" -o (\S+)", entry["command"])
        if output is not None and (source := ours.get(Path(entry["file"]))):
            objects[f"{entry['directory']}/{output[1]}"] = Symbols(source, set(), set())
    listing = subprocess.check_output(
        ["nm", "--extern-only", "--portability", "--print-file-name", *objects], text=True)
    for path, name, kind in re.findall(r"^(.*): (\S+) (\S)", listing, re.M):
        (objects[path].used if kind == "U" else objects[path].defined).add(name)
    return list(objects.values())
