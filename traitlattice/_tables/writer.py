"""Writing tables, in a form that a spreadsheet will not run as formulas."""

from __future__ import annotations

import gzip
import io
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from traitlattice._errors import DataError
from traitlattice._files import replacing
from traitlattice._machine import require_polars

if TYPE_CHECKING:
    import polars as pl

_FORMULA = r"^(?:\s*[=+\-@＝＋－＠]|[\t\r])"
_SIGNED_NUMBER = r"^[+-](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$"


def write_table(path: str | Path, columns: Mapping[str, Any] | pl.DataFrame) -> None:
    """Write Parquet, TSV or CSV as the name's ending says; the last two may end in .gz too."""
    import polars as pl

    require_polars()
    frame = columns if isinstance(columns, pl.DataFrame) else pl.DataFrame(columns, strict=False)
    name = Path(path).name.lower()
    ending = Path(name.removesuffix(".gz")).suffix
    if ending in (".xlsx", ".xls", ".ods", ".json", ".jsonl") or name.endswith(".parquet.gz"):
        raise DataError(f"{path} cannot be written: end the name in .csv, .tsv or .parquet.")
    with replacing(path) as file:
        if ending == ".parquet":
            packed = io.BytesIO()  # polars would turn a full disk into an error of its own
            frame.write_parquet(packed)
            file.write(packed.getbuffer())
        else:
            data = delimited_text(frame, "\t" if ending == ".tsv" else ",").encode()
            file.write(gzip.compress(data, 6, mtime=0) if name.endswith(".gz") else data)


def delimited_text(frame: pl.DataFrame, delimiter: str = ",") -> str:
    """The frame as CSV. Text that would start a formula gets an apostrophe before it."""
    import polars as pl

    header = _defused(pl.Series(frame.columns, dtype=pl.String)).to_frame().transpose()
    body = pl.DataFrame([_defused(column) for column in frame.get_columns()])
    return "".join(
        part.write_csv(separator=delimiter, include_header=False) for part in (header, body)
    )


def _defused(column: pl.Series) -> pl.Series:
    import polars as pl

    if column.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return column
    text = column.cast(pl.String)
    runs = (text.str.contains(_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)).fill_null(False)
    return ("'" + text).zip_with(runs, text).alias(column.name) if runs.any() else text
