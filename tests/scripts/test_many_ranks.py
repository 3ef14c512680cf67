import os
import sys
from pathlib import Path

import numpy as np
import pytest

import pnd

SCRIPTS = Path(__file__).parents[2] / "scripts"
sys.path.append(str(SCRIPTS))
import many_ranks  # noqa: E402
from families import generate  # noqa: E402


def test_work_side_by_side_counts_once_and_work_in_turn_adds_up():
    together, first, second = ([step] * 20 for step in ([0.02, 0.02], [0.02, 0], [0, 0.02]))
    assert many_ranks.projected_seconds(np.cumsum([[5, 7], *together], axis=0)) == pytest.approx(0.4)
    assert many_ranks.projected_seconds(np.cumsum([[5, 7], *first, *second], axis=0)) == pytest.approx(0.8)


def test_the_table_has_the_ratios_to_metis(monkeypatch, capsys):
    pytest.importorskip("pymetis")
    pytest.importorskip("mpi4py")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setattr(sys, "argv", ["many_ranks.py", "elasticity:6", "--ranks", "2"])
    many_ranks.main()
    *_, row, mean = ([cell.strip() for cell in line.split("|")[1:-1]] for line in capsys.readouterr().out.splitlines())

    graph = pnd.adjacency(generate("elasticity:6"))
    metis = pnd.evaluate(graph, np.asarray(many_ranks.metis_call(graph.offsets, graph.columns)()))
    own = pnd.order(graph).cost
    assert row[:4] == ["elasticity:6", "pnd", f"{own.ops / metis.ops:.3f}", f"{own.height / metis.height:.3f}"]
    assert mean[2:] == row[2:] and float(row[4]) > 0
