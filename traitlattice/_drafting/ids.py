"""Finding a catalogue's id column, alone or from the way a table of outcomes refers to it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import polars as pl

from traitlattice._display.text import quoted
from traitlattice._drafting.columns import mean_words
from traitlattice._drafting.names import names_a_code, names_a_round, names_a_value, names_an_id
from traitlattice._errors import DataError
from traitlattice._tables.cells import header_key
from traitlattice._tables.numbers import looks_numeric
from traitlattice._tables.table import Table

# The labels of each column that could hold the ids, and under None the row numbers.
Candidates: TypeAlias = dict[str | None, pl.Series]

_KEY_COLUMNS = 30  # the column of items is looked for among this many first ones, and the last


class Link(NamedTuple):
    """A column of the catalogue, and the outcomes' column that names its labels.

    An `id` of None stands for the row numbers, and an `item` of None for the header.
    """

    id: str | None
    item: str | None
    evidence: int
    coverage: float


def id_candidates(table: Table, columns: Iterable[str]) -> Candidates:
    """The columns with a different label in every row, the likeliest id first."""
    found: Candidates = {}
    for column in sorted(
        columns, key=lambda name: (name.casefold() != "id", not names_an_id(name))
    ):
        if column and not table.is_nested(column):
            text = table.text(column)
            if text.n_unique() == table.height and not (text == "").any():
                found[column] = text
    return found | {None: pl.int_range(table.height, eager=True).cast(pl.String)}


def likeliest_id(table: Table, candidates: Candidates) -> str | None:
    """The first candidate that names the items. Prices and descriptions can be distinct too."""
    for column, text in candidates.items():
        if column is None or names_an_id(column) or names_a_code(column):
            return column
        if not looks_numeric(text) and mean_words(text) < 6:
            return column
        if column == table.columns[0] and text.str.contains(r"^\d+$").all():
            return column
    return None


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


def is_frame_index(table: Table, column: str) -> bool:
    """Whether this is the unnamed first column that pandas and R write."""
    return column == "column 1" and table.text(column).n_unique() == table.height


def find_link(outcomes: Table, candidates: Candidates, named: Mapping[str, str]) -> Link:
    """Where the outcomes name the items. `named` has the round, item and value columns known."""
    links = [
        *_column_links(outcomes, candidates, named),
        *_header_links(outcomes, candidates, named),
    ]
    if not links:
        example = next(iter(candidates.values()))[0]
        raise DataError(
            f"{outcomes.name}: no column holds the catalogue's ids, such as {quoted(example)}, "
            'and neither does the header.\n  Use the same ids in both tables, or set "item".'
        )
    best = max(links, key=lambda link: (link.evidence, link.coverage))
    for rival in links:
        if rival.evidence == best.evidence and rival.item != best.item:
            one, two = (
                f"the column {quoted(x.item)}" if x.item else "the header" for x in (best, rival)
            )
            raise DataError(
                f"{outcomes.name}: both {one} and {two} hold ids of the catalogue.\n"
                '  Set "item" to the column of ids or, with a row a round, "round" to the rounds.'
            )
    return best


def _column_links(
    outcomes: Table, candidates: Candidates, named: Mapping[str, str]
) -> Iterator[Link]:
    """Small whole numbers are ids, rounds and losses alike, so names have to count as well."""
    ends = dict.fromkeys(outcomes.columns[:_KEY_COLUMNS] + outcomes.columns[-1:])
    columns = [named["item"]] if "item" in named else [c for c in ends if c not in named.values()]
    for column in (column for column in columns if not outcomes.is_nested(column)):
        labels = outcomes.text(column).unique()
        other_role = names_a_round(column) or names_a_value(column)
        has_name = not is_frame_index(outcomes, column)
        for id, known in candidates.items():
            found = int(labels.is_in(known.implode()).sum())
            same_name = has_name and id is not None and header_key(id) == header_key(column)
            evidence = 4 * (found > 0) + 2 * same_name + names_an_id(column) - 2 * other_role
            if 2 * found >= len(labels) or same_name or "item" in named:
                yield Link(id, column, evidence + (id is not None), found / len(known))


def _header_links(
    outcomes: Table, candidates: Candidates, named: Mapping[str, str]
) -> Iterator[Link]:
    if named.keys() - {"round"}:
        return
    headers = pl.Series(outcomes.columns).str.to_lowercase()
    evidence = 4 + 2 * ("round" in named or names_a_round(outcomes.columns[0]))
    for id, known in candidates.items():
        found = int(headers.is_in(known.str.to_lowercase().implode()).sum())
        if found and 2 * found >= len(headers) - 1:
            yield Link(id, None, evidence + (id is not None), found / len(known))
