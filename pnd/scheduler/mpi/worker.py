"""A rank other than the master. It computes on a second thread, so that it can hear a dismissal meanwhile."""

from contextlib import closing

from pnd.scheduler.execution import Report, remote_failure
from pnd.scheduler.lanes import Lanes
from pnd.scheduler.mpi.interrupt import HeldInterrupt
from pnd.scheduler.mpi.parcel import Shelf
from pnd.scheduler.mpi.wire import Tag, Wire
from pnd.scheduler.policy import MASTER

# While a task runs, the only message that can come is a dismissal.
BUSY_NAP = 0.02


def serve(wire: Wire, interrupt: HeldInterrupt) -> None:
    """Run the master's tasks until dismissed. A failure is sent to the master, which then dismisses everyone."""
    with closing(Lanes(measure_memory=True)) as lanes:
        try:
            shelf = Shelf()
            while _serve_one(wire, interrupt, lanes, shelf):
                pass
        except BaseException as error:
            lanes.stop()
            wire.post(MASTER, Tag.REPORT, remote_failure(error))
        while True:
            arrival = wire.wait(lambda: wire.probe(MASTER))
            wire.discard(arrival)
            if arrival.tag == Tag.DISMISS:
                return


def _serve_one(wire: Wire, interrupt: HeldInterrupt, lanes: Lanes, shelf: Shelf) -> bool:
    """Wait for a task, run it and report. False if a dismissal is waiting instead."""
    arrival = wire.wait(lambda: interrupt.error is not None or wire.probe(MASTER))
    interrupt.check()
    if arrival.tag == Tag.DISMISS:
        return False
    lanes.start(0, wire.receive(arrival, shelf)[0])
    report = _await_report(wire, interrupt, lanes)
    if report is None:
        return False
    if report.error is not None:
        raise report.error
    wire.post(MASTER, Tag.REPORT, report, shelf)
    return True


def _await_report(wire: Wire, interrupt: HeldInterrupt, lanes: Lanes) -> Report | None:
    while (finished := lanes.poll(BUSY_NAP)) is None:
        interrupt.check()
        if wire.probe(MASTER):
            return None
    return finished[1]
