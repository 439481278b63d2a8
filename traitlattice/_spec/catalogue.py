"""Reading what a spec points at: its items, their traits and ids, and its outcomes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from bandits.typing import Ints
from traitlattice._display.text import listed, quoted
from traitlattice._errors import DataError
from traitlattice._model.ids import ColumnIds, CombinationIds, RowNumbers
from traitlattice._model.outcomes import Outcomes
from traitlattice._model.partition import Trait
from traitlattice._spec.axioms.leaks import Leak, Suspect, find_leaks
from traitlattice._spec.axioms.requires import Requires
from traitlattice._spec.findings import Finding, SpecError, error, note, warning
from traitlattice._spec.generated import generate
from traitlattice._spec.inline import InlineItems, with_values
from traitlattice._spec.labels import binned_trait, labelled_trait
from traitlattice._spec.models import (
    ItemsFile,
    OutcomeColumns,
    OutcomesFile,
    Spec,
    TraitSpec,
)
from traitlattice._spec.one_table import (
    holds_outcomes,
    id_in_outcomes,
    is_same_file,
    one_row_an_item,
    reads_alike,
    with_item_columns,
)
from traitlattice._tables.limits import CATALOGUE, LONG_OUTCOMES, MAX_CELLS
from traitlattice._tables.options import as_names

if TYPE_CHECKING:
    from traitlattice._tables.table import Table


@dataclass(frozen=True)
class Sources:
    """Where a spec's data is. A table given here stands in for the file that the spec names."""

    folder: Path = Path()
    items: Table | None = None
    outcomes: Table | None = None


@dataclass
class Catalogue:
    """As much of a catalogue as could be read. What could not is None."""

    traits: list[Trait | None] = field(default_factory=list)
    ids: Sequence[str] | None = None
    outcomes: Outcomes | None = None
    rows: Ints | None = None  # the number of each item's first row in its table
    leaks: list[Leak] = field(default_factory=list)


def read_catalogue(
    spec: Spec,
    broken: Collection[str],
    requires: Requires,
    sources: Sources,
    findings: list[Finding],
) -> Catalogue:
    """Read all but the `broken` places, adding an error to `findings` for each part that fails."""
    places = [f"traits[{number}]" for number in range(len(spec.traits))]
    catalogue = Catalogue([None] * len(spec.traits))
    spec, table = with_item_columns(spec), None
    if spec.items is None:
        findings += _table_keys(spec)
        sound = requires.sound and not any(place in broken for place in places)
        if sound and (traits := generate(spec.traits, requires, findings)):
            catalogue = Catalogue(list(traits), CombinationIds(traits))
    else:
        with _reporting("items", findings):
            whole = _open(spec, sources)
            spec, table, sources = _without_measurements(spec, whole, sources)
    if table is not None:
        with _reporting("items.id", findings):
            catalogue.rows = None if isinstance(table, InlineItems) else table.rows
            catalogue.ids = _read_ids(spec, table)
            findings += _overlooked_ids(spec, table, from_file=sources.items is None)
        for number, (trait, place) in enumerate(zip(spec.traits, places, strict=True)):
            if place not in broken:
                with _reporting(place, findings):
                    catalogue.traits[number] = _read_trait(trait, table, place, findings)
    with _reporting("outcomes", findings):
        if isinstance(spec.outcomes, OutcomeColumns) and table is not None:
            catalogue.outcomes = _column_outcomes(spec.outcomes, table, findings)
        elif isinstance(spec.outcomes, OutcomesFile) and catalogue.ids is not None:
            catalogue.outcomes = _file_outcomes(spec.outcomes, catalogue.ids, sources, findings)
    if table is not None and catalogue.outcomes is not None:
        catalogue.leaks = _leaks(spec, table, catalogue.traits, catalogue.outcomes)
        findings += [leak.finding() for leak in catalogue.leaks]
    if table is not None:
        findings += [_from_text(text, "items") for text in table.notes]
    return catalogue


