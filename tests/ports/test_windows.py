"""drivetrace.exe under wine. .ci/release runs this in Debian 13, where wine is."""
import json
import os
import shutil
import subprocess
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

from native import CAPTURES, DIST, ROOT, Case, command_lines, folders, native, outcome

EXE = DIST / "drivetrace.exe"
WINE = ROOT / "scripts" / "wine"
WATCHDOG = CAPTURES / "ethercat-watchdog.pcap"
FOREIGN = "Größe 驱动 Привод"


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def wine(*words, cwd=CAPTURES, program=EXE, **options):
    options = options or {"stdin": subprocess.DEVNULL}
    return subprocess.run([WINE, *words], cwd=cwd, capture_output=True, timeout=120,
                          env={**os.environ, "PROGRAM": str(program)}, **options)


class SameBytes(Case):
    def test_gives_the_native_programs_bytes(self):
        for folder in folders():
            lines = command_lines(folder)
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                outcomes = pool.map(lambda words: outcome(wine(*words, cwd=folder)), lines)
                for words, got in zip(lines, outcomes):
                    with self.subTest(words):
                        self.assertEqual(got, outcome(native(*words, cwd=folder)))
            print(f"{len(lines)} command lines compared in {folder.name}/", flush=True)


class Windows(Case):
    def copy(self, name, source=WATCHDOG):
        return self.write(name, source.read_bytes())

    def same(self, *words, **options):
        theirs = wine(*words, cwd=self.folder, **options)
        ours = native(*words, cwd=self.folder, **options)
        self.assertEqual((theirs.returncode, theirs.stderr, theirs.stdout),
                         (ours.returncode, ours.stderr, ours.stdout))
        return theirs

    def cmd(self, line):
        self.write("run.bat", f"@set drivetrace={windows_path(EXE)}\r\n@{line}\r\n")
        return wine("/c", "run.bat", cwd=self.folder, program="cmd")

    def reported(self, done):
        return [json.loads(line)["capture"]["path"] for line in done.stdout.splitlines()]

    def test_needs_only_the_systems_libraries(self):
        listing = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", EXE], text=True)
        needed = {line.split()[-1].lower() for line in listing.splitlines() if "DLL Name" in line}
        self.assertLessEqual(needed, {f"{name}.dll" for name in (
            "advapi32", "kernel32", "msvcrt", "ole32", "shell32", "user32", "ws2_32")})

    def test_paths_need_not_be_ascii(self):
        for name in ("canopen-mid-run.log", "canopen-mid-run.ini", "canopen-mid-run.eds"):
            self.copy(f"{FOREIGN}/{name}", CAPTURES / name)
        self.copy(f"{FOREIGN}/{FOREIGN}.pcap")
        self.same("--config", f"{FOREIGN}/canopen-mid-run.ini", f"{FOREIGN}/canopen-mid-run.log")
        self.same("--describe", f"4={FOREIGN}", "-f", "json", FOREIGN)
        self.same(f"{FOREIGN}.missing")
        wine(f"{FOREIGN}/{FOREIGN}.pcap", "-o", f"{FOREIGN}.html", cwd=self.folder)
        self.assertEqual((self.folder / f"{FOREIGN}.html").read_bytes(),
                         native(f"{FOREIGN}/{FOREIGN}.pcap", "-f", "html", cwd=self.folder).stdout)

    def test_wildcards_stand_for_files_and_not_for_rules(self):
        for name in ("b.pcap", "A.PCAP", "capture.log", "day 1/c.pcap", "day 2/c.pcap"):
            self.copy(name)
        done = wine("-f", "json", "*.pcap", "day ?\\*", cwd=self.folder)
        self.assertEqual(self.reported(done),
                         ["A.PCAP", "b.pcap", "day 1\\c.pcap", "day 2\\c.pcap"])
        self.same("--ignore", "capture.*", "b.pcap")
        self.assertIn(b"*.blf: No such file", wine("*.blf", cwd=self.folder).stderr)
        self.copy("mid-run.xml", CAPTURES / "ethercat-mid-run.eni.xml")
        self.assertEqual(wine("--describe", "*.xml", "b.pcap", cwd=self.folder).stdout,
                         native("--describe", "mid-run.xml", "b.pcap", cwd=self.folder).stdout)

    def test_backslashes_and_drive_letters(self):
        self.copy("logs/a.pcap")
        self.copy("logs/b.pcap")
        folder = windows_path(self.folder / "logs")
        self.assertEqual(self.reported(wine("-f", "json", folder)),
                         [f"{folder}\\a.pcap", f"{folder}\\b.pcap"])
        wine("logs\\", "-f", "html", "-o", "new\\reports\\", cwd=self.folder)
        self.assertEqual(sorted(os.listdir(self.folder / "new/reports")),
                         ["a.pcap.html", "b.pcap.html"])

    def test_pipes_pass_every_byte(self):
        content = WATCHDOG.read_bytes()
        self.assertTrue(b"\x1a" in content and b"\n" in content)
        converted = self.same("convert", "-", input=content).stdout
        self.copy("a.pcap")
        self.cmd("%drivetrace% convert a.pcap | %drivetrace% -f json - > piped.json")
        self.assertEqual((self.folder / "piped.json").read_bytes(),
                         native("-f", "json", "-", input=converted).stdout)

    def test_a_reader_that_leaves_is_no_error(self):
        self.copy("a.pcap")
        done = self.cmd("%drivetrace% decode -k all a.pcap | %drivetrace% --version")
        self.assertEqual(done.stderr, b"")

    def test_a_report_is_overwritten_whole_or_not_at_all(self):
        self.copy("a.pcap")
        report = self.write("report.json", "earlier")
        self.assertEqual(wine("missing.pcap", "-o", "report.json", cwd=self.folder).returncode, 2)
        self.assertEqual(report.read_text(), "earlier")
        self.assertEqual(wine("a.pcap", "-o", "report.json", cwd=self.folder).returncode, 1)
        self.assertEqual(report.read_bytes(),
                         native("-f", "json", "a.pcap", cwd=self.folder).stdout)
        self.assertEqual(wine("a.pcap", "-o", "NUL", cwd=self.folder).stderr, b"")
        self.assertEqual(sorted(os.listdir(self.folder)), ["a.pcap", "report.json"])

    def test_a_capture_is_never_overwritten(self):
        capture = self.copy("a.pcap")
        for done in (wine("a.pcap", "-o", ".\\A.PCAP", cwd=self.folder),
                     self.cmd("%drivetrace% - -o a.pcap < a.pcap")):
            self.assertIn(b"would replace the capture", done.stderr)
        self.assertEqual(capture.read_bytes(), WATCHDOG.read_bytes())

    def test_a_chinese_description_keeps_its_names(self):
        self.write("esi.xml", """<?xml version="1.0" encoding="GB2312"?>
            <EtherCATInfo><Vendor><Id>1</Id></Vendor><Descriptions><Devices><Device>
            <Type ProductCode="1">X</Type><RxPdo Sm="2"><Index>#x1600</Index><Entry>
            <Index>#x2000</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>控制字</Name>
            </Entry></RxPdo></Device></Devices></Descriptions></EtherCATInfo>""".encode("gbk"))
        done = self.same("explain", "--describe", "esi.xml", "object", "0x2000")
        self.assertIn("控制字", done.stdout.decode())

    def test_live_reads_a_stream_and_writes_its_files(self):
        self.same("live", "-", "-f", "json", input=WATCHDOG.read_bytes())
        done = wine("live", "-", "--record", "faults", "--metrics", "bus.prom", "-o", "log.jsonl",
                    cwd=self.folder, input=WATCHDOG.read_bytes())
        self.assertEqual(done.returncode, 1)
        (recording,) = (self.folder / "faults").iterdir()
        self.assertIn(b"ecat.watchdog_expired", native(recording).stdout)
        self.assertIn("drivetrace_running 0", (self.folder / "bus.prom").read_text())
        self.assertNotIn(b"\r", (self.folder / "log.jsonl").read_bytes())

    def test_live_notices_a_silent_pipe(self):
        """The pipe stays open, so only the clock can find the lost heartbeat."""
        feeder, log = self.folder / "pipe.exe", self.folder / "log.txt"
        subprocess.run(["x86_64-w64-mingw32-gcc", ROOT / "tests/ports/pipe.c", "-o", feeder],
                       check=True)
        command = f"{windows_path(EXE)} live - --fail-on warning -o log.txt"
        with subprocess.Popen([WINE, command], cwd=self.folder, stdin=subprocess.PIPE,
                              env={**os.environ, "PROGRAM": feeder}) as live:
            live.stdin.writelines(b"(%f) can0 701#05\n" % (at / 10) for at in range(1, 30))
            live.stdin.flush()
            self.wait(lambda: log.exists() and "can.heartbeat_lost" in log.read_text())
        self.assertEqual(live.returncode, 1)

    def test_live_says_how_to_capture(self):
        done = wine("live", "-i", "Ethernet 2")
        self.assertEqual(done.returncode, 2)
        self.assertIn(b'dumpcap -i "Ethernet 2" -w - | drivetrace live -', done.stderr)

    def wait(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.1)

    def test_a_dropped_capture_opens_its_report(self):
        """`start` runs it in a new console, as Explorer does. A copy command plays the browser."""
        dropped = [self.copy(f"{FOREIGN}.pcap", CAPTURES / "ethercat-mid-run.pcap"),
                   self.copy("machine.xml", CAPTURES / "ethercat-mid-run.eni.xml")]
        opened = self.folder / "opened.html"
        self.addCleanup(wine, "delete", "HKCR\\drivetrace-test", "/f", program="reg")
        wine("add", "HKCR\\.html", "/f", "/ve", "/d", "drivetrace-test", program="reg")
        wine("add", "HKCR\\drivetrace-test\\shell\\open\\command", "/f", "/ve", "/d",
             f'cmd.exe /c copy /b "%1" {windows_path(opened)}', program="reg")
        wine("/wait", windows_path(EXE), *map(windows_path, dropped), program="start")
        self.wait(lambda: opened.exists() and opened.read_bytes().endswith(b"</html>\n"))
        self.assertEqual(opened.read_bytes(), wine("-f", "html", "--describe",
                                                   *map(windows_path, reversed(dropped))).stdout)

    def test_a_terminal_gets_the_text_report(self):
        line = f"{WINE} '{windows_path(WATCHDOG)}'"
        done = subprocess.run([shutil.which("script"), "-qec", line, "/dev/null"], timeout=120,
                              stdin=subprocess.DEVNULL, capture_output=True)
        self.assertIn(b"\x1b[1;31mFAIL", done.stdout)


if __name__ == "__main__":
    unittest.main()
