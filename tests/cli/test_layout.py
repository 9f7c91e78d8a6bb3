"""drivetrace layout: a config file that gives the same reading as the capture it came from."""
from harness import CAPTURES, Case, example_captures, main, report, run


def mappings(result):
    return {device["id"]: [(e["direction"], e["index"], e["subindex"], e["bits"])
                           for e in device["process_data"]] for device in result["devices"]}


def drive_states(result):
    return [(e["device"], e["axis"], e["frame"], e["to"]) for e in result["events"]
            if e["machine"] not in ("esm", "esm_request", "nmt", "nmt_command")]


def complaints(result):
    return {(f["rule"], f["device"]) for f in result["findings"] if f["severity"] != "info"}


class Layout(Case):
    def layout_of(self, capture, *options):
        done = run("layout", *options, capture)
        self.assertEqual(done.returncode, 0, done.stderr)
        return self.write("layout.ini", done.stdout)

    def test_a_capture_reads_the_same_with_its_own_layout(self):
        for capture in example_captures():
            with self.subTest(capture.name):
                plain = report(capture)
                configured = report("--config", self.layout_of(capture), capture)
                self.assertEqual(mappings(configured), mappings(plain))
                self.assertEqual(complaints(configured), complaints(plain))

    def test_the_layout_of_a_start_up_reads_a_mid_run_capture_as_learning_does(self):
        start_up, mid_run = CAPTURES / "ethercat-healthy.pcap", CAPTURES / "ethercat-mid-run.pcap"
        learned = report("--learn", start_up, mid_run)
        configured = report("--config", self.layout_of(start_up), mid_run)
        self.assertTrue(drive_states(learned))
        self.assertEqual(drive_states(configured), drive_states(learned))
        self.assertEqual(mappings(configured), mappings(learned))
        self.assertEqual(complaints(configured), complaints(learned))

    def test_an_inferred_axis_has_its_reason_and_can_be_kept(self):
        capture = CAPTURES / "ethercat-mid-run.pcap"
        layout = self.layout_of(capture)
        self.assertRegex(layout.read_text(), r"# Axis 0, CiA 402 \[inferred\]: ")
        self.assertIn("# Inferred, not seen being set up.", layout.read_text())
        configured = report("--config", layout, capture)
        self.assertEqual(drive_states(configured), drive_states(report(capture)))
        sources = {e["source"] for d in configured["devices"] for e in d["process_data"]}
        self.assertEqual(sources, {"config"})

    def test_a_correction_takes_effect(self):
        capture = CAPTURES / "canopen-mid-run.log"
        layout = self.layout_of(capture, "--config", CAPTURES / "canopen-mid-run.ini")
        layout.write_text(layout.read_text().replace("0x6064/i32", "0x606C/i32"))
        indexes = [e[1] for e in mappings(report("--config", layout, capture))["can0:4"]]
        self.assertIn(0x606C, indexes)
        self.assertNotIn(0x6064, indexes)

    def test_it_writes_a_file_and_refuses_what_it_cannot_read(self):
        path = self.folder / "out.ini"
        self.assertEqual(run("layout", "-o", path, CAPTURES / "canopen-healthy.pcap").returncode, 0)
        self.assertIn("format = 1\n", path.read_text())
        self.assertEqual(run("layout", self.write("empty.pcap", b"")).returncode, 2)
        self.assertEqual(run("layout").returncode, 2)


if __name__ == "__main__":
    main()
