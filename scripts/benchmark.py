"""Order matrices with pnd and with METIS (through pymetis), and compare ops, nnz, height, time and peak memory.

    python scripts/benchmark.py matrices/ grid3d:50 --run fast --run default --run default,workers=2 --plot ops.png

Each ordering runs in a fresh process on the same graph, and pnd.evaluate scores them all. Time is that of the call
alone. Memory is the process's peak, with the interpreter and the graph, and without any worker processes.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from importlib import metadata, util
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from families import FAMILIES, generate, is_family
from scipy import sparse
from tables import markdown_table

import pnd
from pnd.dissection.settings.presets import OBJECTIVES
from pnd.dissection.settings.recipes import PRESETS, RECIPES
from pnd.graph.build.pattern import graph_from_matrix

METIS = "METIS"
FIGURES = {"ops": "ops", "nnz": "nnz", "height": "height", "seconds": "time", "peak_bytes": "memory"}

Options = dict[str, Any] | None
Figures = dict[str, float]


def options_of(run: str) -> Options:
    """`pnd.order`'s keywords for a run such as "best,ops,workers=2"."""
    options: dict[str, Any] = {"workers": 1}
    for word in run.split(","):
        name, equals, value = word.partition("=")
        if not equals:
            kinds = {"preset": PRESETS, "objective": OBJECTIVES}
            name, value = next((kind for kind, names in kinds.items() if word in names), "method"), word
        options[name] = int(value) if value.isdecimal() else value
    pnd.order(np.eye(2), **options)
    return options


def sources_of(names: list[str]) -> list[str]:
    sources = []
    for name in names:
        if Path(name).is_dir():
            sources += sorted(str(path) for path in Path(name).iterdir() if path.is_file() and path.name[0] != ".")
        elif Path(name).is_file() or is_family(name):
            sources.append(name)
        else:
            raise ValueError(f"{name} is neither a file, a folder nor a family with its side, such as grid2d:100")
    return list(dict.fromkeys(sources))


