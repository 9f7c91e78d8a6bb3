"""What the tests of `drivetrace live` share. They wait for what they expect, never for a time."""
import json
import signal
import subprocess
import time

from harness import DRIVETRACE, Case

PATIENCE_S = 90
START_S = 1700000000


def eventually(look, what):
    """Returns the first true result of `look`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := look()):
        assert time.monotonic() < deadline, f"waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return result


def can_log(*frames):
    """A `candump -L` log of (seconds, "702#05") pairs."""
    return "".join(f"({START_S + at:.6f}) can0 {frame}\n" for at, frame in frames).encode()


def heartbeats(first_s, last_s):
    """The master, node 127, and node 2, every 100 ms."""
    return can_log(*((tenth / 10, frame) for tenth in range(round(first_s * 10), round(last_s * 10))
                     for frame in ("77F#05", "702#05")))


# Node 2 is told to expect the master's heartbeat within 300 ms.
SUPERVISION = can_log((0, "602#231610012C017F00"), (0.001, "582#6016100100000000"))
OVERCURRENT = "082#1023030000000000"


def incidents(document, severities=("error", "warning")):
    return sorted((f["rule"], f["severity"], f["device"] or "") for f in document["findings"]
                  if f["severity"] in severities)


def changes(events):
    return sorted((e["frame"], e["device"], e["machine"], e["to"]) for e in events)


class Monitor:
    """A running `drivetrace live --format jsonl`."""

    def __init__(self, folder, command, **options):
        self.log = folder / "stdout"
        self.errors = folder / "stderr"
        with self.log.open("wb") as out, self.errors.open("wb") as errors:
            self.process = subprocess.Popen([*map(str, command), "--format", "jsonl"], bufsize=0,
                                            stdin=subprocess.PIPE, stdout=out, stderr=errors,
                                            **options)

    def send(self, data):
        self.process.stdin.write(data)

    def records(self, **wanted):
        lines = self.log.read_text().split("\n")[:-1]
        return [record for record in map(json.loads, lines)
                if all(record.get(key) == value for key, value in wanted.items())]

    def expect(self, **wanted):
        def look():
            ended = self.process.poll() is not None
            found = self.records(**wanted)
            assert found or not ended, f"no {wanted}: {self.errors.read_text()}"
            return found
        return eventually(look, lambda: f"{wanted} in {self.log.read_text()[-3000:]}")[0]

    def stop(self, how=signal.SIGINT):
        """Returns the summary. `how` is a signal, or None to end the stream."""
        if how is None:
            self.process.stdin.close()
        else:
            self.process.send_signal(how)
        self.status = self.process.wait(PATIENCE_S)
        assert self.status in (0, 1, 2), f"exit status {self.status}: {self.errors.read_text()}"
        return self.expect(type="summary")

    def close(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()

    def process_status(self, key):
        with open(f"/proc/{self.process.pid}/status") as status:
            return next(line.split()[1:] for line in status if line.startswith(key + ":"))


class LiveCase(Case):
    def start(self, command, **options):
        monitor = Monitor(self.folder, command, **options)
        self.addCleanup(monitor.close)
        return monitor

    def follow(self, *arguments, **options):
        return self.start([DRIVETRACE, "live", "-", *arguments], **options)


def read_metrics(path):
    """{'drivetrace_findings{severity="error"}': 1.0, ...}; empty before the first write."""
    lines = path.read_text().splitlines() if path.exists() else []
    samples = [line.rsplit(" ", 1) for line in lines if not line.startswith("#")]
    assert len(dict(samples)) == len(samples), "a series comes twice"
    return {series: float(value) for series, value in samples}
