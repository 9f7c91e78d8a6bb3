"""diff: how two start-ups differ."""
import json

from canlog import ENABLE_SEQUENCE, ENABLED, SWITCH_ON_DISABLED, CanLog
from harness import CAPTURES, Case, example_captures, main, run

HEARTBEAT, ACCELERATION, DECELERATION = (0x1017, 0, 2, 0), (0x6083, 0, 4, 500), (0x6084, 0, 4, 600)


def start_up(writes=(ACCELERATION, DECELERATION), product=7, inputs=None, sequence=ENABLE_SEQUENCE,
             sync_us=10000, nodes=(3,), rounds=1):
    log = CanLog()
    for node in nodes * rounds:
        log.frame(0x000, bytes([0x81, node]))
        log.set_up_drive(node)
        if product:
            log.read(node, 0x1018, 2, 4, product)
        if inputs:
            log.map_pdo(node, 0x1A00, inputs)
        for write in writes:
            log.write(node, *write)
        log.start(node)
        log.enable(node, sequence)
    for _ in range(20):
        log.frame(0x080)
        log.time_us += sync_us - 200
    return str(log)


class Diff(Case):
    def differences(self, **changes):
        good, bad = self.write("good.log", start_up()), self.write("bad.log", start_up(**changes))
        done = run("diff", "--format", "json", good, bad)
        found = json.loads(done.stdout)["differences"]
        self.assertEqual(done.returncode, 1 if found else 0)
        text = " ".join(run("diff", good, bad).stdout.split())
        for difference in found:
            self.assertIn(difference["item"], text)
        return [(d["topic"], d["good"], d["bad"]) for d in found]

    def test_every_example_is_like_itself(self):
        for path in example_captures():
            done = run("diff", path, "-", stdin=path.read_bytes())
            self.assertEqual((done.returncode, done.stdout[:5]), (0, "ALIKE"), path.name)

    def test_a_short_sync_manager_is_listed_before_what_came_of_it(self):
        done = run("diff", "-f", "json", CAPTURES / "ethercat-healthy.pcap",
                   CAPTURES / "ethercat-refused.pcap")
        first, *rest = json.loads(done.stdout)["differences"]
        self.assertEqual((first["item"], first["good"], first["bad"]), ("sm2.length", "7", "5"))
        self.assertIn("bus state", [difference["item"] for difference in rest])

    def test_what_is_no_difference(self):
        self.assertEqual(self.differences(sync_us=10400), [])
        self.assertEqual(self.differences(product=None), [])
        self.assertEqual(self.differences(rounds=2), [])

    def test_identity(self):
        self.assertEqual(self.differences(product=8), [("identity", "0x00000007", "0x00000008")])

    def test_a_device_on_one_side_only(self):
        self.assertEqual(self.differences(nodes=(4,)),
                         [("presence", "present", None), ("presence", None, "present")])

    def test_mapping(self):
        self.assertIn(("mapping", "COB-ID 0x183: 0x6041/16 0x6064/32 0x6077/16",
                       "COB-ID 0x183: 0x6041/16 0x606C/32 0x6077/16"),
                      self.differences(inputs=[0x60410010, 0x606C0020, 0x60770010]))

    def test_setting(self):
        self.assertIn(("setting", None, "0"),
                      self.differences(writes=[HEARTBEAT, ACCELERATION, DECELERATION]))

    def test_a_write_that_is_missing_changed_or_refused(self):
        (topic, good, bad), = self.differences(writes=[ACCELERATION])
        self.assertEqual((topic, good[:3], bad), ("sdo", "600", None))
        (_, good, bad), = self.differences(writes=[(0x6083, 0, 4, 501), DECELERATION])
        self.assertEqual((good[:3], bad[:3]), ("500", "501"))
        (_, _, bad), = self.differences(writes=[ACCELERATION, (*DECELERATION, 0x06090030)])
        self.assertRegex(bad, "^600.*aborted with 0x06090030")

    def test_the_order_of_writes(self):
        (topic, good, bad), = self.differences(writes=[DECELERATION, ACCELERATION])
        self.assertEqual((topic, good[:19], bad), ("sdo_order", "before 0x6084 = 600", "after it"))

    def test_cycle_time(self):
        self.assertEqual(self.differences(sync_us=20000), [("cycle", "10 ms", "20 ms")])

    def test_enable_sequence(self):
        commands, state = self.differences(sequence=[(0x0F, SWITCH_ON_DISABLED)])
        self.assertEqual(commands[2], "Enable operation (0x000F)")
        self.assertEqual(state[1:], ("reaches Operation enabled", "ends in Switch on disabled"))

    def test_a_state_that_one_master_did_not_see_is_no_difference(self):
        hasty = [(0x06, SWITCH_ON_DISABLED), (0x07, SWITCH_ON_DISABLED), (0x0F, ENABLED)]
        self.assertEqual(self.differences(sequence=hasty), [])


if __name__ == "__main__":
    main()
