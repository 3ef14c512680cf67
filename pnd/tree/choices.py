"""How the vertices of an ordering came by their places."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Choices:
    """How many vertices were removed by reductions, ordered by dissection, and ordered greedily."""

    reduced: int = 0
    dissected: int = 0
    greedy: int = 0

    def __add__(self, other: "Choices") -> "Choices":
        return Choices(self.reduced + other.reduced, self.dissected + other.dissected, self.greedy + other.greedy)
