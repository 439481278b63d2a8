"""Results as tables: in plain text, in notebooks and as data frames."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

from traitlattice._display.text import counted, figure, printable
from traitlattice._errors import public

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

_ROWS_SHOWN = 50


@public
class Tabular(ABC):
    """A result whose main part is a table."""

    @abstractmethod
    def _columns(self) -> dict[str, list[Any]]:
        """The table, a list a column. The names are public: they head the data frames."""

    def _caption(self) -> str:
        """A sentence that a notebook shows with the table."""
        return ""

    def to_polars(self) -> pl.DataFrame:
        """Convert the table for polars.

        Returns:
            A polars frame.
        """
        import polars as pl

        return pl.DataFrame(self._columns(), strict=False)

    def to_pandas(self) -> pd.DataFrame:
        """Convert the table for pandas, which traitlattice does not install.

        Returns:
            A pandas frame.
        """
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _repr_html_(self) -> str:
        columns = self._columns()
        rows = islice(zip(*columns.values(), strict=True), _ROWS_SHOWN)
        head = "".join(f"<th>{escape(name)}</th>" for name in columns)
        body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
        hidden = max(map(len, columns.values()), default=0) - _ROWS_SHOWN
        lines = [self._caption(), f"{counted(hidden, 'more row')} not shown." if hidden > 0 else ""]
        notes = "".join(f"<p>{escape(line)}</p>" for line in lines if line)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{notes}"


def _cell(value: object) -> str:
    text = "" if value is None else figure(value) if isinstance(value, float) else str(value)
    return f"<td>{escape(text)}</td>"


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
