"""Matching the rows of an unsymmetric matrix to its diagonal before it is ordered."""

import json
import pickle

import numpy as np
import pytest
from commands import in_process, messages
from products import convection_diffusion
from scipy import io, sparse

import pnd
import pnd.solvers

MESH = sparse.csr_array(convection_diffusion(30, 2, 0.5))
MIX = np.random.default_rng(0).permutation(MESH.shape[0])
SHUFFLED = MESH[MIX]


def test_shuffled_equations_get_the_fill_of_those_in_order():
    result = pnd.order(SHUFFLED, match=True)
    assert np.array_equal(MIX[result.row_perm], result.perm) and not result.row_perm.flags.writeable
    assert result.cost == pnd.order(MESH).cost and pnd.order(SHUFFLED).cost.nnz > 5 * result.cost.nnz
    assert pnd.solvers.splu(SHUFFLED, result).L.nnz == result.cost.nnz
    assert pnd.order(MESH).row_perm is None


def test_constraints_are_those_of_the_columns():
    assert pnd.order(SHUFFLED.toarray(), match=True, last=[7, 3]).perm[-2:].tolist() == [7, 3]


def test_the_rows_order_is_stored(tmp_path):
    result = pnd.order(SHUFFLED, match=True)
    for name in "a.npz", "a.rperm", "a.mtx":
        result.save(tmp_path / name, SHUFFLED)
    assert np.array_equal(np.loadtxt(tmp_path / "a.rperm"), result.row_perm)
    assert abs(pnd.read(tmp_path / "a.mtx") - SHUFFLED[result.row_perm][:, result.perm]).max() < 1e-12
    for copy in pnd.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(result)):
        assert np.array_equal(copy.row_perm, result.row_perm)
        assert copy.factor_pattern(SHUFFLED).nnz == result.cost.nnz


@pytest.mark.parametrize("other", [{"pattern": "ata"}, {"pivots": "2x2"}, {"method": "unsymmetric-sloan"}], ids=str)
def test_what_does_not_go_with_it_is_refused(other):
    with pytest.raises(ValueError, match="match"):
        pnd.order(SHUFFLED, match=True, **other)


def test_the_command_suggests_it_and_writes_the_rows_order(tmp_path):
    io.mmwrite(tmp_path / "a.mtx", SHUFFLED)
    text = " ".join(in_process(tmp_path, "order", "a.mtx").stdout.split())
    assert "try --match" in text and "--pivots" not in text
    summary = json.loads(in_process(tmp_path, "order", "a.mtx", "--match", "--json").stdout)
    expected = pnd.order(SHUFFLED, match=True)
    assert summary["nnz"] == expected.cost.nnz and np.array_equal(np.loadtxt(tmp_path / "a.rperm"), expected.row_perm)
    (line,) = messages(in_process(tmp_path, "order", "a.mtx", "--match", "-o", "b.perm"))
    assert "the rows' order would be lost" in line


@pytest.mark.parametrize(
    "options", [{"match": True}, {"pattern": "ata"}, {"weights": MIX % 3 + 1}, {"method": "unsymmetric-sloan"}], ids=min
)
def test_a_saved_result_is_scored_as_what_it_is_the_order_of(tmp_path, options):
    io.mmwrite(tmp_path / "a.mtx", SHUFFLED)
    summary = pnd.order_file(tmp_path / "a.mtx", tmp_path / "a.npz", **options)
    assert pnd.evaluate_file(tmp_path / "a.mtx", tmp_path / "a.npz")["ops"] == summary.ops


def test_no_function_writes_over_its_input(tmp_path):
    io.mmwrite(path := tmp_path / "a.mtx", SHUFFLED)
    (tmp_path / "a.png").symlink_to(path)
    text = path.read_bytes()
    for call in (
        lambda: pnd.order_file(path, [path]),
        lambda: pnd.order_file(path, [tmp_path / "a.perm"], trace=path),
        lambda: pnd.plot_file(path, tmp_path / "a.png"),
    ):
        with pytest.raises(ValueError, match="this is the input file"):
            call()
    assert path.read_bytes() == text
