import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pnd.io.output.digits import table_text


@given(arrays(np.int32, st.tuples(st.integers(0, 20), st.integers(1, 3))))
@example(np.full((3, 2), -(2**31), np.int32))
@example(np.array([[10**power - 1, 10**power] for power in range(10)], np.int32))
def test_text_is_pythons(table):
    assert table_text(table).decode() == "".join(" ".join(map(str, row)) + "\n" for row in table.tolist())
