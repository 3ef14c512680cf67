"""The script that the shim runs, with a socket as standard input. It makes a clean process, and starts the server."""

import gc
import os
import sys
from contextlib import suppress

DEPENDENCIES = ("numpy", "scipy", "psutil", "joblib")


def _close_inherited_files() -> None:
    """They are the program's, and whoever waits for them to close must not wait for the helper."""
    with suppress(OSError):
        os.closerange(3, max(map(int, os.listdir("/proc/self/fd"))) + 1)


def _find_packages() -> None:
    """The pnd beside the library comes first. PYTHONPATH may be meant for another Python, so it comes last."""
    environment = os.path.dirname(os.path.dirname(sys.executable))
    packages = os.path.join(environment, "lib", "python{}.{}".format(*sys.version_info), "site-packages")
    # The shim starts Python without `site`, which would run every package's start-up file.
    if all(os.path.isdir(os.path.join(packages, name)) for name in DEPENDENCIES):
        sys.path.append(packages)
    else:
        import site

        site.main()
    root = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
    if root not in map(os.path.realpath, sys.path):
        sys.path.insert(0, root)
    sys.path += filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))


if __name__ == "__main__":
    _close_inherited_files()
    _find_packages()
    # pnd needs no BLAS, but importing NumPy would start a thread for each core.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    # Importing makes many objects and no garbage. The server collects between calls.
    gc.disable()
    if sys.argv[1:]:
        # `pnd exec` asks whether this Python can load a module.
        sys.exit(print(__import__(sys.argv[1]).__name__))
    from pnd.capi.server import serve

    serve()
