"""The status view, on a real terminal: tmux, with a server of the test's own."""
import os
import re
import shlex
import shutil
import subprocess
import unittest

from harness import CAPTURES, DRIVETRACE, main
from live_harness import OVERCURRENT, LiveCase, can_log, eventually


@unittest.skipUnless(shutil.which("tmux"), "tmux is not installed")
class StatusView(LiveCase):
    def tmux(self, *arguments):
        return subprocess.run(["tmux", "-u", "-f", os.devnull, "-S", self.folder / "tmux",
                               *map(str, arguments)], check=True, capture_output=True,
                              text=True).stdout

    def show(self, stream, *options):
        pipe = self.folder / "pipe"
        os.mkfifo(pipe)
        command = shlex.join([str(DRIVETRACE), "live", "-", "--max-delay", "3600000", *options])
        self.tmux("new-session", "-d", "-x", 100, "-y", 24, "sh", "-c",
                  f"{command} < {shlex.quote(str(pipe))}; echo status $?; exec cat")
        self.addCleanup(self.tmux, "kill-server")
        self.stream = pipe.open("wb")
        self.addCleanup(self.stream.close)
        self.send(stream)

    def send(self, data):
        self.stream.write(data)
        self.stream.flush()

    def screen(self):
        return self.tmux("capture-pane", "-p", "-S", "-")

    def expect(self, pattern):
        eventually(lambda: re.search(pattern, self.screen()),
                   lambda: f"{pattern} on\n{self.screen()}")

    def test_it_shows_states_words_cycle_and_findings(self):
        self.show((CAPTURES / "ethercat-watchdog.pcap").read_bytes())
        self.expect(r"Device +Name +Bus +Drive +Control +Status +Mode +Cycle")
        self.expect(r"ecat0:0x1001 .* OP +Operation enabled +0x000F +0x\w{4} +csp +2 ms")
        self.expect(r"error .* ecat\.watchdog_expired")
        self.expect(r"-> .* drive\.fault")

    def test_q_gives_the_terminal_back_with_the_summary(self):
        self.show(can_log((0, "702#05")))
        self.expect(r"No errors or warnings")
        self.send(can_log((1, OVERCURRENT)))
        self.expect(r"1 error")
        self.tmux("send-keys", "q")
        self.expect(r"(?s)device\.emergency.*status 1")
        self.assertNotIn("q: stop", self.screen())

    def test_many_devices_scroll_and_a_tiny_window_is_survived(self):
        self.show(can_log(*((0, f"{0x700 + node:X}#05") for node in range(1, 61))))
        self.expect(r"rows 1-\d+ of 60")
        self.tmux("send-keys", *["NPage"] * 10)
        self.expect(r"can0:60 ")
        self.tmux("resize-window", "-x", 12, "-y", 3)
        self.expect(r"drivetrace *\n.*\nq: stop")
        self.tmux("resize-window", "-x", 100, "-y", 100)
        self.expect(r"(?s)can0:1 .*can0:60 ")

    def test_asking_for_text_gives_lines(self):
        self.show(can_log((0, "702#05")), "--format", "text")
        self.expect(r"event .* can0:2 ")
        self.assertNotIn("q: stop", self.screen())


if __name__ == "__main__":
    main()
