"""The lines of text that several commands print."""

from collections.abc import Iterable

Row = tuple[str, str]


def labelled(rows: Iterable[Row]) -> str:
    return "\n".join(f"{label:<11}{value}" for label, value in rows)


def matrix_row(file: str, vertices: int, edges: int) -> Row:
    return "matrix", f"{file}: {counted(vertices, 'vertex', 'vertices')}, {counted(edges, 'edge', 'edges')}"


def cost_rows(nnz: int, ops: int, height: int, largest_front: int) -> list[Row]:
    return [
        ("factor", f"nnz {nnz:,}, ops {ops:,}"),
        ("height", f"{height:,}, with a largest front of {largest_front:,}"),
    ]


def workers_text(backend: str, workers: int) -> str:
    if backend == "mpi":
        return counted(workers, "MPI rank", "MPI ranks")
    return "serial" if backend == "serial" else f"{workers} {backend}"


def counted(number: int, singular: str, plural: str) -> str:
    return f"{number:,} {singular if number == 1 else plural}"
