"""METIS's functions, called from this process, which is thus a host that is itself Python."""

import ctypes
import mmap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from c_library import ERROR_INPUT, OK, arrays, assert_true_separators, call, grid, nodes_of_positions
from scipy import sparse

import pnd

CUBE = grid(9, 8, 7)
SIZE = CUBE.shape[0]
WEIGHTS = np.random.default_rng(0).integers(1, 9, SIZE)
ODD_GRAPHS = {
    "empty": sparse.csr_array((0, 0)),
    "single": sparse.csr_array((1, 1)),
    "edge": grid(2),
    "no edges": sparse.csr_array((50, 50)),
    "path": grid(301),
    "clique": sparse.csr_array(1 - np.eye(20)),
    "star": sparse.csr_array(np.pad(np.zeros((399, 399)), (1, 0), constant_values=1) - np.diag(np.arange(400) == 0)),
    "components": sparse.block_diag([grid(9, 9), grid(3), grid(8, 8), grid(7, 7)], "csr"),
    "giant": sparse.block_diag([grid(2), grid(20, 20), grid(1)], "csr"),
}


def spellings(name):
    return [name.lower(), f"{name.lower()}_", f"{name.lower()}__", name.upper()]


def node_nd(graph, bits=32, base=0, weights=None, options=None, name="METIS_NodeND"):
    xadj, adjncy, perm, iperm = arrays(graph, bits, base)
    assert call(bits, name, [graph.shape[0]], xadj, adjncy, weights, options, perm, iperm) == OK
    assert np.array_equal(iperm[perm - base] - base, np.arange(len(perm)))
    return perm - base


def separator(graph, bits=32, base=0, weights=None, name="METIS_ComputeVertexSeparator"):
    """The weights of the two sides and of the separator."""
    xadj, adjncy, part, _ = arrays(graph, bits, base)
    size = np.full(1, -7, part.dtype)
    assert call(bits, name, [graph.shape[0]], xadj, adjncy, weights, None, size, part) == OK
    rows, columns = graph.nonzero()
    assert not np.any(part[rows] + part[columns] == 1)
    black, white, middle = np.bincount(part, weights, 3)
    assert size[0] == middle
    return black, white, middle


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("base", [0, 1])
def test_node_nd_gives_the_ordering_of_the_python_function(bits, base, capfd):
    assert np.array_equal(node_nd(CUBE, bits, base), pnd.order(CUBE).perm)
    assert np.array_equal(node_nd(CUBE, bits, base, list(WEIGHTS), [-1] * 40), pnd.order(CUBE, weights=WEIGHTS).perm)
    assert capfd.readouterr() == ("", "")


def test_fortran_spellings():
    for name in spellings("METIS_NodeND"):
        assert np.array_equal(node_nd(CUBE, base=1, name=name), pnd.order(CUBE).perm)
    for name in spellings("METIS_ComputeVertexSeparator"):
        assert separator(CUBE, base=1, name=name) == separator(CUBE)
    for name in spellings("METIS_NodeNDP"):
        xadj, adjncy, perm, iperm = arrays(CUBE, base=1)
        sizes = np.zeros(7, np.int32)
        assert call(32, name, [SIZE], xadj, adjncy, None, [4], None, perm, iperm, sizes) == OK
        assert np.array_equal(sizes, pnd.order(CUBE, domains=4).parmetis_sizes())


@pytest.mark.parametrize("slots", [{8: 5}, {9: 5}, {8: 5, 9: 0}, {8: 1, 9: 5}])
def test_the_seed_is_found_in_either_version_of_the_options(slots):
    options = [slots.get(slot, -1) for slot in range(40)]
    # On a grid, the levels of a search may win under every seed.
    mesh = CUBE + CUBE @ CUBE
    mesh.setdiag(0)
    mesh.eliminate_zeros()
    assert np.array_equal(node_nd(mesh, options=options), pnd.order(mesh, seed=5).perm)
    assert not np.array_equal(pnd.order(mesh).perm, pnd.order(mesh, seed=5).perm)


@pytest.mark.parametrize("slots", [{16: 30}, {15: 2, 16: 30, 17: 0}, {17: 30}, {16: 2, 17: 30}])
def test_the_balance_is_found_in_either_version_of_the_options(slots):
    options = [slots.get(slot, -1) for slot in range(40)]
    assert np.array_equal(node_nd(CUBE, options=options), pnd.order(CUBE, domains=16, balance=1.03).perm)
    xadj, adjncy, perm, iperm = arrays(CUBE)
    sizes = np.zeros(3, np.int32)
    assert call(32, "METIS_NodeNDP", SIZE, xadj, adjncy, None, 2, options, perm, iperm, sizes) == OK
    assert max(sizes[:2]) <= 1.03 * sizes[:2].mean() + 1 and sizes[2] <= 8 * 7


