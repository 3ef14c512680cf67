"""Ranks as a `Team`.

Every exchange opens with a small header from each rank to each other. A rank that has failed sends an alarm, and one
more header, which says so. All then leave together with its error, and no message is left on its way.
"""

import pickle
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from itertools import accumulate, pairwise
from math import inf
from typing import Any

import numpy as np

from pnd.scheduler.execution import portable
from pnd.scheduler.ranks.envelopes import FAILED, SHORT, TOTAL, UNITS, WORDS, Words, opened, sealed
from pnd.scheduler.ranks.hosts import own_seat, working_ranks
from pnd.scheduler.ranks.interrupt import HeldInterrupt
from pnd.scheduler.ranks.lending import Lending
from pnd.scheduler.ranks.link import MOST_UNITS, UNIT, Layout, Link
from pnd.scheduler.ranks.mail import Mail
from pnd.scheduler.ranks.messages import Abandoned, Alarm
from pnd.scheduler.ranks.naps import wait_until
from pnd.scheduler.record import Record
from pnd.scheduler.tasks import Task
from pnd.scheduler.team import MASTER, Letter, Team, Value

# Most waits are for a rank that is nearly as far, and a nap would outlast them. After this long, a rank naps.
AWAKE_SECONDS = 0.02
# Above this many units in all, the ranks make sure that each has found room for its part before they send.
CAREFUL_UNITS = 1 << 14

# A short letter travels in the header itself, which spares it the second round. A rank's headers have about so many
# units in all.
HEADER_UNITS = 256

_PADDING = np.zeros(WORDS, np.int32)


