"""Captures that start mid-run, with --describe, --learn and --config."""
import csv
import io
import json

from harness import CAPTURES, Case, main, report, run

MID_RUN = CAPTURES / "ethercat-mid-run.pcap"
START_UP = CAPTURES / "ethercat-healthy.pcap"
ENI = CAPTURES / "ethercat-mid-run.eni.xml"
CAN_LOG = CAPTURES / "canopen-mid-run.log"
CAN_CONFIG = CAPTURES / "canopen-mid-run.ini"
EDS = CAPTURES / "canopen-mid-run.eds"

ESI = """<EtherCATInfo><Vendor><Id>#xFFF001</Id></Vendor><Descriptions><Devices><Device>
<Type ProductCode="#x402" RevisionNo="1">Servo</Type>
<RxPdo Sm="2"><Index>#x1600</Index>
<Entry><Index>#x607A</Index><BitLen>32</BitLen><Name>Sollwert &lt;b&gt;</Name></Entry>
</RxPdo></Device></Devices></Descriptions></EtherCATInfo>"""


def drive_states(document, device):
    return [event["to"] for event in document["events"]
            if event["device"] == device and event["machine"] == "cia402"]


def device(document, name):
    return next(each for each in document["devices"] if each["id"] == name)


def mapped(document, name):
    return [(entry["index"], entry["source"]) for entry in device(document, name)["process_data"]]


def rules(document):
    return [finding["rule"] for finding in document["findings"]]


class Ethercat(Case):
    def test_every_source_tells_the_story_of_the_whole_capture(self):
        whole = drive_states(report(START_UP), "ecat0:0x1002")
        self.assertIn("OPERATION_ENABLED", whole)
        self.assertEqual(drive_states(report(MID_RUN), "ecat0:0x1002"), [])
        for option, path, source in (("--describe", ENI, "file"), ("--learn", START_UP, "file"),
                                     ("--config", CAPTURES / "ethercat-mid-run.ini", "config")):
            with self.subTest(option):
                document = report(option, path, MID_RUN)
                self.assertEqual(drive_states(document, "ecat0:0x1002"), whole)
                self.assertEqual(mapped(document, "ecat0:0x1002")[0], (0x6040, source))

    def test_an_eni_leaves_nothing_unexplained(self):
        document = report("--describe", ENI, MID_RUN)
        self.assertEqual(rules(document), [])
        self.assertEqual([each["name"] for each in document["devices"]],
                         ["Cabinet I/O", "Axis X", "Axis Y"])

    def test_the_wire_beats_an_esi_and_the_report_says_so(self):
        esi = self.write("servo.xml", ESI)
        document = report("--describe", esi, START_UP)
        self.assertEqual(mapped(document, "ecat0:0x1002"), mapped(report(START_UP), "ecat0:0x1002"))
        self.assertEqual(rules(document), [])
        self.assertRegex(" ".join(device(document, "ecat0:0x1002")["notes"]), "0x1600.*servo.xml")

    def test_the_wire_beats_an_eni_and_the_report_says_so(self):
        moved = self.write("moved.xml", ENI.read_text().replace("<Addr>0<", "<Addr>4096<"))
        document = report("--describe", moved, START_UP)
        self.assertEqual(drive_states(document, "ecat0:0x1002"),
                         drive_states(report(START_UP), "ecat0:0x1002"))
        self.assertEqual(rules(document), [])
        self.assertIn("moved.xml", " ".join(device(document, "ecat0:0x1002")["notes"]))

    def test_names_appear_in_every_output(self):
        esi = self.write("servo.xml", ESI)
        for command in (["analyze"], ["analyze", "--format", "json"], ["decode"], ["signals"]):
            with self.subTest(command):
                self.assertIn("Sollwert", run(*command, "--describe", esi, START_UP).stdout)
        self.assertIn("Sollwert <b>", run("explain", "object", "0x607A", "--describe", esi).stdout)


