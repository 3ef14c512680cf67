from types import SimpleNamespace

from pnd.scheduler.policy import Policy
from pnd.scheduler.protocol import MASTER, MASTER_AIDE


def items(*sizes, local=False):
    return [SimpleNamespace(size=size, local=local) for size in sizes]


def assignments(policy):
    return [(worker, item.size) for worker, item in iter(policy.assign, None)]


def test_the_largest_go_first_and_the_very_largest_is_not_shipped():
    policy = Policy(3)
    policy.add(items(2, 9, 4, 7))
    assert assignments(policy) == [(MASTER, 9), (1, 7), (2, 4)]
    policy.release(2)
    assert assignments(policy) == [(2, 2)]


def test_the_worker_that_finished_last_is_used_first():
    policy = Policy(4)
    policy.add(items(4, 3, 2, 1))
    assignments(policy)
    policy.release(1)
    policy.release(3)
    policy.add(items(5))
    assert assignments(policy) == [(3, 5)]


def test_local_tasks_stay_on_the_master_without_waiting_for_its_subtree():
    policy = Policy(3)
    policy.add(items(100))
    assignments(policy)
    policy.add(items(1, 2, local=True) + items(50))
    assert assignments(policy) == [(MASTER_AIDE, 2), (1, 50)]
    policy.release(MASTER_AIDE)
    assert assignments(policy) == [(MASTER_AIDE, 1)]


def test_with_shared_memory_any_worker_takes_a_local_task():
    policy = Policy(2, shared_memory=True)
    policy.add(items(50) + items(1, 2, local=True))
    assert assignments(policy) == [(MASTER, 2), (1, 1)]


def test_one_worker_goes_depth_first():
    policy = Policy(1)
    policy.add(items(5, 9))
    order = assignments(policy)
    policy.add(items(1) + items(2, local=True))
    for _ in range(3):
        policy.release(MASTER)
        order += assignments(policy)
    assert order == [(MASTER, 5), (MASTER, 1), (MASTER, 2), (MASTER, 9)]