class Ranks(Team):
    backend = "mpi"

    def __init__(self, link: Link, record: Record | None = None) -> None:
        """All ranks have a `record`, or none has."""
        self.rank, self.size, self.workers = link.rank, link.size, link.size
        super().__init__(record)
        self._link, self._mail = link, Mail(link)
        header_units = min(max(HEADER_UNITS // link.size, 2), 16)
        self._header_layout, self._header_words = _layout([header_units] * link.size), WORDS * header_units
        self._borrowers: list[int] = []
        self._all_know_of_failure = False

    def perform(self, function: Callable[[Team], Value]) -> Value:
        with closing(HeldInterrupt()) as self._interrupt:
            self._open()
            try:
                value = self._interrupt.passing(lambda: self._recorded(function))
                self._interrupt.check()
                self._swap(self._new_headers())
            except BaseException as error:
                raise self._agreed_error(error) from error.__cause__
            finally:
                self._link.close()
            self._interrupt.check()
        return value

    def exchange(self, letters: Sequence[Letter]) -> Sequence[Letter]:
        headers = self._new_headers()
        long, units = sealed([() if rank == self.rank else letter for rank, letter in enumerate(letters)], headers)
        _checked_units(sum(units))
        headers[:, UNITS], own = units, letters[self.rank]
        # Their arrays may be freed before the room is taken.
        del letters
        arrived: list[Letter] = [*opened(*self._deliver(headers, long, _layout(units)))]
        arrived[self.rank] = own
        return arrived

    def share(self, value: Value) -> list[Value]:
        stream = pickle.dumps(value, protocol=5)
        bodies = self._gathered(np.frombuffer(stream + bytes(-len(stream) % UNIT), np.int32))
        return [value if rank == self.rank else pickle.loads(body) for rank, body in enumerate(bodies)]

    def totals(self, numbers: Any) -> Any:
        own = np.asarray(numbers, np.int64)
        bodies = self._gathered(np.concatenate([own.ravel().view(np.int32), _PADDING[: -2 * own.size % WORDS]]))
        return np.array(bodies)[:, : 2 * own.size].copy().view(np.int64).sum(axis=0).reshape(own.shape)

    def run(self, tasks: Iterable[Task[Value]], is_urgent: bool = False) -> list[Value]:
        self.begin(None)
        # Even once the seats are known, this keeps a quick rank's messages from reaching one that is not yet here.
        seats: Any = self.share(None if self._borrowers else own_seat())
        self._borrowers = self._borrowers or working_ranks(seats)
        with self._interrupt.held():
            forks = Lending(self, self._mail, self._borrowers, self._interrupt).work_off(tasks, is_urgent)
        self._settle_mail()
        self.latest = forks.producers or self.latest
        return forks.values

    def lead(self, function: Callable[[Team], Value]) -> Value | None:
        if self.rank != MASTER:
            self.begin(None)
            while self.share(False)[MASTER]:
                self.run([], is_urgent=True)
            return None
        value = function(_Leader(self))
        self.share(False)
        return value

    def begin(self, label: str | None) -> None:
        """Also stops if another rank has failed, since a step may be long and have no exchange."""
        super().begin(label)
        with self._interrupt.held():
            if self._mail.receive() is not None:
                raise Abandoned

    def _open(self) -> None:
        is_open = self._link.open()
        # A rank that was interrupted before this call will never come.
        wait_until(lambda: is_open() or self._interrupt.overdue(), AWAKE_SECONDS)
        if not is_open():
            self._interrupt.check()

    def _recorded(self, function: Callable[[Team], Value]) -> Value:
        value = super().perform(function)
        if self.record is not None:
            stream = pickle.dumps((self.record.tasks, self.record.messages) if self.rank != MASTER else ([], []))
            words = np.frombuffer(stream + bytes(-len(stream) % 4), np.int32)
            for letter in self.exchange([[words] * (rank == MASTER) for rank in range(self.size)]):
                for tasks, messages in (pickle.loads(words.data) for words in letter):
                    self.record.tasks += tasks
                    self.record.messages += messages
        return value

    def _new_headers(self) -> Words:
        return np.zeros((self.size, self._header_words), np.int32)

    def _gathered(self, words: Words) -> Any:
        """Each rank's words, of which there are whole units."""
        headers = self._new_headers()
        if SHORT + len(words) <= self._header_words:
            headers[:, SHORT : SHORT + len(words)], words = words, words[:0]
        headers[:, UNITS] = _checked_units(len(words) // WORDS)
        headers, long = self._deliver(headers, words, None)
        if not len(long):
            return headers[:, SHORT:]
        ends = pairwise(accumulate((WORDS * count for count in headers[:, UNITS].tolist()), initial=0))
        return [long[start:end] if start < end else headers[rank, SHORT:] for rank, (start, end) in enumerate(ends)]

    def _deliver(self, headers: Words, sent: Words, layout: Layout | None) -> tuple[Words, Words]:
        """The headers that arrive, and the words that follow. Without a layout, all that is sent goes to every rank."""
        headers[:, TOTAL] = _checked_units(len(sent) // WORDS)
        with self._interrupt.held():
            headers = self._swap(headers)
            units, totals = headers[:, : TOTAL + 1].T.tolist()
            if not any(totals):
                return headers, _PADDING[:0]
            room = np.empty(WORDS * _checked_units(sum(units)), np.int32)
            if sum(totals) > CAREFUL_UNITS:
                self._swap(self._new_headers())
            # Some transports move data only while both ends poll, so nobody naps.
            if layout is None:
                wait_until(self._link.all_gather(sent, room, _layout(units)), inf)
            else:
                wait_until(self._link.all_to_all(sent, layout, room, _layout(units)), inf)
        return headers, room

    def _swap(self, own: Words) -> Words:
        headers = np.empty_like(own)
        wait_until(self._link.swap(own, headers, self._header_layout), AWAKE_SECONDS)
        if any(headers[:, FAILED].tolist()):
            self._all_know_of_failure = True
            raise Abandoned
        return headers

    def _settle_mail(self) -> None:
        letters = self.exchange([[np.array([count], np.int32)] for count in self._mail.sent])
        with self._interrupt.held():
            wait_until(lambda: self._mail.discard([letter[0][0] for letter in letters]), AWAKE_SECONDS)

    def _agreed_error(self, error: BaseException) -> BaseException:
        """That of the lowest rank that has one."""
        own = self._interrupt.error if isinstance(error, Abandoned) else error
        if not self._all_know_of_failure:
            for rank in range(self.size):
                if rank != self.rank and not isinstance(error, Abandoned):
                    self._mail.post(rank, Alarm())
            headers = self._new_headers()
            headers[:, FAILED] = True
            with suppress(Abandoned):
                self._swap(headers)
        self._settle_mail()
        errors = self.share(own and portable(own))
        rank, first = next((rank, other) for rank, other in enumerate(errors) if other is not None)
        return own if own is not None and rank == self.rank and type(own) is type(first) else first


class _Leader(Team):
    """The master alone. The other ranks sleep until it has tasks for them."""

    backend = "mpi"

    def __init__(self, ranks: Ranks) -> None:
        super().__init__(ranks.record)
        self._ranks, self.workers, self.cancel = ranks, ranks.workers, ranks.cancel

    def run(self, tasks: Iterable[Task[Value]]) -> list[Value]:
        self._ranks.share(True)
        return self._ranks.run(tasks, is_urgent=True)

    def begin(self, label: str | None) -> None:
        self._ranks.begin(label)


def _checked_units(units: int) -> int:
    if units > MOST_UNITS:
        amounts = (f"{UNIT * count / 1e9:.0f} GB" for count in (units, MOST_UNITS))
        raise MemoryError("a rank would exchange {} at once, and the limit is {}: use more ranks".format(*amounts))
    return units


def _layout(units: list[int]) -> Layout:
    return units, list(accumulate(units, initial=0))[:-1]
