"""Checks that each folder of libdecode uses only those below it, and the front ends only the API.

    python3 scripts/layers.py [BUILD]

With a build folder it also checks the calls, since a public header hides which folder is called.
"""
import os
import sys
from pathlib import Path
from typing import Iterable, Iterator

from sources import Include, Symbols, includes, symbols

# From the bottom up. Folders on one level do not know each other.
LEVELS = ("include", "base", "wire", "dictionary", "setup", "device", "diagnosis",
          "ethercat canopen", "engine", "text", "input")
LEVEL = {folder: level for level, folders in enumerate(LEVELS) for folder in folders.split()}
SEARCHED = (Path("libdecode/include"), Path("libdecode"), Path("cli_analyzer"))


def layer(path: Path) -> str | None:
    """Its folder in libdecode, or None for a file of a front end."""
    return path.parts[1] if path.parts[0] == "libdecode" else None


def objection(user: Path, used: Path) -> str | None:
    mine, theirs = layer(user), layer(used)
    if mine is None:
        allowed = theirs == "include" or used.parts[0] == user.parts[0]
        return None if allowed else "a front end may use only its own files and <decode/...>"
    if mine not in LEVEL:
        return f"{mine} has no place among the layers in scripts/layers.py"
    if theirs == mine or LEVEL.get(theirs or "", len(LEVELS)) < LEVEL[mine]:
        return None
    return f"{theirs or used.parts[0]}/ is not below {mine}/"


def resolve(root: Path, include: Include) -> Path | None:
    """The project's file that is meant, or None for a system's header or a generated one."""
    folders = [include.source.parent] if include.quoted else []
    folders += [Path(include.source.parts[0]), *SEARCHED]
    paths = (Path(os.path.normpath(folder / include.name)) for folder in folders)
    return next((path for path in paths if (root / path).is_file()), None)


def wrong_includes(root: Path) -> Iterator[str]:
    for include in includes(root):
        used = resolve(root, include)
        if used is not None and (why := objection(include.source, used)):
            yield f"{include}: {why}"


def wrong_calls(objects: Iterable[Symbols]) -> Iterator[str]:
    library = [each for each in objects if layer(each.source) is not None]
    homes = {name: each.source for each in library for name in each.defined}
    for each in library:
        for name in sorted(each.used & homes.keys()):
            if why := objection(each.source, homes[name]):
                yield f"{each.source}: uses {name} of {homes[name]}: {why}"


def main() -> int:
    root = Path(__file__).resolve().parents[1]
    mistakes = list(wrong_includes(root))
    if len(sys.argv) > 1:
        mistakes += wrong_calls(symbols(root, Path(sys.argv[1])))
    for mistake in mistakes:
        print(mistake)
    return 1 if mistakes else 0


if __name__ == "__main__":
    sys.exit(main())
