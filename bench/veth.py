"""Veth pairs in a private network namespace, for the live benchmark and the live tests.

Nothing sent on them can leave the namespace, which ends with the last process in it.
"""
import os
import shutil
import subprocess
from pathlib import Path

SEARCH_PATH = os.environ.get("PATH", "") + ":/usr/sbin:/sbin"


class Unavailable(Exception):
    """This machine does not let us make the namespace."""


class Namespace:
    """Has the pairs bus0-mirror0 and bus1-mirror1: send on a bus, and listen on its mirror."""

    def __init__(self) -> None:
        tools = {name: shutil.which(name, path=SEARCH_PATH)
                 for name in ("unshare", "nsenter", "ip", "tcpreplay")}
        missing = [name for name, path in tools.items() if path is None]
        if missing:
            raise Unavailable(f"{', '.join(missing)} not installed")
        self.ip_program = str(tools["ip"])
        self.real_root = os.geteuid() == 0
        as_user = [] if self.real_root else ["--user", "--map-root-user"]
        self.holder = subprocess.Popen(["unshare", "--net", *as_user, "sh", "-c", "echo; exec cat"],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                       stderr=subprocess.PIPE)
        assert self.holder.stdout is not None
        if not self.holder.stdout.readline():
            raise Unavailable(self.holder.communicate()[1].decode().strip())
        try:
            for number in range(2):
                self.add_pair(f"bus{number}", f"mirror{number}")
        except subprocess.CalledProcessError as failure:
            self.close()
            raise Unavailable(failure.stderr.strip()) from failure

    def add_pair(self, one: str, other: str) -> None:
        self.ip("link", "add", one, "type", "veth", "peer", "name", other)
        for name in (one, other):
            # Without an IPv6 address the kernel sends nothing of its own.
            if Path("/proc/sys/net/ipv6").exists():
                self.ip("link", "set", name, "addrgenmode", "none")
            self.ip("link", "set", name, "up")

    def inside(self, *command: object) -> list[str]:
        """The command line that runs `command` in the namespace, under the same process id."""
        as_user = [] if self.real_root else ["--user", "--preserve-credentials"]
        return ["nsenter", f"--target={self.holder.pid}", "--net", *as_user, *map(str, command)]

    def run(self, *command: object) -> str:
        return subprocess.run(self.inside(*command), check=True, capture_output=True,
                              text=True).stdout

    def ip(self, *arguments: str) -> str:
        return self.run(self.ip_program, *arguments)

    def close(self) -> None:
        self.holder.communicate()
