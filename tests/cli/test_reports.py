"""The text, JSON and JUnit reports."""
import csv
import io
import json
import os
import re
import unicodedata
import xml.etree.ElementTree as ET

from canlog import running_drive, tripped_drive
from harness import CAPTURES, ROOT, Case, example_captures, main, report, run

HOSTILE_NAME = b'=1+1;@x,"]]></b>&\x1b[2J\r\n\x9b\xff'


def keys_of(value):
    """Every key of the report that is the schema's, and not a rule's or a bus's."""
    if isinstance(value, list):
        return set().union(*map(keys_of, value))
    if not isinstance(value, dict):
        return set()
    open_ended = {"evidence", "settings", "facts"}
    return set(value).union(*(keys_of(v) for k, v in value.items() if k not in open_ended))


class Examples(Case):
    def test_the_text_fits_100_columns_and_names_every_problem(self):
        for path in example_captures():
            with self.subTest(path.name):
                done = run(path.name, cwd=CAPTURES)
                self.assertTrue(done.stdout.startswith(["PASS", "FAIL"][done.returncode]))
                self.assertLessEqual(max(map(len, done.stdout.splitlines())), 100)
                self.assertNotRegex(done.stdout, r" \n|\(null\)")
                for finding in report(path)["findings"]:
                    self.assertIn(finding["rule"], done.stdout)

    def test_the_json_refers_only_to_what_it_lists(self):
        for path in example_captures():
            with self.subTest(path.name):
                found = report(path)
                devices = {device["id"] for device in found["devices"]} | {None}
                findings = {finding["id"] for finding in found["findings"]} | {None}
                for item in found["events"] + found["findings"] + found["timings"]:
                    self.assertIn(item["device"], devices)
                    self.assertIn(item.get("caused_by"), findings)
                    self.assertLessEqual(item.get("frame", 0), found["capture"]["frames"])

    def test_every_json_key_is_documented(self):
        documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "json.md").read_text()))
        keys = keys_of([report(path) for path in example_captures()])
        self.assertEqual(keys - documented, set())

    def test_standard_input_gives_the_same_report(self):
        for path in example_captures():
            piped, named = report("-", stdin=path.read_bytes()), report(path)
            named["capture"]["path"] = "-"
            self.assertEqual(piped, named, path.name)


class Json(Case):
    def test_a_fault_with_its_numbers(self):
        found = report("-", stdin=str(tripped_drive(name=b"Lift axis")).encode())
        self.assertEqual(found["schema"], 1)
        self.assertEqual(found["capture"]["start"], "2023-11-14T22:13:20Z")
        self.assertEqual((found["summary"]["verdict"], found["summary"]["errors"]), ("fail", 2))
        device, = found["devices"]
        self.assertEqual([device[key] for key in ["id", "bus", "address", "position", "name"]],
                         ["can0:3", "canopen", 3, None, "Lift axis"])
        self.assertEqual([(e["index"], e["cob_id"], e["source"]) for e in device["process_data"]],
                         [(0x6040, 0x203, "wire"), (0x6041, 0x183, "wire"),
                          (0x6064, 0x183, "wire"), (0x6077, 0x183, "wire")])
        last = [event for event in found["events"] if event["machine"] == "cia402"][-1]
        self.assertEqual((last["from"], last["to"], last["frame"], last["time_s"]),
                         ("OPERATION_ENABLED", "FAULT", found["capture"]["frames"],
                          found["capture"]["duration_s"]))
        root, = [finding for finding in found["findings"] if finding["caused_by"] is None]
        self.assertEqual((root["evidence"]["error_code"], root["recovery"]), (0x2310, "none"))

    def test_times_are_null_without_timestamps(self):
        log = b"  can0  703   [1]  00\n  can0  083   [8]  10 23 01 00 00 00 00 00\n"
        found = report("-", stdin=log)
        self.assertEqual({item["time_s"] for item in found["events"] + found["findings"]}, {None})
        self.assertEqual((found["capture"]["duration_s"], found["capture"]["start"]), (None, None))
        self.assertNotIn("0.000 s", run("-", stdin=log).stdout)


class Junit(Case):
    def cases(self, log, *arguments):
        text = run("--format", "junit", *arguments, "-", stdin=str(log).encode()).stdout
        return {case.get("name"): case for case in ET.fromstring(text).iter("testcase")}

    def test_the_cases_are_the_same_whatever_is_found(self):
        for log in [running_drive(), tripped_drive()]:
            self.assertEqual(list(self.cases(log)), ["capture", "can0", "can0:3"])

    def test_a_finding_fails_its_device(self):
        cases = self.cases(tripped_drive())
        self.assertIn("drive.fault", cases["can0:3"].find("failure").text)
        self.assertIsNone(cases["can0"].find("failure"))

    def test_a_finding_below_the_bar_is_only_output(self):
        case = self.cases(tripped_drive(), "--fail-on", "never")["can0:3"]
        self.assertIsNone(case.find("failure"))
        self.assertIn("drive.fault", case.find("system-out").text)


class HostileText(Case):
    def setUp(self):
        super().setUp()
        name = os.fsdecode(b'<a>&"\x1b[2J\n\xff\xef\xbf\xbf.log')
        self.log = self.write(name, str(tripped_drive(name=HOSTILE_NAME)))
        self.name = report(self.log)["devices"][0]["name"]

    def test_no_output_holds_a_control_character(self):
        other = self.write("other.log", str(running_drive(name=b"Plain name")))
        for arguments in [[], ["-v"], ["-f", "json"], ["-f", "junit"], [other], ["decode"],
                          ["decode", "-f", "jsonl"], ["signals"], ["diff", other],
                          ["diff", "-f", "json", other], [f"{self.log}.absent"]]:
            with self.subTest(arguments):
                done = run(*arguments, self.log)
                self.assertIn("]]", done.stdout)
                controls = {c for c in done.stdout + done.stderr if unicodedata.category(c) == "Cc"}
                self.assertEqual(controls, {"\n"})

    def test_json_keeps_the_text(self):
        self.assertTrue(self.name.startswith('=1+1;@x,"]]></b>&'), self.name)
        self.assertIn('<a>&"\x1b[2J\n\ufffd', report(self.log)["capture"]["path"])
        for line in run("decode", "-f", "jsonl", self.log).stdout.splitlines():
            json.loads(line)

    def test_xml_keeps_the_text(self):
        suite = ET.fromstring(run("-f", "junit", self.log).stdout).find("testsuite")
        self.assertIn('<a>&"', suite.get("name"))
        self.assertIn(self.name, suite.findall("testcase")[-1].get("name"))

    def test_xml_survives_a_character_that_it_cannot_hold(self):
        log = str(tripped_drive(name="odd \uffff name".encode())).encode()
        tree = ET.fromstring(run("-f", "junit", "-", stdin=log).stdout)
        self.assertIn("odd ", tree.find(".//failure").text)

    def test_no_csv_cell_is_a_formula_with_either_separator(self):
        text = run("signals", self.log).stdout
        self.assertEqual(len({len(row) for row in csv.reader(io.StringIO(text))}), 1)
        for separator in ",;":
            for row in csv.reader(io.StringIO(text), delimiter=separator):
                self.assertFalse([cell for cell in row if cell.startswith(("=", "+", "@"))])


if __name__ == "__main__":
    main()