@pytest.mark.parametrize("bits", [32, 64])
def test_pnd_order_gives_the_binary_tree(bits, capfd):
    xadj, adjncy, perm, _ = arrays(CUBE, bits)
    sizes, options = np.zeros(9, perm.dtype), np.zeros(16, np.int64)
    options[12] = sizes.ctypes.data
    assert call(bits, "pnd_order" + "64" * (bits == 64), SIZE, xadj, adjncy, options, perm, 0, 0, 0) == ERROR_INPUT
    assert "sizes needs options.domains" in capfd.readouterr().err
    for balance in 0, 1.1:
        options[11], options.view(float)[13] = 5, balance
        assert call(bits, "pnd_order" + "64" * (bits == 64), SIZE, xadj, adjncy, options, perm, 0, 0, 0) == OK
        expected = pnd.order(CUBE, domains=5, balance=balance or None)
        assert np.array_equal(perm, expected.perm) and np.array_equal(sizes[::-1], expected.heap)


def test_variables_are_read_at_each_call(monkeypatch, capfd):
    node_nd(CUBE)
    for name, value in {"PRESET": "fast", "OBJECTIVE": "height", "SEED": "3", "WORKERS": "2", "VERBOSE": "1"}.items():
        monkeypatch.setenv(f"PND_{name}", value)
    expected = pnd.order(CUBE, preset="fast", objective="height", seed=3)
    assert np.array_equal(node_nd(CUBE, options=[5] * 10 + [-1] * 30), expected.perm)
    (line,) = capfd.readouterr().err.splitlines()
    assert line.startswith(f"pnd: METIS_NodeND: {SIZE} rows: nnz {expected.cost.nnz:,}, ops {expected.cost.ops:,}")


def test_a_programs_own_preset_overrides_the_number_of_factorizations(monkeypatch):
    monkeypatch.setenv("PND_FACTORIZATIONS", "100")
    xadj, adjncy, perm, _ = arrays(CUBE)
    preset, options = np.frombuffer(b"fast\0", np.uint8), np.zeros(16, np.int64)
    options[1] = preset.ctypes.data
    assert call(32, "pnd_order", SIZE, xadj, adjncy, options, perm, None, None, None) == OK
    assert np.array_equal(perm, pnd.order(CUBE, preset="fast").perm)


def test_loops_one_triangle_and_zero_weights_do_no_harm():
    upper = sparse.csr_array(sparse.triu(CUBE) + sparse.eye_array(SIZE))
    assert np.array_equal(node_nd(upper, weights=[0] * SIZE), pnd.order(CUBE).perm)


@pytest.mark.parametrize("name", ODD_GRAPHS)
def test_odd_graphs(name):
    graph = ODD_GRAPHS[name]
    assert np.array_equal(node_nd(graph), pnd.order(graph).perm)
    xadj, adjncy, perm, iperm = arrays(graph)
    sizes = np.full(11, -7, np.int32)
    assert call(32, "METIS_NodeNDP", len(perm), xadj, adjncy, None, 6, None, perm, iperm, sizes) == OK
    assert_true_separators(graph, iperm, sizes)
    black, white, middle = separator(graph)
    assert middle <= {"clique": 20, "edge": 2, "giant": 20, "path": 1, "star": 1}.get(name, 0)
    assert name in ("single", "edge", "clique") or max(black, white) <= 0.7 * len(perm)


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("domains", [1, 2, 3, 4, 5, 8])
def test_node_ndp_describes_true_separators_for_any_number_of_domains(bits, domains):
    xadj, adjncy, perm, iperm = arrays(CUBE, bits)
    sizes = np.full(2 * domains, -7, perm.dtype)
    assert call(bits, "METIS_NodeNDP", SIZE, xadj, adjncy, None, domains, None, perm, iperm, sizes) == OK
    assert sizes[-1] == -7 and max(sizes) <= 2.5 * SIZE / domains
    assert_true_separators(CUBE, iperm, sizes[:-1])


def test_node_ndp_gives_weights_as_sizes_as_metis_does():
    xadj, adjncy, perm, iperm = arrays(CUBE)
    sizes = np.zeros(7, np.int32)
    assert call(32, "METIS_NodeNDP", SIZE, xadj, adjncy, list(WEIGHTS), 4, None, perm, iperm, sizes) == OK
    nodes = nodes_of_positions(pnd.order(CUBE, weights=WEIGHTS, domains=4).parmetis_sizes())
    assert np.array_equal(sizes[::-1], np.bincount(nodes, WEIGHTS[perm]))


@pytest.mark.parametrize("bits", [32, 64])
def test_a_separator_is_small_and_balanced(bits):
    black, white, middle = separator(CUBE, bits)
    assert middle <= 8 * 7 and min(black, white) >= SIZE / 4
    black, white, middle = separator(grid(100), bits, weights=[9] * 20 + [1] * 80)
    assert min(black, white) >= 70


def test_threads_get_their_own_answers():
    graphs = [grid(20 + index, 20) for index in range(9)]
    with ThreadPoolExecutor(3) as pool:
        for graph, perm in zip(graphs, pool.map(node_nd, graphs), strict=True):
            assert np.array_equal(perm, pnd.order(graph).perm)


