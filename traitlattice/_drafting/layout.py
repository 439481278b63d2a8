"""Working out how a table of outcomes is laid out, and which ids it refers to."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

import polars as pl

from traitlattice._drafting.names import names_a_round, names_a_value, names_an_id
from traitlattice._errors import DataError
from traitlattice._tables.cells import header_key
from traitlattice._tables.grid import SUMMARY
from traitlattice._tables.numbers import looks_numeric
from traitlattice._tables.outcomes import holds_remarks
from traitlattice._tables.table import Table
from traitlattice._text import quoted

_KEY_COLUMNS = 30  # the columns of items and of rounds are looked for among the first and last


class _Link(NamedTuple):
    """A column of the catalogue (None: its row numbers), and where the outcomes name its labels."""

    evidence: tuple[int, float]
    id: str | None
    item: str | None  # None: in the header


def find_layout(
    outcomes: Table, ids: Mapping[str | None, pl.Series], given: Mapping[str, Any]
) -> tuple[str | None, dict[str, Any]]:
    """The catalogue's id column, out of `ids`, and the spec's keys for the outcomes' columns.

    The keys in `given` are kept. Raises where two layouts fit equally well.
    """
    layout = {
        key: outcomes.column(given[key]) for key in ("round", "item", "value") if key in given
    }
    link = _best_link(outcomes, ids, layout)
    readable = [c for c in outcomes.columns if not outcomes.is_nested(c) and c != link.item]
    if link.item is None:
        names = {header_key(label) for label in ids[link.id]}
        others = [column for column in readable if header_key(column) not in names]
        round = layout.get("round") or _pick(outcomes, "round", others[:1] or readable[:1])
        rest = [column for column in readable if column != round]
        kept = [c for c in rest if header_key(c) in names or _holds_outcomes(outcomes, c)]
        return link.id, {"round": round} | _listed(outcomes, kept, given)
    repeats = outcomes.text(link.item).n_unique() < outcomes.height
    named_long = (
        len(readable) == 2
        and any(map(names_a_value, readable))
        and any(map(names_a_round, readable))
    )
    if "columns" not in given and (repeats or named_long or layout.keys() - {"item"}):
        return link.id, _long(outcomes, link.item, readable, layout)
    kept = [column for column in readable if _holds_outcomes(outcomes, column)]
    return link.id, {"item": link.item} | _listed(outcomes, kept, given)


def _links(
    outcomes: Table, ids: Mapping[str | None, pl.Series], layout: Mapping[str, str]
) -> Iterator[_Link]:
    """Each way in which most of the outcomes' labels are ids, with the evidence of the names."""
    ends = dict.fromkeys(outcomes.columns[:_KEY_COLUMNS] + outcomes.columns[-2:])
    columns = (
        [layout["item"]] if "item" in layout else [c for c in ends if c not in layout.values()]
    )
    for column in (column for column in columns if not outcomes.is_nested(column)):
        labels = outcomes.text(column).unique()
        for id, known in ids.items():
            found = int(labels.is_in(known.implode()).sum())
            same = id is not None and header_key(id) == header_key(column)
            named = (
                2 * same
                + names_an_id(column)
                - 2 * (names_a_round(column) or names_a_value(column))
            )
            if 2 * found >= len(labels) or same or "item" in layout:
                yield _Link(
                    (named + (id is not None) + 4 * (found > 0), found / len(known)), id, column
                )
    if layout.keys() <= {"round"} and len(outcomes.columns) > 1:
        headers = pl.Series(outcomes.columns).str.to_lowercase()
        for id, known in ids.items():
            found = int(headers.is_in(known.str.to_lowercase().implode()).sum())
            named = 2 * ("round" in layout or names_a_round(outcomes.columns[0]))
            if 2 * found >= len(headers) - 1:
                yield _Link((named + (id is not None) + 4, found / len(known)), id, None)


def _best_link(
    outcomes: Table, ids: Mapping[str | None, pl.Series], layout: Mapping[str, str]
) -> _Link:
    links = sorted(_links(outcomes, ids, layout), key=lambda link: link.evidence, reverse=True)
    if not links or links[0].evidence[0] < 0:
        example = next(iter(ids.values()))[0]
        raise DataError(
            f"{outcomes.name}: no column holds the catalogue's ids, such as {quoted(example)}, "
            'and neither does the header.\n  Use the same ids in both tables, or set "item".'
        )
    tied = list(
        dict.fromkeys(link.item for link in links if link.evidence[0] == links[0].evidence[0])
    )
    if len(tied) > 1:
        one, two = (f"the column {quoted(item)}" if item else "the header" for item in tied[:2])
        raise DataError(
            f"{outcomes.name}: both {one} and {two} hold ids of the catalogue.\n"
            '  Set "item" to the column of ids or, with a row a round, "round" to that of rounds.'
        )
    return links[0]


def _long(
    outcomes: Table, item: str, others: list[str], layout: Mapping[str, str]
) -> dict[str, str]:
    others = [column for column in others if column not in layout.values()]
    value = layout.get("value")
    if value is None:
        numeric = [column for column in others if looks_numeric(outcomes.text(column))]
        varied = [c for c in numeric if not _could_be_rounds(outcomes, c, item)]
        named = [column for column in others if names_a_value(column)]
        unnamed = [column for column in numeric if not names_a_round(column)]
        choices = [c for c in named if c in numeric] or named, unnamed, varied, numeric
        value = _pick(outcomes, "value", next((c for c in choices if len(c) == 1), numeric))
    others = [column for column in others if column != value]
    round = layout.get("round")
    if round is None and others:
        named = [column for column in others if names_a_round(column)]
        keys = [column for column in others if _could_be_rounds(outcomes, column, item)]
        round = _pick(outcomes, "round", next((c for c in (named, keys) if len(c) == 1), others))
    return ({"round": round} if round else {}) | {"item": item, "value": value}


def _could_be_rounds(outcomes: Table, column: str, item: str) -> bool:
    """Whether the column groups the rows so that no group has an item twice."""
    labels = outcomes.text(column)
    pairs = pl.DataFrame({"round": labels, "item": outcomes.text(item)})
    return 2 * labels.n_unique() <= outcomes.height == pairs.n_unique()


def _holds_outcomes(outcomes: Table, column: str) -> bool:
    return not (SUMMARY.fullmatch(column) or holds_remarks(outcomes, column))


def _listed(outcomes: Table, kept: list[str], given: Mapping[str, Any]) -> dict[str, list[str]]:
    """The "columns" key of a wide table, if it is needed."""
    if "columns" in given or len(kept) == len(outcomes.columns) - 1:
        return {}
    if not kept:
        _refuse(outcomes, "value", [])
    return {"columns": kept}


def _pick(outcomes: Table, key: str, choices: list[str]) -> str:
    return choices[0] if len(choices) == 1 else _refuse(outcomes, key, choices)


def _refuse(outcomes: Table, key: str, choices: list[str]) -> NoReturn:
    if not choices:
        raise DataError(f"{outcomes.name} has no column of numbers to take the outcomes from.")
    raise DataError(
        f"{outcomes.name}: more than one column could hold each row's {key}.\n"
        f'  Set "{key}" to one of {", ".join(map(quoted, choices[:12]))}.'
    )
