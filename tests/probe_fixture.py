import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent


@pytest.fixture(scope="session")
def probe(tmp_path_factory):
    """probe.py, compiled against the checkout's declarations."""
    folder = tmp_path_factory.mktemp("probe")
    shutil.copy(HERE / "probe.py", folder)
    subprocess.run(
        [sys.executable, "-m", "Cython.Build.Cythonize", "--inplace", "-3", "probe.py"],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(HERE.parent), "CFLAGS": "-O0 -g0"},
        check=True,
    )
    spec = importlib.util.spec_from_file_location("probe", folder / f"probe{sysconfig.get_config_var('EXT_SUFFIX')}")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