def measure(source: str, runs: dict[str, Options], repeats: int) -> dict[str, Any]:
    matrix = generate(source) if is_family(source) else pnd.read(source)
    graph = graph_from_matrix(matrix)
    if not len(graph.neighbors):
        raise ValueError("it has no edges")
    figures: dict[str, Figures] = {}
    with tempfile.TemporaryDirectory() as folder:
        index = sparse.get_index_dtype(maxval=len(graph.neighbors))
        np.save(Path(folder, "offsets.npy"), graph.offsets.astype(index))
        np.save(Path(folder, "neighbors.npy"), graph.neighbors.astype(index))
        # The runs take turns, so that a slow spell of the machine falls on all alike.
        for name in list(runs) * repeats:
            measured = _run_alone(folder, name, runs[name])
            if name not in figures:
                cost = pnd.evaluate(matrix, np.load(Path(folder, "perm.npy")))
                figures[name] = {"ops": cost.ops, "nnz": cost.nnz, "height": cost.height, **measured}
            figures[name] |= {key: min(value, figures[name][key]) for key, value in measured.items()}
    return {"matrix": Path(source).name, "n": graph.size, "edges": len(graph.neighbors) // 2, "runs": figures}


def _run_alone(folder: str, name: str, options: Options) -> Figures:
    command = [sys.executable, str(Path(__file__).with_name("benchmark_run.py")), folder, json.dumps(options)]
    process = subprocess.run(command, stdout=subprocess.PIPE, env={"OPENBLAS_NUM_THREADS": "1", **os.environ})
    if process.returncode:
        raise ChildProcessError(f"{name} ended with status {process.returncode}")
    return json.loads(process.stdout)


def mean_ratios(results: list[dict[str, Any]]) -> dict[str, Figures]:
    runs = [result["runs"] for result in results]
    return {
        name: {figure: geometric_mean(run[name][figure] / run[METIS][figure] for run in runs) for figure in FIGURES}
        for name in runs[0]
    }


def report(results: list[dict[str, Any]], means: dict[str, Figures]) -> str:
    rows = [
        [result["matrix"], name, f"{result['n']:,}", f"{run['ops']:.3e}", f"{run['nnz']:,}", f"{run['height']:,}"]
        + [f"{run['seconds']:.3f}", f"{run['peak_bytes'] / 1e6:.0f}"]
        for result in results
        for name, run in result["runs"].items()
    ]
    each = markdown_table(["Matrix", "Run", "n", "ops", "nnz", "height", "time, s", "memory, MB"], rows, text_columns=2)
    rows = [[name, *(f"{ratio:.2f}" for ratio in ratios.values())] for name, ratios in means.items()]
    summary = markdown_table(["Run", *FIGURES.values()], rows)
    return f"{each}\n\nGeometric means of the ratios to METIS:\n\n{summary}"


def read_peers(path: Path) -> dict[str, Figures]:
    try:
        points = json.loads(path.read_bytes()).items()
        peers = {name: {key: float(point[key]) for key in ("seconds", "ops")} for name, point in points}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f'{path}: expected {{"NAME": {{"seconds": RATIO, "ops": RATIO}}, ...}}') from error
    if not all(0 < ratio < np.inf for point in peers.values() for ratio in point.values()):
        raise ValueError(f"{path}: the ratios must be positive")
    return peers


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("matrices", nargs="+", help=f"files, folders, or FAMILY:SIDE for {', '.join(FAMILIES)}")
    parser.add_argument(
        "--run",
        action="append",
        help=f"a preset, an objective, a method ({', '.join(RECIPES)}) or KEYWORD=VALUE of pnd.order, or several "
        "joined by commas; may be repeated (default: each preset, on one worker)",
    )
    parser.add_argument("--repeats", type=int, default=1, help="keep the least time and memory of this many runs")
    parser.add_argument("--json", type=Path, metavar="FILE", help="write all figures there")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw ops against time there")
    parser.add_argument(
        "--peers", type=Path, metavar="FILE", help='more points: {"NAME": {"seconds": 0.5, "ops": 1.2}}'
    )
    arguments = parser.parse_args()
    try:
        _settle(arguments)
    except (ValueError, TypeError, OSError) as error:
        parser.error(str(error))
    return arguments


def _settle(arguments: argparse.Namespace) -> None:
    """Meet every mistake now, and not after an hour of measuring."""
    for package in ["pymetis"] + ["matplotlib"] * bool(arguments.plot):
        if not util.find_spec(package):
            raise ValueError(f"{package} is missing: pip install {package}")
    if arguments.repeats < 1:
        raise ValueError("--repeats must be at least 1")
    for output in filter(None, (arguments.json, arguments.plot)):
        if not output.parent.is_dir():
            raise ValueError(f"{output.parent}: no such folder")
    arguments.sources = sources_of(arguments.matrices)
    arguments.runs = {METIS: None} | {run: options_of(run) for run in arguments.run or PRESETS}
    arguments.elsewhere = read_peers(arguments.peers) if arguments.peers else {}


def main() -> None:
    arguments = parse_arguments()
    results, failed = [], False
    for source in arguments.sources:
        print(source, file=sys.stderr)
        try:
            results.append(measure(source, arguments.runs, arguments.repeats))
        except (ValueError, OSError) as error:
            print(f"  left out: {error}", file=sys.stderr)
            # A folder may hold other files too.
            failed |= source in arguments.matrices or isinstance(error, ChildProcessError)
    if not results:
        sys.exit("no matrix was measured")
    means = mean_ratios(results)
    print(report(results, means), flush=True)
    if arguments.json:
        setting = {"pnd": pnd.__version__, "pymetis": metadata.version("pymetis"), "platform": platform.platform()}
        document = {**setting, "options": arguments.runs, "matrices": results, "ratios_to_metis": means}
        arguments.json.write_text(json.dumps(document, indent=1) + "\n")
    if arguments.plot:
        from benchmark_plot import plot

        ours = {name: ratios for name, ratios in means.items() if name != METIS}
        plot(arguments.plot, ours, {METIS: means[METIS]}, arguments.elsewhere, len(results))
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
