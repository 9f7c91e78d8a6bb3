"""The offline page, in Chromium and in Firefox. SCREENSHOTS names a folder for each test's end."""
import json
import os
import tempfile
import unittest
from pathlib import Path

from browsers import Chromium, Firefox, wait_for
from native import CAPTURES, Case, command_lines, files_in, folders, native, outcome
from page import PAGE, REPORT, Page

WATCHDOG = "ethercat-watchdog.pcap"
MARKUP = '<img src=x onerror="top.broken=1"></script><b id=planted>'


def html(*words, **options):
    return native("--format", "html", *words, **options).stdout.decode()


class PageTests:
    @classmethod
    def setUpClass(cls):
        cls.downloads = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.browser = cls.BROWSER(cls.downloads)
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        super().setUp()
        self.page = Page(self.browser)

    def tearDown(self):
        if os.environ.get("SCREENSHOTS"):
            self.browser.screenshot(Path(os.environ["SCREENSHOTS"]) / f"{self.id()}.png")
        self.assertEqual(self.page.value("window.complaints"), [])
        loaded = self.page.value("performance.getEntriesByType('resource').map(each => each.name)")
        self.assertEqual([url for url in loaded + getattr(self.browser, "requests", [])
                          if not url.startswith(("blob:", "data:")) and url != PAGE.as_uri()], [])

    def choose(self, *names):
        self.page.choose(*(CAPTURES / name for name in names))

    def saved(self, kind, name):
        self.page.click(f"[data-save={kind}]")
        path = self.downloads / name
        wait_for(lambda: path.exists() and path.stat().st_size and
                 not any(self.downloads.glob("*.part")), name)
        return path.read_bytes()

    def long_capture(self, size):
        """One capture's frames over and over, which is quick to write."""
        content = (CAPTURES / "ethercat-healthy.pcap").read_bytes()
        with open(self.folder / "long.pcap", "wb") as out:
            out.write(content[:24])
            for _ in range(size // len(content)):
                out.write(content[24:])
        return self.folder / "long.pcap"

    def test_is_one_small_file_with_one_chooser(self):
        self.assertLess(PAGE.stat().st_size, 3_000_000)
        self.assertEqual(self.page.value("document.querySelectorAll('[type=file]').length"), 1)

    def test_a_chosen_capture_is_reported_with_no_click(self):
        self.choose(WATCHDOG)
        self.assertEqual(self.page.report(), html(WATCHDOG))
        self.assertEqual(self.page.text("#captures"), "FAIL" + WATCHDOG)
        self.page.wait(f"{REPORT}.querySelectorAll('canvas').length")

    def test_the_example(self):
        self.page.click("#example")
        self.assertEqual(self.page.report(), html(WATCHDOG))

    def test_the_reports_own_links_stay_in_it(self):
        self.choose(WATCHDOG)
        self.page.report()
        self.page.click("a[href='#timing']", REPORT)
        self.page.wait(f"{REPORT}.location.hash === '#timing' && {REPORT}.defaultView.scrollY > 0")

    def test_files_beside_a_capture_are_told_apart(self):
        for names, options in (
                (["ethercat-mid-run.eni.xml", "ethercat-mid-run.pcap"], ["--describe"]),
                (["ethercat-mid-run.ini", "ethercat-mid-run.pcap"], ["--config"]),
                (["ethercat-healthy.pcap", "ethercat-mid-run.pcap"], ["--learn"]),
                (["canopen-mid-run.ini", "canopen-mid-run.log", "canopen-mid-run.eds"],
                 ["--config"])):
            with self.subTest(names[0]):
                self.page = Page(self.browser)
                self.choose(*reversed(names))
                self.assertEqual(self.page.report(), html(*options, *names[:2]))

    def test_a_config_file_may_name_a_file_in_another_folder(self):
        def copy(name, path):
            return self.write(path, (CAPTURES / name).read_bytes())

        chosen = [self.write("job/bus.ini", "[device 4]\ndescribe = ../eds/lift.eds # hoist\n"),
                  copy("canopen-mid-run.eds", "eds/lift.eds"),
                  copy("canopen-mid-run.log", "job/a.log")]
        self.page.choose(*chosen)
        self.assertEqual(self.page.report(),
                         html("--config", "bus.ini", "a.log", cwd=self.folder / "job"))

    def test_a_start_up_of_another_bus_is_not_learned(self):
        self.choose("canopen-healthy.pcap", "ethercat-mid-run.pcap")
        self.page.report()
        self.assertEqual(self.page.roles(), ["capture", "capture"])

    def test_a_description_can_follow_and_be_given_its_device(self):
        self.choose("canopen-mid-run.log")
        self.page.report()
        self.choose("canopen-mid-run.eds")
        self.page.wait("document.querySelectorAll('#files li').length === 2")
        self.page.select("#files li:last-child input", "4")
        wanted = html("--describe", "4=canopen-mid-run.eds", "canopen-mid-run.log")
        wait_for(lambda: self.page.report() == wanted, "the described report")

    def test_a_new_capture_starts_afresh(self):
        self.choose("ethercat-mid-run.ini", "ethercat-mid-run.pcap")
        self.page.report()
        self.choose(WATCHDOG)
        wait_for(lambda: self.page.report() == html(WATCHDOG), "the second report")

    def test_errors_are_the_command_lines(self):
        self.write("-notes.txt", "no capture\n")
        self.page.choose(self.folder / "-notes.txt")
        self.assertEqual(self.page.text("#errors"),
                         native("./-notes.txt", cwd=self.folder).stderr.decode())
        self.page = Page(self.browser)
        config = self.write("bad.ini", "[device 4]\nprofile = cia420\n")
        self.page.choose(config, CAPTURES / WATCHDOG)
        self.assertIn('bad.ini:2: unknown profile "cia420"', self.page.text("#errors"))

    def test_a_finding_leads_to_its_messages(self):
        self.choose(WATCHDOG)
        self.page.report()
        frame = int(self.page.value(f"{REPORT}.querySelector('[data-frame]').dataset.frame"))
        self.page.click("[data-frame] a", REPORT)
        self.assertEqual(int(self.page.text("#message-lines mark").split()[0]), frame)
        lines = "[...byId('message-lines').children].map(line => line.textContent)"
        wanted = native("decode", "--frames", f"{frame - 100}-{frame + 100}", WATCHDOG)
        self.assertEqual(self.page.value(lines), wanted.stdout.decode().splitlines())
        self.page.click("#earlier")
        self.page.wait(f"parseInt({lines}.at(-1)) <= {frame - 100}")
        self.page.click("#later")
        self.page.text("#message-lines mark")

    def test_saves_four_files(self):
        self.choose(WATCHDOG)
        self.page.report()
        for kind, suffix, words in (("report", ".html", ["-f", "html"]),
                                    ("signals", ".csv", ["signals"]),
                                    ("annotated", ".annotated.pcapng", ["convert", "--annotate"]),
                                    ("layout", ".ini", ["layout"])):
            with self.subTest(kind):
                self.assertEqual(self.saved(kind, f"ethercat-watchdog{suffix}"),
                                 native(*words, WATCHDOG).stdout)

    def test_compares_two_captures(self):
        names = ["ethercat-healthy.pcap", "ethercat-refused.pcap"]
        self.choose(*names)
        self.page.report()
        self.assertEqual(self.page.text("#captures"), f"PASS{names[0]}FAIL{names[1]}")
        self.page.click("[data-view=compare]")
        self.assertEqual(self.page.text("#differences"), native("diff", *names).stdout.decode())

    def test_explains_what_is_typed(self):
        def shows(*words):
            done = native("explain", *words)
            wanted = (done.stdout + done.stderr).decode()
            wait_for(lambda: self.page.text("#answer") == wanted, words)

        self.page.click("[data-view=explain]")
        self.browser.type("0x1238")
        shows("statusword", "0x1238")
        self.page.select("#kind", "rule")
        shows("rule", "0x1238")
        self.page.select("#kind", "statusword")
        self.page.select("#profile", "abb_drives")
        shows("--profile", "abb_drives", "statusword", "0x1238")

    def test_offers_every_profile_and_device_type(self):
        for option in ("profile", "device-type"):
            known = native("explain", f"--{option}", "?", "statusword", "0").stderr.decode()
            offered = self.page.value(f"[...byId('{option}').options].slice(1).map(o => o.value)")
            self.assertEqual(set(offered), set(known.split("one of ")[1].strip().split(", ")))

    def test_names_from_the_wire_stay_text(self):
        name = MARKUP.encode()
        frames = ["701#00", "601#4008100000000000", f"581#41081000{len(name):02X}000000"]
        for step, at in enumerate(range(0, len(name), 7)):
            part, toggle = name[at:at + 7], step % 2 << 4
            command = toggle | (7 - len(part)) << 1 | (at + 7 >= len(name))
            frames += [f"601#{0x60 | toggle:02X}{'00' * 7}", f"581#{command:02X}{part.hex():0<14}"]
        frames += ["000#0101", "081#1023030000000000"]
        log = "".join(f"({1 + at / 100:.6f}) can0 {frame}\n" for at, frame in enumerate(frames))
        self.page.choose(self.write("<b id=planted>ü.log", log), self.write("other.log", log[:-40]))
        self.page.report()
        self.assertIn(MARKUP, self.page.value(f"{REPORT}.body.textContent"))
        self.page.click("[data-frame] a", REPORT)
        self.assertIn("<img src=x", self.page.text("#message-lines"))
        self.assertIn("<b id=planted>ü.log", self.page.text("#files"))
        self.page.click("[data-view=compare]")
        self.assertIn("<b id=planted>", self.page.text("#differences"))
        for document in ("document", REPORT):
            self.assertFalse(self.page.value(f"!!{document}.querySelector('#planted, img')"))
        self.assertFalse(self.page.value("'broken' in window"))

    def test_a_long_analysis_shows_progress_and_can_be_cancelled(self):
        self.page.choose(self.long_capture(300 << 20))
        self.page.wait("byId('progress').value > 0 && byId('progress').value < 0.5")
        self.page.click("#cancel")
        self.assertIn("Cancelled", self.page.text("#errors"))
        self.page.wait("byId('activity').hidden && byId('report').hidden")
        self.choose(WATCHDOG)
        self.assertEqual(self.page.report(), html(WATCHDOG))


class InChromium(PageTests, Case):
    BROWSER = Chromium

    def test_files_can_be_dropped_on_the_page_and_on_a_report(self):
        for name in (WATCHDOG, "canopen-healthy.pcap"):
            self.browser.drop([CAPTURES / name], 600, 500)
            wait_for(lambda: self.page.report() == html(name), name)
        self.browser.drop([self.folder], 600, 20)
        self.assertIn("A folder cannot be dropped", self.page.text("#errors"))

    def test_gives_the_native_programs_bytes(self):
        for folder in folders():
            names = files_in(folder)
            self.page.value("document.body.prepend(make('input', {type: 'file', multiple: true}))")
            self.browser.choose("input", [folder / name for name in names])
            self.page.value(f"""window.all = {json.dumps(names)}.map(
                (path, index) => ({{path, blob: document.querySelector('input').files[index]}}))""")
            lines = command_lines(folder)
            for words in lines:
                with self.subTest(words):
                    self.assertEqual(self.page.value(f"{OUTCOME}({json.dumps(words)})"),
                                     outcome(native(*words, cwd=folder)))
            print(f"{len(lines)} command lines compared in {folder.name}/", flush=True)


# A command needs the files in the folders that it names, since a file may name its neighbours.
OUTCOME = """(async words => {
    const folder = path => path.slice(0, path.lastIndexOf('/') + 1);
    const near = all.filter(({path}) => words.some(word => word.includes('/') ?
        path.startsWith(folder(word)) : !path.includes('/')) || words.includes('--config'));
    const {status, output, errors} = await runCommand(words, near, {asText: false});
    const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', await output.arrayBuffer()));
    return [status, [...hash].map(byte => byte.toString(16).padStart(2, '0')).join(''), errors];
})"""


class InFirefox(PageTests, Case):
    BROWSER = Firefox


if __name__ == "__main__":
    unittest.main()
