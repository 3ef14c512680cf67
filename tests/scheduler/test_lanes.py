from toy_jobs import run_python

SLOW_HANDLER = """
import signal, time
from pnd.scheduler.lanes import Lanes
signal.signal(signal.SIGALRM, lambda *_: time.sleep(0.2))
lanes = Lanes(measure_memory=False)
signal.setitimer(signal.ITIMER_REAL, 0.05)
print(lanes.poll(0.1))
"""


def test_a_poll_ends_though_a_signal_handler_outlasts_it():
    assert run_python("-c", SLOW_HANDLER).stdout == "None\n"
