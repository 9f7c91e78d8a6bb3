"""The man page, the bash completion and the config file keep up with --help."""
import os
import re
import shlex
import subprocess

from harness import DRIVETRACE, ROOT, Case, main, run

MAN_PAGE = (ROOT / "packaging" / "drivetrace.1.in").read_text().replace("\\-", "-")
COMPLETION = ROOT / "packaging" / "completion.bash"


def commands():
    listing = run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in listing.splitlines()]


def options(command):
    """Each as --help writes it: "-o, --output" or "--config"."""
    return set(re.findall(r"^ +((?:-\w, )?--[\w-]+)", run("help", command).stdout, re.M))


def long_options(command):
    return {option.split()[-1] for option in options(command)}


def documented(heading):
    """The options under one heading of the man page."""
    section = re.search(rf"^\.S[HS] {heading}\b.*?(?=^\.S[HS] )", MAN_PAGE, re.M | re.S)
    return set(re.findall(r'^\.TP\n\.BI? "((?:-\w, )?--[\w-]+)', section.group(), re.M))


class ManPage(Case):
    def test_has_each_commands_options_and_no_others(self):
        for command in commands():
            with self.subTest(command):
                self.assertEqual(options(command) - documented("OPTIONS") - documented(command),
                                 set())
                self.assertEqual(documented(command) - options(command), set())

    def test_shared_options_exist(self):
        self.assertEqual(documented("OPTIONS") - options("analyze"), {"-V, --version"})


class Completion(Case):
    def offers(self, *words):
        """What Tab offers after `drivetrace WORDS`, which are split as bash splits them."""
        script = (f"source {shlex.quote(str(COMPLETION))}; COMP_WORDS=(drivetrace \"$@\"); "
                  "COMP_CWORD=$#; _drivetrace drivetrace; printf '%s\\n' \"${COMPREPLY[@]}\"")
        path = f"{DRIVETRACE.parent}:{os.environ['PATH']}"
        done = subprocess.run(["bash", "-c", script, "bash", *words], cwd=self.folder, check=True,
                              capture_output=True, text=True, env={**os.environ, "PATH": path})
        self.assertEqual(done.stderr, "")
        return set(done.stdout.splitlines()) - {""}

    def test_offers_every_command(self):
        self.assertEqual(self.offers(""), {*commands(), "help"})
        self.assertEqual(self.offers("help", ""), set(commands()))

    def test_offers_every_option(self):
        for command in commands():
            self.assertEqual(self.offers(command, "--"), long_options(command))
        self.assertEqual(self.offers("x.pcap", "--fa"), {"--fail-on"})

    def test_offers_values(self):
        self.assertEqual(self.offers("--format", ""), {"text", "json", "junit", "html"})
        self.assertEqual(self.offers("decode", "-f", "j"), {"jsonl"})
        self.assertEqual(self.offers("decode", "--kind", "em"), {"emergency"})
        self.assertEqual(self.offers("live", "--timestamps", "h"), {"host"})
        self.assertEqual(self.offers("--fail-on", "=", "w"), {"warning"})
        self.assertEqual(self.offers("--profile", "can0", ":", "3", "=", "cia"), {"cia402"})
        self.assertEqual(self.offers("--ignore", "sdo.a"), {"sdo.abort"})
        self.assertIn("abb-feca-01", self.offers("--device-type", "="))
        self.assertIn("statusword", self.offers("explain", ""))
        self.assertIn("drive.fault", self.offers("explain", "rule", ""))

    def test_offers_files(self):
        self.write("first stop.pcap", "")
        self.write("folder/x", "")
        self.assertEqual(self.offers("decode", "--changes", "f"), {"first stop.pcap", "folder"})
        self.assertEqual(self.offers("--dictionary", "f"), {"folder"})


class ConfigFile(Case):
    def test_has_a_key_for_every_option(self):
        empty = self.write("unknown.ini", "no-such-key = 1\n")
        complaint = run("explain", "rule", "--config", empty).stderr
        keys = set(complaint.split("the keys here are ")[1].strip().split(", "))
        wanted = {option[2:] for command in commands() if command != "explain"
                  for option in long_options(command)}
        self.assertEqual(keys, wanted - {"config", "help"})


if __name__ == "__main__":
    main()
