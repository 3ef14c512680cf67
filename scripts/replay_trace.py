"""A recorded trace, read back as tasks that fork and join as the real ones did."""

from collections import Counter, defaultdict
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from pnd.scheduler.record import Payload


class Task(NamedTuple):
    number: int
    parent: int | None
    after: list[int]
    label: str
    size: int
    local: bool
    seconds: float
    input: Payload
    output: Payload
    ordered: int = 0


class Fork(NamedTuple):
    subtasks: list[Task]
    join: Callable[[list[Any]], Task]


class Trace(NamedTuple):
    tasks: list[Task]  # each after those that it waits for
    workers: int
    span: float  # from the first task's start to the last one's end
    serial_seconds: dict[str, float]  # the command's phases before and after the tasks


def parse_trace(document: dict[str, Any]) -> Trace:
    entries = [entry for entry in document["traceEvents"] if entry.get("cat") == "task"]
    if not entries:
        raise ValueError("it has no tasks")
    if any(entry["args"].get("input") is None for entry in entries):
        raise ValueError("its tasks' bytes were not recorded")
    tasks = {task.number: task for task in map(_task, entries)}
    try:
        order = TopologicalSorter({number: task.after for number, task in tasks.items()}).static_order()
        ordered = [tasks[number] for number in order]
    except (CycleError, KeyError) as error:
        raise ValueError("some tasks are missing") from error
    span = (max(entry["ts"] + entry["dur"] for entry in entries) - min(entry["ts"] for entry in entries)) / 1e6
    phases = document.get("otherData", {}).get("phase_seconds", {})
    serial = {name: seconds for name, seconds in phases.items() if name != "order"}
    return Trace(ordered, 1 + max(entry["args"]["worker"] for entry in entries), span, serial)


def _task(entry: dict[str, Any]) -> Task:
    about = (entry["args"][name] for name in ("number", "parent", "after", "label", "size", "local"))
    payloads = (Payload(*entry["args"][name]) for name in ("input", "output"))
    return Task(*about, entry["dur"] / 1e6, *payloads)


def outcomes_of(tasks: list[Task]) -> dict[int, Fork | Payload]:
    """What each task returns. A fork's tasks are numbered on one rank, in their order and the join last."""
    children = defaultdict(list)
    for task in sorted(tasks):
        children[task.parent].append(task)
    return {task.number: _fork(children[task.number]) if children[task.number] else task.output for task in tasks}


def _fork(children: list[Task]) -> Fork:
    return Fork(children[:-1], lambda values: children[-1])


def longest_chain(tasks: list[Task]) -> Counter[str]:
    """The critical path's seconds by label, with unlimited workers and free messages."""
    chains: dict[int, Counter[str]] = {}
    for task in tasks:
        longest = max((chains[earlier] for earlier in task.after), key=Counter.total, default=Counter())
        chains[task.number] = longest + Counter({task.label: task.seconds})
    return max(chains.values(), key=Counter.total)
