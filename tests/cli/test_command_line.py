"""Usage, options, exit statuses and where the output goes."""
import json
import os
import resource
import signal
import stat
import struct
import subprocess
import time

from canlog import CanLog, running_drive, tripped_drive
from harness import DRIVETRACE, Case, main, report, run

COMMANDS = ["analyze", "convert", "decode", "diff", "explain", "live", "signals"]
PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
ARP_RECORD = struct.pack("<IIII", 1, 0, 60, 60) + (bytes(12) + b"\x08\x06").ljust(60, b"\0")


def refused_write():
    log = CanLog()
    log.boot(3)
    log.write(3, 0x6083, 0, 4, 5, abort=0x06090030)
    return str(log)


class Usage(Case):
    def refused(self, *arguments):
        done = run(*arguments)
        self.assertEqual((done.returncode, done.stdout), (2, ""))
        return done.stderr

    def test_help_lists_every_command(self):
        done = run("--help")
        self.assertEqual(done.returncode, 0)
        for name in COMMANDS:
            self.assertIn(f"\n  {name} ", done.stdout)

    def test_each_command_has_help_that_fits_100_columns(self):
        for name in COMMANDS:
            with self.subTest(name):
                text = run("help", name).stdout
                self.assertIn(f"Usage: drivetrace {name}", text)
                self.assertEqual(text, run(name, "--help").stdout)
                self.assertLessEqual(max(map(len, text.splitlines())), 100)

    def test_version(self):
        self.assertRegex(run("--version").stdout, r"^drivetrace \d+\.\d+\.\d+\n$")

    def test_no_arguments_is_bad_usage(self):
        self.assertIn("Usage:", self.refused())
        for name in ["analyze", "decode", "signals", "diff"]:
            self.assertIn(f"Usage: drivetrace {name}", self.refused(name))

    def test_a_misspelt_word_gets_a_suggestion(self):
        self.assertIn("did you mean 'analyze'?", self.refused("analyse", "x.pcap"))
        self.assertIn("did you mean 'decode'?", self.refused("help", "decdoe"))
        self.assertIn("did you mean --fail-on?", self.refused("--failon=never", "x.pcap"))
        self.assertNotIn("did you mean", self.refused("frobnicate"))

    def test_a_bad_value_names_its_option(self):
        log = self.write("a.log", str(running_drive()))
        for option, value in [("format", "yaml"), ("fail-on", "always"), ("jobs", "0"),
                              ("jobs", "many"), ("watchdog", "soon"), ("watchdog", "nan"),
                              ("watchdog", "-5"), ("bitrate", "500"), ("ignore", "no.such_rule"),
                              ("ignore", ""), ("profile", "3=nonesuch"), ("learn", "absent.pcap")]:
            with self.subTest(option=option, value=value):
                self.assertIn(f"--{option}: ", self.refused(f"--{option}", value, log))

    def test_a_file_named_like_an_option_follows_two_dashes(self):
        self.write("-x.log", str(running_drive()))
        self.assertEqual(run("--", "-x.log", cwd=self.folder).returncode, 0)

    def test_input_with_nothing_to_analyse_is_refused(self):
        for name, content, words in [
                ("empty", b"", "empty"), ("junk", b"\x00\x01junk" * 99, "pcapng"),
                ("headed.pcap", PCAP_HEADER, "no EtherCAT or CAN frame"),
                ("foreign.pcap", PCAP_HEADER + ARP_RECORD * 2, "among its 2 frames")]:
            path = self.write(name, content)
            for command in [["analyze"], ["decode"], ["signals"], ["diff", path]]:
                with self.subTest(name=name, command=command[0]):
                    message = self.refused(*command, path)
                    self.assertIn(str(path), message)
                    self.assertIn(words, message.replace(str(path), ""))


class Verdict(Case):
    def test_fail_on_sets_the_bar(self):
        logs = [str(running_drive()), refused_write(), str(tripped_drive())]
        for level, statuses in [("warning", [0, 1, 1]), ("error", [0, 0, 1]), ("never", [0, 0, 0])]:
            got = [run("--fail-on", level, "-", stdin=log.encode()).returncode for log in logs]
            self.assertEqual(got, statuses, level)

    def test_ignored_findings_are_counted_and_do_not_fail(self):
        log = self.write("a.log", str(tripped_drive()))
        done = run("--ignore", "drive.*,device.emergency", log)
        self.assertEqual(done.returncode, 0)
        self.assertIn("2 findings ignored", done.stdout)

    def test_an_effect_is_still_told_when_its_cause_is_ignored(self):
        log = self.write("a.log", str(tripped_drive()))
        for ignored, told in [("device.emergency", "drive.fault"),
                              ("drive.fault", "device.emergency")]:
            self.assertIn(told, run("--ignore", ignored, log).stdout)

    def test_ignoring_a_rule_on_one_device_leaves_the_others(self):
        log = self.write("a.log", str(tripped_drive(node=3)))
        self.assertEqual(run("--ignore", "3=*", log).returncode, 0)
        self.assertEqual(run("--ignore", "4=*", log).returncode, 1)

    def test_the_command_line_beats_the_config_file(self):
        log = self.write("a.log", refused_write())
        config = self.write("ci.ini", "[options]\nfail-on = warning\n")
        self.assertEqual(run("--config", config, log).returncode, 1)
        self.assertEqual(run("--config", config, "--fail-on", "error", log).returncode, 0)

    def test_a_bad_value_in_the_config_file_names_its_line(self):
        config = self.write("ci.ini", "[options]\n\njobs = 0\n")
        done = run("--config", config, self.write("a.log", refused_write()))
        self.assertEqual(done.returncode, 2)
        self.assertIn(f"{config}:3", done.stderr)

    def test_only_analyze_writes_the_report_that_the_config_file_names(self):
        log = self.write("a.log", refused_write())
        config = self.write("ci.ini", "[options]\nformat = junit\noutput = out.xml\n")
        self.assertEqual(run("--config", config, log).stdout, "")
        self.assertIn("0x6083", run("decode", "--config", config, log).stdout)
        self.assertIn("<testsuites", (self.folder / "out.xml").read_text())


