"""Too little memory, under a real limit on the address space."""

import json
import re

import pytest
from commands import messages, python

from pnd.problem import memory

PRELUDE = """
import ctypes, json, resource, sys
import numpy as np, psutil, scipy.io
from scipy import sparse
import pnd, pnd.cli.order, pnd.interface.file_orders, pnd.interface.orders, pnd.graph.build.pattern, pnd.io.reading
from pnd.problem import memory
from pnd.cli.main import main

def leave(megabytes):
    limit = psutil.Process().memory_info().vms + megabytes * 10**6
    resource.setrlimit(resource.RLIMIT_AS, (limit, resource.getrlimit(resource.RLIMIT_AS)[1]))

def square(side):
    path = sparse.eye_array(side, k=1)
    return sparse.kronsum(path, path).tocsr()
"""
ESTIMATE = r"ordering 1,000,000 rows needs about \d+ MB more memory, but "


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n1000000 1000000 1\n1 2\n")
    return tmp_path


LIBRARY = """
A = square(1000)
leave(90 - memory.freed_heap() // 10**6)
for checked in True, False:
    if not checked:
        memory.free_memory = lambda: 10**12
    try:
        pnd.order(A, workers=1)
    except MemoryError as error:
        print(error)
print(len(pnd.order(square(10)).perm))
"""


def test_library_refuses_or_fails_with_the_estimate_and_carries_on(folder):
    process = python(folder, "-c", PRELUDE + LIBRARY)
    refused, failed, after = process.stdout.splitlines()
    assert re.fullmatch(ESTIMATE + r"only \d+ MB is available", refused)
    assert re.fullmatch(ESTIMATE + "an allocation failed", failed) and after == "100"


FREED_HEAP = """
A = square(1000)
# The allocator keeps what lies below a block that is still in use.
ctypes.CDLL(None).mallopt(-3, 32 << 20)
blocks = [np.ones(100_000, np.uint8) for _ in range(4000)]
del blocks[:-1]
leave(60)
print(len(pnd.order(A, workers=1, preset="fast").perm))
"""


def test_the_callers_freed_heap_counts_as_free(folder):
    process = python(folder, "-c", PRELUDE + FREED_HEAP)
    assert (process.stdout, process.stderr) == ("1000000\n", "")


COMMAND = """
import pnd.interface.file_orders as orders
from mpi4py import MPI

read = orders._Run.read
orders._Run.read = lambda *given: (read(*given), leave(60 - memory.freed_heap() // 10**6))[0]
if MPI.COMM_WORLD.rank == 1:
    leave(15)
sys.exit(main(["order", "a.mtx"]))
"""


@pytest.mark.parametrize("ranks", [None, 2])
def test_command_gives_one_line_and_no_file(folder, ranks):
    process = python(folder, "-c", PRELUDE + COMMAND, ranks=ranks)
    (line,) = messages(process)
    assert process.returncode == 1 and re.match("pnd: out of memory: " + ESTIMATE, line)
    assert [path.name for path in folder.iterdir()] == ["a.mtx"]


MEASURE = """
from pnd.scheduler.resources import peak_memory

graph = pnd.graph.build.pattern.graph_from_matrix(square(350))
ctypes.CDLL(None).malloc_trim(0)
before = psutil.Process().memory_info().rss
pnd.order(graph, workers=1)
print((peak_memory() - before) / memory.need_of_graph(graph, 1).bytes)

graph = pnd.graph.build.pattern.graph_from_matrix(sparse.kron(square(50) + sparse.eye_array(2500), np.ones((12, 12))))
plain = memory.need_of_graph(graph, 1).bytes
memory.free_memory = lambda: plain // 2
print(memory.need_of_graph(graph, 1).bytes / plain)
"""


def test_estimate_is_fair_and_knows_of_compression(folder):
    used, compressed = map(json.loads, python(folder, "-c", PRELUDE + MEASURE).stdout.split())
    assert 0.5 < used < 2 and compressed < 0.2


@pytest.mark.parametrize(("method", "least"), [("nd", memory.LEAST_SHARE), ("amd", 0.7)])
def test_the_estimate_holds_on_a_very_sparse_graph(folder, method, least):
    program = MEASURE.replace("square(350)", "sparse.csr_array((300_000, 300_000))")
    program = program.replace("workers=1", f"{method!r}, workers=1")
    assert least < float(python(folder, "-c", PRELUDE + program).stdout.split()[0]) < 1.2
