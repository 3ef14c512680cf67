"""Compiles the kernels, which are the modules under pnd/ that import cython, and the C library.

PND_CHECKED=1 makes the bounds-checked build. Cython checks the memoryviews, and AddressSanitizer the pointers.
"""

import os
import re
import sys
import sysconfig
from contextlib import nullcontext
from pathlib import Path
from threading import Lock

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("PND_CHECKED") == "1"
JOBS = os.cpu_count() or 1
BUILD = "build/checked" if CHECKED else "build/release"

# Cython's support code is compiled once, into this module. A copy in every kernel would triple the build's time.
SUPPORT = "pnd._cython_support"

LIBRARIES = "pnd.capi.lib"
ONE_LIBRARY_AT_A_TIME = Lock()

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
FLAGS += ["-O1", "-g1", *SANITIZERS] if CHECKED else ["-O3", "-g0", "-fno-wrapv"]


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


def library(index_bits: int) -> Extension:
    """The shim, which programs load and Python does not. It has no sanitizer, which those would have to load first."""
    name = "libpnd" if index_bits == 32 else "libpnd64"
    python = f"python{sys.version_info.major}.{sys.version_info.minor}{sys.abiflags}"
    shim = Path("pnd/capi/shim")
    return Extension(
        f"{LIBRARIES}.{name}",
        sorted(map(str, shim.glob("*.c"))),
        depends=[*sorted(map(str, shim.glob("*.h"))), "pnd/capi/include/pnd.h"],
        define_macros=[("PND_INDEX_BITS", str(index_bits)), ("PND_PYTHON_NAME", f'"{python}"')],
        # Its dlopen must hand over with a jump.
        extra_compile_args=["-std=gnu11", "-O2", "-foptimize-sibling-calls", "-g0", "-fvisibility=hidden"],
        # It holds its helpers' sockets, so it must outlast a dlclose. It notes the cores before OpenMP pins a thread.
        extra_link_args=["-pthread", f"-Wl,-soname,{name}.so", "-Wl,-z,nodelete", "-Wl,-z,initfirst"],
        libraries=["dl"],
    )


class IncrementalBuild(build_ext):
    """Keeps the work of an editable install, which pip would discard, for the next `build_ext --inplace`."""

    def finalize_options(self) -> None:
        super().finalize_options()
        if self.inplace:
            self.build_lib = f"{BUILD}/lib"
            self.build_temp = f"{BUILD}/objects"


class Build(IncrementalBuild):
    """Also makes the C libraries, under plain names."""

    def get_ext_filename(self, fullname: str) -> str:
        is_library = fullname.rpartition(".")[2].startswith("libpnd")
        return os.path.join(*fullname.split(".")) + ".so" if is_library else super().get_ext_filename(fullname)

    def build_extension(self, ext: Extension) -> None:
        # Both libraries have the same sources, and so the same object files.
        with ONE_LIBRARY_AT_A_TIME if ext.name.startswith(LIBRARIES) else nullcontext():
            super().build_extension(ext)

    def run(self) -> None:
        super().run()
        if self.inplace:
            # In a checkout, the library's own path does not lead to an environment.
            Path(*LIBRARIES.split("."), "python.txt").write_bytes(os.fsencode(sys.executable))
            # What was built from a module that is no longer a kernel would be imported in place of its source.
            current = {Path(self.get_ext_filename(ext.name)) for ext in self.extensions}
            for stale in set(Path("pnd").rglob("*" + sysconfig.get_config_var("EXT_SUFFIX"))) - current:
                stale.unlink()


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            [*kernels(), extension(SUPPORT, [])],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SUPPORT,
            build_dir=f"{BUILD}/cython",
            nthreads=JOBS,
        )
        + ([library(32), library(64)] if sys.platform == "linux" else []),
        cmdclass={"build_ext": Build},
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": JOBS}},
    )
