"""`pnd eval`, `pnd compare` and `pnd plot`."""

import json
import os
import sys
from dataclasses import asdict

import numpy as np
import pymetis
import pytest
from commands import in_process, python, write_matrix
from reference import adjacency, grid, matrix_of

import pnd

GRAPH = grid(20, 20)
MATRIX = matrix_of(GRAPH)
RESULT = pnd.order(MATRIX)


@pytest.fixture
def folder(tmp_path):
    write_matrix(tmp_path / "grid.mtx", MATRIX)
    RESULT.save(tmp_path / "a.perm")
    return tmp_path


def json_of(process):
    assert (process.returncode, process.stderr) == (0, "")
    return json.loads(process.stdout)


@pytest.mark.parametrize("name", ["a.perm", "a.iperm", "a.ord", "a.npz"])
def test_eval_reads_every_format(folder, name):
    RESULT.save(folder / name)
    facts = {"file": "grid.mtx", "permutation": name, "n": 400, "edges": 760}
    costs = asdict(RESULT.cost) | {"inverse": asdict(pnd.evaluate(MATRIX, RESULT.iperm))}
    further = {"pattern": None, "envelope": asdict(pnd.evaluate_envelope(MATRIX, RESULT.perm)), "bounds": None}
    assert json_of(in_process(folder, "eval", "grid.mtx", name, "--json")) == facts | costs | further


def test_eval_warns_of_the_wrong_direction(folder):
    (folder / "a.perm").rename(folder / "a.iperm")
    process = in_process(folder, "eval", "grid.mtx", "a.iperm")
    assert process.returncode == 0 and f"nnz {pnd.evaluate(MATRIX, RESULT.iperm).nnz:,}" in process.stdout
    assert process.stderr.startswith(f"pnd: warning: a.iperm: its inverse is much better, with nnz {RESULT.cost.nnz:,}")


def test_eval_with_weights(folder):
    (folder / "weights").write_text("3 " * 400)
    report = json_of(in_process(folder, "eval", "grid.mtx", "a.perm", "--weights", "weights", "--json"))
    assert report["nnz"] == 9 * (RESULT.cost.nnz - 400) + 6 * 400


def test_compare_gives_the_costs_of_metis_and_of_the_library(folder):
    metis, *own = json_of(in_process(folder, "compare", "grid.mtx", "--seed", 2, "--json"))["results"]
    perm, _ = pymetis.nested_dissection([sorted(neighbors) for neighbors in adjacency(GRAPH)])
    assert (metis["method"], metis["ops"]) == ("METIS", pnd.evaluate(MATRIX, perm).ops)
    assert [row["preset"] for row in own if row["method"] == "nd"] == ["fast", "default", "best"] and len(own) == 10
    for row in own:
        assert row["ops"] == pnd.order(MATRIX, row["method"], row["preset"], seed=2).cost.ops
    assert sorted(os.listdir(folder)) == ["a.perm", "grid.mtx"]


def test_compare_takes_several_objectives_and_the_users_permutations(folder):
    np.savetxt(folder / "band.perm", np.arange(1, 401), "%d")
    flags = "--perm a.perm --perm band.perm --method nd --preset fast --objective ops --objective height".split()
    _, own, band, *results = json_of(in_process(folder, "compare", "grid.mtx", *flags, "--json"))["results"]
    assert (own["permutation"], own["ops"], own["path"]) == ("a.perm", RESULT.cost.ops, RESULT.binary_tree(16).path)
    assert band["critical_ops"] == band["ops"] == pnd.evaluate(MATRIX, np.arange(400)).ops
    for row, objective in zip(results, ("ops", "height"), strict=True):
        assert (row["objective"], row["ops"]) == (objective, pnd.order(MATRIX, "nd", "fast", objective).cost.ops)
    lines = in_process(folder, "compare", "grid.mtx", *flags).stdout.splitlines()
    assert lines[1].split()[-4:] == ["critical", "path(16)", "memory", "seconds"]
    assert lines[3].split()[-4:] == [f"{own['critical_ops']:.2e}", f"{own['path']:.2e}", kilobytes(own), "-"]
    assert lines[6].split()[:3] == ["nd", "fast", "height"] and len(set(map(len, lines[1:-1]))) == 1


def kilobytes(result):
    return f"{8 * result['peak_entries'] / 1000:.1f}kB"


