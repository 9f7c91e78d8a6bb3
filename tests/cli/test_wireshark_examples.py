"""The plugin finds in every example capture what the command line finds."""
import subprocess
from collections import Counter

from harness import CAPTURES, Case, example_captures, main, report, run
from tshark import attempt, every, items, needs_plugin, value

RESULTS = "drivetrace.event || drivetrace.finding"
SEVERITIES = {"info": "Note", "warning": "Warning", "error": "Error"}


def number(item, name):
    text = value(item, name)
    return None if text is None else int(text)


def shown_events(frames):
    return [(number(event, "event.frame"), value(event, "device"), number(event, "axis"),
             value(event, "event.machine"), value(event, "event.from"), value(event, "event.to"))
            for item in frames.values() for event in every(item, "event")]


def reported_events(document):
    return [(event["frame"], event["device"], event["axis"], event["machine"], event["from"],
             event["to"]) for event in document["events"]]


def shown_findings(frames):
    """Leaves out repeats, which the report merges."""
    return [finding for item in frames.values() for finding in every(item, "finding")
            if value(finding, "finding.first_in") is None]


def story(finding):
    return (number(finding, "finding.frame"), value(finding, "finding.rule"),
            value(finding, "finding.severity"), value(finding, "device"), finding.get("show"),
            number(finding, "finding.count"), value(finding, "finding.cause"))


def reported_stories(document):
    rules = {finding["id"]: finding["rule"] for finding in document["findings"]}
    return [(finding["frame"], finding["rule"], finding["severity"], finding["device"],
             finding["message"], finding["count"], rules.get(finding["caused_by"]))
            for finding in document["findings"]]


@needs_plugin
class Examples(Case):
    def for_wireshark(self, capture):
        """The capture itself, or as pcapng when Wireshark does not know its format."""
        if capture.suffix in (".pcap", ".pcapng"):
            return capture
        probe = attempt("-r", capture, "-c", 50, "-Y", "ecatf || can || canfd")
        if probe.returncode == 0 and probe.stdout:
            return capture
        converted = self.folder / f"{capture.name}.pcapng"
        self.assertEqual(run("convert", capture, "-o", converted).returncode, 0)
        return converted

    def check_two_passes(self, capture, document, *options):
        frames = items(capture, RESULTS, options=("-2", *options))
        self.assertEqual(Counter(shown_events(frames)), Counter(reported_events(document)))
        self.assertEqual(set(map(story, shown_findings(frames))), set(reported_stories(document)))
        for frame, item in frames.items():
            for event in every(item, "event"):
                self.assertEqual(number(event, "event.frame"), frame)
            for finding in every(item, "finding"):
                expert = finding.find(".//field[@name='_ws.expert.severity']")
                self.assertIn(SEVERITIES[value(finding, "finding.severity")],
                              expert.get("showname"))

    def check_one_pass(self, capture, document):
        frames = items(capture, RESULTS, options=())
        shown = {(frame, machine, to) for frame, _, _, machine, _, to in shown_events(frames)}
        # One pass cannot go back to what an axis did before it was inferred, nor to a command in
        # the very first frame, which goes to a device that has not been heard yet.
        inferred = {(device["id"], axis["axis"]) for device in document["devices"]
                    for axis in device["axes"] if axis.get("source") == "inferred"}
        self.assertLessEqual({(frame, machine, to)
                              for frame, device, axis, machine, _, to in reported_events(document)
                              if (device, axis) not in inferred
                              and (frame, machine) != (1, "command")}, shown)
        shown = {story(finding)[:2] for finding in shown_findings(frames)}
        self.assertLessEqual({(frame, rule) for frame, rule, severity, *_
                              in reported_stories(document) if severity == "error"}, shown)

    def test_events_and_findings_are_those_of_the_report(self):
        captures = example_captures()
        self.assertTrue(captures)
        for capture in captures:
            with self.subTest(capture.name):
                document = report(capture)
                readable = self.for_wireshark(capture)
                if readable != capture:  # pcapng gives every frame a time
                    document["findings"] = [finding for finding in document["findings"]
                                            if finding["rule"] != "capture.no_timestamps"]
                self.check_two_passes(readable, document)
                self.check_one_pass(readable, document)

    def test_a_config_file_has_the_same_effect_as_on_the_command_line(self):
        configured = [capture for capture in example_captures()
                      if capture.with_suffix(".ini").exists()]
        self.assertTrue(configured)
        for capture in configured:
            with self.subTest(capture.name):
                config = capture.with_suffix(".ini")
                self.check_two_passes(self.for_wireshark(capture),
                                      report(capture, "--config", config),
                                      f"-odrivetrace.config:{config}")

    def test_both_buses_in_a_pcapng_file_of_several_sections(self):
        sections = []
        names = ("ethercat-watchdog.pcap", "canopen-heartbeat-loss.pcap",
                 "canopen-misconfigured.pcap")
        for place, name in enumerate(names):
            later = self.folder / name
            subprocess.run(["editcap", "-t", str(5 * place), CAPTURES / name, later], check=True)
            run("convert", later, "-o", self.folder / "section.pcapng")
            sections.append((self.folder / "section.pcapng").read_bytes())
        capture = self.write("sections.pcapng", b"".join(sections))

        self.check_two_passes(capture, report(capture))


if __name__ == "__main__":
    main()