def assert_refused(capfd, status, *words):
    output, errors = capfd.readouterr()
    assert (status, output, errors.count("\n")) == (ERROR_INPUT, "", 1)
    assert errors.startswith("pnd: METIS_") and all(word in errors for word in words)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"n": None}, "nvtxs is a null pointer"),
        ({"n": [-3]}, "the number of rows is -3"),
        ({"xadj": None}, "xadj is a null pointer"),
        ({"xadj": [2, 3, 5, 6]}, "xadj must start with 0 or 1"),
        ({"xadj": [0, 3, 1, 4]}, "xadj must not decrease"),
        ({"adjncy": [1, 0, 3, 1]}, "adjncy holds 3"),
        ({"xadj": [1, 2, 4, 5]}, "adjncy holds 0"),
        ({"vwgt": [1, -1, 1]}, "vwgt must not be negative"),
        ({"vwgt": [2**30] * 3}, "weights add up to"),
        ({"iperm": None}, "iperm is a null pointer"),
    ],
)
def test_bad_input_gets_a_code_and_one_line(changes, complaint, capfd):
    perm, iperm = np.full((2, 3), -7, np.int32)
    good = dict(n=[3], xadj=[0, 1, 3, 4], adjncy=[1, 0, 2, 1], vwgt=None, options=None, perm=perm, iperm=iperm)
    assert_refused(capfd, call(32, "METIS_NodeND", *(good | changes).values()), complaint)
    if not {"n", "xadj"} & set(changes):
        assert perm.tolist() == [0, 1, 2]
    assert call(32, "METIS_NodeND", *good.values()) == OK


@pytest.mark.parametrize(("variable", "value"), [("PND_PRESET", "quick"), ("PND_SEED", "x"), ("PND_WORKERS", "0")])
def test_a_bad_variable_is_refused(variable, value, monkeypatch, capfd):
    monkeypatch.setenv(variable, value)
    xadj, adjncy, perm, iperm = arrays(CUBE)
    assert_refused(capfd, call(32, "METIS_NodeND", [SIZE], xadj, adjncy, None, None, perm, iperm), value)


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize(("library", "program", "beyond"), [(32, 64, 0), (64, 32, 0), (64, 32, 77)])
def test_the_arrays_show_the_width_and_a_wrong_one_is_named(library, program, beyond, base, monkeypatch, capfd):
    xadj, adjncy, perm, iperm = arrays(CUBE, program, base)
    arguments = np.array([SIZE, beyond], xadj.dtype), xadj, adjncy, None, None, perm, iperm
    assert call(library, "METIS_NodeND", *arguments) == OK and np.array_equal(perm - base, pnd.order(CUBE).perm)
    monkeypatch.setenv("PND_INDEX_BITS", str(library))
    assert_refused(capfd, call(library, "METIS_NodeND", *arguments), f"--index-bits {program}")
    assert np.array_equal(perm - base, range(SIZE))


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("base", [0, 1])
def test_without_an_original_a_failed_call_leaves_valid_outputs(bits, base, monkeypatch):
    monkeypatch.setenv("PND_PRESET", "quick")
    xadj, adjncy, perm, iperm = arrays(CUBE, bits, base)
    sizes, part, size = (np.full(length, -7, perm.dtype) for length in (6, SIZE, 1))
    assert call(bits, "METIS_NodeNDP", SIZE, xadj, adjncy, None, 3, None, perm, iperm, sizes) == ERROR_INPUT
    assert perm.tolist() == iperm.tolist() == list(range(base, SIZE + base)) and sizes.tolist() == [0] * 4 + [SIZE, -7]
    assert call(bits, "METIS_ComputeVertexSeparator", [SIZE], xadj, adjncy, list(WEIGHTS), None, size, part) < 0
    assert set(part) == {2} and size == WEIGHTS.sum()
    perm, parent, start = np.full((3, SIZE + 1), -7, perm.dtype)
    tree = np.array([parent.ctypes.data, start.ctypes.data, -7])
    assert call(bits, "pnd_order" + "64" * (bits == 64), SIZE, xadj, adjncy, None, perm, None, None, tree) < 0
    assert np.array_equal(perm[:-1], iperm) and (tree[2], parent[0], *start[:2]) == (1, -1, base, SIZE + base)


def test_inputs_may_be_read_only_and_a_short_array_is_no_crash(capfd):
    page = np.frombuffer(mmap.mmap(-1, 2 * mmap.PAGESIZE), np.int32).reshape(2, -1)
    xadj, adjncy = page[0, :4], page[0, -4:]
    xadj[:], adjncy[:] = [1, 2, 4, 5], [2, 1, 3, 2]
    for half, protection in zip(page, [mmap.PROT_READ, 0], strict=True):
        assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(half.ctypes.data), mmap.PAGESIZE, protection) == 0
    perm, iperm = np.zeros((2, 3), np.int32)
    assert call(32, "METIS_NodeND", [3], xadj, adjncy, None, None, perm, iperm) == OK
    assert_refused(capfd, call(32, "METIS_NodeND", [3], [1, 2, 4, 9], adjncy, None, None, perm, iperm), "too short")
