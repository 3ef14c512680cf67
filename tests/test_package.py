import shutil
from pathlib import Path

import numpy as np
import pytest
from commands import order, python

import pnd

PACKAGE = Path(pnd.__file__).parent
HEAVY = {"numpy", "scipy", "joblib", "mpi4py", "psutil", "tqdm"}


def imported(folder, *arguments):
    process = python(folder, "-X", "importtime", *arguments)
    assert process.returncode == 0, process.stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in process.stderr.splitlines()}


@pytest.mark.parametrize("arguments", [("-c", "import pnd"), ("-m", "pnd", "order", "--help")])
def test_start_imports_nothing_heavy(tmp_path, arguments):
    assert imported(tmp_path, *arguments) & {"pnd", *HEAVY} == {"pnd"}


def test_small_matrix_starts_no_pool_and_no_mpi(tmp_path):
    modules = imported(tmp_path, "-c", "import numpy, pnd; pnd.order(numpy.ones((9, 9)), backend='processes')")
    assert "numpy" in modules and not modules & {"joblib", "mpi4py"}


@pytest.mark.parametrize("arguments", [("order", "a.mtx"), ("eval", "a.mtx", "given.perm")])
def test_a_matrix_market_file_needs_no_sparse_arrays(tmp_path, arguments):
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 4\n2 1 1\n")
    (tmp_path / "given.perm").write_text("1\n0\n")
    process = python(tmp_path, "-X", "importtime", "-m", "pnd", *arguments)
    assert process.returncode == 0 and "numpy" in process.stderr and "scipy.sparse" not in process.stderr


def test_solvers_load_after_a_plain_import(tmp_path):
    program = "import sys, pnd; assert 'pnd.solvers' not in sys.modules; print(pnd.solvers.splu.__name__)"
    assert python(tmp_path, "-c", program).stdout == "splu\n"


def test_public_names():
    assert all(getattr(pnd, name).__doc__ for name in pnd.__all__)
    assert not hasattr(pnd, "options_for")


def test_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "pnd", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    (tmp_path / "setup.py").touch()
    command = order(tmp_path, "any.mtx")
    assert command.returncode == 1 and command.stderr.count("\n") == 1 and "make build" in command.stderr
    assert "make build" in python(tmp_path, "-c", "import pnd; pnd.order").stderr.splitlines()[-1]


def test_generated_matrix_is_a_positive_definite_27_point_stencil(tmp_path):
    script = Path(__file__).parents[1] / "scripts" / "generate_matrix.py"
    assert python(tmp_path, script, "--side", 5, "cube.mtx").returncode == 0
    matrix = pnd.read(tmp_path / "cube.mtx").toarray()
    assert np.linalg.eigvalsh(matrix).min() > 0
    centre = matrix[62]
    assert np.count_nonzero(centre) == 27 and centre.sum() == pytest.approx(0, abs=1e-6)
