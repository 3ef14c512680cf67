"""The commands and their flags. Nothing here imports NumPy, so `--help` is quick."""

import argparse
from pathlib import Path
from typing import NoReturn

import pnd
from pnd.cli.errors import BadInput
from pnd.dissection.recipes import METHODS, OBJECTIVES, PRESETS
from pnd.scheduler import BACKENDS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message}; see `{self.prog} --help`")


def parse(argv: list[str] | None) -> argparse.Namespace:
    """The flags, and `command`: the name of the module in this package that does the work."""
    parser = _Parser(prog="pnd", description="Fill-reducing orderings of sparse matrices.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"pnd {pnd.__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    _add_order_flags(
        commands.add_parser(
            "order",
            help="order a matrix, and write the permutation and the separator tree",
            description="Order the pattern of A + A^T. Under mpirun or srun, the ranks share the work. "
            "The permutation is the same for any number of ranks or workers.",
            epilog="example: mpirun -n 16 python -m pnd order big.mtx",
            allow_abbrev=False,
        )
    )
    return parser.parse_args(argv)


def _add_order_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a Matrix Market file, plain or gzipped")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        metavar="OUT",
        help="a .perm or .tree file to write; may be repeated (default: NAME.perm and NAME.tree in this folder)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of the summary")

    add = parser.add_argument_group("the ordering").add_argument
    add("--method", choices=METHODS, default="nd", metavar="M", help=f"{', '.join(METHODS)} (default: nd)")
    add("--preset", choices=PRESETS, default="default", help="how much time to spend (default: default)")
    add("--objective", choices=OBJECTIVES, default="balanced", help="what to minimise (default: balanced)")
    add("--tries", type=int, default=1, metavar="N", help="keep the best of N orderings (default: 1)")
    add("--seed", type=int, default=0, metavar="S", help="seed of the random choices (default: 0)")

    add = parser.add_argument_group("where it runs").add_argument
    add("--workers", type=int, metavar="N", help="threads or processes (default: the usable physical cores)")
    add("--backend", choices=BACKENDS, help="default: mpi under a launcher, otherwise threads")
    add("--trace", type=Path, metavar="FILE", help="record every task and message, in Chrome's trace format")
