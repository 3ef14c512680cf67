"""Real solvers, built without pnd, and run with and without `pnd exec`.

A wrong ordering still solves the system, so each test asserts the solver's own count too. The solvers from conda-forge
are in the environment that PND_SOLVERS_PREFIX names.
"""

import os
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pytest
from c_library import PND, compiled, grid, require, run, tool
from commands import messages
from scipy import sparse

import pnd
from pnd.capi import paths

PREFIX = Path(os.environ.get("PND_SOLVERS_PREFIX", "/nowhere"))
LIBRARIES = {"mumps": "dmumps", "superlu_dist": "superlu_dist", "petsc": "petsc"}
CUBE = grid(20, 20, 20)
CROWDED = sparse.csr_array(np.triu(np.random.default_rng(0).random((150, 150)) < 0.2, 1) * 1.0)
# Graphs whose best orderings leave some domains or separators empty. They are tiny, since SuperLU_DIST crawls on
# more ranks than cores.
LOPSIDED = {
    "small": grid(9, 9),
    "path": grid(120),
    "components": sparse.block_diag([grid(9, 9), grid(5), grid(30)], "csr"),
    "two bodies": sparse.block_diag([grid(5, 5), grid(20, 20)], "csr"),
    "fixed faces": sparse.block_diag([sparse.csr_array((20, 20)), grid(7, 7, 7)], "csr"),
    "diagonal": sparse.csr_array((120, 120)),
    "full": sparse.csr_array(1 - np.eye(120)),
    "full and diagonal": sparse.block_diag([sparse.csr_array((3, 3)), sparse.csr_array(1 - np.eye(150))], "csr"),
    "crowded and diagonal": sparse.block_diag([sparse.csr_array((2, 2)), CROWDED + CROWDED.T], "csr"),
}


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solvers")

    @cache
    def build(name):
        if name == "cholmod":
            header = Path("/usr/include/suitesparse/cholmod_core.h")
            # Later versions have a private copy of METIS.
            require("CHOLMOD 3", header.exists() and "CHOLMOD_MAIN_VERSION 3" in re.sub(" +", " ", header.read_text()))
            return compiled(folder, "cholmod.c", "-lcholmod")
        require(f"{name} in PND_SOLVERS_PREFIX", (PREFIX / "lib" / f"lib{LIBRARIES[name]}.so").exists())
        includes = [f"-I{PREFIX}/include/superlu-dist", f"-I{PREFIX}/include"]
        libraries = [f"-L{PREFIX}/lib", f"-Wl,-rpath,{PREFIX}/lib", f"-l{LIBRARIES[name]}", "-lmpi", "-lm"]
        return compiled(folder, f"{name}.c", *includes, *libraries)

    return build


def solve(folder, graph, *command, ranks=None, with_pnd=True):
    """The solver's count, and the functions that pnd was asked for."""
    A = sparse.csr_array(sparse.diags_array(graph.sum(axis=1) + 0.5) - graph)
    A.sort_indices()
    b = np.random.default_rng(0).standard_normal(A.shape[0])
    indices = np.concatenate([A.shape[:1], A.indptr, A.indices]).astype(np.int32)
    (folder / "system.bin").write_bytes(indices.tobytes() + A.data.tobytes() + b.tobytes())
    (folder / "solution.bin").unlink(missing_ok=True)
    launcher = [PREFIX / "bin" / "mpirun", "-n", ranks] if ranks else []
    preloader = [*PND, "exec", "--verbose"] if with_pnd else []
    # There may be more ranks than cores.
    variables = {"OMP_NUM_THREADS": 1, "OPENBLAS_NUM_THREADS": 1, "MPIR_CVAR_POLLS_BEFORE_YIELD": 5}
    process = run(*launcher, *preloader, *command, cwd=folder, **variables)
    assert np.linalg.norm(A @ np.fromfile(folder / "solution.bin") - b) < 1e-10 * np.linalg.norm(b)
    return int(re.search(r"^count (\d+)", process.stdout, re.MULTILINE)[1]), [
        line.split(": ")[1] for line in messages(process)
    ]


def gain(folder, *command, ranks=None):
    """The count with pnd over that without, and the functions."""
    count, functions = solve(folder, CUBE, *command, ranks=ranks)
    ratio = count / solve(folder, CUBE, *command, ranks=ranks, with_pnd=False)[0]
    return ratio, functions


def test_mumps_with_serial_analysis(program, tmp_path):
    ratio, functions = gain(tmp_path, program("mumps"), "serial", ranks=1)
    assert ratio < 0.85 and functions == ["METIS_NodeND"]


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_mumps_with_parallel_analysis(program, tmp_path, ranks):
    count, (function,) = solve(tmp_path, CUBE, program("mumps"), "parallel", ranks=ranks)
    serial, _ = solve(tmp_path, CUBE, program("mumps"), "serial", ranks=1)
    # For one permutation, MUMPS's two analyses give counts that differ in the fourth digit.
    assert count == pytest.approx(serial, rel=0.005) and function.startswith("ParMETIS_")


