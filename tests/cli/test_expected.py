"""The whole text and JSON report of each file in captures/, held to tests/expected/.

With RENEW=1 in the environment the stored reports are written anew; scripts/renew does that.
"""
import os

from harness import ROOT, Case, example_captures, main, run

EXPECTED = ROOT / "tests" / "expected"
FORMATS = {".txt": ["-v"], ".json": ["--format", "json"]}


def runs():
    """The name and arguments of each run. A capture with a config file is read both ways."""
    for path in example_captures():
        capture = path.relative_to(ROOT)
        yield path.name, [capture]
        if path.with_suffix(".ini").exists():
            yield f"{path.name}.configured", ["--config", capture.with_suffix(".ini"), capture]


def reports():
    return {name + suffix: run("analyze", *options, *arguments, cwd=ROOT).stdout
            for name, arguments in runs() for suffix, options in FORMATS.items()}


def renew():
    EXPECTED.mkdir(exist_ok=True)
    for path in EXPECTED.iterdir():
        path.unlink()
    for name, text in reports().items():
        (EXPECTED / name).write_text(text)


class Expected(Case):
    maxDiff = 4000

    def test_each_report_is_the_stored_one(self):
        found = reports()
        self.assertEqual(sorted(found), sorted(path.name for path in EXPECTED.iterdir()))
        for name, text in found.items():
            with self.subTest(name):
                self.assertEqual((EXPECTED / name).read_text(), text,
                                 "if the change is meant, run scripts/renew and read the diff")


if __name__ == "__main__":
    renew() if os.environ.get("RENEW") == "1" else main()
