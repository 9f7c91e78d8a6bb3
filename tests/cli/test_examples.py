"""The files in captures/, and the output that the docs show."""
import subprocess

from harness import BUILD, CAPTURES, ROOT, Case, example_captures, main, run


class Examples(Case):
    def test_the_scenario_builder_writes_them_byte_for_byte(self):
        for source in (ROOT / "tests" / "examples").glob("*.c"):
            subprocess.run([BUILD / "tests" / f"example_{source.stem}", self.folder], check=True)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()),
                         [path.name for path in example_captures()])
        for path in example_captures():
            with self.subTest(path.name):
                self.assertTrue(path.read_bytes() == (self.folder / path.name).read_bytes())

    def test_each_has_its_story(self):
        stories = (CAPTURES / "README.md").read_text()
        for path in example_captures():
            self.assertIn(f"| `{path.name}` |", stories)

    def test_the_readme_shows_real_output(self):
        report = run("captures/ethercat-watchdog.pcap", cwd=ROOT).stdout
        self.assertIn(report.split("\nDevices\n")[0], (ROOT / "README.md").read_text())

    def test_the_usage_page_shows_real_output(self):
        page = (ROOT / "docs" / "usage.md").read_text()
        report = run("captures/ethercat-watchdog.pcap", cwd=ROOT).stdout
        differences = run("diff", "captures/ethercat-healthy.pcap",
                          "captures/ethercat-refused.pcap", cwd=ROOT).stdout
        for part in [*report.split("\nDevices\n"), differences]:
            self.assertIn(part, page)


if __name__ == "__main__":
    main()
