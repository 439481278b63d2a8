"""Reading a table from an xlsx workbook, with stored numbers kept apart from text."""

import zipfile
import zlib
from collections.abc import Collection
from typing import Literal
from xml.etree.ElementTree import ParseError

import fastexcel
import numpy as np
import polars as pl

from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._tables.cells import header_key, mixed
from traitlattice._tables.grid import Grid, to_table
from traitlattice._tables.limits import Limit, check_expansion
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.sheet_xml import Survey, settings, sheet_parts, survey
from traitlattice._tables.source import SUPPORTED, Source
from traitlattice._tables.table import Table

# Past this many cells, a sheet is read only if its XML is large enough to fill a fair part of them.
_ALWAYS_LAID_OUT = 5_000_000
_MOMENT = r"^\d{4}-\d\d-\d\d[ T]\d\d:"
_FIRST_DATE = 365  # in days: the first year of a workbook's calendar holds its durations
_PLACEHOLDER = "#UNCOMPUTED!"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ParseError,
    RuntimeError,
    UnicodeError,
    fastexcel.FastExcelError,
    pl.exceptions.PanicException,
)


def read_workbook(
    source: Source, options: ReadOptions, expect: Collection[str], limit: Limit
) -> Table:
    """The sheet that `options` names, or else the only one that holds the expected table."""
    try:
        book = _Workbook(source, limit)
        if options.sheet is not None:
            return book.table(book.sheet(options.sheet), options.header_row, expect)
        return _only_table(book, options.header_row, expect)
    except _DAMAGE as error:
        raise DataError(
            f"{source.name} is not a readable xlsx workbook ({str(error).partition(chr(10))[0]})."
            f"\n  {SUPPORTED}"
        ) from None


class _Workbook:
    def __init__(self, source: Source, limit: Limit) -> None:
        self.name, self.limit = source.name, limit
        stream = source.unpacked()
        self.archive = zipfile.ZipFile(stream)
        members = self.archive.infolist()
        check_expansion(
            self.name, sum(m.compress_size for m in members), sum(m.file_size for m in members)
        )
        self.parts = sheet_parts(self.archive)
        self.settings = settings(self.archive)
        stream.seek(0)
        self.reader = fastexcel.read_excel(stream.read())

    def sheet(self, wanted: str | int) -> str:
        names = list(self.parts)
        matches = [name for name in names if header_key(name) == header_key(str(wanted))]
        if isinstance(wanted, int) and wanted <= len(names):
            return names[wanted - 1]
        if matches:
            return wanted if wanted in matches else matches[0]
        raise DataError(
            f"{self.name} has no sheet {quoted(wanted)}.\n"
            f'  Set "sheet" to one of {", ".join(map(quoted, names))}.'
        )

    def table(self, sheet: str, header_row: int | None, expect: Collection[str]) -> Table:
        name = f"{self.name}, sheet {quoted(sheet)}" if len(self.parts) > 1 else self.name
        found = survey(
            self.archive, self.parts[sheet], name, self.limit, self.settings.uncalculated
        )
        size = self.archive.getinfo(self.parts[sheet]).file_size
        if found.last_row * found.width > max(_ALWAYS_LAID_OUT, size):
            raise DataError(
                f"{name} reaches row {found.last_row:,}, and is nearly all empty.\n"
                "  Remove the stray cells far from the table, or save it as CSV."
            )
        if found.unsaved:
            raise DataError(_no_result(f"{name}: the formula in cell {found.unsaved}"))
        table = to_table(self._grid(sheet, found), name, header_row, expect)
        if found.zeros:
            _mark_placeholders(table)
        return table

    def _grid(self, sheet: str, found: Survey) -> Grid:
        # Asked for text, fastexcel rounds numbers to nine decimals. Asked for numbers, it turns
        # the text "007" into 7. Only its booleans tell stored numbers from text.
        text, width, left = self._cells(sheet, "string")
        if not len(text):
            return Grid.of_filled_rows(text, np.zeros(0, dtype=int), np.zeros(0, dtype=int))
        is_number = self._cells(sheet, "boolean")[0].is_not_null() & ~text.is_in(["true", "false"])
        number = self._cells(sheet, "float")[0].set(~is_number.fill_null(False), None)
        height = len(text) // width
        if text.str.contains(_MOMENT).any():
            text = _times(text, self._cells(sheet, "duration")[0], self.settings.from_1904)
        # XlsxWriter stores 0 for a formula, unless it is given the result.
        zeros = {cell: _PLACEHOLDER for cell in found.zeros if cell[1] not in found.computed}
        if faults := found.errors | zeros:
            places = [(column - left) * height + row - 1 for row, column in faults]
            text, number = text.scatter(places, list(faults.values())), number.scatter(places, None)
        origins = np.arange(len(text)).reshape(width, height)
        for column, first, last in found.merges:  # a label merged down its rows belongs to each
            if 0 <= column - left < width and 0 < first <= height:
                origins[column - left, first:last] = origins[column - left, first - 1]
        cells = mixed(text, number).gather(origins.T.ravel())
        return Grid.of_filled_rows(cells, np.full(height, width), np.arange(1, height + 1))

    def _cells(
        self, sheet: str, kind: Literal["string", "float", "boolean", "duration"]
    ) -> tuple[pl.Series, int, int]:
        """The cells column after column, the number of columns, and the index of the first."""
        loaded = self.reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind)
        if not loaded.width:
            return pl.Series(dtype=pl.String), 0, 0
        columns = loaded.to_polars().get_columns()
        return pl.concat(columns), len(columns), loaded.selected_columns[0].absolute_index


