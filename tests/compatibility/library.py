"""What a program that was compiled against the release needs of the library.

abidiff compares the functions and the types that they reach. It has to overlook the structs that
may grow, and it cannot see macros or unnamed enums. So a probe also prints every constant and the
place of every member, compiled once with each version's headers.
"""
import re
import subprocess
import tempfile
from pathlib import Path

# These are in the caller's memory or in arrays, so their size is part of the interface.
FROZEN = ("dec_address", "dec_code", "dec_entry", "dec_fact", "dec_frame", "dec_moment",
          "dec_object", "dec_spread")


def header_text(headers):
    text = "".join(path.read_text() for path in sorted(headers.glob("decode/*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def structs(headers):
    """{name: its members}"""
    found = re.findall(r"struct (\w*) ?\{(.*?)\} ?(\w*);", header_text(headers), re.S)
    return {tag or name: re.findall(r"(\w+)(?:\[[^]]*\])?;", body) for tag, body, name in found}


def constants(headers):
    text = header_text(headers)
    enums = " ".join(re.findall(r"enum \{(.*?)\}", text, re.S))
    macros = re.findall(r"#define (DEC_\w+) ", text)
    not_numbers = {"DEC_API", "DEC_ERROR"}
    return sorted({*re.findall(r"DEC_\w+", enums), *macros} - not_numbers -
                  {name for name in macros if name.startswith("DEC_VERSION")})


def compile_c(source, headers, output, *flags):
    glib = subprocess.check_output(["pkg-config", "--cflags", "glib-2.0"], text=True).split()
    return subprocess.run(["cc", "-xc", "-", f"-I{headers}", *glib, *flags, "-o", output],
                          input=source, text=True, capture_output=True)


def probe(expressions, headers):
    """{expression: value}, or the compiler's complaints."""
    prints = "".join(f'printf("%lld\\n", (long long)({each}));\n' for each in expressions)
    source = f"#include <decode/decode.h>\n#include <stdio.h>\nint main(void) {{\n{prints}}}"
    with tempfile.TemporaryDirectory() as folder:
        compiled = compile_c(source, headers, f"{folder}/probe")
        if compiled.returncode != 0:
            return [line for line in compiled.stderr.splitlines() if "error" in line]
        values = subprocess.check_output(f"{folder}/probe", text=True).split()
    return dict(zip(expressions, values, strict=True))


def changed_layouts(old, new):
    expressions = constants(old.headers) + [f"sizeof({name})" for name in FROZEN]
    for name, members in structs(old.headers).items():
        expressions += [f"offsetof({name}, {member})" for member in members]
        expressions += [f"sizeof((({name} *)0)->{member})" for member in members]
    before, after = probe(expressions, old.headers), probe(expressions, new.headers)
    if isinstance(after, list):
        return after
    return [f"{each} was {before[each]} and is {after[each]}"
            for each in expressions if before[each] != after[each]]


def changed_abi(old, new):
    growing = "|".join(sorted(structs(old.headers).keys() - set(FROZEN)))
    with tempfile.TemporaryDirectory() as folder:
        allowed = Path(folder) / "allowed"
        allowed.write_text(f"[suppress_type]\nname_regexp = ^({growing})$\n"
                           "has_data_member_inserted_at = end\n")
        done = subprocess.run(["abidiff", "--no-added-syms", "--fail-no-debug-info",
                               "--drop-private-types", "--suppressions", allowed,
                               "--headers-dir1", old.headers, "--headers-dir2", new.headers,
                               old.library, new.library], capture_output=True, text=True)
    return [done.stdout + done.stderr] if done.returncode != 0 else []


def exports(version):
    """{function: the version of its symbol}"""
    listing = subprocess.check_output(["nm", "-D", "--defined-only", version.library], text=True)
    return dict(re.findall(r" T (\w+)(?:@@)?(\S*)", listing))
