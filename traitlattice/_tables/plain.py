"""A short cut for a large file of long outcomes that has nothing unusual in it.

polars parses it a block at a time, straight into numbers. Anything that the general reader would
note, refuse or read another way ends the attempt, and that reader then starts from the top.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bandits.typing import Floats, Ints
from traitlattice._errors import DataError
from traitlattice._machine import memory
from traitlattice._tables.cells import look_alikes, tidy
from traitlattice._tables.delimited import split_text
from traitlattice._tables.grid import to_table
from traitlattice._tables.limits import LONG_OUTCOMES, check_memory
from traitlattice._tables.names import names_a_summary
from traitlattice._tables.numbers import shown_mark
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.source import Source
from traitlattice._tables.table import positions

_HEAD = 2**18  # bytes that the general reader looks at. It reads a smaller file whole.
_BLOCK = 2**21
_BYTES_A_ROW = 50  # at the peak, while the cells are sorted
_MISSING = ["", "NA", "null"]
_POWERS = 10 ** np.arange(1, 19)

Number = TypeVar("Number", bound=np.number[Any])


class Parsed(NamedTuple):
    """Each row's round, as an index into `labels`, its item and its value.

    If `numbered`, the labels are whole numbers in ascending order.
    """

    labels: pl.Series
    numbered: bool
    rounds: Ints
    items: Ints
    values: Floats


class _Unusual(Exception):
    """The file needs the general reader."""


@dataclass(frozen=True)
class _Shape:
    """What the first lines show. `places` are those of the round, the item and the value."""

    delimiter: str
    width: int
    places: list[int]
    numbered: bool
    value_type: type[pl.DataType]


def read_plain(
    source: Source, options: ReadOptions, known: pl.Series, columns: tuple[str, str, str]
) -> Parsed | None:
    """The columns of the round, the item and the value; or None if the file is not plain."""
    if (
        source.format != "delimited"
        or options.encoding
        or options.header_row
        or options.decimal == ","
    ):
        return None
    try:
        shape = _shape(source, options, columns)
        if source.may_exceed(min(LONG_OUTCOMES.rows, (memory() or sys.maxsize) // _BYTES_A_ROW)):
            check_memory(source.name, _BYTES_A_ROW * source.measure(LONG_OUTCOMES).rows)
        return _parse(source, shape, known)
    except (_Unusual, UnicodeError, pl.exceptions.PolarsError):
        return None


def _require(condition: object) -> None:
    if not condition:
        raise _Unusual


def _shape(source: Source, options: ReadOptions, columns: tuple[str, str, str]) -> _Shape:
    source.stream.seek(0)
    head = source.stream.read(_HEAD)
    _require(len(head) == _HEAD and b"\0" not in head)
    text = head[: head.rfind(b"\n") + 1].decode("utf-8-sig")
    try:
        grid, delimiter = split_text(text, source.name, options.delimiter, columns)
        table = to_table(grid, source.name, None, columns)
        places = [table.columns.index(table.column(column)) for column in columns]
    except DataError:
        raise _Unusual from None
    width = text.partition("\n")[0].count(delimiter) + 1
    _require(not table.notes and table.rows[0] == 2 and len(table.columns) == width)
    _require(len(set(places)) == 3)
    rounds, values = table.text(columns[0]), table.text(columns[2])
    # 1.234 may be a thousand and more, so decimals are taken only where the head proves the mark.
    has_decimals = options.decimal == "." or shown_mark(values) == "."
    numbered = bool(rounds.str.contains("^(?:0|[1-9][0-9]{0,17})$").all())
    return _Shape(delimiter, width, places, numbered, pl.Float64 if has_decimals else pl.Int64)


class _Ids:
    """Finds labels among the ids by their 64-bit hashes: several times faster than by text."""

    def __init__(self, known: pl.Series) -> None:
        self._hashes = known.hash().to_numpy()
        self._order = np.argsort(self._hashes)
        self._sorted = self._hashes[self._order]
        _require((self._sorted[1:] != self._sorted[:-1]).all())
        self._mask = (8 << len(known).bit_length()) - 1
        self._slots = np.zeros(self._mask + 1, dtype=np.int32)
        self._slots[self._slot(self._hashes)] = np.arange(len(known))

    def find(self, labels: pl.Series) -> NDArray[np.int32]:
        hashes = labels.hash().to_numpy()
        found = self._slots[self._slot(hashes)]
        displaced = np.flatnonzero(self._hashes[found] != hashes)  # by another id in the same slot
        places = np.searchsorted(self._sorted, hashes[displaced]).clip(max=len(self._sorted) - 1)
        _require((self._sorted[places] == hashes[displaced]).all())
        found[displaced] = self._order[places]
        return found

    def _slot(self, hashes: NDArray[np.uint64]) -> Ints:
        return hashes.view(np.int64) & self._mask


def _parse(source: Source, shape: _Shape, known: pl.Series) -> Parsed:
    ids, labels = _Ids(known), list[pl.Series]()
    rounds, items, values = [], [], []
    for block in _lines(source):
        round, item, value = _columns(block, shape)
        _require(not round.has_nulls() and not item.has_nulls() and not value.is_infinite().any())
        items.append(ids.find(item))
        values.append(value.to_numpy())
        if shape.numbered:
            rounds.append(_whole_numbers(round))
        else:
            distinct = round.unique(maintain_order=True)
            rounds.append(positions(round, distinct) + sum(len(earlier) for earlier in labels))
            labels.append(distinct)
    codes = _joined(rounds)
    if shape.numbered:
        numbers, codes = _numbered(codes)
        distinct = pl.Series(numbers).cast(pl.String)
    else:
        every = pl.concat(labels)
        distinct = every.unique(maintain_order=True)
        codes = positions(every, distinct)[codes]
        _require(tidy(distinct).equals(distinct) and not look_alikes(distinct))
        _require(not distinct.str.contains('"|^$').any() and not names_a_summary(distinct[-1]))
    return Parsed(distinct, shape.numbered, codes, _joined(items), _joined(values))


def _numbered(rounds: Ints) -> tuple[Ints, Ints]:
    """The different numbers, ascending, and the index of each round among them."""
    if rounds.max() > len(rounds):
        return np.unique(rounds, return_inverse=True)
    present = np.zeros(int(rounds.max()) + 1, dtype=np.bool_)
    present[rounds] = True
    numbers = np.flatnonzero(present)
    if numbers[-1] - numbers[0] < len(numbers):  # they count without a gap
        rounds -= int(numbers[0])
        return numbers, rounds
    return numbers, (np.cumsum(present, dtype=np.int32) - 1)[rounds]


def _lines(source: Source) -> Iterator[bytes]:
    """What follows the header, in blocks of whole lines."""
    source.stream.seek(0)
    source.stream.readline()
    while block := source.stream.read(_BLOCK):
        block += source.stream.readline(_BLOCK)
        source.check_expansion()
        if not block.endswith(b"\n"):
            _require(not source.stream.read(1))
            block += b"\n"
        yield block


def _columns(block: bytes, shape: _Shape) -> list[pl.Series]:
    """polars pads a short row and refuses a long one, so counting the delimiters finds both."""
    signs = np.frombuffer(block, dtype=np.uint8)
    height = np.count_nonzero(signs == ord("\n"))
    _require(np.count_nonzero(signs == ord(shape.delimiter)) == height * (shape.width - 1))
    _require(b"\r" not in block or block.count(b"\r") == block.count(b"\r\n"))
    schema: dict[str, type[pl.DataType]] = {str(place): pl.String for place in range(shape.width)}
    round, item, value = map(str, shape.places)
    frame = pl.read_csv(
        block,
        has_header=False,
        separator=shape.delimiter,
        schema=schema | {value: shape.value_type},
        null_values=_MISSING,
    )
    _require(frame.height == height)
    return [frame[round], frame[item], frame[value].cast(pl.Float64)]


def _whole_numbers(text: pl.Series) -> Ints:
    """Each must be written in its shortest way, since "07" and "7" are different rounds."""
    numbers = text.cast(pl.Int64).to_numpy()
    largest = int(numbers.max())
    digits = len(numbers) + sum(np.count_nonzero(numbers >= p) for p in _POWERS if p <= largest)
    _require(numbers.min() >= 0 and digits == text.str.len_bytes().cast(pl.Int64).sum())
    return numbers.astype(np.int32 if largest < 2**31 else np.int64)


def _joined(parts: list[NDArray[Number]]) -> NDArray[Number]:
    """One array, with the parts let go."""
    whole = np.concatenate(parts)
    parts.clear()
    return whole
