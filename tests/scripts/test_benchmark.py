import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import python, write_matrix
from reference import grid, matrix_of

import pnd
from pnd.graph.build.pattern import graph_from_matrix

SCRIPTS = Path(__file__).parents[2] / "scripts"
sys.path.append(str(SCRIPTS))
from families import generate  # noqa: E402


@pytest.mark.parametrize(
    ("name", "size", "least", "most"),
    [
        ("grid2d:5", 25, 40, 40),
        ("grid3d:4", 64, 144, 144),
        ("hexahedra:3", 27, 158, 158),
        ("elasticity:3", 81, 9 * 158 + 3 * 27, 9 * 158 + 3 * 27),
        ("delaunay2d:10", 100, 2 * 100 - 3, 3 * 100 - 6),
        ("delaunay3d:5", 125, 5 * 125, 8 * 125),
    ],
)
def test_families(name, size, least, most):
    graph = graph_from_matrix(generate(name))
    assert graph.size == size and least <= len(graph.neighbors) // 2 <= most


def test_a_folder_and_a_family_beside_metis(tmp_path):
    pymetis = pytest.importorskip("pymetis")
    pytest.importorskip("matplotlib")
    graph = grid(20, 20)
    (tmp_path / "in").mkdir()
    write_matrix(tmp_path / "in/square.mtx", matrix_of(graph))
    (tmp_path / "in/notes.txt").write_text("no matrix")
    (tmp_path / "peers.json").write_text('{"other": {"seconds": 0.5, "ops": 1.2}}')
    flags = "--run amd,ops,seed=3 --json out.json --plot out.png --peers peers.json".split()
    process = python(tmp_path, SCRIPTS / "benchmark.py", "in", "grid3d:6", *flags)
    assert process.returncode == 0 and "left out" in process.stderr, process.stderr

    document = json.loads((tmp_path / "out.json").read_text())
    square, cube = (result["runs"] for result in document["matrices"])
    run = "amd,ops,seed=3"
    metis_perm = np.array(pymetis.nested_dissection(pymetis.CSRAdjacency(graph.offsets, graph.neighbors))[0])
    assert square["METIS"]["ops"] == pnd.evaluate(matrix_of(graph), metis_perm).ops
    assert square["METIS"]["ops"] < pnd.evaluate(matrix_of(graph), np.argsort(metis_perm)).ops
    assert square[run]["ops"] == pnd.order(matrix_of(graph), "amd", objective="ops", seed=3).cost.ops
    for figure, mean in document["ratios_to_metis"][run].items():
        assert mean == pytest.approx(
            math.prod(runs[run][figure] / runs["METIS"][figure] for runs in (square, cube)) ** 0.5
        )
    assert f"{square[run]['nnz']:,}" in process.stdout
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("arguments", "cause"), [("grid4d:5", "neither a file"), ("grid2d:5 --run quick", "'quick'")])
def test_mistakes_are_met_before_measuring(tmp_path, arguments, cause):
    pytest.importorskip("pymetis")
    process = python(tmp_path, SCRIPTS / "benchmark.py", *arguments.split())
    assert process.returncode == 2 and cause in process.stderr
