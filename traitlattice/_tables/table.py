"""A table in memory: named columns, read as labels or as numbers when asked."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bandits.typing import Floats, Ints
from traitlattice._display.text import counted, quoted
from traitlattice._errors import DataError
from traitlattice._machine import require_polars
from traitlattice._model.partition import Codes, combined_codes
from traitlattice._tables.cells import (
    MIXED,
    as_text,
    from_polars,
    from_values,
    header_key,
    is_nested,
    look_alikes,
    stacked,
    tidy,
)
from traitlattice._tables.names import names_a_margin
from traitlattice._tables.numbers import Spelling, read_numbers, shown_mark
from traitlattice._tables.options import DecimalMark, Key, as_names


class Table:
    """The data rows of a file or frame. Columns are found whatever their letter case or spacing.

    `rows` holds each data row's number as an editor shows it, for messages. `notes` collects what
    the reader decided for itself, and grows as columns are read.
    """

    def __init__(
        self,
        name: str,
        headers: Sequence[str],
        columns: Sequence[pl.Series],
        rows: Ints | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.name = name
        self.columns: list[str] = tidy(pl.Series(headers, dtype=pl.String)).to_list()
        self.height = len(columns[0]) if columns else 0
        self.rows = np.arange(1, self.height + 1) if rows is None else rows
        self.notes = list(notes)
        self.spelling = Spelling(elsewhere=lambda: self._shown_mark, notes=self.notes)
        self.unreadable: dict[str, str] = {}  # the error that reading each such column gives
        self._cells = dict(zip(self.columns, columns, strict=True))
        if not self.height:
            below = " below its header" if self.columns else ""
            raise DataError(f"{name} is empty: it has no rows{below}.")
        if len(self._cells) < len(self.columns):
            self._refuse_repeated_header()

    @classmethod
    def from_frame(cls, frame: Any, name: str = "the frame") -> Table:
        """From a pandas or polars frame. A pandas index counts as a column if it has a name."""
        require_polars()
        notes = []
        if isinstance(frame, pl.LazyFrame):
            frame = frame.collect()
        if isinstance(frame, pl.DataFrame):
            headers = frame.columns
            columns = list(map(from_polars, frame.get_columns()))
        elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
            if margin := _margin(frame):
                notes.append(f"{name}: the margin, {quoted(margin)}, went unread.")
                frame = frame.iloc[:-1]
            named = [key for key in frame.index.names if key is not None and key not in frame]
            frame = frame.reset_index(named) if named else frame
            headers = as_text(from_values([_flat(key) for key in frame.columns])).to_list()
            columns = [_from_pandas(frame.iloc[:, index]) for index in range(len(headers))]
        else:
            raise DataError(f"{name} must be a pandas or polars frame, not {type(frame).__name__}.")
        return cls(name, headers, columns, np.arange(len(frame)), notes)

    def find(self, name: str) -> str | None:
        """The header that `name` refers to, or None."""
        if name in self._cells:
            return name
        matches = self._by_key.get(header_key(name), [])
        if len(matches) > 1:
            raise DataError(
                f"{self.name}: the column {quoted(name)} could be {quoted(matches[0])} or "
                f"{quoted(matches[1])}.\n  Spell it as the file does, or rename one of them."
            )
        return matches[0] if matches else None

    def column(self, name: str) -> str:
        """The header that `name` refers to."""
        if (header := self.find(name)) is not None:
            return header
        near = difflib.get_close_matches(header_key(name), list(self._by_key)[:2000], n=1)
        shown = ", ".join(map(quoted, self.columns[:12])) + (", ..." if self.columns[12:] else "")
        hint = f"Did you mean {quoted(self._by_key[near[0]][0])}?" if near else ""
        raise DataError(
            f"{self.name} has no column {quoted(name)}.\n  {hint or f'Its columns are {shown}.'}"
        )

    def key(self, names: Key) -> str:
        """The header of one column, or of a new one that joins the labels of several by slashes."""
        headers = list(dict.fromkeys(map(self.column, as_names(names))))
        if len(headers) == 1:
            return headers[0]
        joined = " / ".join(headers)
        while joined in self.columns:
            joined += " "
        if joined not in self._cells:
            parts = [self.text(h).str.replace_many({"\\": "\\\\", "/": "\\/"}) for h in headers]
            self._cells[joined] = pl.select(pl.concat_str(parts, separator="/")).to_series()
        return joined

    def take(self, rows: Ints) -> Table:
        """The data rows with these indices, with notes of their own."""
        columns = [self._cells[header].gather(rows) for header in self.columns]
        part = Table(self.name, self.columns, columns, self.rows[rows])
        part.spelling = replace(self.spelling, notes=part.notes)
        part.unreadable = self.unreadable
        return part

    def place(self, row: int, column: str | None = None) -> str:
        """Where the data row with index `row`, or one cell of it, is in the file."""
        where = f"{self.name}, row {self.rows[row]}"
        return where if column is None else f"{where}, column {quoted(self.column(column))}"

    def is_nested(self, column: str) -> bool:
        """Whether the column holds lists or objects, and so cannot be read."""
        return is_nested(self._cells[self.column(column)])

    def text(self, column: str) -> pl.Series:
        """The column's labels: trimmed, Unicode-normalised, and "" where blank."""
        return as_text(self._stored(column)).alias(self.column(column))

    def labels(self, column: str) -> tuple[NDArray[np.int32], list[str]]:
        """A code for each row, and the label of each code, in order of first appearance."""
        cells = self._stored(column)
        if cells.dtype.is_integer() and not cells.has_nulls():  # each is spelled only once
            numbers = cells.unique(maintain_order=True)
            return positions(cells, numbers), as_text(numbers).to_list()
        text = self.text(column)
        distinct = text.unique(maintain_order=True)
        if pair := look_alikes(distinct):
            place = self.place(int((text == pair[1]).arg_true()[0]), column)
            self.notes.append(
                f"{place}: {quoted(pair[1])} looks like {quoted(pair[0])}, but counts as another "
                "label.\n  If they are the same, spell them alike."
            )
        return positions(text, distinct), distinct.to_list()

    def stored(self, column: str, rows: list[int]) -> list[object] | None:
        """The cells of some rows, if the column is stored as floats: 4.0 has the label "4"."""
        cells = self._stored(column)
        return list(cells.gather(rows).to_numpy()) if cells.dtype.is_float() else None

    def ids(self, column: str) -> pl.Series:
        """The column's labels, none blank and none repeated."""
        text = self.text(column)
        self.refuse_blanks(column, "id")
        if text.n_unique() < self.height:
            repeats = (~text.is_first_distinct()).arg_true()
            again = int(repeats[0])
            first = int((text == text[again]).arg_true()[0])
            raise DataError(
                f"{self.place(again, column)}: the id {quoted(text[again])} is in row "
                f"{self.rows[first]} too. In all, an earlier id is repeated in "
                f"{counted(len(repeats), 'row')}.\n  Give each item an id of its own."
            )
        return text

    def refuse_blanks(self, column: str, what: str) -> None:
        """Raise unless every row has a label in the column, which holds each row's `what`."""
        blanks = (self.text(column) == "").arg_true()
        if len(blanks):
            raise DataError(
                f"{self.place(int(blanks[0]), column)}: the {what} is blank, in "
                f"{counted(len(blanks), 'row')} in all.\n  Fill it in, or remove the row."
            )

    def numbers(self, column: str) -> Floats:
        """The column's finite numbers, with NaN where one is missing."""
        return self.matrix([column]).ravel()

    def matrix(self, columns: Sequence[str]) -> Floats:
        """The numbers of columns that share a unit and a spelling: a row for each column."""

        def place(index: int) -> str:
            return self.place(index % self.height, columns[index // self.height])

        cells = stacked([self._stored(column) for column in columns])
        return read_numbers(cells, self.spelling, place).reshape(len(columns), self.height)

    def _stored(self, column: str) -> pl.Series:
        cells = self._cells[self.column(column)]
        if fault := self.unreadable.get(self.column(column)):
            raise DataError(fault)
        if is_nested(cells):
            raise DataError(
                f"{self.name}, column {quoted(column)}: the cells hold lists or objects.\n"
                "  Give each row one label or one number."
            )
        return cells

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        headers: dict[str, list[str]] = {}
        for header in self.columns:
            headers.setdefault(header_key(header), []).append(header)
        return headers

    @cached_property
    def _shown_mark(self) -> DecimalMark | None:
        columns = [cells for cells in self._cells.values() if cells.dtype in (pl.String, MIXED)]
        marks = {shown_mark(cells) for cells in columns[:200]} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _refuse_repeated_header(self) -> None:
        seen: dict[str, int] = {}
        for number, header in enumerate(self.columns, 1):
            if seen.setdefault(header, number) != number:
                raise DataError(
                    f"{self.name}, header row: columns {seen[header]} and {number} are both "
                    f'named {quoted(header)}.\n  Rename one, or set "header_row" if the names '
                    "are in another row."
                )


class Groups:
    """Counts the different rows that some columns of a table make."""

    def __init__(self, table: Table) -> None:
        self.height = table.height
        self._table = table
        self._codes: dict[str, Codes] = {}

    def count(self, *columns: str) -> int:
        """How many combinations of labels occur in the columns."""
        for column in set(columns) - self._codes.keys():
            text = self._table.text(column)
            self._codes[column] = positions(text, text.unique())
        codes = combined_codes((self._codes[c] for c in columns), self._table.height)
        return int(codes.max()) + 1

    def determine(self, columns: Sequence[str], other: str) -> bool:
        """Whether rows that agree on `columns` agree on `other`."""
        return self.count(*columns, other) == self.count(*columns)


def positions(labels: pl.Series, known: pl.Series) -> NDArray[np.int32]:
    """The index of each label among the distinct labels `known`, or -1."""
    numbers = pl.int_range(len(known), dtype=pl.Int32, eager=True)
    found = labels.replace_strict(known, numbers, default=-1, return_dtype=pl.Int32)
    return found.to_numpy(writable=True)


def _margin(frame: Any) -> str | None:
    """The name of the last row and the last column, if they sum up a pivot table."""
    if min(frame.shape) < 2:
        return None
    row, column = (str(_flat(axis[-1])) for axis in (frame.index, frame.columns))
    return row if names_a_margin(row, column) else None


def _flat(header: object) -> object:
    return " ".join(map(str, header)).strip() if isinstance(header, tuple) else header


def _from_pandas(column: Any) -> pl.Series:
    """Without pyarrow, which pandas does not require."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy())
    if getattr(column.dtype, "numpy_dtype", None) == np.float32:  # as objects they gain digits
        return pl.Series(column.to_numpy(np.float32, na_value=np.nan))
    return from_values(column.astype(object).where(column.notna(), None).tolist())
