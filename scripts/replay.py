"""Project how long a traced ordering would take on other numbers of MPI ranks.

The trace comes from `pnd order --trace FILE`, on any number of ranks. Its tasks go through the real scheduling policy
and a model of the network. The figures are projections, and the last lines check the model against measured runs.
"""

import argparse
import json
import math
from collections import Counter
from pathlib import Path

from replay_model import WAITING, Network, Projection, project
from replay_trace import Trace, longest_chain, parse_trace
from tables import markdown_table


def times_table(trace: Trace, projections: dict[int, Projection]) -> str:
    work, serial = sum(task.seconds for task in trace.tasks), sum(trace.serial_seconds.values())
    header = ["Ranks", "Ordering, s", "Speed-up", "Messages, MB"] + ["Command, s", "Speed-up"] * bool(serial)
    rows = []
    for ranks, projection in projections.items():
        seconds = projection.span
        row = [str(ranks), f"{seconds:.3f}", f"{work / seconds:.2f}", f"{projection.bytes / 1e6:.1f}"]
        rows.append(row + [f"{seconds + serial:.3f}", f"{(work + serial) / (seconds + serial):.2f}"] * bool(serial))
    return markdown_table(header, rows, text_columns=0)


def path_table(trace: Trace, projections: dict[int, Projection]) -> str:
    work: Counter[str] = Counter()
    for task in trace.tasks:
        work[task.label] += task.seconds
    columns = [work, *(projection.critical_path for projection in projections.values()), longest_chain(trace.tasks)]
    rows = [[label, *(f"{abs(column[label]):.3f}" for column in columns)] for label in (*work, WAITING)]
    rows.append(["total", *(f"{column.total():.3f}" for column in columns)])
    return markdown_table(["Task", "All tasks", *(f"P={ranks}" for ranks in projections), "Unlimited"], rows)


def check_line(trace: Trace, measured: Trace, network: Network) -> str:
    projected = project(trace.tasks, measured.workers, network).span
    return (
        f"Check at P={measured.workers}: measured {measured.span:.3f} s, projected {projected:.3f} s "
        f"({projected / measured.span - 1:+.1%})"
    )


def read_trace(name: str) -> Trace:
    try:
        return parse_trace(json.loads(Path(name).read_bytes()))
    except OSError as error:
        raise argparse.ArgumentTypeError(f"{name}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise argparse.ArgumentTypeError(f"{name} is not a trace from `pnd order --trace`: {error}") from error


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("trace", type=read_trace)
    parser.add_argument("--ranks", type=int, nargs="+", default=[2**i for i in range(9)], metavar="P", help="counts")
    parser.add_argument("--latency", type=float, default=5.0, help="of a message, in microseconds")
    parser.add_argument("--bandwidth", type=float, default=5.0, help="of each rank's link, in GB/s")
    parser.add_argument("--overhead", type=float, default=75.0, help="each end's microseconds for a message")
    parser.add_argument("--against", type=read_trace, metavar="TRACE", help="the same job on another number of ranks")
    arguments = parser.parse_args()
    if min(arguments.ranks) < 1 or not arguments.bandwidth > 0:
        parser.error("--ranks and --bandwidth must be positive")
    if not (0 <= arguments.latency < math.inf and 0 <= arguments.overhead < math.inf):
        parser.error("--latency and --overhead must be finite and not negative")
    if arguments.against and _job(arguments.against) != _job(arguments.trace):
        parser.error("the two traces are of different matrices or options")
    return arguments


def _job(trace: Trace) -> list[tuple[str, int]]:
    return sorted((task.label, task.size) for task in trace.tasks)


def main() -> None:
    arguments = parse_arguments()
    trace = arguments.trace
    network = Network(arguments.latency / 1e6, arguments.bandwidth * 1e9, arguments.overhead / 1e6)
    projections = {ranks: project(trace.tasks, ranks, network) for ranks in arguments.ranks}
    print(
        f"Projection, not a measurement: {len(trace.tasks)} tasks traced at P={trace.workers}, replayed with a latency "
        f"of {arguments.latency:g} us, {arguments.bandwidth:g} GB/s and {arguments.overhead:g} us at each end of a "
        "message.\n"
    )
    print(times_table(trace, projections))
    if trace.serial_seconds:
        phases = ", ".join(f"{name} {seconds:.3f} s" for name, seconds in trace.serial_seconds.items())
        print(f"\nThe command adds its serial phases: {phases}.")
    print(f"\nThe critical path, in seconds:\n\n{path_table(trace, projections)}\n")
    for measured in filter(None, (trace, arguments.against)):
        print(check_line(trace, measured, network))


if __name__ == "__main__":
    main()
