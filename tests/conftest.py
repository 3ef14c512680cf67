import signal

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no verdict that depends on the clock.
settings.register_profile(
    "repeatable", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

# A shell's background job inherits an ignored SIGINT, and would pass that on to the jobs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def small_slices(monkeypatch):
    """Even a tiny graph is swept on all the threads."""
    from pnd.scheduler.crew import SMALLEST_SLICE, set_smallest_slice

    monkeypatch.setattr("pnd.problem.problem.LEAST_SWEPT", 0)
    set_smallest_slice(1)
    yield
    set_smallest_slice(SMALLEST_SLICE)
