"""Choosing a catalogue's traits, with a reason for each column left out."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from bandits.typing import Floats
from traitlattice._display.text import counted, quoted
from traitlattice._errors import DataError
from traitlattice._model.partition import Trait
from traitlattice._spec.labels import binned_trait, labelled_trait
from traitlattice._spec.models import MAX_TRAITS, TraitSpec
from traitlattice._tables.names import names_a_code
from traitlattice._tables.numbers import looks_numeric
from traitlattice._tables.table import Table

_FEW_NUMBERS = 12  # up to this many distinct numbers are labels as they stand


@dataclass
class Selection:
    """The traits by their columns, and why each of the other columns is not one."""

    specs: dict[str, TraitSpec] = field(default_factory=dict)
    traits: dict[str, Trait] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)


class _Unusable(Exception):
    """A column that makes no trait, and why."""


def select_traits(table: Table, columns: Iterable[str]) -> Selection:
    """A trait for each of the columns that groups the items in a way of its own."""
    selection = Selection()
    for column in columns:
        try:
            if len(selection.traits) == MAX_TRAITS:
                raise _Unusable(f"a spec holds at most {MAX_TRAITS} traits")
            spec, trait = _trait(table, column, {t.name for t in selection.traits.values()})
            for other in selection.traits.values():
                if other.partition == trait.partition:
                    raise _Unusable(f"groups the items exactly as {quoted(other.name)} does")
        except _Unusable as reason:
            selection.left_out[column] = str(reason)
        else:
            selection.specs[column], selection.traits[column] = spec, trait
    return selection


def labelled(table: Table, column: str, taken: set[str]) -> tuple[TraitSpec, Trait]:
    """The trait whose classes are the column's labels."""
    name = _free_name(column, taken)
    spec = TraitSpec.model_validate({"name": name, "column": None if name == column else column})
    return spec, labelled_trait(spec, *table.labels(column), "", [])


def _trait(table: Table, column: str, taken: set[str]) -> tuple[TraitSpec, Trait]:
    if table.is_nested(column):
        raise _Unusable("holds lists or objects")
    if not column:
        raise _Unusable("has no name")
    text = table.text(column)
    filled = text.filter(text != "")
    if not len(filled):
        raise _Unusable("empty")
    if (values := _amounts(table, column, filled)) is not None:
        name, bins = _free_name(f"{column}_band", taken | set(table.columns)), propose_bins(values)
        spec = TraitSpec.model_validate({"name": name, "column": column, "bins": bins})
        return spec, binned_trait(name, values, bins)
    _refuse_free_text(filled, table.height)
    spec, trait = labelled(table, column, taken)
    if len(trait.labels) == 1:
        raise _Unusable(f"constant: always {quoted(trait.labels[0], 30)}")
    return spec, trait


def _amounts(table: Table, column: str, filled: pl.Series) -> Floats | None:
    """The column's numbers, if they are amounts too varied to serve as labels."""
    distinct = filled.n_unique()
    if distinct <= min(_FEW_NUMBERS, max(2, len(filled) // 2)) or not looks_numeric(filled):
        return None
    if names_a_code(column) or filled.str.contains(r"^0\d+$").any():
        return None
    try:
        values = table.numbers(column)
    except DataError as error:
        if distinct <= max(_FEW_NUMBERS, min(50, len(filled) // 4)):  # such as 2, 3 and "unused"
            return None
        cause = " ".join(str(error).removeprefix(f"{table.name}, ").split())
        raise _Unusable(f"numbers that cannot be read: {cause}") from None
    if len(np.unique(values[~np.isnan(values)])) < 2:
        return None
    if (values[0] in (0, 1) or len(values) > _FEW_NUMBERS) and (
        values[1:] == values[:-1] + 1
    ).all():
        raise _Unusable("counts the rows")
    return values


def _refuse_free_text(filled: pl.Series, height: int) -> None:
    distinct, words = filled.n_unique(), mean_words(filled)
    hardly_repeats = distinct > 0.9 * len(filled) and (distinct > 2 or distinct == height > 1)
    if hardly_repeats or (words >= 6 and distinct > max(_FEW_NUMBERS, len(filled) / 5)):
        kind = "free text" if words >= 3 else "free text or a second id"
        raise _Unusable(f"{kind}: {distinct:,} different labels in {counted(len(filled), 'row')}")


def mean_words(text: pl.Series) -> float:
    """How many words a label has, on average."""
    return float(text.head(10_000).str.count_matches(r"\S+").to_numpy().mean())


def _free_name(wanted: str, taken: set[str]) -> str:
    """A name that is not taken or reserved, and has none of the signs that --order gives a role."""
    name = re.sub(r"\s*[,+]\s*", "_", wanted)
    while name in taken or name == "item":
        name += "_"
    return name


def propose_bins(values: Floats) -> list[float]:
    """Round cut points that make 3 to 8 bins of about equal counts, none of them empty.

    >>> propose_bins(np.arange(1000.0, 1097.0))
    [1020.0, 1040.0, 1060.0, 1080.0]
    """
    ordered = np.sort(values[~np.isnan(values)])
    count = int(np.clip(round(len(ordered) ** (1 / 3)), 3, 8))
    slack = len(ordered) / count / 6
    cuts: dict[int, float] = {}  # by the number of values below the cut
    for rank in np.arange(1, count) * len(ordered) / count:
        low, high = ordered[int(rank - slack)], ordered[int(rank + slack)]
        cut = _roundest(float(ordered[int(rank)]), float(low), float(high))
        if cut <= ordered[0]:  # most values equal the smallest: part them from the rest
            cut = float(ordered[np.searchsorted(ordered, ordered[0], side="right")])
        cuts.setdefault(int(np.searchsorted(ordered, cut)), cut)
    return sorted(cuts.values())


def _roundest(value: float, low: float, high: float) -> float:
    """`value` with the fewest significant digits that keep it between `low` and `high`."""
    rounded = (0.0, *(float(f"{value:.{digits}g}") for digits in range(1, 18)))
    return next(candidate for candidate in rounded if low <= candidate <= high)
