"""One real mpirun job for each rank count goes through all the scenarios, so each must leave MPI fit for the next."""

import json
from pathlib import Path

import pytest
from toy_jobs import run_python

SUCCESSES = [
    "sort",
    "sort_in_small_pieces",
    "awkward_arrays",
    "local_tasks_on_root",
    "idle_ranks_take_from_any_rank",
    "exchanged",
    "shared",
    "a_workers_fork_bypasses_the_master",
    "the_master_hears_of_every_task",
    "split_communicators",
    "callers_messages_are_untouched",
    "waiting_ranks_sleep",
]
ERRORS = {
    "error_in_prepare": "ValueError: bad input",
    "error_in_task": "KeyError: 'task'",
    "error_among_large_outcomes": "OSError: master",
    "error_that_cannot_be_pickled": "RuntimeError: Unpicklable: 1 and 2",
    "error_in_a_step": "ZeroDivisionError",
}
TRANSPORT_ERRORS = {
    "task_that_cannot_be_pickled": "local object",
    "task_that_cannot_be_unpickled": "TypeError",
    "outcome_that_cannot_be_pickled": "local object",
    "result_that_cannot_be_pickled": "local object",
}
OTHERS = ["processes_used", "null_communicator"]


def run_scenarios(ranks, folder, names):
    job = run_python(Path(__file__).with_name("mpi_scenarios.py"), folder, *names, ranks=ranks)
    assert (job.returncode, job.stderr) == (0, "")
    seen = [json.loads((folder / f"{rank}.json").read_text()) for rank in range(ranks)]
    return {name: [by_name[name] for by_name in seen] for name in names}


@pytest.fixture(scope="module", params=[1, 2, 3, 16])
def ranks(request):
    return request.param


@pytest.fixture(scope="module")
def seen(ranks, tmp_path_factory):
    return run_scenarios(ranks, tmp_path_factory.mktemp("ranks"), [*ERRORS, *TRANSPORT_ERRORS, *SUCCESSES, *OTHERS])


@pytest.mark.parametrize("name", SUCCESSES)
def test_every_rank_succeeds(seen, ranks, name):
    assert seen[name] == [True] * ranks


@pytest.mark.parametrize("name", ERRORS)
def test_every_rank_raises_the_same_error(seen, ranks, name):
    assert seen[name] == [seen[name][0]] * ranks
    assert seen[name][0]["error"].startswith(ERRORS[name])


@pytest.mark.parametrize("name", TRANSPORT_ERRORS)
def test_what_cannot_travel_fails_alike_on_every_rank(seen, ranks, name):
    assert seen[name] == [seen[name][0]] * ranks
    assert ranks == 1 or TRANSPORT_ERRORS[name] in seen[name][0]["error"]


def test_every_rank_computes(seen, ranks):
    assert seen["processes_used"] == [ranks] * ranks


def test_a_null_communicator_is_refused(seen):
    assert all(result["error"].startswith("ValueError: comm must be") for result in seen["null_communicator"])


def test_a_rank_without_memory_for_the_result_fails_all(tmp_path):
    seen = run_scenarios(3, tmp_path, ["result_too_large_for_one_rank", "sort"])
    assert all("MemoryError" in result["error"] for result in seen["result_too_large_for_one_rank"])
    assert seen["sort"] == [True] * 3