def test_superlu_dist_with_serial_symbolic_factorization(program, tmp_path):
    command = program("superlu_dist"), "serial"
    runs = [solve(tmp_path, CUBE, "env", f"PND_SEED={seed}", *command, ranks=1) for seed in range(8)]
    ratio = geometric_mean(count for count, _ in runs) / solve(tmp_path, CUBE, *command, ranks=1, with_pnd=False)[0]
    # One seed's ratio is from 0.82 to 0.88. The mean is 0.85, and moves by less than 1%.
    assert ratio < 0.87 and all(functions == ["METIS_NodeND"] for _, functions in runs)


def test_superlu_dist_with_parallel_symbolic_factorization(program, tmp_path):
    ratio, functions = gain(tmp_path, program("superlu_dist"), "parallel", ranks=2)
    assert ratio < 0.85 and functions == ["ParMETIS_V3_NodeND"]


@pytest.mark.parametrize(("name", "ranks"), list(zip(LOPSIDED, [4, 4, 4, 2, 3, 4, 4, 2, 2], strict=True)))
@pytest.mark.parametrize("solver", ["mumps", "superlu_dist"])
def test_parallel_analysis_of_lopsided_trees(program, tmp_path, solver, name, ranks):
    count, (function,) = solve(tmp_path, LOPSIDED[name], program(solver), "parallel", ranks=ranks)
    assert function.startswith("ParMETIS_") and (count > 0 or name == "diagonal")


@pytest.mark.parametrize(
    ("solver", "analysis"), [("mumps", "serial"), ("mumps", "parallel"), ("superlu_dist", "parallel")]
)
@pytest.mark.parametrize("fault", ["PND_PRESET=quick", "PND_PYTHON=/no/python"])
def test_a_solver_gets_the_original_ordering_when_pnd_has_none(program, tmp_path, solver, analysis, fault):
    graph, command = grid(9, 9, 9), [program(solver), analysis]
    broken = ["env", f"LD_PRELOAD={paths.library(32)}", fault, *command]
    count, functions = solve(tmp_path, graph, *broken, ranks=2, with_pnd=False)
    assert count == solve(tmp_path, graph, *command, ranks=2, with_pnd=False)[0] and len(functions) == 1


def test_all_ranks_go_on_to_parmetis_when_one_has_no_python(program, tmp_path):
    graph, command = grid(9, 9, 9), [program("superlu_dist"), "parallel"]
    preloaded = ["env", f"LD_PRELOAD={paths.library(32)}"]
    broken = [*preloaded, *command, ":", "-n", 1, *preloaded, "PND_PYTHON=/no/python", *command]
    count = solve(tmp_path, graph, *command, ranks=2, with_pnd=False)[0]
    assert solve(tmp_path, graph, *broken, ranks=1, with_pnd=False) == (count, ["ParMETIS_V3_NodeND"])


def test_coin_ors_mumps_with_metis_4(tmp_path):
    if not (casadi := find_spec("casadi")):
        pytest.skip("CasADi's wheel has these libraries")
    folder = Path(casadi.origin).parent
    flags = f"-I{folder}/include/coin-or/mumps", f"-L{folder}", f"-Wl,-rpath,{folder}", "-lcoinmumps"
    mumps = compiled(tmp_path, "mumps.c", "-DSEQUENTIAL", *flags)
    ratio, functions = gain(tmp_path, mumps, "serial")
    assert ratio < 0.85 and functions == ["METIS_NodeND"]


def test_petsc(program, tmp_path):
    options = "-ksp_type preonly -pc_type cholesky -pc_factor_mat_ordering_type metisnd"
    assert solve(tmp_path, CUBE, program("petsc"), *options.split()) == (pnd.order(CUBE).cost.nnz, ["METIS_NodeND"])


def test_cholmod(program, tmp_path):
    graph = grid(12, 12, 12)
    assert solve(tmp_path, graph, program("cholmod"), "metis") == (pnd.order(graph).cost.nnz, ["METIS_NodeND"])


def test_cholmod_with_its_own_dissection(program, tmp_path):
    ratio, functions = gain(tmp_path, program("cholmod"), "nesdis")
    assert ratio < 0.95 and set(functions) == {"METIS_ComputeVertexSeparator"}


def test_scikit_sparse_as_a_host_that_is_python(program, tmp_path):
    require("scikit-sparse", find_spec("sksparse") and program("cholmod"))
    graph = grid(12, 12, 12)
    sparse.save_npz(tmp_path / "A.npz", sparse.csc_matrix(7 * sparse.eye_array(12**3) - graph))
    script = """
import numpy, scipy.sparse, sksparse.cholmod
A = scipy.sparse.load_npz("A.npz")
factor = sksparse.cholmod.cholesky(A, ordering_method="metis", mode="simplicial")
print(factor.L().nnz, abs(A @ factor(numpy.ones(A.shape[0])) - 1).max() < 1e-12)
"""
    process = run(*PND, "exec", tool("python"), "-c", script, cwd=tmp_path)
    assert process.stdout.split() == [str(pnd.order(graph).cost.nnz), "True"]
