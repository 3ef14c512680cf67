"""`pnd compare`: methods and presets side by side, with METIS as the yardstick where pymetis is installed."""

import json
import time
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

import pnd
from pnd.cli.rows import labelled, matrix_row, workers_text
from pnd.cli.session import Session

# One of each family. The other greedy scores are close to these, and the exact one is slow.
MAIN_METHODS = ("nd", "pord", "multipord", "bend", "reduced-nd", "amd", "ammf", "mmd")
LINE = "{:<12}{:<8}{:>16}{:>11}{:>8}{:>11}{:>9}"

Result = dict[str, Any]


def run(arguments: Namespace, world: Any) -> None:
    command = _Compare(arguments, world)
    with command.working():
        backend, workers = command.on_master(command.read)
        command.add(command.on_master(command.metis))
        for method, preset in _entries(arguments):
            command.add(command.ordered(method, preset))
    if arguments.json:
        command.show(json.dumps(command.heading | {"backend": backend, "workers": workers, "results": command.results}))
    else:
        command.show(f"pnd's times: {workers_text(backend, workers)}. {command.metis_text}")


def _entries(arguments: Namespace) -> list[tuple[str, str]]:
    """Presets matter most to `nd`, so unless some are named, the other methods run with the default alone."""
    return [
        (method, preset)
        for method in arguments.method or MAIN_METHODS
        for preset in arguments.preset or (("fast", "default", "best") if method == "nd" else ("default",))
    ]


class _Compare(Session):
    def __init__(self, arguments: Namespace, world: Any) -> None:
        super().__init__(arguments, world)
        self.results: list[Result] = []
        self.heading: dict[str, Any] = {}
        self.metis_text = "METIS is serial."
        self._matrix: Any = None

    def read(self) -> tuple[str, int]:
        """Returns the back end and the number of workers."""
        arguments = self.arguments
        self.begin("read")
        self._matrix = pnd.read(arguments.file, arguments.format, variable=arguments.variable)
        self._graph = pnd.adjacency(self._matrix, pattern=arguments.pattern)
        edges = self._matrix.nnz if arguments.pattern else len(self._graph.columns) // 2
        self.heading = {"file": arguments.file, "n": self._graph.width, "edges": edges}
        return pnd.placement(self._matrix, comm=self.world, **self.keywords("workers backend tries"))

    def metis(self) -> Result | None:
        self.begin("order")
        try:
            import pymetis
        except ImportError:
            self.metis_text = "For a row of METIS: pip install pymetis"
            return None
        if len(self._graph.columns) == 0:
            self.metis_text = "METIS is not run on a graph without edges."
            return None
        self.begin("METIS")
        xadj, adjncy = self._graph.offsets, self._graph.columns.astype(np.int64)
        start = time.perf_counter()
        if hasattr(pymetis, "CSRAdjacency"):
            perm = pymetis.nested_dissection(pymetis.CSRAdjacency(xadj, adjncy))[0]
        else:
            perm = pymetis.nested_dissection(xadj=xadj, adjncy=adjncy)[0]
        seconds, cost = time.perf_counter() - start, pnd.evaluate(self._matrix, perm, pattern=self.arguments.pattern)
        return {"method": "METIS", "preset": None, **asdict(cost), "seconds": seconds}

    def ordered(self, method: Any, preset: Any) -> Result:
        self.begin(f"{method}, {preset}")
        keywords, start = self.keywords("objective seed workers backend tries pattern"), time.perf_counter()
        ordering = pnd.order(self._matrix, method, preset, comm=self.world, **keywords)
        seconds = time.perf_counter() - start
        return {"method": method, "preset": preset, **asdict(ordering.cost), "seconds": seconds}

    def add(self, result: Result | None) -> None:
        """A line is printed as soon as it is known, since the whole table can take minutes."""
        if result is None:
            return
        self.results.append(result)
        if not self.arguments.json:
            self.show(self.on_master(self._new_lines))

    def _new_lines(self) -> str:
        first, result = self.results[0], self.results[-1]
        line = LINE.format(
            result["method"],
            result["preset"] or "",
            f"{result['nnz']:,}",
            f"{result['ops']:.3e}",
            f"{result['ops'] / first['ops'] if first['ops'] else 1:.2f}",
            f"{result['height']:,}",
            f"{result['seconds']:.2f}",
        )
        if result is not first:
            return line
        heading = LINE.format("method", "preset", "nnz", "ops", "ratio", "height", "seconds")
        matrix = matrix_row(self.arguments.file, self.heading["n"], self.heading["edges"], self.arguments.pattern)
        return "\n".join([labelled([matrix]), heading, line])
