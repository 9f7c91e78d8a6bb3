"""The EtherCAT topology in the text, JSON and HTML reports."""
import subprocess
import tempfile
import unittest
from pathlib import Path

from browser import CHROMIUM, Browser
from harness import BUILD, CAPTURES, main, report, run

# The things in the drawing that lie on a box other than their own, or outside the picture.
COLLISIONS = """(() => {
    const svg = document.querySelector('#topology svg');
    const boxes = [...svg.querySelectorAll('rect')].map(rect => rect.getBBox());
    const inside = (x, y, box) => x > box.x + 1 && x < box.x + box.width - 1 &&
                                  y > box.y + 1 && y < box.y + box.height - 1;
    const hits = (x, y) => boxes.filter(box => inside(x, y, box)).length;
    const astray = (x, y) => hits(x, y) > 0 || x < 0 || y < 0 ||
                             x > svg.width.baseVal.value || y > svg.height.baseVal.value;
    const found = boxes.filter(box => hits(box.x + 5, box.y + 5) > 1).map(() => 'a box');
    for (const path of svg.querySelectorAll('path')) {
        for (let along = 0; along < path.getTotalLength(); along += 15) {
            const {x, y} = path.getPointAtLength(along);
            if (astray(x, y)) found.push(path.parentNode.id);
        }
    }
    return found;
})()"""


def setUpModule():
    global FOLDER
    temporary = tempfile.TemporaryDirectory(prefix="drivetrace-test-")
    unittest.addModuleCleanup(temporary.cleanup)
    FOLDER = Path(temporary.name)
    subprocess.run([BUILD / "tests" / "tool_topologies", FOLDER], check=True)


def section(name, *options):
    text = run(FOLDER / f"{name}.pcapng", *options).stdout
    return text.split("\nTopology\n")[1].split("\n\n")[0].replace(" (Simulated I/O)", "")


def flat(text):
    return " ".join(text.split())


class Text(unittest.TestCase):
    def test_branches_are_indented_and_the_lost_ones_marked(self):
        rows = [row for row in section("tree").splitlines() if "->" in row]
        self.assertEqual(rows, ["    master port 0 -> 0x1001 -> 0x1002",
                                "      0x1002 port 3 -> 0x1003 -> 0x1004",
                                "      0x1002 port 1 -> 0x1005",
                                "        0x1005 port 3 -> 0x1006  [lost]",
                                "        0x1006 port 1 -> 0x1007  [lost]",
                                "      0x1005 port 1 -> 0x1008 -> 0x1009",
                                "    0x1002 port 2 -> 0x100A -> 0x100B -> 0x100C"])

    def test_a_ring_ends_at_the_master_and_names_its_break(self):
        self.assertRegex(flat(section("ring")), "a ring.* 0x1003 port 1 -> 0x1004 the link to port "
                                                "0: broken .* 0x1008 port 1 -> master port 1$")

    def test_a_large_plant_is_cut_short_but_for_its_bad_cable(self):
        text = section("plant")
        self.assertLess(len(text.splitlines()), 25)
        self.assertIn("0x10A1 port 2 -> 0x10AB the link to port 0: errors; 12 invalid frames",
                      flat(text))
        self.assertEqual(section("plant", "-v").count(" -> "), 200)

    def test_cabling_that_was_not_read_is_not_shown_as_known(self):
        capture = CAPTURES / "ethercat-mid-run.pcap"
        self.assertNotIn("Topology", run(capture).stdout)
        self.assertNotIn("id=topology", run("--format", "html", capture).stdout)


class Json(unittest.TestCase):
    def test_a_link_has_its_ends_its_counts_and_its_finding(self):
        document = report(FOLDER / "line.pcapng")
        topology = document["networks"][0]["topology"]
        bad, = [link for link in topology["links"] if link["health"] != "good"]
        finding, = [item for item in document["findings"] if item["id"] == bad["finding"]]

        self.assertEqual((topology["shape"], len(topology["links"])), ("line", 9))
        self.assertEqual([(bad[end]["device"], bad[end]["port"], bad[end]["invalid_frames"])
                          for end in ("upstream", "downstream")],
                         [("ecat0:0x1003", 1, 0), ("ecat0:0x1004", 0, 12)])
        self.assertEqual(finding["rule"], "ecat.link_errors")

    def test_a_can_bus_has_none(self):
        self.assertIsNone(report(CAPTURES / "canopen-healthy.pcap")["networks"][0]["topology"])


@unittest.skipUnless(CHROMIUM, "Chromium is not installed; CHROMIUM may name another path")
class Drawing(unittest.TestCase):
    def test_every_slave_has_a_box_and_no_line_crosses_one(self):
        browser = Browser()
        self.addCleanup(browser.close)
        for name, slaves, label in [("line", 9, "12 errors"), ("tree", 12, "broken"),
                                    ("ring", 8, "broken"), ("plant", 200, "12 errors")]:
            with self.subTest(name):
                page = FOLDER / f"{name}.html"
                run(FOLDER / f"{name}.pcapng", "-o", page)
                browser.open(page)
                browser.value("document.querySelector('#topology td a').click()")
                browser.settle()

                boxes = browser.value("document.querySelectorAll('.slave').length")
                self.assertEqual(boxes, slaves)
                self.assertEqual(browser.value(COLLISIONS), [])
                self.assertIn(label, browser.value("document.querySelector(':target').textContent"))
                self.assertEqual(browser.problems, [])


if __name__ == "__main__":
    main()
