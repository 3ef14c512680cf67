from hypothesis import given
from hypothesis import strategies as st
from reference import quick

ACTIONS = st.tuples(
    st.sampled_from(["set"] * 4 + ["pop", "remove"] * 2 + ["clear"]), st.integers(0, 9), st.integers(-99, 99)
)


@quick()
@given(st.lists(ACTIONS, max_size=60))
def test_small_keys_come_out_lowest_first_and_newest_first(probe, actions):
    queue, plain = probe.BucketsProbe(10), {}
    for moment, (action, item, key) in enumerate(actions):
        if action == "pop" and plain:
            item = min(plain, key=plain.get)
            assert queue.pop() == item
        elif action == "clear":
            queue.clear()
            plain.clear()
        queue.remove(item)
        plain.pop(item, None)
        if action == "set":
            queue.insert(item, key)
            plain[item] = (key, -moment)
        assert len(queue) == len(plain)


def test_keys_of_any_size_keep_their_order(probe):
    keys = [-1e30, -1e6, -0.5, 0, 1000, 1011, 1e12, 1e30]
    queue = probe.BucketsProbe(len(keys))
    for item, key in enumerate(keys):
        queue.insert(item, key)
    assert [queue.pop() for _ in keys] == list(range(len(keys)))
