"""drivetrace explain, and the pages that show it."""
import re
import shlex
import subprocess

from harness import BUILD, ROOT, Case, main, run

EDS = """[FileInfo]
FileName=pump.eds
[DeviceInfo]
VendorNumber=0x99
ProductNumber=1
[ManufacturerObjects]
SupportedObjects=1
1=0x2345
[2345]
ParameterName=Flow limit
ObjectType=7
DataType=0x0003
AccessType=rw
"""


class Explain(Case):
    def explain(self, line):
        done = run("explain", *shlex.split(line))
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def refusal(self, line):
        done = run("explain", *shlex.split(line))
        self.assertEqual((done.returncode, done.stdout), (2, ""))
        return done.stderr

    def test_a_number_may_be_written_in_three_ways(self):
        answers = {self.explain(f"statusword {value}") for value in ("0x0637", "0637h", "1591")}
        self.assertEqual(len(answers), 1)
        self.assertIn("0x0637, CiA 402: Operation enabled", answers.pop())

    def test_a_word_that_a_plc_shows_as_negative_is_read(self):
        self.assertIn("0x8237", self.explain("statusword -32201"))

    def test_the_profile_and_the_device_decide_what_a_word_means(self):
        self.assertIn("Enable operation", self.explain("controlword 0x047F"))
        self.assertIn("ABB Drives: Run", self.explain("controlword 0x047F --profile abb_drives"))
        self.assertIn("ABB Drives: Run",
                      self.explain("controlword 0x047F --device-type abb-fcan-01"))
        self.assertRegex(self.explain("statusword 0x0337 --device-type abb-reca-01"),
                         r"8 +1 +External run enable")

    def test_the_mode_decides_what_some_bits_mean(self):
        homing = self.explain("statusword 0x1637 --mode hm")
        self.assertRegex(homing, r"12 +1 +Homing attained +homed")
        self.assertNotIn("Set-point", homing)
        self.assertEqual(homing, self.explain("statusword 0x1637 --mode 6"))
        self.assertRegex(self.explain("statusword 0x1637"), r"Homing attained +in hm: homed")

    def test_a_transparent_word_has_only_numbered_bits(self):
        self.assertIn("name: 0, 31\n",
                      self.explain("statusword 0x80000001 --profile transparent32"))

    def test_codes_come_with_what_to_check(self):
        self.assertRegex(self.explain("al-code 0x1B"), r"watchdog\n  Hint: +Keep cyclic")
        self.assertIn("object is read-only", self.explain("abort 0x06010002"))
        self.assertIn("protocol not supported", self.explain("mailbox-error 2"))
        self.assertIn("low-priority", self.explain("al-code 0x8001 --device-type abb-feca-01"))

    def test_an_unlisted_code_says_that_it_is(self):
        self.assertRegex(self.explain("emcy 0x2381"), r"(?s)output side.*do not list this very")
        self.assertNotIn("Note", self.explain("emcy 0x2310"))

    def test_a_code_typed_without_its_prefix_gets_both_readings(self):
        self.assertIn("0x2310 is: continuous overcurrent", self.explain("emcy 2310"))

    def test_an_object_lists_its_values_or_reads_one(self):
        self.assertIn("8: cyclic synchronous position", self.explain("object 6060"))
        self.assertIn("bit 2: home switch", self.explain("object 0x60FD"))
        self.assertRegex(self.explain("object 0x6071=-55"), r"Value: +-5.5 %")
        self.assertNotIn("overcurrent", self.explain("object 0x603F"))

    def test_a_manufacturers_object_needs_its_device(self):
        self.assertIn("--device-type", self.explain("object 0x401E:0x13"))
        self.assertIn("parameter 30.19", self.explain("object 401E:13 --device-type abb-feca-01"))
        eds = self.write("pump.eds", EDS)
        self.assertIn("Flow limit", self.explain(f"object 0x2345 --describe {eds}"))

    def test_a_parameter_is_found_by_its_number_on_the_panel(self):
        self.assertRegex(self.explain("parameter 5105=1 --device-type abb-fcan-01"),
                         r"(?s)Object 0x4033:05: parameter 51.05 Profile.*1 \(ABB Drives\)")
        self.assertIn("Node id", self.explain("object 51.02 --device-type abb-fcan-01"))
        self.assertRegex(self.explain("parameter 1341"), r"time-out\n  Device: +danfoss-ic7")
        done = run("explain", "parameter", "5.4.2.16", "--device-type", "danfoss-ic7")
        self.assertEqual((done.returncode, done.stdout), (2, ""))
        self.assertIn("1341 for Danfoss", done.stderr)

    def test_a_device_with_one_mode_gets_only_that_modes_bits(self):
        text = self.explain("controlword 0x7F --device-type abb-reca-01")
        self.assertIn("in mode vl", text)
        self.assertNotIn("in pp", text)

    def test_every_listed_rule_is_explained_within_100_columns(self):
        listing = self.explain("rule")
        rules = [line.split()[0] for line in listing.splitlines()]
        self.assertIn("drive.comm_timeout", rules)
        text = self.explain("rule " + " ".join(rules))
        self.assertEqual(text.count("  When:"), len(rules))
        self.assertLessEqual(max(map(len, (listing + text).splitlines())), 100)
        self.assertEqual(len(self.explain("rule 'sdo.*'").splitlines()), 8)

    def test_a_mistake_names_the_choices(self):
        for line, expected in [
                ("", "statusword, controlword, emcy"),
                ("status 1", "cannot explain 'status'; the kinds are statusword"),
                ("emcy", "explain emcy 0x2310"),
                ("emcy 0x2310 FF01", "'FF01' is not a number"),
                ("statusword 0x10000", "does not fit the 16 bits"),
                ("object 0x6060=300", "does not fit the 8 bits"),
                ("object mode", "'mode' is not an object"),
                ("object ''", "'' is not an object"),
                ("statusword 1 --profile ds402", "abb_drives, cia402"),
                ("emcy 1 --device-type feca", "abb-feca-01"),
                ("statusword 1 --mode speed", "pp, vl, pv"),
                ("statusword 1 --mode pp --profile ic_speed", "iC Speed has no modes"),
                ("rule heartbeat", "did you mean can.heartbeat_lost?"),
                ("rule 'x.*'", "'drivetrace explain rule' lists them")]:
            with self.subTest(line):
                self.assertIn(expected, self.refusal(line))

    def test_a_mistake_in_a_dictionary_has_its_file_and_line(self):
        self.write("mine/codes/site.ini", "[error codes]\n0x10000 = too wide\n")
        self.assertIn("site.ini:2: ", self.refusal(f"emcy 1 --dictionary {self.folder / 'mine'}"))


