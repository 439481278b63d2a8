"""Tables as plain text, for `str` of a result."""

from collections.abc import Sequence

from traitlattice._text import printable


def plain_table(headers: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> str:
    """`align` has a letter a column: "l" for text, "r" for numbers.

    >>> print(plain_table(["trait", "nodes"], [["type", "3"]], "lr"))
    trait  nodes
    type       3
    """
    cells = [[printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    formats = [f"{'<' if side == 'l' else '>'}{w}" for side, w in zip(align, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in cells)
