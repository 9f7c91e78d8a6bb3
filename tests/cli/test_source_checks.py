"""The checks of layers and portability notice what they are for, and let the rest pass."""
import json
import subprocess
import sys

from harness import ROOT, Case, main

sys.path.insert(0, str(ROOT / "scripts"))
import layers  # noqa: E402
import portability  # noqa: E402
from sources import symbols  # noqa: E402


class Tree(Case):
    def compiled(self, files):
        commands = []
        for number, (name, code) in enumerate(files.items()):
            path = self.write(name, code)
            command = f"cc -w -fno-builtin -o {number}.o -c {path}"
            subprocess.run(command.split(), cwd=self.folder, check=True)
            commands.append({"directory": str(self.folder), "file": str(path), "command": command})
        self.write("compile_commands.json", json.dumps(commands))
        return symbols(self.folder, self.folder)


class Layers(Tree):
    def objects_to(self, source, include):
        for header in ("base/a.h", "engine/a.h", "canopen/a.h", "include/decode/a.h"):
            self.write(f"libdecode/{header}", "")
        self.write("cli_analyzer/report/a.h", "")
        path = self.write(source, f"#include {include}\n")
        mistakes = list(layers.wrong_includes(self.folder))
        path.unlink()
        return bool(mistakes)

    def test_a_folder_includes_only_those_below_it(self):
        for include, wrong in (('"base/a.h"', False), ("<decode/a.h>", False), ("<stdio.h>", False),
                               ('"engine/a.h"', True), ('"../engine/a.h"', True),
                               ('"canopen/a.h"', True), ('"report/a.h"', True)):
            with self.subTest(include):
                self.assertEqual(self.objects_to("libdecode/ethercat/b.c", include), wrong)

    def test_a_new_folder_needs_a_place(self):
        self.assertTrue(self.objects_to("libdecode/profinet/b.c", '"base/a.h"'))

    def test_a_front_end_includes_only_the_api_and_itself(self):
        self.assertFalse(self.objects_to("cli_analyzer/b.c", "<decode/a.h>"))
        self.assertFalse(self.objects_to("cli_analyzer/live/b.c", '"report/a.h"'))
        self.assertTrue(self.objects_to("cli_analyzer/b.c", '"base/a.h"'))
        self.assertTrue(self.objects_to("wireshark_plugin/b.c", '"report/a.h"'))

    def test_a_call_upwards_needs_no_include(self):
        objects = self.compiled({"libdecode/base/a.c": "int up(); int down() { return up(); }",
                                 "libdecode/engine/a.c": "int down(); int up() { return down(); }"})
        self.assertEqual(list(layers.wrong_calls(objects)),
                         ["libdecode/base/a.c: uses up of libdecode/engine/a.c: "
                          "engine/ is not below base/"])


class Portability(Tree):
    def test_system_headers_are_for_the_platform_layer(self):
        for name in ("cli_analyzer/a.c", "cli_analyzer/platform/posix/a.c"):
            self.write(name, "#include <string.h>\n#include <unistd.h>\n")
        self.assertEqual(list(portability.wrong_includes(self.folder)),
                         ["cli_analyzer/a.c:2: includes unistd.h, which is for the platform layer"])

    def test_long_is_found_in_code_alone(self):
        self.write("libdecode/base/a.c", '/* how\nlong */ char *a = "long";\nlong long b;\nlong c;')
        self.assertEqual([each.split(": ")[0] for each in portability.wrong_code(self.folder)],
                         ["libdecode/base/a.c:4"])

    def test_posix_and_paths_in_the_c_library_are_found(self):
        calls = "".join(f"int {name}(); int use_{name}() {{ return {name}(); }}"
                        for name in ("rename", "realpath", "g_fopen", "strlen"))
        mistakes = portability.wrong_calls(self.compiled({"libdecode/base/a.c": calls}))
        self.assertEqual([each.split()[2] for each in mistakes], ["realpath();", "rename();"])


if __name__ == "__main__":
    main()
