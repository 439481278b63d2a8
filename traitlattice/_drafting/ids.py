"""Finding a catalogue's id column, alone or from the way a table of outcomes refers to it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import polars as pl

from traitlattice._display.text import quoted
from traitlattice._drafting.columns import mean_words
from traitlattice._errors import DataError
from traitlattice._tables.cells import header_key
from traitlattice._tables.measurements import is_frame_index
from traitlattice._tables.names import (
    names_a_code,
    names_a_parameter,
    names_a_result,
    names_a_round,
    names_an_id,
)
from traitlattice._tables.numbers import looks_numeric
from traitlattice._tables.outcomes import find_items, id_key
from traitlattice._tables.table import Groups, Table

# The labels of each column that could hold the ids, and under None the row numbers.
Candidates: TypeAlias = dict[str | None, pl.Series]

_KEY_COLUMNS = 30  # the column of items is looked for among this many first ones, and the last
_SAME_NAME = 4  # more than any other name can count
_QUANTITY = r"^[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?$|^\d[\d.,]* ?(?:[mµun]?s|sec|min|h)$|\d:\d\d:\d\d"


class Link(NamedTuple):
    """A column of the catalogue, and the outcomes' column that names its labels.

    An `id` of None stands for the row numbers, and an `item` of None for the header.
    """

    id: str | None
    item: str | None
    by_cells: int  # how much the matching labels prove
    by_name: int  # how much the names suggest, which counts only where the labels prove as much
    coverage: float


def id_candidates(table: Table, columns: Iterable[str]) -> Candidates:
    """The columns with a different label in every row, the likeliest id first."""
    found: Candidates = {}
    for column in sorted(
        columns, key=lambda name: (name.casefold() != "id", not names_an_id(name))
    ):
        if column and not table.is_nested(column) and len(found) < _KEY_COLUMNS:
            text = table.text(column)
            if text.n_unique() == table.height and not (text == "").any():
                found[column] = text
    return found | {None: pl.int_range(table.height, eager=True).cast(pl.String)}


def likeliest_id(table: Table, candidates: Candidates) -> str | None:
    """The first candidate that names the items. Measurements and remarks can be distinct too."""
    named = (c for c, text in candidates.items() if c is None or _names_items(table, c, text))
    return next(named, None)


def _names_items(table: Table, column: str, text: pl.Series) -> bool:
    if names_a_code(column) or is_frame_index(table, column):
        return True
    if names_a_parameter(column) or names_a_result(column) or _are_quantities(text):
        return False
    if not looks_numeric(text):
        return names_an_id(column) or mean_words(text) < 6
    numbers = text.str.to_integer(strict=False)
    if numbers.has_nulls() or not (names_an_id(column) or column == table.columns[0]):
        return False
    counts = (numbers.sort().diff().drop_nulls() == 1).all()
    listed_in_order = numbers.is_sorted() and text.str.len_chars().n_unique() == 1
    return names_an_id(column) or counts or listed_in_order or bool(text.str.contains("^0.").any())


def _are_quantities(text: pl.Series) -> bool:
    """Such as 0.25, 12 ms, 0:01:30 or a timestamp."""
    return bool(2 * text.head(1000).str.contains(_QUANTITY).sum() > min(len(text), 1000))


def shared_settings(catalogue: Table, outcomes: Table, columns: Iterable[str]) -> list[str]:
    """The columns of both tables, if only together they name each item."""
    usable = [c for c in columns if not catalogue.is_nested(c) and not is_frame_index(catalogue, c)]
    if sum(" " in header for header in outcomes.columns) > 1 and usable[1:]:
        # A pivot table's header may spell each item's settings, a row for each.
        spelled = set(map(id_key, catalogue.text(catalogue.key(usable)).head(10_000)))
        if (
            2 * len(spelled.intersection(map(id_key, outcomes.columns)))
            >= len(outcomes.columns) - 1
        ):
            return usable
    shared = [column for column in usable if outcomes.find(column)]
    groups = Groups(catalogue)
    if likeliest_id(catalogue, id_candidates(catalogue, shared)):
        return []
    shared = [c for c in shared if not (names_a_result(c) and looks_numeric(catalogue.text(c)))]
    return shared if shared[1:] and groups.count(*shared) == catalogue.height else []


def spoilt_id(table: Table) -> DataError | None:
    """Why a column that was surely meant to hold the ids cannot, if there is one."""
    for column in table.columns:
        if names_an_id(column) and not table.is_nested(column):
            meant = column.casefold() == "id" or table.text(column).n_unique() > 0.9 * table.height
            try:
                if meant:
                    table.ids(column)
            except DataError as error:
                return error
    return None


def find_link(
    outcomes: Table, catalogue: Table, candidates: Candidates, named: Mapping[str, str]
) -> Link:
    """Where the outcomes name the items. `named` has the round, item and value columns known."""
    links = [
        *_column_links(outcomes, catalogue, candidates, named),
        *_header_links(outcomes, candidates, named),
    ]
    if not links:
        example = candidates[likeliest_id(catalogue, candidates) or list(candidates)[-1]][0]
        raise DataError(
            f"{outcomes.name}: no column holds the catalogue's ids, such as {quoted(example)}, "
            'and neither does the header.\n  Use the same ids in both tables, or set "item".'
        )
    best = max(links, key=lambda link: (link.by_cells, link.by_name, link.coverage))
    rivals = [x for x in links if x.item != best.item and x.by_cells == best.by_cells]
    for rival in rivals:
        crosswise = (rival.item is None) != (best.item is None)
        # Between a column and the header, the one that lists exactly the items has a claim.
        outweighed = crosswise and best.coverage == 1 > rival.coverage
        contested = crosswise and rival.coverage == 1 > best.coverage and best.by_name < _SAME_NAME
        if contested or (rival.by_name == best.by_name and not outweighed):
            one, two = (
                f"the column {quoted(x.item)}" if x.item else "the header" for x in (best, rival)
            )
            raise DataError(
                f"{outcomes.name}: both {one} and {two} hold ids of the catalogue.\n"
                '  Set "item" to the column of ids or, with a row a round, "round" to the rounds.'
            )
    return best


def _by_cells(matched: pl.Series) -> int:
    """Text that matches is proof. Small whole numbers are ids, rounds and losses alike."""
    if not len(matched):
        return 0
    return 1 if matched.str.contains(r"^\d{1,4}$").all() or _are_quantities(matched) else 2


def _column_links(
    outcomes: Table, catalogue: Table, candidates: Candidates, named: Mapping[str, str]
) -> Iterator[Link]:
    ends = dict.fromkeys(outcomes.columns[:_KEY_COLUMNS] + outcomes.columns[-1:])
    columns = [named["item"]] if "item" in named else [c for c in ends if c not in named.values()]
    own_id = likeliest_id(catalogue, candidates)
    for column in (column for column in columns if not outcomes.is_nested(column)):
        labels = outcomes.text(column).unique()
        unguarded = labels.str.strip_prefix("'")
        is_index = is_frame_index(outcomes, column)
        is_value = names_a_result(column) and looks_numeric(labels) and "item" not in named
        for id, known in candidates.items():
            matched = labels.filter(
                labels.is_in(known.implode()) | unguarded.is_in(known.implode())
            )
            same_name = not is_index and id is not None and header_key(id) == header_key(column)
            meant = same_name or names_an_id(column) or "item" in named
            if meant and id == own_id and len(matched) < len(labels):  # 7 may stand for 007
                matched = labels.filter(find_items(labels, known) >= 0)
            # Without a name for it, numbers that happen to match are no link.
            by_chance = _by_cells(matched) < 2 and not meant and id != own_id
            if (
                is_value
                or by_chance
                or not (2 * len(matched) >= len(labels) or same_name or "item" in named)
            ):
                continue
            by_name = _SAME_NAME if same_name else names_an_id(column) - 2 * names_a_round(column)
            by_cells = _by_cells(matched) or int(same_name)
            yield Link(id, column, by_cells, by_name + (id is not None), len(matched) / len(known))


def _header_links(
    outcomes: Table, candidates: Candidates, named: Mapping[str, str]
) -> Iterator[Link]:
    if named.keys() - {"round"}:
        return
    headers = pl.Series([id_key(column) for column in outcomes.columns])
    by_name = 2 * ("round" in named or names_a_round(outcomes.columns[0]))
    for id, known in candidates.items():
        spelled = known.str.to_lowercase().str.replace_all(r"[\s_/]+", " ")
        matched = headers.filter(headers.is_in(spelled.implode()))
        if len(matched) and 2 * len(matched) >= len(headers) - 1:
            coverage = len(matched) / len(known)
            yield Link(id, None, _by_cells(matched), by_name + (id is not None), coverage)
