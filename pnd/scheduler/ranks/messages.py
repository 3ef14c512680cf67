"""What ranks say to one another. A rank with a task to spare is a lender, and an idle one a borrower."""

from typing import Any, NamedTuple

from pnd.scheduler.forks import TaskNode


class Status(NamedTuple):
    """To the master. The two counts tell it which of its requests have had their effect."""

    is_idle: bool
    is_done: bool  # this rank's own tasks have their final values
    requests: int  # those that this rank has handled as a lender
    answers: int  # the loans and refusals that it has had as a borrower
    waiting: int  # its forks that wait for results
    offers: tuple[int, ...]  # the sizes of the tasks that it can spare, the largest first
    ordered: int = 0  # its progress since the last status


class LoanRequest(NamedTuple):
    """From the master to a lender, which answers the borrower with a `Loan` or a `Refusal`."""

    borrower: int


class Loan(NamedTuple):
    """A task whose slot is an `Address`."""

    node: TaskNode


class Refusal(NamedTuple):
    """The lender has started the task itself meanwhile."""


class Address(NamedTuple):
    """The rank that waits for a lent task's final value, and the number under which it does."""

    rank: int
    ticket: int


class TaskResult(NamedTuple):
    """A lent task's final value, and the task that gave it."""

    ticket: int
    producer: int
    value: Any


class Dismissal(NamedTuple):
    """From the master, once every rank is done."""


class Alarm(NamedTuple):
    """The sender has failed."""


class Abandoned(Exception):
    """Another rank has failed."""


Message = Status | LoanRequest | Loan | Refusal | TaskResult | Dismissal
