"""The HTML report, as a file and in a browser."""
import itertools
import json
import re
import unittest

import harness
from browser import CHROMIUM, Browser
from stories import Log

SHIFT, CTRL = 8, 2
HOSTILE = "</script><img src=x onerror=alert(1)>\"'&<!--"


def tripping_log(name=b"Lift"):
    log = Log(name)
    log.run(300)
    log.trip()
    for _ in range(5):
        log.exchange(0x0F, 0x08, 0, 0)
    return log


class Case(harness.Case):
    def page(self, content, name="bus.log"):
        path = self.folder / f"{name}.html"
        done = harness.run("--format", "html", "-o", path, self.write(name, content))
        self.assertIn(done.returncode, (0, 1), done.stderr)
        return path


class File(Case):
    def chart_data(self, path):
        return json.loads(re.search("id=chart-data>(.*?)</script>", path.read_text(), re.S)[1])

    def test_the_verdict_and_the_incident_come_first_and_need_no_script(self):
        text = self.page(tripping_log().bytes()).read_text().split("</style>")[1]
        parts = ["class=verdict>fail", "0x2310", "Check", "id=timeline", "id=devices", "<th>PDO"]
        places = [text.index(part) for part in parts]
        self.assertEqual(places, sorted(places))

    def test_an_hour_is_small_and_keeps_a_spike(self):
        log = Log()
        log.run(360000, lambda cycle: 2000000 if cycle == 123456 else cycle * 7919 % 1000003)
        path = self.page(log.bytes())
        self.assertLess(path.stat().st_size, 5000000)
        actual, = [curve for curve in self.chart_data(path)["curves"] if "0x6064" in curve["label"]]
        times = itertools.accumulate(actual["points"][::2])
        value, time_us = max(zip(actual["points"][1::2], times))
        self.assertEqual(value, 2000000)
        self.assertAlmostEqual(time_us / 1e6, 1234.6, delta=0.1)

    def test_a_state_that_flaps_says_how_much_was_left_out(self):
        log = Log()
        for cycle in range(60000):
            log.exchange(*((0x07, 0x23) if cycle % 2 == 0 else (0x0F, 0x27)), 0, 0)
        path = self.page(log.bytes())
        self.assertLess(path.stat().st_size, 5000000)
        lane, = [lane for lane in self.chart_data(path)["lanes"] if lane["machine"] == "cia402"]
        self.assertEqual(sum(1 + event[-1] for event in lane["events"]), 60003)


@unittest.skipUnless(CHROMIUM, "Chromium is not installed; CHROMIUM may name another path")
class InBrowser(Case):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def show(self, content, name="bus.log"):
        path = self.page(content, name)
        self.browser.open(path)
        self.assertEqual(self.browser.problems, [])
        self.assertEqual(self.browser.requests, [path.as_uri()])

    def tearDown(self):
        self.assertEqual(self.browser.problems, [])

    def point(self, label, position):
        """Where a position on the time axis is, in the row with that label."""
        return self.browser.value(f"""(() => {{
            const row = [...document.querySelectorAll('.row')]
                .find(row => row.textContent.includes({json.dumps(label)}));
            row.scrollIntoView({{block: 'center'}});
            const box = row.querySelector('canvas').getBoundingClientRect();
            return [box.left + view.x({position}, box.width), box.top + box.height / 2];
        }})()""")

    def in_view_s(self):
        return self.browser.value("[view.from / 1e6, view.to / 1e6]")

    def assert_in_view(self, from_s, to_s):
        for got, want in zip(self.in_view_s(), (from_s, to_s)):
            self.assertAlmostEqual(got, want, delta=0.01)

    def test_every_example_draws_every_lane_and_loads_nothing(self):
        for path in harness.example_captures():
            with self.subTest(path.name):
                self.show(path.read_bytes(), path.name)
                machines = {(event["device"], event["machine"], event["axis"])
                            for event in harness.report(path)["events"]}
                inked = self.browser.value("""
                    [...document.querySelectorAll('#chart > .lane canvas')]
                    .filter(canvas => (paint(canvas), canvas.getContext('2d')
                        .getImageData(0, 11, canvas.width, 1).data.includes(255))).length""")
                self.assertEqual(inked, len(machines))

    def test_dragging_zooms_and_moves(self):
        self.show(tripping_log().bytes())
        self.browser.drag(*self.point("drive state", 1e6), self.point("drive state", 2e6)[0])
        self.assert_in_view(1, 2)
        self.browser.drag(*self.point("drive state", 1.75e6), self.point("drive state", 1.25e6)[0],
                          modifiers=SHIFT)
        self.assert_in_view(1.5, 2.5)
        self.browser.value("document.getElementById('zoom-in').click()")
        self.assert_in_view(1.75, 2.25)
        self.browser.mouse("mouseWheel", *self.point("drive state", 2e6), deltaX=0, deltaY=-100,
                           modifiers=CTRL)
        self.assertGreater(self.in_view_s()[0], 1.8)

    def test_the_pointer_reads_states_and_values(self):
        self.show(tripping_log().bytes())
        for label, text in (("drive state", r"Operation enabled \(0x0027\)"),
                            ("position", r"0x607A Target position: 9\d.*0x6064 .*: 9\d")):
            self.browser.mouse("mouseMoved", *self.point(label, 1e6))
            self.assertRegex(self.browser.value("tip.textContent"), text)

    def test_a_reduced_stretch_reads_as_a_range(self):
        log = Log()
        log.run(40000, lambda cycle: cycle % 5)
        self.show(log.bytes())
        self.browser.mouse("mouseMoved", *self.point("position", 100e6))
        self.assertRegex(self.browser.value("tip.textContent"), "0x6064 .*: 0 to 4")

    def test_a_marker_leads_to_its_evidence_and_back(self):
        self.show(tripping_log().bytes())
        x, y = self.point("Findings", "data.findings[0].at[0]")
        self.browser.drag(x, y, x)
        self.assertRegex(self.browser.value("document.querySelector(':target [open]').innerText"),
                         r"(?s)error_code.*0x2310.*frame\.number in")
        self.browser.value("document.querySelector(':target a').click()")
        self.browser.settle()
        self.assertGreater(self.in_view_s()[0], 2.5)

    def test_a_log_without_times_goes_by_frames(self):
        self.show(re.sub(rb"\(.*?\) ", b"", tripping_log().bytes()))
        self.assertRegex(self.browser.value("range.value"), r"^frame 0 to frame \d+")

    def test_names_from_the_wire_and_of_files_stay_text(self):
        self.show(tripping_log(HOSTILE.encode()).bytes(), "<img src=y>.log")
        self.assertEqual(self.browser.value("document.querySelectorAll('img').length"), 0)
        self.assertEqual(self.browser.value("document.title"), "<img src=y>.log - drivetrace")
        for part in ("incidents", "timeline", "devices"):
            self.assertIn(HOSTILE,
                          self.browser.value(f"document.getElementById('{part}').textContent"))


if __name__ == "__main__":
    harness.main()
