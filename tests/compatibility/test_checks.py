"""Each check notices a break. The broken versions are the release with one thing changed."""
import dataclasses
import re
import shutil
import tempfile
import unittest
from pathlib import Path

import interface
import library
from versions import RELEASE


class Case(unittest.TestCase):
    def new_folder(self):
        return Path(self.enterContext(tempfile.TemporaryDirectory()))


class Library(Case):
    def edited(self, old="", new=""):
        """The release's headers with an edit, and a library of empty functions made from them."""
        folder = self.new_folder()
        headers = shutil.copytree(RELEASE.headers, folder / "include")
        self.assertIn(old, library.header_text(headers))
        for path in headers.glob("decode/*.h"):
            path.write_text(path.read_text().replace(old, new))
        declared = re.findall(r"^DEC_API [^;]*", library.header_text(headers), re.M)
        source = "#include <decode/decode.h>\n" + "".join(f"{each} {{}}\n" for each in declared)
        built = library.compile_c(source, headers, folder / "lib.so", "-g", "-shared", "-w")
        self.assertEqual(built.stderr, "")
        return dataclasses.replace(RELEASE, headers=headers, library=folder / "lib.so")

    def complaints(self, old, new):
        """Whether abidiff objects, and whether the probe does."""
        both = self.edited(), self.edited(old, new)
        return bool(library.changed_abi(*both)), bool(library.changed_layouts(*both))

    def test_a_removed_function(self):
        self.assertTrue(self.complaints("dec_engine_refresh(", "dec_engine_update(")[0])

    def test_a_changed_parameter(self):
        self.assertTrue(self.complaints("uint32_t bits_per_s", "uint64_t bits_per_s")[0])

    def test_a_frozen_struct_that_grows(self):
        self.assertEqual(self.complaints("} dec_frame;", "int more; } dec_frame;"), (True, True))

    def test_a_member_put_in_the_middle(self):
        self.assertTrue(self.complaints("dec_moment last;", "int64_t more; dec_moment last;")[1])

    def test_a_renamed_member(self):
        self.assertTrue(self.complaints("bool withdrawn;", "bool retracted;")[1])

    def test_an_enumerator_put_in_the_middle(self):
        self.assertEqual(self.complaints("DEC_SOURCE_FILE,", "DEC_SOURCE_MORE, DEC_SOURCE_FILE,"),
                         (True, True))

    def test_a_changed_constant(self):
        self.assertTrue(self.complaints("DEC_FRAME_NO_TIME = 4", "DEC_FRAME_NO_TIME = 8")[1])

    def test_additions_are_no_break(self):
        for old, new in (("} dec_timing;", "int more; } dec_timing;"),
                         ("bool withdrawn;", "bool withdrawn; int64_t more;"),
                         ("} dec_source;", ", DEC_SOURCE_MORE } dec_source;"),
                         ("G_END_DECLS", "void dec_more(void);\nG_END_DECLS")):
            with self.subTest(new):
                self.assertEqual(self.complaints(old, new), (False, False))


class Interface(Case):
    def lost(self, names, script):
        """What the check misses in a program that is the release inside this shell script."""
        program = self.new_folder() / "drivetrace"
        program.write_text(f'#!/bin/sh\nrelease() {{ "{RELEASE.program}" "$@"; }}\n{script}\n')
        program.chmod(0o755)
        return interface.lost(names, RELEASE, dataclasses.replace(RELEASE, program=program))

    def renamed(self, names, old, new):
        return self.lost(names, f"release \"$@\" | sed 's/{old}/{new}/g'")

    def test_a_renamed_command(self):
        self.assertEqual(self.renamed(interface.commands, "signals", "values"), ["signals"])

    def test_a_lost_short_option(self):
        self.assertEqual(self.renamed(interface.options, "-j, ", ""), ["analyze -j takes a value"])

    def test_a_renamed_rule(self):
        self.assertEqual(self.renamed(interface.rule_ids, "wkc_mis", "mis"), ["ecat.wkc_mismatch"])

    def test_a_renamed_key(self):
        self.assertIn("evidence of ecat.watchdog_expired.limit_ms",
                      self.renamed(interface.json_keys, '"limit_ms"', '"limit"'))

    def test_another_exit_status(self):
        self.assertIn("missing.pcap ends with 2",
                      self.lost(interface.exit_statuses, 'release "$@" || exit 1'))

    def test_a_refused_file(self):
        script = 'case "$*" in */cia402.ini* | */ethercat-mid-run.ini*) exit 2;; esac; release "$@"'
        self.assertEqual(self.lost(interface.loaded_files, script),
                         ["--config ethercat-mid-run.ini", "--dictionary cia402.ini"])

    def test_a_profile_that_reads_another_state(self):
        self.assertTrue(self.renamed(interface.drive_states, '"FAULT"', '"SWITCHED_ON"'))

    def test_a_renamed_field(self):
        plugin = self.new_folder() / "drivetrace.so"
        plugin.write_bytes(RELEASE.plugin.read_bytes().replace(b"drivetrace.event.to\0",
                                                               b"drivetrace.event.at\0"))
        self.assertEqual(interface.lost(interface.wireshark_names, RELEASE,
                                        dataclasses.replace(RELEASE, plugin=plugin)),
                         ["drivetrace.event.to\tFT_STRING"])