class Pages(Case):
    def test_the_rules_page_is_current(self):
        page = subprocess.run([BUILD / "tests" / "tool_rules_page"], check=True,
                              capture_output=True, text=True).stdout
        self.assertEqual((ROOT / "docs" / "rules.md").read_text(), page,
                         "run build/tests/tool_rules_page > docs/rules.md")

    def test_the_dictionaries_page_shows_real_output(self):
        page = (ROOT / "docs" / "dictionaries.md").read_text()
        files = re.findall(r"`((?:mine/)?[\w-]+\.(?:ini|log))`[^`]*(?:`[^`\n]+`[^`]*)?"
                           r"```(?:ini|text)\n(.*?)```", page, re.S)
        self.assertEqual(len(files), 3)
        for name, content in files:
            self.write(name, content)
        examples = re.findall(r"^\$ drivetrace (.*)\n((?:(?!\$ |```).*\n)*)", page, re.M)
        self.assertEqual(len(examples), 6)
        for line, shown in examples:
            with self.subTest(line):
                printed = run(*shlex.split(line), cwd=self.folder).stdout
                if shown.endswith("...\n"):
                    printed = printed.split("\n\nDevices")[0] + "\n...\n"
                self.assertEqual(printed, shown)


if __name__ == "__main__":
    main()
