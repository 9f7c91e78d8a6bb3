"""decode and signals."""
import csv
import io
import json
import os

from canlog import ENABLED, READY, CanLog, running_drive
from harness import Case, example_captures, main, report, run


def messages(*arguments, stdin=None):
    text = run("decode", "--format", "jsonl", *arguments, stdin=stdin).stdout
    return [json.loads(line) for line in text.splitlines()]


def table(*arguments, stdin=None):
    """The columns of `signals`, by their titles."""
    done = run("signals", *arguments, stdin=stdin)
    assert done.returncode == 0, done.stderr
    return {title: cells for title, *cells in zip(*csv.reader(io.StringIO(done.stdout)))}


def column(columns, words):
    cells, = [cells for title, cells in columns.items() if words in title]
    return cells


def moving_drives():
    log = running_drive(node=3)
    log.set_up_drive(4)
    log.start(4)
    for position in [-5, -5, -5, 70000]:
        log.cycle(3, 0x0F, ENABLED, position, torque=-123)
        log.cycle(4, 0x06, READY)
    return str(log)


class Decode(Case):
    def setUp(self):
        super().setUp()
        self.log = self.write("a.log", moving_drives())

    def test_process_data_has_names_units_command_and_state(self):
        text = run("decode", "--device", "3", self.log).stdout
        self.assertRegex(text, r"(?i)RPDO1: control ?word = 0x000F \(Enable operation\)\n")
        self.assertRegex(text, r"(?i)0x0237 \(Operation enabled\), position actual value = 70000")
        self.assertIn("= -12.3 %", text)

    def test_jsonl_has_raw_and_scaled_values(self):
        last = messages("--device", "can0:3", self.log)[-1]
        self.assertEqual([(v["index"], v["raw"], v["value"], v["meaning"]) for v in last["values"]],
                         [(0x6041, ENABLED, ENABLED, "OPERATION_ENABLED"),
                          (0x6064, 70000, 70000, None), (0x6077, 65536 - 123, -12.3, None)])

    def test_device_and_kind_choose_the_messages(self):
        chosen = messages("--device", "4", "--kind", "sdo,nmt", self.log)
        self.assertEqual({(m["device"], m["kind"]) for m in chosen},
                         {("can0:4", "sdo"), ("can0:4", "nmt")})

    def test_changes_keeps_only_the_values_that_changed(self):
        inputs = [m for m in messages("--changes", "--device", "3", self.log)
                  if m.get("label") == "TPDO1"]
        self.assertEqual([[v["index"] for v in m["values"]] for m in inputs],
                         [[0x6041, 0x6064, 0x6077]] + [[0x6041]] * 3 + [[0x6064, 0x6077], [0x6064]])

    def test_changes_drops_repeated_polls_and_heartbeats(self):
        log = CanLog()
        for value in [1, 1, 1, 2, 2]:
            log.frame(0x703, b"\x05")
            log.frame(0x704, b"\x7F")
            log.read(3, 0x6064, 0, 4, value)
            log.read(3, 0x606C, 0, 4, 9)
        kept = messages("--changes", "-", stdin=str(log).encode())
        self.assertEqual([m["sdo"]["raw"] for m in kept if "raw" in m.get("sdo", {})], [1, 9, 2])
        self.assertEqual([m["address"] for m in kept if m["kind"] == "nmt"], [3, 4])

    def test_frames_chooses_a_range(self):
        every = messages(self.log)
        for text, first, last in [("20-25", 20, 25), ("21", 21, 21), ("40-", 40, len(every))]:
            self.assertEqual(messages("--frames", text, self.log), every[first - 1:last])
        for text in ["", "0-3", "9-3", "-3", "1-2-3", "x"]:
            done = run("decode", f"--frames={text}", self.log)
            self.assertEqual((done.returncode, done.stdout), (2, ""), text)
            self.assertIn("such as 120-180", done.stderr)

    def test_a_request_names_its_node_before_that_is_heard(self):
        log = CanLog()
        log.frame(0x605, bytes.fromhex("4000100000000000"))
        log.read(3, 0x1000, 0, 4, 0x192)
        path = self.write("early.log", str(log))
        self.assertEqual([line.split()[2] for line in run("decode", path).stdout.splitlines()],
                         ["can0:5", "can0:3", "can0:3"])
        self.assertEqual([m["frame"] for m in messages("--device", "3", path)], [2, 3])

    def test_an_unknown_device_lists_the_known_ones(self):
        for command in ["decode", "signals"]:
            done = run(command, "--device", "9", self.log)
            self.assertEqual((done.returncode, done.stdout), (2, ""))
            self.assertIn("can0:3, can0:4", done.stderr)

    def test_a_damaged_capture_is_listed_with_a_warning(self):
        log = self.write("b.log", moving_drives() + "(1700000001.0) can0 18Z#00\n" * 2)
        for command in ["decode", "signals"]:
            done = run(command, log)
            self.assertEqual((done.returncode, done.stdout), (0, run(command, self.log).stdout))
            self.assertIn("capture.malformed", done.stderr)

    def test_slaves_go_by_their_final_ids_throughout(self):
        for path in example_captures():
            ids = {device["id"] for device in report(path)["devices"]} | {None}
            self.assertLessEqual({m["device"] for m in messages("--changes", path)}, ids, path.name)