def test_compare_holds_every_row_to_the_constraints(folder):
    rows = np.arange(400)
    lists = {"last": [391, 390, 398, 399], "stages": rows // 200, "blocks": rows // 2, "weights": 1 + rows % 3}
    for name, values in lists.items():
        np.savetxt(folder / name, values, "%d")
    (result := pnd.order(MATRIX, **lists)).save(folder / "good.perm")
    flags = "--method nd --preset default --perm good.perm --perm a.perm --json".split()
    process = in_process(folder, "compare", "grid.mtx", *flags, *(f"--{name}={name}" for name in lists))
    assert process.stderr == "pnd: warning: a.perm: it breaks the constraints, which the other orderings obey\n"
    metis, good, _, own = json.loads(process.stdout)["results"]
    assert good["ops"] == own["ops"] == result.cost.ops and good["peak_entries"] == own["peak_entries"]
    free, _ = pymetis.nested_dissection([sorted(own) for own in adjacency(GRAPH)], vweights=lists["weights"])
    perm = pnd.Comparison(folder / "grid.mtx", **lists).constrained(free)
    assert (
        perm[-4:].tolist() == lists["last"] and np.all(perm[:200] < 200) and np.all(perm[::2] // 2 == perm[1::2] // 2)
    )
    assert metis["ops"] == pnd.evaluate(MATRIX, perm, weights=lists["weights"]).ops


def test_the_peak_is_that_of_a_plain_multifrontal_factorization():
    fronts, waiting, factor, peak = RESULT.assembly_tree(), [], 0, 0
    for node, (size, pivots) in enumerate(zip(fronts.front_sizes.tolist(), fronts.pivots.tolist(), strict=True)):
        peak = max(peak, factor + sum(entries for _, entries in waiting) + size * (size + 1) // 2)
        factor += sum(range(size - pivots + 1, size + 1))
        waiting = [own for own in waiting if own[0] != node] + [(fronts.parent[node], sum(range(size - pivots + 1)))]
    assert pnd.Comparison.measures(RESULT)["peak_entries"] == peak > factor == RESULT.cost.nnz


def test_compare_without_pymetis(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    process = in_process(folder, "compare", "grid.mtx", "--method", "nd", "--preset", "default")
    _, heading, row, footer = process.stdout.splitlines()
    cells = dict(zip(heading.split(), row.split(), strict=True))
    assert (cells["nnz"], cells["ratio"]) == (f"{RESULT.cost.nnz:,}", "1.00") and "pip install pymetis" in footer


@pytest.mark.parametrize("size", [0, 3])
def test_compare_without_edges(tmp_path, size):
    (tmp_path / "a.mtx").write_text(f"%%MatrixMarket matrix coordinate real general\n{size} {size} 0\n")
    process = in_process(tmp_path, "compare", "a.mtx")
    assert (process.returncode, process.stdout.count(" 1.00 ")) == (0, 10)


def test_compare_under_a_launcher_prints_each_row_once(folder):
    process = python(folder, "-m", "pnd", "compare", "grid.mtx", "--method", "nd", ranks=2)
    assert [line.split()[0] for line in process.stdout.splitlines()[2:-1]] == ["METIS", "nd", "nd", "nd"]
    assert f" {RESULT.cost.nnz:,} " in process.stdout and "2 MPI ranks" in process.stdout


def test_plot_draws_a_given_permutation(folder):
    np.savetxt(folder / "band.perm", np.arange(400), "%d")
    process = in_process(folder, "plot", "grid.mtx", "--perm", "band.perm")
    assert f"nnz {pnd.evaluate(MATRIX, np.arange(400)).nnz:,}" in process.stdout
    assert (folder / "grid.png").read_bytes().startswith(b"\x89PNG")


def test_plot_orders_with_the_values(folder):
    process = in_process(folder, "plot", "grid.mtx", "--pivots", "2x2")
    assert f"nnz {pnd.order(pnd.read(folder / 'grid.mtx'), pivots='2x2').cost.nnz:,}" in process.stdout


def test_plot_without_matplotlib_says_so_before_reading(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    process = in_process(folder, "plot", "a.perm")
    assert process.returncode == 1 and process.stderr.endswith("pip install matplotlib\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("eval grid.mtx missing.perm", "missing.perm: No such file"),
        ("eval grid.mtx short.perm", "short.perm: the permutation has 2 entries"),
        ("eval grid.mtx grid.mtx", "grid.mtx: unknown format of a permutation"),
        ("compare missing.mtx", "missing.mtx: No such file"),
        ("compare grid.mtx --tries 0", "tries must be at least 1"),
        ("compare grid.mtx --perm short.perm", "short.perm: the permutation has 2 entries"),
        ("compare grid.mtx --blocks 7", "blocks of 7 do not divide"),
        ("compare grid.mtx --perm a.npz --pattern ata", "a.npz: this ordering was made with the pattern A + A^T"),
        ("plot grid.mtx -o a.txt", "a.txt: unknown picture format"),
        ("plot grid.mtx --perm a.perm --blocks 2", "--blocks cannot constrain"),
    ],
)
def test_bad_input_gets_one_line(folder, arguments, message):
    (folder / "short.perm").write_text("0\n1\n")
    RESULT.save(folder / "a.npz")
    process = in_process(folder, *arguments.split())
    assert (process.returncode, process.stdout) == (2, "")
    assert process.stderr.startswith(f"pnd: {message}") and process.stderr.count("\n") == 1
