import json
import sys
from pathlib import Path

import pytest
from commands import python
from reference import grid

from pnd.options import request_for
from pnd.scheduler import Record, chrome_trace, run
from pnd.scheduler.record import Payload
from pnd.subject import Subject

SCRIPTS = Path(__file__).parents[2] / "scripts"
sys.path.append(str(SCRIPTS))
from replay_model import Network, project  # noqa: E402
from replay_trace import Task, longest_chain, parse_trace  # noqa: E402

FREE = Network(0.0, float("inf"), 0.0)
NOTHING = Payload(0, ())


def fan(count, given=lambda number: NOTHING, returned=NOTHING):
    """A task of 1 s, then `count` of 10 s, then a local one of 2 s. Naps are lost in such times."""
    leaves = [Task(number, 0, [0], "leaf", 1, False, 10.0, given(number), returned) for number in range(1, count + 1)]
    last = Task(count + 1, 0, list(range(1, count + 1)), "last", 1, True, 2.0, NOTHING, NOTHING)
    return [Task(0, None, [], "first", 1, True, 1.0, NOTHING, NOTHING), *leaves, last]


@pytest.mark.parametrize(("workers", "span"), [(1, 43), (2, 23), (3, 23), (4, 13), (256, 13)])
def test_free_messages_give_a_list_schedule(workers, span):
    projection = project(fan(4), workers, FREE)
    assert projection.span == pytest.approx(span, abs=0.02)
    assert projection.critical_path.total() == pytest.approx(projection.span)
    assert longest_chain(fan(4)) == {"first": 1, "leaf": 10, "last": 2}


def test_latency_is_paid_both_ways():
    assert project(fan(4), 4, FREE._replace(latency=0.5)).span == pytest.approx(13 + 2 * 0.5, abs=0.02)


def test_messages_take_the_core_from_a_running_task():
    assert project(fan(2), 2, FREE._replace(overhead=0.5)).span > 13 + 4 * 0.5 - 0.02


@pytest.mark.parametrize("tasks", [fan(4, given=lambda number: Payload(100, ())), fan(4, returned=Payload(100, ()))])
def test_a_ranks_link_carries_one_message_at_a_time(tasks):
    projection = project(tasks, 4, FREE._replace(bandwidth=100))
    assert (projection.bytes, projection.span) == (300, pytest.approx(13 + 3, abs=0.02))


def test_an_array_that_a_worker_has_does_not_travel_again():
    shared = Payload(0, ((7, 100),))
    assert project(fan(4, lambda number: shared), 2, FREE).bytes == 100
    assert project(fan(4, lambda number: Payload(0, ((number, 100),))), 2, FREE).bytes == 200


def traced(path, traced=True):
    record = Record(traced=traced)
    run(request_for("nd", "fast", "balanced", 0, 1).task(Subject(grid(35, 35, 35))), observer=record)
    path.write_text(json.dumps(chrome_trace(record, {"read": 1.5, "order": 9.0})))
    return record


def test_a_serial_trace_of_a_real_ordering(tmp_path):
    record = traced(tmp_path / "trace.json")
    trace = parse_trace(json.loads((tmp_path / "trace.json").read_text()))
    work = sum(record.seconds_by_label().values())
    assert (trace.workers, trace.serial_seconds) == (1, {"read": 1.5})
    assert project(trace.tasks, 1, FREE).span == pytest.approx(work)
    many = project(trace.tasks, 16, FREE)
    assert many.span >= longest_chain(trace.tasks).total() and many.bytes > grid(35, 35, 35).neighbors.nbytes / 2

    output = python(tmp_path, SCRIPTS / "replay.py", "trace.json", "--ranks", 2, 16).stdout
    assert output.startswith("Projection") and f"Check at P=1: measured {trace.span:.3f} s" in output
    assert all(f"| {label} " in output for label in record.seconds_by_label())


def test_a_trace_without_bytes_is_refused(tmp_path):
    traced(tmp_path / "trace.json", traced=False)
    process = python(tmp_path, SCRIPTS / "replay.py", "trace.json")
    assert process.returncode == 2 and "bytes were not recorded" in process.stderr
