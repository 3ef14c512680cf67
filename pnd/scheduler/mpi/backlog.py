"""The jobs that are ready on one rank: which of them it runs next, and which it lends."""

from pnd.scheduler.forks import Job


class Backlog:
    """The rank goes depth first, which keeps the fewest arrays alive, and lends the largest, which needs the fewest
    loans. Joins and local jobs come before the others, since they unlock more and free memory."""

    def __init__(self) -> None:
        self._urgent: list[Job] = []
        self._others: list[Job] = []

    def add(self, jobs: list[Job]) -> None:
        """Note jobs that became ready together. The largest of them is the one not to be shipped."""
        for job in sorted(reversed(jobs), key=lambda job: job.size):
            (self._urgent if job.local or job.is_join else self._others).append(job)

    def take_next(self) -> Job | None:
        stack = self._urgent or self._others
        return stack.pop() if stack else None

    def take_spare(self) -> Job | None:
        job = max(self._spare(), key=lambda job: job.size, default=None)
        if job is not None:
            (self._urgent if job.is_join else self._others).remove(job)
        return job

    def offers(self) -> tuple[int, ...]:
        return tuple(sorted((job.size for job in self._spare()), reverse=True))

    def _spare(self) -> list[Job]:
        return [job for job in (*self._others, *self._urgent) if not job.local]
