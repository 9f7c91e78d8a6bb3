"""Every output tells the same story, in the same words."""
import csv
import html
import io
import json
import re
import subprocess

from canlog import CanLog, running_drive, tripped_drive
from harness import CAPTURES, DRIVETRACE, Case, main, report, run
from tshark import every, items, needs_plugin, tshark, value

WORDS = (0x6040, 0x6041)
PROFILE_SELECTOR = (0x4033, 5)  # parameter 51.05 of an FCAN-01


def drive_that_changes_profile():
    """It runs by CiA 402, and then the master selects ABB Drives."""
    log = CanLog()
    log.boot(3)
    log.read(3, 0x1018, 1, 4, 0xB7)
    log.read(3, 0x1018, 2, 4, 0x21C00)
    log.map_pdo(3, 0x1600, [0x60400010])
    log.map_pdo(3, 0x1A00, [0x60410010, 0x60640020, 0x60770010])
    log.write(3, *PROFILE_SELECTOR, 2, 0)
    log.start(3)
    log.enable(3)
    log.cycle(3, 0x06, 0x0231)
    log.write(3, *PROFILE_SELECTOR, 2, 1)
    log.cycle(3, 0x0476, 0x1231)
    log.cycle(3, 0x047F, 0x1337)
    log.read(3, 0x6041, 0, 2, 0x1337)
    return str(log)


def by_decode(capture):
    """{(frame, device, index): meaning} of the control and status words."""
    told = {}
    for line in run("decode", "--format", "jsonl", capture).stdout.splitlines():
        message = json.loads(line)
        for word in message.get("values", [message.get("sdo", {})]):
            if word.get("index") in WORDS and "raw" in word and word.get("step") != "request":
                told[message["frame"], message["device"], word["index"]] = word["meaning"]
    return told


def by_signals(capture):
    told = {}
    for row in csv.DictReader(io.StringIO(run("signals", capture).stdout)):
        for title, cell in row.items():
            match = re.fullmatch(r"(\S+) .*(0x604[01]) (state|command)", title)
            if match:
                told[int(row["frame"]), match[1], int(match[2], 16)] = cell or None
    return told


def by_tshark(capture):
    told = {}
    for frame, item in items(capture, "drivetrace.controlword || drivetrace.statusword").items():
        for field, meaning in [("controlword", "drive.command"), ("statusword", "drive.state")]:
            for word in every(item, field):
                device, index = re.match(r"(.*)/(\w+)", value(word, "object")).groups()
                told[frame, device, int(index, 16)] = value(word, meaning)
    return told


class Meanings(Case):
    def captures(self):
        names = ["abb-fcan-01.pcap", "canopen-heartbeat-loss.pcap", "ethercat-watchdog.pcap"]
        return [self.write("selector.log", drive_that_changes_profile()),
                *(CAPTURES / name for name in names)]

    def check_against_decode(self, other):
        for capture in self.captures():
            with self.subTest(capture.name):
                decoded, told = by_decode(capture), other(capture)
                self.assertTrue(decoded)
                self.assertEqual({key: told.get(key, "missing") for key in decoded}, decoded)

    def test_a_word_is_read_by_the_profile_in_force_at_its_frame(self):
        commands = [meaning for (_, _, index), meaning in by_decode(self.captures()[0]).items()
                    if index == 0x6040]
        self.assertEqual(commands[-4:], ["ENABLE_OPERATION", "SHUTDOWN", "OFF1", "RUN"])

    def test_signals_agrees_with_decode(self):
        self.check_against_decode(by_signals)

    @needs_plugin
    def test_tshark_agrees_with_decode(self):
        self.check_against_decode(by_tshark)


class Wording(Case):
    def setUp(self):
        super().setUp()
        self.capture = CAPTURES / "canopen-heartbeat-loss.pcap"
        self.hint = next(finding["hint"] for finding in report(self.capture)["findings"]
                         if finding["caused_by"] is None and finding["hint"].startswith("Check "))

    def check_hint(self, text):
        text = " ".join(text.split())
        self.assertIn(self.hint, text)
        self.assertNotIn("Check: Check", text)

    def test_a_hint_says_check_once_in_every_report(self):
        self.check_hint(run(self.capture).stdout)
        for name in ["junit", "html"]:
            markup = run("--format", name, self.capture).stdout
            self.check_hint(html.unescape(re.sub(r"</?b>", "", markup)))
        annotated = self.folder / "annotated.pcapng"
        run("convert", "--annotate", self.capture, "-o", annotated)
        self.check_hint(annotated.read_bytes().decode(errors="replace"))

    @needs_plugin
    def test_a_hint_says_check_once_in_wireshark(self):
        self.check_hint(tshark("-2", "-r", self.capture, "-Y", "drivetrace.finding", "-V"))

    def test_one_gap_has_one_name(self):
        log = CanLog()
        log.boot(3)
        log.write(3, 0x1017, 0, 2, 60000)
        for beat in range(130):
            if beat % 60 < 10:
                log.frame(0x703, b"\x05")
            log.frame(0x704, b"\x05")
            log.time_us += 60_000_000 - 400

        text = " ".join(run("-", stdin=str(log).encode()).stdout.split())
        self.assertRegex(text, r"for 51 min.* the longest gap was 51 min")

    @needs_plugin
    def test_wireshark_words_facts_and_events_as_the_report_does(self):
        log = tripped_drive()
        log.write(3, 0x2000, 0, 4, 1, abort=0x06020000)
        path = self.write("abort.log", str(log))

        shown = tshark("-2", "-r", path, "-Y", "drivetrace.finding", "-V")
        self.assertIn("abort_code=0x06020000", run("-v", path).stdout)
        self.assertIn("abort_code: 0x06020000", shown)
        change = "Operation enabled -> Fault with error 0x2310"
        self.assertIn(change, run("live", "-", stdin=path.read_bytes()).stdout)
        self.assertIn(change, shown)


class Incidents(Case):
    def test_json_has_the_incident_of_the_text_report(self):
        document = report(CAPTURES / "ethercat-watchdog.pcap")
        rules = {finding["id"]: finding["rule"] for finding in document["findings"]}

        incident = document["incidents"][0]
        told = [rules[step["findings"][0]] for step in incident["steps"] if step["findings"]]
        text = run(CAPTURES / "ethercat-watchdog.pcap").stdout
        self.assertEqual([rules[root] for root in incident["roots"]], ["ecat.watchdog_expired"])
        self.assertEqual(told, re.findall(r"\[(?:\w+ )?(\w+\.\w+), frame", text))
        self.assertIn("FAULT", [step["event"]["to"] for step in incident["steps"] if step["event"]])


class ClosedPipe(Case):
    def test_a_listing_under_head_ends_in_silence(self):
        log = running_drive()
        log.lines.append("a damaged line\n" * 2)
        for position in range(8000):
            log.cycle(3, 0x0F, 0x0237, position)
        path = self.write("long.log", str(log))

        for command in ["decode", "signals"]:
            with subprocess.Popen([DRIVETRACE, command, path], stdout=subprocess.PIPE,
                                  stderr=subprocess.PIPE) as process:
                self.assertTrue(process.stdout.readline())
                process.stdout.close()
                self.assertEqual(process.stderr.read(), b"", command)


if __name__ == "__main__":
    main()
