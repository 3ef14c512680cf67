"""Products, envelope methods and bounds, through the API and the command line."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
import scipy.sparse as sp
from commands import in_process, order_json, python, write_matrix
from reference import grid, matrix_of
from scipy.io import mmread, mmwrite

import pnd
import pnd.solvers

ENVELOPE_METHODS = ["rcm", "sloan", "spectral", "spectral-sloan"]
TALL = sp.random_array((90, 60), density=0.04, format="csr", rng=np.random.default_rng(0))


def product(matrix, pattern):
    return matrix.T @ matrix if pattern == "ata" else matrix @ matrix.T


def shuffled_grid():
    shuffle = np.random.default_rng(0).permutation(300)
    return matrix_of(grid(30, 10))[shuffle][:, shuffle]


def run_json(folder, *arguments):
    process = in_process(folder, *arguments, "--json")
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)


@pytest.mark.parametrize("pattern", ["ata", "aat"])
@pytest.mark.parametrize("method", ["nd", "amd", "pord", "sloan"])
def test_a_product_is_costed_exactly(tmp_path, pattern, method):
    result, whole = pnd.order(TALL, method, pattern=pattern), product(TALL, pattern)
    assert result.cost == pnd.evaluate(whole, result.perm) == pnd.evaluate(TALL, result.perm, pattern=pattern)
    assert result.cost.nnz < 0.8 * pnd.evaluate(whole, np.arange(whole.shape[0])).nnz
    result.save(tmp_path / "a.npz")
    loaded = pnd.load(tmp_path / "a.npz")
    assert loaded.pattern == pattern
    assert loaded.factor_pattern(TALL).nnz == result.cost.nnz
    loaded.save(tmp_path / "a.mtx", TALL)
    expected = TALL[:, result.perm] if pattern == "ata" else TALL[result.perm]
    assert np.array_equal(mmread(tmp_path / "a.mtx").toarray(), expected.toarray())


@pytest.mark.parametrize("method", ["nd", "amd", "rcm"])
def test_constraints_apply_to_columns(method):
    result = pnd.order(TALL, method, pattern="ata", blocks=2, last=[5, 4], weights=np.full(60, 2))
    assert result.perm[-2:].tolist() == [5, 4]
    assert np.array_equal(result.perm[::2] // 2, result.perm[1::2] // 2)
    assert result.cost == pnd.evaluate(product(TALL, "ata"), result.perm, weights=np.full(60, 2))


def test_the_command_forms_the_product_of_both_triangles(tmp_path):
    matrix = shuffled_grid()
    mmwrite(tmp_path / "a.mtx", matrix, symmetry="symmetric")
    summary = run_json(tmp_path, "order", "a.mtx", "--pattern", "ata")
    assert summary["ops"] == pnd.evaluate(matrix @ matrix, np.loadtxt(tmp_path / "a.perm", int)).ops
    assert run_json(tmp_path, "eval", "a.mtx", "a.perm", "--pattern", "ata")["ops"] == summary["ops"]
    compared = run_json(tmp_path, "compare", "a.mtx", "--pattern", "ata", "--method", "nd", "--preset", "default")
    assert compared["results"][-1]["ops"] == summary["ops"]


def test_a_rectangular_matrix_is_refused_with_the_options(tmp_path):
    with pytest.raises(ValueError, match="ata.*aat"):
        pnd.order(TALL)
    process = in_process(tmp_path, "order", write_matrix(tmp_path / "a.mtx", TALL))
    assert process.returncode == 2
    assert re.search("--pattern ata.*--pattern aat", process.stderr)


@pytest.mark.parametrize("method", ENVELOPE_METHODS)
def test_an_envelope_order_has_one_node_and_is_measured(tmp_path, method):
    matrix = shuffled_grid()
    result = pnd.order(matrix, method)
    assert (result.tree.parent.tolist(), result.tree.start.tolist()) == ([-1], [0, 300])
    measures = pnd.evaluate_envelope(matrix, result.perm)
    rows, columns = matrix[result.perm][:, result.perm].nonzero()
    assert measures.bandwidth == (rows - columns).max()
    assert measures.largest_wavefront <= 13
    write_matrix(tmp_path / "a.mtx", matrix)
    assert run_json(tmp_path, "order", "a.mtx", "--method", method)["envelope"] == vars(measures)
    assert run_json(tmp_path, "eval", "a.mtx", "a.perm")["envelope"] == vars(measures)
    assert "wavefront  largest" in in_process(tmp_path, "order", "a.mtx", "--method", method).stdout
    assert pnd.order(np.zeros((0, 0)), method).tree.start.tolist() == [0]


def test_rows_and_columns_are_ordered_apart(tmp_path):
    matrix = shuffled_grid()[:, np.random.default_rng(1).permutation(300)[:280]]
    result = pnd.order(matrix, "unsymmetric-sloan")
    before = pnd.evaluate_envelope(matrix, np.arange(300), np.arange(280))
    assert pnd.evaluate_envelope(matrix, result.perm, result.column_perm).envelope < before.envelope / 3
    write_matrix(tmp_path / "a.mtx", matrix)
    assert "col front" in in_process(tmp_path, "order", "a.mtx", "--method", "unsymmetric-sloan").stdout
    assert np.array_equal(np.loadtxt(tmp_path / "a.cperm"), result.column_perm)
    result.save(tmp_path / "b.npz")
    pnd.load(tmp_path / "b.npz").save(tmp_path / "b.mtx", matrix)
    assert np.array_equal(mmread(tmp_path / "b.mtx").toarray(), matrix[result.perm][:, result.column_perm].toarray())
    lossy = in_process(tmp_path, "order", "a.mtx", "--method", "unsymmetric-sloan", "-o", "c.perm")
    assert (lossy.returncode, (tmp_path / "c.perm").exists()) == (2, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rcm", "tries": 2}, "tries 2 does not apply"),
        ({"method": "sloan", "objective": "ops"}, "objective 'ops' does not apply"),
        ({"method": "unsymmetric-sloan", "last": [0]}, "last does not apply"),
        ({"pattern": "aa"}, "unknown pattern 'aa'"),
    ],
)
def test_options_that_do_not_apply_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pnd.order(np.eye(3), **options)


def test_solvers_refuse_an_ordering_of_the_rows_alone():
    with pytest.raises(ValueError, match="permutes both sides alike"):
        pnd.solvers.splu(np.eye(3), pnd.order(np.eye(3), pattern="aat"))


def test_eval_proves_a_path_optimal(tmp_path):
    write_matrix(tmp_path / "a.mtx", matrix_of(grid(15)))
    run_json(tmp_path, "order", "a.mtx", "--objective", "height")
    report = run_json(tmp_path, "eval", "a.mtx", "a.perm", "--bounds")
    assert (report["bounds"]["height"], report["height"], report["bounds"]["nnz"]) == (4, 4, 29)
    assert "height >= 4, so this is at most 1.00" in in_process(tmp_path, "eval", "a.mtx", "a.perm", "--bounds").stdout


def test_under_mpi(tmp_path):
    write_matrix(tmp_path / "a.mtx", TALL)
    _, perm = order_json(tmp_path, "a.mtx", "--pattern", "ata", "--method", "sloan", ranks=2)
    assert np.array_equal(perm, pnd.order(TALL, "sloan", pattern="ata").perm)
    program = """
