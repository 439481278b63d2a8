"""Outcomes that name their items by their settings, and one long table that holds both."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._model.partition import first_rows
from traitlattice._spec.models import ItemsFile, OutcomesFile, Spec
from traitlattice._tables.options import Key, ReadOptions, as_names

if TYPE_CHECKING:
    from traitlattice._tables.table import Table


def with_item_columns(spec: Spec) -> Spec:
    """Long outcomes without "item" have the catalogue's id column, or else those of its traits."""
    outcomes, items = spec.outcomes, spec.items
    if not isinstance(outcomes, OutcomesFile) or outcomes.item or not outcomes.value:
        return spec
    key: Key = "id" if isinstance(items, list) else [t.column or t.name for t in spec.traits]
    if isinstance(items, ItemsFile):
        key = items.id or key
        items = items.model_copy(update={"id": key})
    outcomes = outcomes.model_copy(update={"item": key})
    return spec.model_copy(update={"items": items, "outcomes": outcomes})


def is_same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file."""
    try:
        return one == other or one.samefile(other)
    except (OSError, ValueError):
        return False


def holds_outcomes(table: Table, items: ItemsFile, outcomes: OutcomesFile) -> bool:
    """Whether the table of items, from the file of the outcomes, has a row a measurement."""
    sheets = {items.sheet, outcomes.sheet} - {None}
    if not outcomes.value or len(sheets) > 1:
        return False
    # One of them is enough, so that a slip in the other's name is reported as that.
    return any(map(table.find, [*as_names(outcomes.round), outcomes.value]))


def reads_alike(items: ItemsFile, outcomes: OutcomesFile, table: Table) -> bool:
    """Whether the table that was read for the items is also what the outcomes ask for."""
    needed = [*as_names(outcomes.round), *as_names(outcomes.item), *as_names(outcomes.value)]
    options = ReadOptions.model_fields
    same_options = all(getattr(outcomes, key) in (None, getattr(items, key)) for key in options)
    return same_options and all(map(table.find, needed))


def id_in_outcomes(table: Table, item: Key) -> Key | None:
    """The outcomes' items serve as ids, unless they are row numbers, as ids are by default."""
    if not all(map(table.find, as_names(item))):
        return None
    labels = table.text(table.key(item)).unique()
    rows = labels.str.to_integer(strict=False)
    return None if not rows.has_nulls() and rows.is_between(0, table.height - 1).all() else item


def one_row_an_item(table: Table, id: Key, columns: Sequence[str] = ()) -> Table:
    """The first row of each item. Its other rows must agree with it in `columns`."""
    from traitlattice._tables.table import positions

    ids = table.text(table.key(id))
    codes = positions(ids, ids.unique(maintain_order=True))
    firsts = first_rows(codes)
    for column in columns:
        if table.find(column) and table.column(column) not in map(table.column, as_names(id)):
            labels = table.text(column)
            differs = labels.gather(firsts[codes]) != labels
            if differs.any():
                row = int(np.argmax(differs.to_numpy()))
                first = int(firsts[codes[row]])
                raise DataError(
                    f"{table.place(row, column)}: the item {quoted(ids[row])} has "
                    f"{quoted(labels[row])} here, but {quoted(labels[first])} in row "
                    f"{table.rows[first]}.\n  A trait is the same in all the rows of an item. "
                    'If this one is a setting, add it to the items\' "id". If it is measured, it '
                    "is no trait."
                )
    return table.take(firsts)