@contextmanager
def _reporting(place: str, findings: list[Finding]) -> Iterator[None]:
    """Turn a refusal into findings, and carry on after the block."""
    try:
        yield
    except SpecError as problem:
        findings += problem.findings
    except DataError as problem:
        findings.append(_from_text(str(problem), place).model_copy(update={"severity": "error"}))


def _from_text(text: str, place: str) -> Finding:
    """A message of the table reader, whose last line is its fix if it has several."""
    lines = [line.removeprefix("  ") for line in text.split("\n")]
    fix = lines.pop() if len(lines) > 1 and not lines[-1].startswith(" ") else ""
    return note("table", place, "\n".join(lines), fix)


def _table_keys(spec: Spec) -> Iterator[Finding]:
    """Errors for keys that need a table of items, in a spec that has none."""
    fix = 'Remove it, or add "items".'
    for number, trait in enumerate(spec.traits):
        for key in ("column", "bins"):
            if getattr(trait, key) is not None and trait.values is not None:
                message = f'"{key}" reads a column, but the spec has no items.'
                yield error("column", f"traits[{number}].{key}", message, fix)
    if isinstance(spec.outcomes, OutcomeColumns):
        message = "The outcomes are columns of the items, but the spec has no items."
        yield error("column", "outcomes.columns", message, 'Give the outcomes a "path".')


def _open(spec: Spec, sources: Sources) -> Table | InlineItems:
    columns = [trait.column or trait.name for trait in spec.traits]
    if isinstance(spec.outcomes, OutcomeColumns):
        columns += spec.outcomes.columns
    if not isinstance(spec.items, ItemsFile):
        return InlineItems(spec.items or [], columns)
    if sources.items is not None:
        return sources.items

    from traitlattice._tables.reader import read_table

    expected, limit = [*as_names(spec.items.id), *columns], CATALOGUE
    if isinstance(spec.outcomes, OutcomesFile) and _share_a_file(
        spec.items, spec.outcomes, sources
    ):
        limit = LONG_OUTCOMES
    return read_table(sources.folder / spec.items.path, spec.items, expect=expected, limit=limit)


def _share_a_file(items: ItemsFile, outcomes: OutcomesFile, sources: Sources) -> bool:
    if sources.items is not None:
        return sources.items is sources.outcomes
    return is_same_file(sources.folder / items.path, sources.folder / outcomes.path)


def _without_measurements(
    spec: Spec, table: Table | InlineItems, sources: Sources
) -> tuple[Spec, Table | InlineItems, Sources]:
    """If the items' table has a row a measurement, a row an item is taken from it."""
    items, outcomes = spec.items, spec.outcomes
    if isinstance(table, InlineItems) or not isinstance(items, ItemsFile):
        return spec, table, sources
    if (
        isinstance(outcomes, OutcomesFile)
        and _share_a_file(items, outcomes, sources)
        and holds_outcomes(table, items, outcomes)
        and (id := items.id or id_in_outcomes(table, outcomes.item or ()))
    ):
        spec = spec.model_copy(update={"items": items.model_copy(update={"id": id})})
        if reads_alike(items, outcomes, table):
            sources = replace(sources, outcomes=table)
        table = one_row_an_item(table, id, spec.traits)
    CATALOGUE.check(table.name, table.height)
    return spec, table, sources


def _read_ids(spec: Spec, table: Table | InlineItems) -> Sequence[str]:
    if isinstance(table, InlineItems):
        return table.ids("id") if table.find("id") else RowNumbers(table.height)
    if isinstance(spec.items, ItemsFile) and spec.items.id:
        return ColumnIds(table.ids(table.key(spec.items.id)))
    return RowNumbers(table.height)


