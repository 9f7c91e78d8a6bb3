"""The names that users' scripts, filters and files rely on, asked of a version by running it."""
import functools
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

from versions import CAPTURES, EXAMPLES, RELEASE, ROOT


@functools.cache
def commands(version):
    listing = version.run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return {line.split()[0] for line in listing.splitlines()}


@functools.cache
def options(version):
    """Such as "analyze -o takes a value"."""
    names = set()
    for command in commands(version):
        rows = re.findall(r"^ +(?:(-\w), )?(--[\w-]+)( \S)?", version.run("help", command).stdout,
                          re.M)
        names |= {f"{command} {name} {'takes a value' if value else 'is a flag'}"
                  for *both, value in rows for name in both if name}
    return names


@functools.cache
def rule_ids(version):
    listing = version.run("explain", "rule").stdout
    return set(re.findall(r"^\s*([a-z]+\.[a-z0-9_]+)\s", listing, re.M))


def key_paths(value, path):
    """Such as "analyze.devices.axes.profile". Evidence goes under the name of its rule."""
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            below = f"evidence of {value['rule']}" if key == "evidence" else f"{path}.{key}"
            yield f"{path}.{key}"
            yield from key_paths(item, below)


@functools.cache
def json_keys(version):
    outputs = [("diff", version.run("diff", "-f", "json", "ethercat-healthy.pcap", other))
               for other in ("ethercat-refused.pcap", "ethercat-watchdog.pcap")]
    outputs += [("analyze", version.run("-f", "json", name)) for name in EXAMPLES]
    keys = {key for command, done in outputs for key in key_paths(json.loads(done.stdout), command)}
    keys |= {f"schema {json.loads(done.stdout)['schema']}" for _, done in outputs}
    # The examples have no PDO whose meaning cannot be found.
    for name in (*EXAMPLES, ROOT / "tests/compatibility/unmapped-pdo.log"):
        listing = version.run("decode", "-f", "jsonl", "--changes", name).stdout
        for line in map(json.loads, listing.splitlines()):
            keys.update(key_paths(line, f"decode {line['kind']}"))
        log = version.run("live", "-f", "jsonl", "-", stdin=name).stdout
        for line in map(json.loads, log.splitlines()):
            keys.update(key_paths(line, f"live {line['type']}"))
    return keys


def exit_statuses(version):
    runs = (["ethercat-healthy.pcap"], ["ethercat-watchdog.pcap"], ["missing.pcap"], ["--no-such"],
            ["--fail-on", "never", "ethercat-watchdog.pcap"], ["decode", "ethercat-watchdog.pcap"],
            ["diff", "ethercat-healthy.pcap", "ethercat-refused.pcap"])
    return {f"{' '.join(run)} ends with {version.run(*run).returncode}" for run in runs}


@functools.cache
def wireshark_names(version):
    """Fields with their types, expert items among them, and preferences."""
    def ask(report):
        return subprocess.run([ROOT / "scripts/tshark", "-G", report], check=True, text=True,
                              capture_output=True, errors="replace",
                              env={**os.environ, "DRIVETRACE_PLUGIN": str(version.plugin)}).stdout
    fields = re.findall(r"^F\t[^\t]*\t(drivetrace\.\S+\t\w+)", ask("fields"), re.M)
    return {*fields, *re.findall(r"^#?(drivetrace\.\w+):", ask("defaultprefs"), re.M)}


def users_files():
    """(option, path) for the release's config files and dictionaries, the manual's examples too."""
    dictionaries = RELEASE.source / "dictionaries"
    yield from (("--config", path) for path in CAPTURES.glob("*.ini"))
    yield from (("--config", path) for path in RELEASE.source.glob("tests/fuzz/seeds/config/*"))
    yield from (("--dictionary", path) for path in (dictionaries, *dictionaries.rglob("*.ini")))
    with tempfile.TemporaryDirectory() as folder:
        for page in (RELEASE.source / "docs").glob("*.md"):
            for number, text in enumerate(re.findall(r"```ini\n(.*?)```", page.read_text(), re.S)):
                path = Path(folder) / f"{page.stem}-{number}.ini"
                path.write_text(text.replace("start-up.pcapng", f"{CAPTURES}/ethercat-tap.pcapng")
                                .replace("canopen-mid-run.eds", f"{CAPTURES}/canopen-mid-run.eds"))
                yield from ((option, path) for option in ("--config", "--dictionary"))


@functools.cache
def loaded_files(version):
    return {f"{option} {path.name}" for option, path in users_files()
            if version.run("-o", "-", option, path, "canopen-healthy.pcap").returncode in (0, 1)}


def drive_states(version):
    """The states that each axis goes through when read with copies of the release's profiles."""
    states = set()
    for name in EXAMPLES:
        done = version.run("-f", "json", "--dictionary", RELEASE.source / "dictionaries", name)
        states |= {f"{name}: {event['device']} {event['machine']} {event['to']}"
                   for event in json.loads(done.stdout)["events"] if event["axis"] is not None}
    return states


def lost(names, old, new):
    before = names(old)
    assert before, f"the release gives no {names.__name__}"
    return sorted(before - names(new))
