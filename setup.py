"""Compiles the kernels: every module under pnd/ that imports cython.

PND_CHECKED=1 makes the bounds-checked build. Cython checks the memoryviews, and AddressSanitizer the pointers.
"""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("PND_CHECKED") == "1"
JOBS = os.cpu_count() or 1
BUILD = "build/checked" if CHECKED else "build/release"

# Cython's support code is compiled once, into this module. A copy in every kernel would triple the build's time.
SUPPORT = "pnd._cython_support"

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


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        extra_compile_args=FLAGS,
        extra_link_args=SANITIZERS,
        define_macros=[("PND_CHECKED", str(int(CHECKED)))],
    )


def kernels() -> list[Extension]:
    """An extension for each kernel, named after its source."""
    return [
        extension(".".join(path.with_suffix("").parts), [path.as_posix()])
        for path in sorted(Path("pnd").rglob("*.py"))
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


class IncrementalBuild(build_ext):
    """Keeps the work of an editable install, which pip would discard, for the next `build_ext --inplace`."""

    def finalize_options(self) -> None:
        super().finalize_options()
        if self.inplace:
            self.build_lib = f"{BUILD}/lib"
            self.build_temp = f"{BUILD}/objects"


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            [*kernels(), extension(SUPPORT, [])],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SUPPORT,
            build_dir=f"{BUILD}/cython",
            nthreads=JOBS,
        ),
        cmdclass={"build_ext": IncrementalBuild},
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": JOBS}},
    )