def _overlooked_ids(
    spec: Spec, table: Table | InlineItems, *, from_file: bool
) -> Iterator[Finding]:
    """Outcomes keyed by ids such as 1, 2, 3 would match the row numbers, but the wrong rows."""
    unnamed = isinstance(spec.items, ItemsFile) and spec.items.id is None
    keyed = isinstance(spec.outcomes, OutcomesFile) and spec.outcomes
    if (
        unnamed
        and keyed
        and (column := table.find([*as_names(keyed.item), "id"][0]) or table.find("id"))
    ):
        message = 'The items have no "id", so outcomes are matched to row numbers, counted from 0.'
        fix = f'To match them to the column {quoted(column)}, set "id" to it.'
        yield warning("id", "items", message, fix)
    elif unnamed and from_file and (column := table.find("id")):
        message = f"The ids are row numbers, counted from 0, and not the column {quoted(column)}."
        yield warning("id", "items", message, f'To use that column, add "id": {quoted(column)}.')


def _read_trait(
    spec: TraitSpec, table: Table | InlineItems, place: str, findings: list[Finding]
) -> Trait:
    column = spec.column or spec.name
    if spec.values is not None:
        message = f'{quoted(spec.name)} lists "values", but the spec has items to take them from.'
        fix = 'Remove "values", or remove "items" to get every consistent combination.'
        findings.append(error("values", f"{place}.values", message, fix))
    if spec.bins is None:
        trait = labelled_trait(spec, *table.labels(column), place, findings)
        return with_values(trait, lambda rows: table.stored(column, rows))
    for low, high in pairwise(spec.bins):
        if low >= high:
            message = f"The cut points must ascend, but {high:g} follows {low:g}."
            raise SpecError(
                [error("bins", f"{place}.bins", message, "Sort them, without repeats.")]
            )
    return binned_trait(spec.name, table.numbers(column), spec.bins)


def _leaks(
    spec: Spec,
    table: Table | InlineItems,
    traits: Sequence[Trait | None],
    outcomes: Outcomes,
) -> list[Leak]:
    suspects = []
    for number, (written, trait) in enumerate(zip(spec.traits, traits, strict=True)):
        if trait is not None and (column := table.find(written.column or written.name)):
            notes = len(table.notes)
            amounts = None if written.bins is None else table.numbers(column)
            del table.notes[notes:]  # they were made when the trait was read
            suspects.append(Suspect(number, trait, column, amounts))
    own = spec.outcomes.columns if isinstance(spec.outcomes, OutcomeColumns) else []
    if isinstance(spec.outcomes, OutcomesFile) and spec.outcomes.value:
        own = [spec.outcomes.value]
    headers = [] if isinstance(table, InlineItems) else table.columns
    return list(find_leaks(suspects, outcomes, [table.find(c) or c for c in own], headers))


def _column_outcomes(
    spec: OutcomeColumns, table: Table | InlineItems, findings: list[Finding]
) -> Outcomes:
    place = "outcomes.columns"
    if repeated := [name for name, count in Counter(spec.columns).items() if count > 1]:
        message = f"The columns repeat {listed(repeated)}."
        raise SpecError([error("column", place, message, "List each once.")])
    if (cells := len(spec.columns) * table.height) > MAX_CELLS:
        message = f"These make {cells:,} cells, and the limit is {MAX_CELLS:,} outcome cells."
        raise SpecError([error("limit", place, message, "List fewer columns.")])
    outcomes = Outcomes.from_matrix(table.matrix(spec.columns), spec.columns, spec.goal)
    if not outcomes.rounds:
        message = f"There are no outcomes: every cell of {listed(spec.columns)} is missing."
        raise SpecError([error("column", place, message, "Name columns that hold numbers.")])
    if empty := sorted(set(spec.columns) - set(outcomes.rounds)):
        findings.append(note("blank", place, f"Left out for holding no number: {listed(empty)}."))
    return outcomes


def _file_outcomes(
    spec: OutcomesFile, ids: Sequence[str], sources: Sources, findings: list[Finding]
) -> Outcomes:
    from traitlattice._tables.outcomes import outcomes_from_table, read_outcomes

    layout = spec.model_dump(include={"round", "item", "value", "columns", "goal", "date_order"})
    if sources.outcomes is None:
        outcomes, notes = read_outcomes(sources.folder / spec.path, spec, ids, **layout)
    else:
        outcomes, notes = outcomes_from_table(sources.outcomes, ids, **layout)
    findings += [_from_text(text, "outcomes") for text in notes]
    return outcomes
