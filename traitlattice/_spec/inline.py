"""Items written in the spec itself, read like a table but without loading polars."""

import math
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from bandits.typing import Floats
from traitlattice._display.text import counted, nearest, quoted
from traitlattice._model.partition import Codes, Trait, first_rows
from traitlattice._spec.findings import SpecError, described, error, place_of
from traitlattice._spec.labels import BLANK, number_label


def _refusal(rule: str, path: Sequence[object], message: str, fix: str) -> SpecError:
    return SpecError([error(rule, place_of(path), message, fix)])


def label_of(cell: object, *path: object) -> str:
    """A JSON value as a label, trimmed and normalised. `path` leads to it, for errors."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        if cell.encode(errors="ignore").decode() == cell:  # JSON can escape half a character
            return unicodedata.normalize("NFC", cell.strip())
    elif cell is None or (isinstance(cell, float | np.floating) and math.isnan(cell)):
        return BLANK
    elif isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    elif isinstance(cell, Integral) and abs(int(cell)) < 10**300:
        return str(cell)
    elif isinstance(cell, float | np.floating) and math.isfinite(cell):
        return number_label(float(cell))
    fix = "Write a label as Unicode text, a finite number, true, false or null."
    raise _refusal("type", path, f"Found {described(cell)}.", fix)


def plain_value(cell: Any) -> Any:
    """A value as Python's own type, where numpy has wrapped it."""
    if isinstance(cell, np.float16 | np.float32):  # through text, or 0.1 becomes 0.10000000149
        return float(str(cell))
    return cell.item() if isinstance(cell, np.number | np.bool_ | np.str_) else cell


def with_values(trait: Trait, cells: Callable[[list[int]], Sequence[object] | None]) -> Trait:
    """The trait with its labels' values. `cells` gives those of some rows, or None for text."""
    found = cells(first_rows(trait.codes).tolist())
    if found is None:
        return trait
    pairs = zip(trait.labels, found, strict=True)
    return replace(trait, given=[None if x == BLANK else plain_value(cell) for x, cell in pairs])


def coded(labels: Sequence[str]) -> tuple[Codes, list[str]]:
    """The code of each label, and the distinct labels in order of appearance."""
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(x, len(seen)) for x in labels], dtype=np.int32), list(seen)


class InlineItems:
    """A list of objects. A key that an object lacks is blank there."""

    def __init__(self, rows: Sequence[dict[str, Any]], used: Collection[str]) -> None:
        self.height = len(rows)
        self.notes: list[str] = []
        self._rows = rows
        self._used = used
        self._keys = list({key: None for row in rows for key in row})

    def find(self, name: str) -> str | None:
        """The key that `name` stands for. As in a table, case and stray spaces may differ."""
        alike = (key for key in self._keys if key.strip().casefold() == name.strip().casefold())
        return name if name in self._keys else next(alike, None)

    def labels(self, name: str) -> tuple[Codes, list[str]]:
        """The code of each item's label, and the distinct labels."""
        return coded(self._text(name))

    def stored(self, name: str, rows: Sequence[int]) -> list[object]:
        """The cells of some rows, as they were given."""
        key = self._key(name)
        return [self._rows[row].get(key) for row in rows]

    def ids(self, name: str) -> list[str]:
        """A column that names each item once."""
        ids = self._text(name)
        if BLANK in ids:
            message = f"There is no id for {counted(ids.count(BLANK), 'item')}, first this one."
            fix = "Give every item an id, or none."
            raise _refusal("id", ["items", ids.index(BLANK)], message, fix)
        first_with: dict[str, int] = {}
        repeats = [row for row, item in enumerate(ids) if first_with.setdefault(item, row) != row]
        if repeats:
            item = ids[repeats[0]]
            message = f"The id {quoted(item)} is a duplicate: items[{first_with[item]}] has it too."
            if len(repeats) > 1:
                message += f"\nIn all, {len(repeats):,} items repeat an earlier id."
            raise _refusal("id", ["items", repeats[0], name], message, "Make the ids unique.")
        return ids

    def numbers(self, name: str) -> Floats:
        """A numeric column, with NaN where it is blank."""
        key = self._key(name)
        return np.array(
            [_number(row.get(key), "items", i, key) for i, row in enumerate(self._rows)]
        )

    def matrix(self, names: Sequence[str]) -> Floats:
        """A row of numbers for each name."""
        return np.array([self.numbers(name) for name in names])

    def _text(self, name: str) -> list[str]:
        key = self._key(name)
        return [label_of(row.get(key), "items", i, key) for i, row in enumerate(self._rows)]

    def _key(self, name: str) -> str:
        key = self.find(name)
        if key is None:
            message = f"No item has the key {quoted(name)}."
            raise _refusal("column", ["items"], message, nearest(name, self._keys, "keys"))
        self._refuse_misspelling(key)
        return key

    def _refuse_misspelling(self, key: str) -> None:
        """A key like `key` that only ever stands in its place would silently make blanks."""
        if all(key in row for row in self._rows):
            return
        beside = {other for row in self._rows if key in row for other in row}
        instead = {k.casefold(): k for k in self._keys if k not in beside and k not in self._used}
        if close := get_close_matches(key.casefold(), list(instead)[:1000], n=1, cutoff=0.75):
            wrong = instead[close[0]]
            row = next(number for number, item in enumerate(self._rows) if wrong in item)
            message = f"This item has the key {quoted(wrong)}, where others have {quoted(key)}."
            raise _refusal("unknown-key", ["items", row], message, "Spell it one way.")


def _number(cell: object, *path: object) -> float:
    if cell is None or (
        isinstance(cell, str) and cell.strip().lower() in ("", "na", "n/a", "null")
    ):
        return math.nan
    try:
        value = float(cell) if isinstance(cell, str | Real) else math.inf
    except (ValueError, OverflowError):
        value = math.inf
    if math.isinf(value) or isinstance(cell, bool):
        message = f"Found {described(cell)} in a numeric column."
        raise _refusal("type", path, message, "Write a finite number, or null if it is missing.")
    return value
