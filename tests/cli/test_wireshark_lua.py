"""drivetrace.lua gives an annotated capture the plugin's events and findings."""
import re
import shutil
import subprocess
import unittest

from canlog import tripped_drive
from harness import CAPTURES, ROOT, Case, main, run
from tshark import attempt, columns, every, items, needs_plugin, rows, tshark

SCRIPT = ROOT / "wireshark_plugin" / "drivetrace.lua"
WITH_SCRIPT = ("-X", f"lua_script:{SCRIPT}")
NO_PLUGIN = {"DRIVETRACE_PLUGIN": ""}
RESULTS = "drivetrace.event || drivetrace.finding"
ONLY_IN_PLUGIN = {"drivetrace.device.state", "drivetrace.finding.followed_in"}
ON_WORDS_IN_PLUGIN = {"drivetrace.statusword", "drivetrace.controlword", "drivetrace.drive.state",
                      "drivetrace.drive.command"}


def has_lua():
    if not shutil.which("tshark"):
        return False
    version = subprocess.run(["tshark", "-v"], capture_output=True, text=True).stdout
    return re.search(r"(with|\+)\s*Lua", version) is not None


def results(frames):
    """Each event and finding as its frame and the set of all its fields, the expert item's too."""
    def fields(item):
        return frozenset((field.get("name"), field.get("show")) for field in item.iter("field")
                         if field.get("name").startswith(("drivetrace.", "_ws.expert."))
                         and field.get("name") not in ONLY_IN_PLUGIN | ON_WORDS_IN_PLUGIN)

    return {(frame, fields(result)) for frame, item in frames.items()
            for result in every(item, "event") + every(item, "finding")}


@needs_plugin
@unittest.skipUnless(has_lua(), "tshark has no Lua")
class Script(Case):
    def annotated(self, capture):
        path = self.folder / "annotated.pcapng"
        self.assertEqual(run("convert", "--annotate", capture, "-o", path).returncode, 0)
        return path

    def tripped(self, name=None):
        log = tripped_drive(name=name)
        log.reset_fault(3)
        log.enable(3)
        log.trip(3)
        return self.annotated(self.write("bus.log", str(log)))

    def test_the_fields_and_expert_items_are_the_plugin_s_in_a_single_pass(self):
        for name in ["ethercat-watchdog.pcap", "canopen-misconfigured.pcap", None]:
            with self.subTest(name):
                capture = self.annotated(CAPTURES / name) if name else self.tripped()
                expected = results(items(capture, RESULTS))
                self.assertTrue(expected)
                self.assertEqual(results(items(capture, RESULTS, WITH_SCRIPT, **NO_PLUGIN)),
                                 expected)

    def test_the_profile_s_colours_columns_and_buttons_work(self):
        capture = self.tripped()
        profile = ("-C", "drivetrace", *WITH_SCRIPT)
        buttons = (ROOT / "wireshark_plugin" / "profile" / "dfilter_buttons").read_text()
        any_button = " || ".join(line.split('","')[2] for line in buttons.splitlines())

        colours = rows(capture, any_button, "frame.coloring_rule.name",
                       options=("--color", *profile), **NO_PLUGIN)
        lines = columns(capture, "drivetrace.expert.drive.fault.error", *profile, **NO_PLUGIN)

        self.assertEqual(set(colours), {("drivetrace: change of state",), ("drivetrace: error",)})
        self.assertEqual(len(lines), 2)
        self.assertRegex(lines[0], r"FAULT node 3 Operation enabled -> Fault .*; "
                                   r"node 3 \[drive.fault\] \| ")

    def test_it_stands_aside_for_the_plugin(self):
        asked = ("-2", "-r", self.tripped(), "-O", "drivetrace")

        self.assertEqual(tshark(*WITH_SCRIPT, *asked), tshark(*asked))

    def test_a_name_from_the_wire_is_no_field(self):
        capture = self.tripped(name=b"%s\nevent.to=FORGED")

        found = rows(capture, "drivetrace.event", "drivetrace.event.to", "drivetrace.device.name",
                     options=WITH_SCRIPT, **NO_PLUGIN)

        self.assertNotIn("FORGED", [state for states, _ in found for state in states.split(",")])
        self.assertRegex(found[-1][1], r"^%s\\+x0Aevent.to=FORGED")

    def test_comments_that_were_edited_or_come_from_a_later_release_do_no_harm(self):
        data = self.tripped().read_bytes()
        for old, new in [(b"finding.rule=drive.fault", b"finding.rule=drive.novel"),
                         (b"event.frame=", b"event.fram3="), (b"finding.id=1", b"finding.id=x"),
                         (b"device.address=3", b"statusword=99999")]:
            self.assertIn(old, data)
            data = data.replace(old, new)
        capture = self.write("edited.pcapng", data)

        text = tshark(*WITH_SCRIPT, "-r", capture, "-V", "-z", "expert", **NO_PLUGIN)

        self.assertIn("can0:3 drive.novel, caused by frame", text)
        self.assertNotIn("Lua Error", text)

    def test_it_has_no_field_of_its_own_and_an_expert_item_for_every_rule(self):
        def names(*options, **environment):
            listed = attempt("-G", "fields", *options, **environment).stdout
            return {name for name in re.findall(r"\t(drivetrace\.\S+)\t", listed)}

        def is_expert(name):
            return name.startswith("drivetrace.expert.")

        plugin, script = names(), names(*WITH_SCRIPT, **NO_PLUGIN)

        self.assertEqual({name for name in script - plugin if not is_expert(name)}, set())
        self.assertEqual(set(filter(is_expert, plugin - script)), {"drivetrace.expert.preferences"})


if __name__ == "__main__":
    main()
