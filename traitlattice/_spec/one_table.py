"""Outcomes that name their items by their settings, and one long table that holds both."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._model.partition import Codes, combined_codes, first_rows
from traitlattice._spec.models import ItemsFile, OutcomesFile, Spec, TraitSpec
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


def one_row_an_item(table: Table, id: Key, traits: Sequence[TraitSpec] = ()) -> Table:
    """The first row of each item. Its other rows must agree with it in `traits`.

    An id of several columns is made of settings, whose letter case counts only as a trait's does.
    """
    from traitlattice._tables.table import positions

    key = list(map(table.column, as_names(id)))
    by_column = {c: trait for trait in traits if (c := table.find(trait.column or trait.name))}

    def classes(column: str) -> Codes:
        labels, trait = table.text(column), by_column.get(column)
        distinct = labels.unique(maintain_order=True)
        codes = positions(labels, distinct)
        if key == [column] or (trait and trait.case_sensitive):
            return codes
        folded = np.unique(distinct.str.to_lowercase(), return_inverse=True)[1].astype(np.int32)
        return folded[codes]

    codes = combined_codes(map(classes, key), table.height)
    firsts = first_rows(codes)
    for column in (column for column in by_column if column not in key):
        own = classes(column)
        if (differs := own[firsts[codes]] != own).any():
            row, labels = int(np.argmax(differs)), table.text(column)
            first = int(firsts[codes[row]])
            raise DataError(
                f"{table.place(row, column)}: the item {quoted(table.text(table.key(id))[row])} "
                f"has {quoted(labels[row])} here, but {quoted(labels[first])} in row "
                f"{table.rows[first]}.\n  A trait is the same in all the rows of an item. "
                'If this one is a setting, add it to the items\' "id". If it is measured, it '
                "is no trait."
            )
    return table.take(np.sort(firsts))
