"""Markdown tables that also line up in a terminal."""


def markdown_table(header: list[str], rows: list[list[str]], text_columns: int = 1) -> str:
    """The first `text_columns` are aligned left, and the rest, which hold numbers, right."""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * (width - 1) + ("-" if index < text_columns else ":") for index, width in enumerate(widths)]

    def line(cells: list[str]) -> str:
        padded = (cell.ljust(widths[i]) if i < text_columns else cell.rjust(widths[i]) for i, cell in enumerate(cells))
        return f"| {' | '.join(padded)} |"

    return "\n".join(map(line, [header, rule, *rows]))
