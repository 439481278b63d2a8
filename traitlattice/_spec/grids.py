"""A catalogue from a grid of Python values, in the form of scikit-learn's `param_grid`."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from datetime import date
from enum import Enum
from numbers import Number
from pathlib import PurePath
from typing import Any

import numpy as np

from traitlattice._display.text import counted, quoted
from traitlattice._errors import UsageError
from traitlattice._model.ids import CombinationIds
from traitlattice._model.labels import BLANK
from traitlattice._model.partition import Codes, Trait, combined_codes, first_rows
from traitlattice._spec.axioms.requires import unknown_traits
from traitlattice._spec.catalogue import Catalogue
from traitlattice._spec.examination import Examination
from traitlattice._spec.findings import described, note
from traitlattice._spec.inline import label_of, plain_value
from traitlattice._tables.limits import MAX_ITEMS

_EXAMPLE = '{"kernel": ["linear", "rbf"], "C": [1, 10]}'
_LONGEST_LABEL = 60
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def examine_grid(
    grid: object, order: Mapping[str, Any] | None, sections: Mapping[str, Any], name: str
) -> Examination:
    """`order` holds the traits' orders by name, and `sections` the spec's other keys."""
    parts = _parts(grid)
    axes = {key: _Axis() for part in parts for key in part}
    if not axes:
        raise UsageError(f"The grid is empty. Give each trait its values, as in {_EXAMPLE}.")
    coded = [
        {key: axis.codes(part[key]) if key in part else axis.absent() for key, axis in axes.items()}
        for part in parts
    ]
    examination = Examination(name)
    columns = _products(coded)
    kept = np.sort(first_rows(combined_codes(columns, len(columns[0]))))
    if repeats := len(columns[0]) - len(kept):
        message = f"The grid repeats {counted(repeats, 'item')}. Each counts once."
        examination.findings.append(note("repeat", "grid", message))
    traits = [axes[key].trait(key, codes[kept]) for key, codes in zip(axes, columns, strict=True)]

    if not isinstance(order, Mapping | None):
        raise UsageError('order must map trait names to lists, as in {"size": ["S", "M", "L"]}.')
    examination.findings += unknown_traits([str(key) for key in order or {}], list(axes), "order")
    specs = [
        {"name": key, "case_sensitive": True, "order": axis.order(key, (order or {}).get(key))}
        for key, axis in axes.items()
    ]
    examination.run({**sections, "traits": specs}, Catalogue(list(traits), CombinationIds(traits)))
    return examination


def _parts(grid: object) -> list[dict[str, Sequence[Any]]]:
    """The dicts of a grid, each with a list of values for every key."""
    parts = [grid] if isinstance(grid, Mapping | str) or not isinstance(grid, Iterable) else grid
    checked = []
    for part in parts:
        if not isinstance(part, Mapping):
            raise UsageError(
                f"A grid is a dict such as {_EXAMPLE}, or a list of them, not {described(part)}."
            )
        if stray := [key for key in part if not isinstance(key, str)]:
            raise UsageError(f"The grid has the key {stray[0]!r}. A trait's name must be text.")
        checked.append({key: _values(key, values) for key, values in part.items()})
    size = sum(math.prod(map(len, part.values())) for part in checked)
    if size > MAX_ITEMS:
        raise UsageError(
            f"The grid makes {size:,} combinations, and the limit is {MAX_ITEMS // 10**6} million "
            "items. List fewer values."
        )
    return checked


def _values(key: str, values: Any) -> Sequence[Any]:
    """A trait's values as a sequence. A single word or number stands for a list of one."""
    if values is None or isinstance(values, str | bytes | Number | np.generic):
        return [values]
    if hasattr(values, "rvs"):
        raise UsageError(
            f"{quoted(key)} is a distribution, and a grid takes a list of values. "
            "Give some, such as numpy.logspace(-3, 3, 7)."
        )
    if (
        isinstance(values, Mapping)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) != 1
    ):
        raise UsageError(
            f"{quoted(key)} must be a list, a range or a one-dimensional array, not "
            f"{described(values)}. To give one value, put it in a list."
        )
    if isinstance(values, Set):  # whose order may differ from one run to the next
        values = sorted(values, key=_label)
    found = values if isinstance(values, Sequence) else list(values)
    if not found:
        raise UsageError(f"{quoted(key)} has no values. List some, or leave it out of that dict.")
    return found


def _products(parts: Sequence[Mapping[str, Codes]]) -> list[Codes]:
    """A column a trait, holding every combination of each part in turn. The last runs fastest."""
    blocks = []
    for part in parts:
        size = inner = math.prod(map(len, part.values()))
        block = []
        for codes in part.values():
            outer, inner = size // inner, inner // len(codes)
            block.append(np.tile(np.repeat(codes, inner), outer))
        blocks.append(block)
    return [np.concatenate(column) for column in zip(*blocks, strict=True)]


class _Axis:
    """The distinct values of one trait, each with a label of its own. 1, 1.0 and True differ."""

    def __init__(self) -> None:
        self._values: list[Any] = []
        self._labels: dict[str, int] = {}
        self._alike: dict[str, list[int]] = {}  # codes, by the label that each would like

    def codes(self, values: Iterable[Any]) -> Codes:
        """The code of each value. New ones are taken in."""
        return np.array([self._code(plain_value(value)) for value in values], np.int32)

    def absent(self) -> Codes:
        """The code that says that the trait does not exist."""
        if BLANK not in self._labels:
            self._add(BLANK, None)
        return np.array([self._labels[BLANK]], np.int32)

    def order(self, key: str, order: Any) -> list[str] | bool | None:
        """An order of values, as one of labels."""
        if order is None or isinstance(order, bool):
            return order
        labels, values = list(self._labels), map(plain_value, _values(key, order))
        return [_label(x) if (code := self._find(x)) is None else labels[code] for x in values]

    def trait(self, name: str, codes: Codes) -> Trait:
        """The trait of the items with these codes."""
        labels = list(self._labels)
        return Trait(name, codes, labels, given=self._values, conditional=BLANK in self._labels)

    def _find(self, value: Any) -> int | None:
        alike = self._alike.get(_label(value), ())
        return next((code for code in alike if _same(value, self._values[code])), None)

    def _code(self, value: Any) -> int:
        if (code := self._find(value)) is not None:
            return code
        label = wanted = _label(value)
        copy = len(self._alike.setdefault(wanted, []))
        while label in self._labels:
            copy += 1
            label = f"{wanted} #{copy}"
        self._alike[wanted].append(len(self._values))
        return self._add(label, value)

    def _add(self, label: str, value: Any) -> int:
        self._values.append(value)
        return self._labels.setdefault(label, len(self._labels))


def _same(value: Any, other: Any) -> bool:
    if type(value) is not type(other):
        return False
    if value is other or isinstance(value, float):  # floats with one label are equal, or both NaN
        return True
    try:
        return (value == other) is True
    except ValueError:  # as for lists of arrays
        return False


def _label(value: Any) -> str:
    """Text for a value that is never blank, and the same in every run."""
    if isinstance(value, str):
        return label_of(value, "grid") or repr(value)
    if isinstance(value, bool):
        return label_of(value)
    if isinstance(value, Enum):
        return value.name or str(value)
    if isinstance(value, Number | PurePath | date):
        return str(value)
    text = getattr(value, "__name__", None)
    if not isinstance(text, str):
        plain = repr(value) == object.__repr__(value)
        text = type(value).__name__ if plain else " ".join(_ADDRESS.sub("", repr(value)).split())
    return text[: _LONGEST_LABEL - 3] + "..." if len(text) > _LONGEST_LABEL else text or "?"
