"""Compiles the kernels: every module under pnd/ that imports cython.

PND_CHECKED=1 makes the bounds-checked build. Cython checks the memoryviews, and AddressSanitizer the pointers.
"""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("PND_CHECKED") == "1"
JOBS = os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "infer_types": True,
    "auto_pickle": False,
}

# Fused multiply-adds round differently, and the permutation must not depend on the processor.
FLAGS = ["-ffp-contract=off"]
SANITIZERS = ["-fsanitize=address"] if CHECKED else []
FLAGS += ["-O1", "-g1", *SANITIZERS] if CHECKED else ["-O2", "-g0", "-fno-wrapv"]


def kernels() -> list[Extension]:
    """An extension for each kernel, named after its source."""
    return [
        Extension(
            ".".join(path.with_suffix("").parts),
            [path.as_posix()],
            extra_compile_args=FLAGS,
            extra_link_args=SANITIZERS,
            define_macros=[("PND_CHECKED", str(int(CHECKED)))],
        )
        for path in sorted(Path("pnd").rglob("*.py"))
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            kernels(),
            compiler_directives=DIRECTIVES,
            build_dir="build/checked" if CHECKED else "build/cython",
            nthreads=JOBS,
        ),
        options={"build_ext": {"parallel": JOBS}},
    )
