"""What a frame knows of its labels, beyond the text that a table keeps: values and order."""

from dataclasses import replace
from typing import Any

import polars as pl

from bandits.typing import Ints
from traitlattice._model.labels import BLANK
from traitlattice._model.partition import Trait, first_rows
from traitlattice._spec.inline import with_values


def as_in_frame(trait: Trait, frame: Any, column: str, places: Ints | None) -> Trait:
    """The trait with the values of its column, and the order of an ordered categorical.

    `places` holds each item's row in the frame, where that is not its own number.
    """
    rows = first_rows(trait.codes)
    cells = _cells(frame, column, rows if places is None else places[rows])
    if cells is None:
        return trait
    if trait.order is None and getattr(cells, "ordered", False):
        ascending = (trait.labels[code] for code in cells.argsort())
        trait = replace(trait, order=tuple(label for label in ascending if label != BLANK))
    return with_values(trait, lambda _: list(cells))


def _cells(frame: Any, column: str, rows: Ints) -> Any:
    """Some cells of a column or of a named index, or None if the frame calls it otherwise."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.select(pl.selectors.by_name(column, require_all=False)).collect()
    headers = [str(header).strip() for header in frame.columns]
    if isinstance(frame, pl.DataFrame):
        if column not in headers:
            return None
        cells = frame.to_series(headers.index(column)).gather(rows)
        return cells.to_numpy() if cells.dtype.is_float() else cells
    if column in headers:
        return frame.iloc[rows, headers.index(column)].array
    return frame.index.get_level_values(column)[rows].array if column in frame.index.names else None
