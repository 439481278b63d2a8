"""Columns as they are stored, and their cells as text.

A column keeps its stored type, since a stored number has no spelling to interpret. Text is tidied
once, as it comes in. A column of a workbook or of JSON may mix types. It is then a struct: every
cell's `text`, and the `number` of those that are stored as numbers.
"""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, time
from decimal import Decimal

import numpy as np
import polars as pl

MIXED = pl.Struct({"text": pl.String, "number": pl.Float64})

# White space, and the invisible characters that copying and fixed-width exports leave.
_PADDING = (
    " \t\n\r\v\f\0\x1a\x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009"
    "\u200a\u200b\u200e\u200f\u2028\u2029\u202f\u205f\u2060\u3000\ufeff"
)


def tidy(text: pl.Series) -> pl.Series:
    """Trimmed and in one Unicode form, with "" for a blank."""
    text = text.fill_null("")
    if text.str.contains(r"^[^!-~]|[^!-~]$").any():
        text = text.str.strip_chars(_PADDING)
    if text.str.contains(r"[^\x00-\x7f]").any():
        text = text.str.normalize("NFC").str.replace_all("[\xa0\u202f]", " ")
    return text


def header_key(name: str) -> str:
    """What two spellings of one column name share: "Unit  Price" and "unit_price" are the same."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


def look_alikes(labels: pl.Series) -> list[str]:
    """Two of the distinct labels that differ only as slips of typing do, such as "4" and "4.0"."""
    if len(labels) < 2:
        return []
    labels = labels.head(100_000)
    labels = labels.filter(labels.str.to_lowercase().is_first_distinct())
    keys = labels.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
    keys = keys.str.replace_all("[‘’`]", "'").str.replace_all("[‐–—−]", "-")
    keys = keys.str.replace(r"^(-?\d+)[.,]0{1,2}$|(\w)\.$", "${1}${2}")
    repeats = keys.filter(~keys.is_first_distinct())
    return labels.filter(keys == repeats[0]).head(2).to_list() if len(repeats) else []


def mixed(text: pl.Series, number: pl.Series) -> pl.Series:
    """A column whose cells are `number` where that is not null, and `text` elsewhere."""
    text = _number_text(number).zip_with(number.is_not_null(), text)
    return pl.DataFrame({"text": tidy(text), "number": number}).to_struct()


def is_nested(column: pl.Series) -> bool:
    """Whether the cells hold lists or objects, which are neither labels nor numbers."""
    return column.dtype.is_nested() and column.dtype != MIXED


def as_text(column: pl.Series) -> pl.Series:
    """The cells as labels. The number 4 is "4" however it is stored."""
    if column.dtype == pl.String:
        return column
    if column.dtype == MIXED:
        return column.struct.field("text")
    if column.dtype.is_float() or column.dtype.is_decimal():
        return _number_text(column).fill_null("")
    if column.dtype.is_temporal() or column.dtype == pl.Binary:
        distinct = column.drop_nulls().unique()
        labels = pl.Series([_cell_text(cell) for cell in distinct], dtype=pl.String)
        return tidy(column.replace_strict(distinct, labels, default=None, return_dtype=pl.String))
    return tidy(column.cast(pl.String))


def stored_numbers(column: pl.Series) -> pl.Series | None:
    """The cells that are stored as numbers, with null for the rest; None if no cell can be."""
    if column.dtype == MIXED:
        return column.struct.field("number")
    if column.dtype == pl.Duration:
        return column.dt.total_microseconds() / 1e6
    if column.dtype == pl.Float32:  # through text, so that 0.1 does not become 0.10000000149
        return column.cast(pl.String).cast(pl.Float64)
    if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null):
        return column.cast(pl.Float64)
    return None


def stacked(columns: Sequence[pl.Series]) -> pl.Series:
    """One column holding the cells of them all, each column's after those of the one before."""
    if len({column.dtype for column in columns}) > 1:
        numbers = [stored_numbers(column) for column in columns]
        if MIXED in {column.dtype for column in columns} or any(n is None for n in numbers):
            columns = [_as_mixed(*pair) for pair in zip(columns, numbers, strict=True)]
        else:
            columns = [number for number in numbers if number is not None]
    return pl.concat(columns, rechunk=True) if len(columns) > 1 else columns[0]


def from_polars(column: pl.Series) -> pl.Series:
    """A column of a frame or of a Parquet file."""
    if column.dtype == pl.Object:
        return from_values(column.to_list())
    return tidy(column) if column.dtype == pl.String else column


def from_values(values: Sequence[object]) -> pl.Series:
    """A column of Python values, as JSON and pandas give them."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {str}:
        return tidy(pl.Series(values, dtype=pl.String))
    if any(issubclass(kind, list | dict | tuple | set | np.ndarray) for kind in kinds):
        return pl.Series([[]] * len(values), dtype=pl.List(pl.String))
    if kinds == {float}:
        return pl.Series(values, dtype=pl.Float64)
    number = pl.Series([_exact_float(value) for value in values], dtype=pl.Float64)
    text = [None if isinstance(value, float) else _cell_text(value) for value in values]
    return mixed(pl.Series(text, dtype=pl.String), number)


def _as_mixed(column: pl.Series, number: pl.Series | None) -> pl.Series:
    if number is None:
        number = pl.repeat(None, len(column), dtype=pl.Float64, eager=True)
    return pl.DataFrame({"text": as_text(column), "number": number}).to_struct()


def _exact_float(value: object) -> float | None:
    """Long integers stay text, so that as ids they lose no digit."""
    if isinstance(value, float | np.floating | Decimal):
        return float(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return float(value) if abs(int(value)) <= 2**53 else None
    return None


def _cell_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time() and not value.utcoffset():
        return value.date().isoformat()
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return "" if value is None else str(value)


def _number_text(number: pl.Series) -> pl.Series:
    """The shortest digits that give each number back, with no exponent. NaN is a blank."""
    text = number.cast(pl.String).str.replace(r"\.0*$|(\.[0-9]*[1-9])0+$", "${1}")
    powers = text.filter(text.str.contains("e", literal=True)).unique()
    spelled = {short: format(Decimal(short), "f") for short in powers}
    return text.replace({"NaN": "", "-0": "0", **spelled})
