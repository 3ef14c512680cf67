import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from reference import quick

from pnd.scheduler.ranks.envelopes import UNITS, WORDS, opened, sealed


@quick()
@given(st.lists(st.lists(st.lists(st.integers(-(2**31), 2**31 - 1), max_size=30), max_size=4), min_size=1, max_size=6))
def test_short_and_long_letters_arrive_whole(lists):
    letters = [[np.repeat(np.int32(values), 2)[::2] for values in letter] for letter in lists]
    headers = np.zeros((len(letters), 2 * WORDS), np.int32)
    long, headers[:, UNITS] = sealed(letters, headers)
    assert len(long) == WORDS * headers[:, UNITS].sum()
    assert [[array.tolist() for array in letter] for letter in opened(headers, long)] == lists