class Signals(Case):
    def setUp(self):
        super().setUp()
        self.log = self.write("a.log", moving_drives())

    def test_values_are_scaled_and_hold_until_the_next(self):
        columns = table("--device", "3", self.log)
        self.assertEqual(list(columns)[:2], ["time_s", "frame"])
        self.assertEqual(column(columns, "0x6064")[-5:], ["-5", "-5", "-5", "-5", "70000"])
        self.assertEqual(column(columns, "[%]")[-1], "-12.3")
        self.assertEqual(column(columns, " state")[:2], ["", "SWITCH_ON_DISABLED"])
        self.assertEqual(column(columns, " command")[-1], "ENABLE_OPERATION")

    def test_an_object_is_chosen_by_index_or_by_name(self):
        by_index = table("--object", "0x6064", "--changes", "--device", "3", self.log)
        self.assertEqual(list(by_index.values())[2:], [["0", "-5", "70000"]])
        self.assertEqual(by_index, table("--object", "position actual value", "--changes",
                                         "--device", "3", self.log))
        self.assertIn("0x1234", run("signals", "--object", "0x1234", self.log).stderr)

    def test_polled_objects_are_signals_and_set_up_is_not(self):
        log = CanLog()
        log.boot(3)
        log.write(3, 0x6083, 0, 4, 500)
        for value in [20, 21, 22]:
            log.read(3, 0x2100, 1, 2, value)
        path = self.write("sdo.log", str(log))
        self.assertEqual(list(table(path).values())[2:], [["20", "21", "22"]])
        self.assertEqual(list(table("--object", "0x6083", path).values())[2:], [["500"]])

    def test_a_capture_without_values_says_what_would_help(self):
        done = run("signals", "-", stdin=b"(1.0) can0 703#05\n")
        self.assertEqual((done.returncode, done.stdout), (2, ""))
        self.assertIn("--describe", done.stderr)

    def test_standard_input_gives_the_same_table_and_leaves_no_file(self):
        scratch = self.folder / "scratch"
        scratch.mkdir()
        for path in example_captures():
            piped = run("signals", "-", stdin=path.read_bytes(),
                        env={**os.environ, "TMPDIR": str(scratch)})
            self.assertEqual(piped.stdout, run("signals", path).stdout, path.name)
        self.assertEqual(list(scratch.iterdir()), [])


class InferredProfile(Case):
    def test_the_final_profile_holds_from_the_first_frame(self):
        """An FCAN-01 carries ABB Drives in CiA 402's objects, and only its behaviour tells."""
        log = CanLog()
        log.set_up_drive(3)
        log.read(3, 0x1018, 1, 4, 0xB7)
        log.read_name(3, b"FCAN-01")
        log.start(3)
        for control, status in [(0, 0x1240), (0x047E, 0x1231), (0x047F, 0x1233), (0x047F, 0x1237)]:
            for _ in range(5):
                log.cycle(3, control, status)
        path = self.write("fcan.log", str(log))
        axis, = report(path)["devices"][0]["axes"]
        self.assertEqual((axis["profile"], axis["source"]), ("abb_drives", "inferred"))

        states = ["SWITCH_ON_INHIBITED", "READY_TO_SWITCH_ON", "READY_TO_OPERATE", "OPERATION"]
        decoded = [value["meaning"] for message in messages("--changes", path)
                   for value in message.get("values", []) if value["index"] == 0x6041]
        self.assertEqual(decoded, states)
        tabled = table("--changes", "--object", "0x6041", "-", stdin=path.read_bytes())
        self.assertEqual(column(tabled, " state"), states)


if __name__ == "__main__":
    main()