def _times(text: pl.Series, stored: pl.Series, from_1904: bool) -> pl.Series:
    """Dates as ISO 8601, and times and durations as hours:minutes:seconds, in either date system.

    A sheet stores all three as a number of days. One too small to be a date of ours is a duration.
    """
    days, size = pl.col("stored"), pl.col("stored").dt.total_milliseconds().abs()
    date = (pl.datetime(1904, 1, 1) + days).dt.to_string("%Y-%m-%d %H:%M:%S%.f")
    duration = pl.concat_str(
        pl.when(days.dt.total_milliseconds() < 0).then(pl.lit("-")).otherwise(pl.lit("")),
        (size // 3_600_000).cast(pl.String).str.zfill(2),
        size.cast(pl.Datetime("ms")).dt.to_string(":%M:%S%.f"),
    )
    moment = (
        pl.when(days.dt.total_days() < _FIRST_DATE)
        .then(duration)
        .when(days.is_not_null() & from_1904)
        .then(date)
        .otherwise("text")
    )
    spelled = pl.DataFrame({"text": text, "stored": stored}).select(moment).to_series()
    return spelled.str.replace(r"^(\d{4}-\d\d-\d\d)[ T]00:00:00$", "${1}")


def _no_result(subject: str) -> str:
    return (
        f"{subject} has no stored result.\n"
        "  Open the workbook in a spreadsheet program, recalculate it and save it."
    )


def _mark_placeholders(table: Table) -> None:
    """A column of formulas that were never computed is an error only for those who read it."""
    if _PLACEHOLDER in table.columns:
        raise DataError(_no_result(f"{table.name}: a formula in the header"))
    for column in table.columns:
        if len(rows := (table.text(column) == _PLACEHOLDER).arg_true()):
            table.unreadable[column] = _no_result(f"{table.place(rows[0], column)}: the formula")


def _only_table(book: _Workbook, header_row: int | None, expect: Collection[str]) -> Table:
    """Of several sheets, those with the most expected columns count; notes have one column."""
    tables: dict[str, Table] = {}
    errors: list[DataError] = []
    for sheet, part in book.parts.items():
        try:
            if "chartsheets/" not in part:
                tables[sheet] = book.table(sheet, header_row, expect)
        except DataError as error:
            errors.append(error)
    scores = {
        sheet: (sum(table.find(column) is not None for column in expect), len(table.columns) > 1)
        for sheet, table in tables.items()
    }
    best = max(scores.values(), default=(0, False))
    faults = [error for error in errors if " is empty: " not in str(error)]
    if not tables or (faults and (best[0] < len(expect) or not expect)):
        raise (faults or errors or [DataError(f"{book.name} is empty: it has no sheets.")])[0]
    chosen = [sheet for sheet, score in scores.items() if score == best]
    if len(chosen) > 1:
        raise DataError(
            f"{book.name} has more than one sheet that could be the table.\n"
            f'  Set "sheet" to one of {", ".join(map(quoted, chosen))}.'
        )
    return tables[chosen[0]]
