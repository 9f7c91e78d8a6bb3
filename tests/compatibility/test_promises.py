"""The checkout keeps all that the release has."""
import dataclasses
import json
import unittest

import interface
import library
from versions import CHECKOUT, EXAMPLES, RELEASE


class Library(unittest.TestCase):
    maxDiff = None

    def test_abidiff_finds_no_break(self):
        changes = library.changed_abi(RELEASE, CHECKOUT)
        self.assertFalse(changes, "\n".join(changes))

    def test_constants_and_members_stay_in_place(self):
        self.assertEqual(library.changed_layouts(RELEASE, CHECKOUT), [])

    def test_each_function_has_the_version_that_brought_it(self):
        released = library.exports(RELEASE)
        for name, version in library.exports(CHECKOUT).items():
            self.assertEqual(version, "DEC_0.1" if name in released else "DEC_0.2", name)

    def test_the_released_program_runs_on_this_library(self):
        def findings(version, name):
            done = version.run("-f", "json", name)
            self.assertEqual(done.stderr, "")
            return [(each["rule"], each["message"]) for each in json.loads(done.stdout)["findings"]]

        mixed = dataclasses.replace(RELEASE, library=CHECKOUT.library)
        self.assertEqual(mixed.run("--version").stdout, CHECKOUT.run("--version").stdout)
        for name in EXAMPLES:
            with self.subTest(name):
                self.assertEqual(findings(mixed, name), findings(CHECKOUT, name))


class Interface(unittest.TestCase):
    maxDiff = None

    def keeps(self, names):
        self.assertEqual(interface.lost(names, RELEASE, CHECKOUT), [])

    def test_commands(self):
        self.keeps(interface.commands)

    def test_options(self):
        self.keeps(interface.options)

    def test_exit_statuses(self):
        self.keeps(interface.exit_statuses)

    def test_rule_ids(self):
        self.keeps(interface.rule_ids)

    def test_json_keys(self):
        self.keeps(interface.json_keys)

    def test_wireshark_fields_and_preferences(self):
        self.keeps(interface.wireshark_names)

    def test_config_files_and_dictionaries_load(self):
        self.keeps(interface.loaded_files)

    def test_copies_of_the_released_profiles_work(self):
        self.keeps(interface.drive_states)
