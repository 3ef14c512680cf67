"""The tasks that are ready on one rank: which of them it runs next, and which it lends."""

from pnd.scheduler.forks import TaskNode


class Backlog:
    """The rank goes depth first, which keeps the fewest arrays alive, and lends the largest, which needs the fewest
    loans. Joins and local tasks come before the others, since they unlock more and free memory."""

    def __init__(self) -> None:
        self._urgent: list[TaskNode] = []
        self._others: list[TaskNode] = []

    def add(self, nodes: list[TaskNode]) -> None:
        """Note tasks that became ready together. The largest of them is the one not to be shipped."""
        for node in sorted(reversed(nodes), key=lambda node: node.size):
            (self._urgent if node.local or node.is_join else self._others).append(node)

    def take_next(self) -> TaskNode | None:
        stack = self._urgent or self._others
        return stack.pop() if stack else None

    def take_spare(self) -> TaskNode | None:
        node = max(self._spare(), key=lambda node: node.size, default=None)
        if node is not None:
            (self._urgent if node.is_join else self._others).remove(node)
        return node

    def offers(self) -> tuple[int, ...]:
        return tuple(sorted((node.size for node in self._spare()), reverse=True))

    def _spare(self) -> list[TaskNode]:
        return [node for node in (*self._others, *self._urgent) if not node.local]
