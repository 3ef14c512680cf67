import numpy as np
from commands import order_json
from scipy import io
from test_match import SHUFFLED

import pnd


def test_ranks_match_the_rows_as_a_serial_run_does(tmp_path):
    io.mmwrite(tmp_path / "a.mtx", SHUFFLED)
    assert np.array_equal(order_json(tmp_path, "a.mtx", "--match", ranks=2)[1], pnd.order(SHUFFLED, match=True).perm)