class Canopen(Case):
    def test_a_bound_eds_replaces_the_inferred_mapping(self):
        def sources(result):
            return {entry["source"] for entry in result["devices"][0]["process_data"]}

        described = report("--describe", f"4={EDS}", CAN_LOG)
        self.assertEqual(sources(report(CAN_LOG)), {"inferred"})
        self.assertEqual(sources(described), {"file"})
        self.assertIn("drive.fault", rules(described))

    def test_an_eds_that_matches_nothing_says_how_to_bind_it(self):
        notes = report("--describe", EDS, CAN_LOG)["notes"]
        self.assertIn("--describe DEVICE=PATH", " ".join(notes))

    def test_a_dcf_needs_no_binding(self):
        dcf = self.write("lift.dcf", EDS.read_bytes() + b"[DeviceComissioning]\nNodeID=4\n")
        self.assertIn("drive.fault", rules(report("--describe", dcf, CAN_LOG)))

    def test_types_and_units_reach_the_signals(self):
        table = run("signals", "--describe", f"4={EDS}", "--object", "0x2010", CAN_LOG).stdout
        rows = list(csv.reader(io.StringIO(table)))
        self.assertIn("Heat sink temperature [°C]", rows[0][-1])
        self.assertEqual(float(rows[-1][-1]), 85)

    def test_a_mapping_is_written_by_hand(self):
        config = self.write("ci.ini", "[device 4]\ntpdo1 = 0x2010/i16 0x6041 0x6064\n")
        document = report("--config", config, CAN_LOG)
        self.assertEqual(drive_states(document, "can0:4")[-1], "FAULT")
        self.assertIn((0x6041, "config"), mapped(document, "can0:4"))

    def test_a_heartbeat_timeout_makes_a_limit(self):
        log = self.write("beats.log", "".join(f"({time:.6f}) can0 704#05\n"
                                              for time in (1, 1.1, 1.2, 1.3, 1.48, 1.58)))
        config = self.write("ci.ini", "[device 4]\nheartbeat-timeout = 150\n")
        self.assertNotIn("can.heartbeat_lost", rules(report(log)))
        lost = [finding for finding in report("--config", config, log)["findings"]
                if finding["rule"] == "can.heartbeat_lost"]
        self.assertEqual([(f["severity"], f["evidence"]["limit_source"]) for f in lost],
                         [("error", "config")])


class Config(Case):
    def test_paths_are_relative_to_the_file(self):
        done = run("--config", CAN_CONFIG, "--format", "json", CAN_LOG, cwd=self.folder)
        lift = device(json.loads(done.stdout), "can0:4")
        self.assertEqual(lift["name"], "Lift")
        self.assertEqual(lift["vendor_id"], 0xFFF001)

    def test_one_file_holds_a_whole_job(self):
        config = self.write("ci.ini", f"learn = {START_UP}\nformat = json\noutput = out.json\n")
        self.assertEqual(run("--config", config, MID_RUN).returncode, 0)
        document = json.loads((self.folder / "out.json").read_text())
        self.assertIn("OPERATION_ENABLED", drive_states(document, "ecat0:0x1003"))

    def test_the_command_line_beats_the_file(self):
        config = self.write("ci.ini", "fail-on = never\n")
        self.assertEqual(run("--config", config, CAN_LOG).returncode, 0)
        self.assertEqual(run("--config", config, "--fail-on", "error", CAN_LOG).returncode, 1)

    def test_a_rule_is_ignored_for_one_device(self):
        for node, status in ((4, 0), (5, 1)):
            config = self.write("ci.ini", f"[device {node}]\nignore = device.*, drive.*\n")
            self.assertEqual(run("--config", config, CAN_LOG).returncode, status)

    def test_mistakes_end_the_run_with_file_and_line(self):
        self.write("bad.xml", "<EtherCATInfo>\n<Vendor>\n</EtherCATInfo>")
        for text, places in (("\nfial-on = error\n", ["ci.ini:2:"]),
                             ("\n\nfail-on = sometimes\n", ["ci.ini:3:"]),
                             ("learn = absent.pcap\n", ["ci.ini:1:", "absent.pcap"]),
                             ("describe = bad.xml\n", ["ci.ini:1:", "bad.xml:3:"])):
            done = run("--config", self.write("ci.ini", text), CAN_LOG)
            self.assertEqual((done.returncode, done.stdout), (2, ""))
            for place in places:
                self.assertIn(place, done.stderr)


if __name__ == "__main__":
    main()
