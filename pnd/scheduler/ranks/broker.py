"""The master's pairing of idle ranks with those that have tasks to spare. It sees sizes, and never a task."""

from collections import Counter

from pnd.scheduler.ranks.messages import LoanRequest, Status


class Broker:
    """A status may be out of date. That costs a refusal at worst, and each borrower awaits one answer at most."""

    def __init__(self, size: int, borrowers: list[int]) -> None:
        self.unfinished = set(range(size))
        self._borrowers = set(borrowers)
        self._idle: dict[int, Status] = {}
        self._offers: dict[int, tuple[int, ...]] = {}
        self._requests: Counter[int] = Counter()
        self._promises: Counter[int] = Counter()

    def note(self, rank: int, status: Status) -> None:
        if status.is_done:
            self.unfinished.discard(rank)
        self._idle.pop(rank, None)
        if status.is_idle and status.answers == self._promises[rank] and rank in self._borrowers:
            self._idle[rank] = status
        # The requests still on their way will take the largest.
        self._set_offers(rank, status.offers[self._requests[rank] - status.requests :])

    def match(self) -> tuple[int, LoanRequest] | None:
        """The rank with the largest task to spare, and the request to send it; or None if nothing can be lent now."""
        if not (self._idle and self._offers):
            return None
        lender = max(self._offers, key=lambda rank: self._offers[rank][0])
        # A rank that waits for results would be missed when they come.
        borrower = min(self._idle, key=lambda rank: self._idle[rank].waiting > 0)
        del self._idle[borrower]
        self._set_offers(lender, self._offers[lender][1:])
        self._requests[lender] += 1
        self._promises[borrower] += 1
        return lender, LoanRequest(borrower)

    def _set_offers(self, rank: int, offers: tuple[int, ...]) -> None:
        if offers:
            self._offers[rank] = offers
        else:
            self._offers.pop(rank, None)
