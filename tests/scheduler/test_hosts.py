import pytest

from pnd.scheduler.ranks.hosts import working_ranks


@pytest.mark.parametrize(
    ("seats", "expected"),
    [
        ([("a", {0, 1})] * 16, [0, 1]),
        ([("a", {core}) for core in range(8)], list(range(8))),
        ([("a", {0}), ("a", {0}), ("a", {0}), ("a", {1})], [0, 3]),
        ([("a", {0}), ("b", {0})] * 3, [0, 1]),
    ],
)
def test_ranks_beyond_the_cores_get_no_tasks(seats, expected):
    assert working_ranks([(host, frozenset(cores)) for host, cores in seats]) == expected
