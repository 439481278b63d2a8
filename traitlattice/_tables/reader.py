"""The one way in for tables: catalogues, outcomes and bulk tells."""

from collections.abc import Collection
from pathlib import Path

import polars as pl

from traitlattice._errors import DataError
from traitlattice._machine import require_polars
from traitlattice._tables.cells import from_polars
from traitlattice._tables.decoding import decode
from traitlattice._tables.delimited import split_text
from traitlattice._tables.grid import to_table
from traitlattice._tables.limits import CATALOGUE, Limit, check_memory
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.source import Source, opened
from traitlattice._tables.table import Table

_BYTES_A_CELL = 35  # what a Parquet file takes once it is read and checked, at least


def read_table(
    path: str | Path,
    options: ReadOptions | None = None,
    *,
    expect: Collection[str] = (),
    limit: Limit = CATALOGUE,
) -> Table:
    """Read CSV, TSV, xlsx, Parquet, JSON or JSON Lines, compressed with gzip or not.

    `expect` names columns that the caller will ask for. They help to find the sheet, the delimiter
    and the header, and their absence is no error yet.
    """
    require_polars()
    options = options or ReadOptions()
    with opened(Path(path)) as source:
        if source.format == "workbook":
            from traitlattice._tables.workbook import read_workbook

            table = read_workbook(source, options, expect, limit)
            table.spelling.doubt_points = True
        elif source.format == "parquet":
            table = _read_parquet(source, limit)
        else:
            table = _read_text(source, options, expect, limit)
    limit.check(table.name, table.height)
    table.spelling.declared = options.decimal
    return table


def _read_text(
    source: Source, options: ReadOptions, expect: Collection[str], limit: Limit
) -> Table:
    text, note = decode(source.read_text_bytes(limit), source.name, options.encoding)
    if source.format == "json":
        from traitlattice._tables.records import read_records

        table = read_records(text, source.name, limit)
    else:
        grid, delimiter = split_text(text, source.name, options.delimiter, expect)
        # Between bare commas, one cell too many is more likely half of a number such as 1,5.
        row_names = delimiter != "," or text.startswith('"')
        del text
        table = to_table(grid, source.name, options.header_row, expect, row_names)
        table.spelling.doubt_points = delimiter == ";"
    if note:
        table.notes.insert(0, note)
    return table


def _read_parquet(source: Source, limit: Limit) -> Table:
    try:
        scan = pl.scan_parquet(source.unpacked())
        rows = scan.select(pl.len()).collect().item()
        limit.check(source.name, rows, rows * (len(scan.collect_schema()) - 1))
        check_memory(source.name, _BYTES_A_CELL * rows * len(scan.collect_schema()))
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).strip().splitlines()[0]
        raise DataError(
            f"{source.name} is not a readable Parquet file ({cause}).\n  Copy or export it again."
        ) from None
    return Table(source.name, frame.columns, list(map(from_polars, frame.get_columns())))
