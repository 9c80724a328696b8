"""Translate Cython modules to C in one process, since each process takes seconds to start.

    python translate.py MODULE.pyx ...

A module is left alone unless one of the files that it was made from is newer than its C file.
"""

import sys
from pathlib import Path

from Cython.Compiler.Main import compile_single
from Cython.Compiler.Options import CompilationOptions, default_options


def is_stale(target: Path) -> bool:
    listing = Path(f"{target}.dep")  # the target, and then its sources, a line each
    if not (target.exists() and listing.exists()):
        return True
    lines = listing.read_text().splitlines()[1:]
    sources = [Path(line.strip().removesuffix(" \\").replace("\\ ", " ")) for line in lines]
    return not all(s.exists() and s.stat().st_mtime < target.stat().st_mtime for s in sources)


def translate(source: str) -> bool:
    options = CompilationOptions(
        default_options, language_level=3, compiler_directives={"cdivision": True}, depfile=True
    )
    target = Path(source).with_suffix(".c")
    if is_stale(target) and compile_single(source, options, None).num_errors:
        target.unlink(missing_ok=True)
        return False
    return True


if __name__ == "__main__":
    sys.exit(not all([*map(translate, sys.argv[1:])]))