from mpi4py.MPI import COMM_WORLD as comm
import pnd
A = pnd.read("a.mtx")
for options in {"pattern": "ata"}, {"method": "unsymmetric-sloan"}:
    shared = pnd.order(A[45 * comm.rank : 45 * comm.rank + 45], comm=comm, distributed=True, **options)
    alone = pnd.order(A, **options)
    assert (shared.perm == alone.perm).all() and shared.cost == alone.cost
assert (shared.column_perm == alone.column_perm).all()
"""
    process = python(tmp_path, "-m", "mpi4py", "-c", program, ranks=2)
    assert process.returncode == 0, process.stderr


@pytest.mark.skipif(not shutil.which("gord"), reason="needs Scotch's programs")
def test_an_ord_file_names_a_labelled_graph_by_its_labels(tmp_path):
    graph, labels = grid(5, 6), np.random.default_rng(0).permutation(30) * 3 + 7
    rows = np.split(labels[graph.neighbors], graph.offsets[1:-1])
    lines = [" ".join(map(str, [label, len(row), *row])) for label, row in zip(labels, rows, strict=True)]
    (tmp_path / "a.grf").write_text("\n".join(["0", f"30 {len(graph.neighbors)}", "0 100", *lines, ""]))
    summary = run_json(tmp_path, "order", "a.grf", "-o", "a.ord")
    assert run_json(tmp_path, "eval", "a.grf", "a.ord")["ops"] == summary["ops"]
    # gotst cannot read labels, but gord writes them.
    subprocess.run(["gord", "a.grf", "b.ord"], cwd=tmp_path, check=True)
    ours, theirs = (np.loadtxt(tmp_path / name, skiprows=1) for name in ("a.ord", "b.ord"))
    assert np.array_equal(ours[:, 0], theirs[:, 0])
    assert sorted(ours[:, 1]) == sorted(theirs[:, 1])


def test_long_rows_that_overlap_are_ordered_as_their_product_is():
    random, shape, side = np.random.default_rng(0), (24, 24, 18), 4
    corners = np.array([random.integers(0, length - side + 1, 12_000) for length in shape])
    columns = np.ravel_multi_index(tuple(corners[:, :, None] + np.indices([side] * 3).reshape(3, 1, -1)), shape)
    A = sp.csr_array(
        (np.ones(columns.size), columns.ravel(), np.arange(0, columns.size + 1, side**3)), (12_000, 10_368)
    )
    assert np.array_equal(pnd.order(A, pattern="ata").perm, pnd.order(A.T @ A).perm)
