"""Finds code that would not build, or would go wrong, on Windows or as WebAssembly.

    python3 scripts/portability.py [BUILD]

It needs no cross compiler. Outside the platform layer, the library and the command line may include
only portable headers and call only portable functions; for the calls it reads BUILD's object files.
A function pointer cast to another type, on which WebAssembly traps, is the compiler's to refuse
(-Wcast-function-type). `.ci/release` has the real builds.
"""
import re
import sys
from pathlib import Path
from typing import Iterable, Iterator

from sources import Symbols, includes, sources, symbols

NOT_CHECKED = ("libdecode/base/platform.c", "cli_analyzer/platform/", "cli_analyzer/live/linux/",
               "wireshark_plugin/", "web/")

HEADERS = re.compile(r"""(assert|ctype|errno|float|inttypes|limits|math|signal|string|time
                        |std(align|arg|atomic|bool|def|int|io|lib|noreturn)
                        |glib|glib/.*|decode/.*|libxml/.*|zlib|zstd(_errors)?|lz4(frame)?)\.h""",
                     re.X)

# The libraries that packaging/cross/libraries builds; of zstd, that is the half that reads. Names
# with an underscore in front are the compiler's.
LIBRARIES = re.compile(r"_|g_|glib_|xml|inflate|deflate|crc32|adler32|uncompress|zError|LZ4"
                       r"|ZSTD_(?!.*(compress|CCtx|CStream))|ZSTD_decompress")

# C11, less what takes a path (not UTF-8 on Windows), what deals in `long` (32 bits there) and what
# depends on the locale or the time zone. The last two lines are what GLib's macros, put_byte()
# and compilers put in place of others.
FUNCTIONS = set("""
    abs llabs bsearch qsort exit abort raise signal free malloc calloc realloc strtoll strtoull
    memchr memcmp memcpy memmove memset strchr strcmp strcpy strcspn strlen strncmp strncpy
    strnlen strpbrk strrchr strspn strstr
    stdin stdout stderr clearerr fclose feof ferror fflush fgetc fgets fprintf fputc fputs fread
    fwrite getc getchar printf putc putchar puts rewind setvbuf snprintf sprintf vfprintf vsnprintf
    acos asin atan atan2 cbrt ceil copysign cos erf erfc exp exp2 expm1 fabs floor fmax fmin fmod
    frexp hypot ldexp llrint llround log log10 log1p log2 modf nearbyint nextafter pow remainder
    rint round sin sqrt tan tanh trunc ceilf fabsf floorf fmaxf fminf logf log2f roundf sqrtf
    fopen fseek lstat stat
    bcmp putc_unlocked sincos stpcpy
""".split())

PATTERNS = {
    r"(?<!long )\blong\b(?! long| double)|\bgu?long\b": "long has 32 bits on Windows; use int64_t",
    r"(?<![\w.>])(fopen|l?stat)\(": "paths are not UTF-8 there on Windows; use GLib's g_ form",
    r"\bfseek\((?!.*, 0, SEEK_SET)": "fseek() ends at 2 GiB on Windows",
    r"\bputc_unlocked\b": "Windows has no putc_unlocked(); use put_byte()",
    r"\(void \(\*\)\(void\)\)": "WebAssembly traps on a call through another type",
}


def is_checked(source: Path) -> bool:
    return not source.as_posix().startswith(NOT_CHECKED)


def wrong_includes(root: Path) -> Iterator[str]:
    for include in includes(root):
        is_portable = include.quoted or HEADERS.fullmatch(include.name)
        if is_checked(include.source) and not is_portable:
            yield f"{include}, which is for the platform layer"


def wrong_code(root: Path) -> Iterator[str]:
    for source in filter(is_checked, sources(root)):
        # Comments, strings and characters go, and their line ends stay.
        code = re.sub(r"""/\*.*?\*/|"(\\.|[^"\\])*"|'(\\.|[^'\\])'""",
                      lambda found: "\n" * found[0].count("\n"), (root / source).read_text(),
                      flags=re.S)
        for number, line in enumerate(code.splitlines(), 1):
            yield from (f"{source}:{number}: {why}" for pattern, why in PATTERNS.items()
                        if re.search(pattern, line))


def wrong_calls(objects: Iterable[Symbols]) -> Iterator[str]:
    everything = list(objects)
    known = FUNCTIONS.union(*(each.defined for each in everything))
    for each in everything:
        for name in sorted(each.used - known):
            is_generated = name.startswith(("dec_embedded_", "html_assets"))
            if is_checked(each.source) and not LIBRARIES.match(name) and not is_generated:
                yield f"{each.source}: calls {name}(); use GLib or the platform layer"


def main() -> int:
    root = Path(__file__).resolve().parents[1]
    mistakes = [*wrong_includes(root), *wrong_code(root)]
    if len(sys.argv) > 1:
        mistakes += wrong_calls(symbols(root, Path(sys.argv[1])))
    for mistake in mistakes:
        print(mistake)
    return 1 if mistakes else 0


if __name__ == "__main__":
    sys.exit(main())
