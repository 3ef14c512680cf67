import json

import pytest
import toy_tasks as toy

from pnd.scheduler.record import Record, chrome_trace


@pytest.fixture(scope="module", params=["serial", "threads", "processes"])
def backend(request):
    return request.param


@pytest.fixture(scope="module")
def record(backend):
    record = Record()
    toy.run(toy.Sort(toy.shuffled(30_000)), 2, backend, record)
    return record


def test_totals(record, backend):
    assert record.ordered == 30_000
    seconds = record.seconds_by_label()
    assert list(seconds) == ["split", "leaf", "merge"]
    assert sum(seconds.values()) == pytest.approx(sum(task.end - task.start for task in record.tasks))
    assert (record.worker_peak > 1e6) == (backend != "serial")


def test_events_describe_the_fork_tree(record):
    tasks = sorted(record.tasks)
    assert [task.number for task in tasks] == list(range(len(tasks)))
    assert (tasks[0].parent, tasks[0].after) == (None, ())
    for task in tasks[1:]:
        assert tasks[task.parent].label == "split"
        assert len(task.after) == (2 if task.label == "merge" else 1)
        assert all(tasks[earlier].end <= task.start for earlier in task.after)


def test_each_shipped_task_has_two_messages(record, backend):
    shipped = [task for task in record.tasks if task.worker > 0 and backend == "processes"]
    assert len(record.messages) == 2 * len(shipped)
    for task in shipped:
        there, back = (message for message in record.messages if message.task == task.number)
        assert (there.source, there.target, back.source, back.target) == (0, 1, 1, 0)
        assert there.start <= there.end <= task.start <= task.end <= back.start <= back.end
        assert min(there.bytes, back.bytes) > 8 * task.size


def test_chrome_trace(record):
    entries = json.loads(json.dumps(chrome_trace(record)))["traceEvents"]
    spans = [entry for entry in entries if entry["ph"] == "X"]
    assert [span["args"]["number"] for span in spans if span["cat"] == "task"] == [task.number for task in record.tasks]
    assert len(spans) == len(record.tasks) + len(record.messages)
    assert min(span["ts"] for span in spans) == 0
    assert spans[0]["dur"] == pytest.approx(1e6 * (record.tasks[0].end - record.tasks[0].start))
    named = {(entry["pid"], entry["tid"]) for entry in entries if entry["name"] == "thread_name"}
    assert named == {(span["pid"], span["tid"]) for span in spans}
