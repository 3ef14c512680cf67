"""Whether a file settles what 1,234 and 1.234 are. A mark before three digits may be decimal, or for thousands."""

from dataclasses import dataclass, field

# As in decimals.pxd.
POINT, COMMA, DOUBTFUL_POINT, DOUBTFUL_COMMA = range(1, 5)
NO_GROUPS = "numbers must have no thousands separators"


@dataclass
class Marks:
    """The first of the `lines` on which a value has each kind of mark."""

    lines: dict[int, int] = field(default_factory=dict)

    def add(self, lines: dict[int, int], first_line: int) -> None:
        """Those of a later part of the file, which starts at this line."""
        self.lines = {mark: first_line + line for mark, line in lines.items()} | self.lines

    def check(self) -> None:
        """A comma is decimal if other values show that and none has a point. A point is, unless they show that."""
        lines = self.lines
        has_decimal_commas = COMMA in lines and POINT not in lines
        doubtful, example = (DOUBTFUL_POINT, "1.234") if has_decimal_commas else (DOUBTFUL_COMMA, "1,234")
        if doubtful in lines:
            raise ValueError(
                f"line {lines[doubtful]}: a value like {example} may have a decimal mark or a thousands separator, and "
                "the other values do not settle which: save them with decimal points and no thousands separators"
            )