class Output(Case):
    def setUp(self):
        super().setUp()
        self.log = self.write("a.log", str(tripped_drive()))
        self.commands = [["analyze"], ["decode"], ["signals"], ["diff", self.log]]

    def names(self):
        return sorted(path.name for path in self.folder.iterdir())

    def test_the_extension_chooses_the_format(self):
        done = run(self.log, "-o", self.folder / "out.json")
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertEqual(json.loads((self.folder / "out.json").read_text()), report(self.log))

    def test_a_full_disk_is_an_error(self):
        for command in self.commands:
            done = run(*command, self.log, "-o", "/dev/full")
            self.assertEqual(done.returncode, 2, command)
            self.assertIn("No space left", done.stderr)

    def test_a_closed_pipe_is_an_error(self):
        for command in self.commands + [["--help"], [self.log]]:
            reader, writer = os.pipe()
            os.close(reader)
            done = subprocess.run([DRIVETRACE, *command, self.log], stdout=writer,
                                  stderr=subprocess.PIPE)
            os.close(writer)
            self.assertEqual(done.returncode, 2, command)

    def test_a_failed_write_leaves_the_earlier_report(self):
        earlier = self.write("out.txt", "earlier")
        for command in self.commands:
            done = run(*command, self.log, "-o", earlier,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64)))
            self.assertEqual(done.returncode, 2, command)
            self.assertIn("File too large", done.stderr)
            self.assertEqual(earlier.read_text(), "earlier")
        self.assertEqual(self.names(), ["a.log", "out.txt"])

    def test_unreadable_input_leaves_the_earlier_report(self):
        earlier = self.write("out.txt", "earlier")
        for command in self.commands:
            self.assertEqual(run(*command, self.folder / "absent", "-o", earlier).returncode, 2)
            self.assertEqual(earlier.read_text(), "earlier")

    def test_an_interrupted_run_leaves_nothing_behind(self):
        with subprocess.Popen([DRIVETRACE, "-", "-o", self.folder / "out.txt"],
                              stdin=subprocess.PIPE) as process:
            process.stdin.write(str(running_drive()).encode() * 200)  # more than a pipe holds
            process.stdin.flush()
            process.terminate()
            self.assertEqual(process.wait(60), -signal.SIGTERM)
        self.assertEqual(self.names(), ["a.log"])

    def test_the_capture_is_never_overwritten(self):
        before = self.log.read_text()
        for command in self.commands:
            self.assertEqual(run(*command, self.log, "-o", self.log).returncode, 2)
        self.assertEqual(self.log.read_text(), before)

    def test_a_link_and_the_permissions_survive(self):
        target, link = self.write("target.txt", "earlier"), self.folder / "link.txt"
        target.chmod(0o640)
        link.symlink_to(target)
        run(self.log, "-o", link)
        self.assertTrue(link.is_symlink())
        self.assertIn("FAIL", target.read_text())
        self.assertEqual(stat.S_IMODE(target.stat().st_mode), 0o640)


class Terminal(Case):
    def on_terminal(self, feed, **environment):
        """All that `drivetrace -` shows on a terminal while `feed` writes its input."""
        ours, theirs = os.openpty()
        environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment}
        with subprocess.Popen([DRIVETRACE, "-"], stdin=subprocess.PIPE, stdout=theirs,
                              stderr=theirs, env=environment) as process:
            os.close(theirs)
            feed(process.stdin)
            process.stdin.close()
            shown = b""
            try:
                while part := os.read(ours, 4096):
                    shown += part
            except OSError:
                pass  # Linux ends a terminal's output with EIO
        os.close(ours)
        return shown.decode()

    def test_colour_is_for_terminals_that_want_it(self):
        log = str(tripped_drive()).encode()
        self.assertIn("\033[1;31mFAIL", self.on_terminal(lambda pipe: pipe.write(log)))
        self.assertNotIn("\033", self.on_terminal(lambda pipe: pipe.write(log), NO_COLOR="1"))
        self.assertNotIn("\033", self.on_terminal(lambda pipe: pipe.write(log), TERM="dumb"))
        self.assertNotIn("\033", run("-", stdin=log).stdout)

    def test_a_long_run_shows_progress_and_takes_it_away(self):
        def feed(pipe):
            log = CanLog()
            # The first 8 MiB of a pipe are looked at before the reading proper begins.
            for count in (400000, 40000):
                for _ in range(count):
                    log.frame(0x080)
                pipe.write(str(log).encode())
                pipe.flush()
                log.lines.clear()
                time.sleep(0.6)
        self.assertRegex(self.on_terminal(feed, NO_COLOR="1"), r"Reading: \d+ frames\r\033\[KPASS")


if __name__ == "__main__":
    main()
