"""The plugin's preferences, and its installation."""
import os
import shutil
import subprocess

from harness import BUILD, ROOT, SANITIZED, Case, main
from tshark import ENABLE, PLUGIN, START_UP, attempt, candump, needs_plugin, rows

NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups",
          "--inh-caps=+dac_override", "--ambient-caps=+dac_override"]

EDS = """
[FileInfo]
FileName=pump.eds
[DeviceInfo]
ProductName=Pump
[1A00]
ParameterName=TPDO mapping
ObjectType=0x9
SubNumber=2
[1A00sub0]
ParameterName=Entries
DataType=0x0005
DefaultValue=1
[1A00sub1]
ParameterName=First
DataType=0x0007
DefaultValue=0x20020020
[2002]
ParameterName=Pump speed
ObjectType=0x7
DataType=0x0007
"""

PROFILE = """
[profile]
name = pump
title = Pump
[signal control]
object = 0x6040
[signal status]
object = 0x6041
[status priming]
bit = 2
name = Priming
[state IDLE]
title = Idle
kind = ready
when = always
"""


def preferring(**preferences):
    return ["-2", *(f"-odrivetrace.{name}:{value}" for name, value in preferences.items())]


@needs_plugin
class Preferences(Case):
    def setUp(self):
        super().setUp()
        self.start_up = self.write("start-up.log", candump(*START_UP, *ENABLE))
        self.mid_run = self.write("mid-run.log", candump("703#05", "183#3702 06FF"))

    def test_a_capture_of_the_start_up_gives_the_layout(self):
        asked = (self.mid_run, "drivetrace.object.index == 0x6077", "drivetrace.object.value")

        self.assertEqual(rows(*asked), [])
        self.assertEqual(rows(*asked, options=preferring(learn=self.start_up)), [("567,-25",)])

    def test_the_config_file_names_devices_and_a_capture_to_learn_from(self):
        config = self.write("rig.ini", "[options]\nlearn = start-up.log\n[device 3]\nname = Winch")

        found = rows(self.mid_run, "drivetrace.object.index == 0x6077", "drivetrace.message",
                     "drivetrace.device.name", options=preferring(config=config))

        self.assertEqual([(message, set(names.split(","))) for message, names in found],
                         [("TPDO1", {"Winch"})])

    def test_a_description_file_can_be_bound_to_a_device(self):
        eds = self.write("pump.eds", EDS)

        found = rows(self.mid_run, "drivetrace.object", "drivetrace.object.name",
                     options=preferring(describe=f"3={eds}; can0:4 = {eds}"))

        self.assertEqual(found, [("Pump speed",)])

    def test_the_bits_of_the_user_s_own_profile_get_fields(self):
        self.write("mine/pump.ini", PROFILE)
        config = self.write("rig.ini", "[options]\ndictionary = mine\nprofile = 3=pump\n")

        found = rows(self.start_up, "drivetrace.pump.statusword.priming == 1",
                     "drivetrace.statusword", options=preferring(config=config))

        self.assertEqual(found, [("0x0237",)])

    def test_a_signal_is_one_object_of_one_device(self):
        found = rows(self.start_up, "drivetrace.signal.torque < 0", "drivetrace.signal.torque",
                     "drivetrace.signal.other",
                     options=preferring(signals="torque=3/0x6077; other = can0:4/0x6077:00"))

        self.assertEqual(found, [("-25", "")])

    def test_a_mistake_is_reported_with_its_place_and_the_capture_is_still_read(self):
        config = self.write("rig.ini", "[options]\nwatchdog = soon\n")

        done = attempt(*preferring(config=config, signals="torque"), "-r", self.start_up,
                       "-z", "expert")

        self.assertIn(f"{config}:2: ", done.stderr)
        self.assertIn('the signal "torque" is not NAME=DEVICE/OBJECT', done.stderr)
        self.assertIn(f"The preferences were not applied: {config}:2: ", done.stdout)
        self.assertIn("Operation enabled", done.stdout)


@needs_plugin
class Installation(Case):
    def as_user(self, *command):
        drop = NOBODY if os.geteuid() == 0 else []
        if drop and subprocess.run([*drop, "true"], capture_output=True).returncode != 0:
            self.skipTest("root cannot become another user here")
        environment = {"PATH": os.environ["PATH"], "HOME": self.folder, "BUILD_DIR": BUILD}
        return subprocess.run([*drop, *command], env=environment, text=True, check=True,
                              capture_output=True).stdout

    def test_one_command_installs_the_plugin_and_the_profile_for_a_user(self):
        if SANITIZED:
            self.skipTest("a plain tshark cannot load a plugin that was built with sanitizers")
        log = self.write("bus.log", candump(*START_UP, *ENABLE))

        self.as_user(ROOT / "scripts" / "install-plugin")

        self.assertRegex(self.as_user("tshark", "-C", "drivetrace", "-r", log),
                         "0x0237 OPERATION_ENABLED .* -> Operation enabled")

    def test_installing_again_keeps_a_profile_that_the_user_has_changed(self):
        colours = self.write(".wireshark/profiles/drivetrace/colorfilters", "# mine\n")

        self.as_user(ROOT / "scripts" / "install-plugin")

        self.assertEqual(colours.read_text(), "# mine\n")
        self.assertFalse((self.folder / ".config").exists())

    def test_the_system_s_copy_goes_where_wireshark_looks(self):
        subprocess.run(["cmake", "--install", BUILD, "--component", "wireshark",
                        "--prefix", "/usr/local"], env={**os.environ, "DESTDIR": str(self.folder)},
                       check=True, capture_output=True)

        stock = (BUILD / "wireshark" / "plugin-folder").read_text().strip()
        installed = self.folder / stock.lstrip("/") / "epan" / "drivetrace.so"
        self.assertEqual(installed.read_bytes(), PLUGIN.read_bytes())
        self.assertTrue(list(self.folder.glob("**/share/wireshark/profiles/drivetrace/*")))

    def test_the_plugin_exports_nothing_but_its_entry_points(self):
        if not shutil.which("nm"):
            self.skipTest("nm is not installed")

        table = subprocess.check_output(["nm", "-D", "--defined-only", PLUGIN], text=True)

        self.assertEqual([line for line in table.splitlines() if "plugin_" not in line], [])


if __name__ == "__main__":
    main()
