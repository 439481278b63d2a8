"""From a raw table to a spec that passes `check`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from traitlattice._display.text import counted, listed, quoted
from traitlattice._drafting.columns import Selection, labelled, select_traits
from traitlattice._drafting.ids import spoilt_id
from traitlattice._drafting.inputs import File, Inputs, read_inputs
from traitlattice._drafting.refinements import find_refinements
from traitlattice._drafting.result import ColumnUse, Draft, Refinement
from traitlattice._errors import DataError, public
from traitlattice._model.outcomes import Goal, require_goal
from traitlattice._model.partition import combined_codes
from traitlattice._spec.catalogue import Sources
from traitlattice._spec.examination import Examination
from traitlattice._spec.labels import number_label
from traitlattice._spec.models import MAX_TRAITS
from traitlattice._structure import Structure
from traitlattice._tables import names
from traitlattice._tables.numbers import looks_numeric
from traitlattice._tables.options import as_key, as_names
from traitlattice._tables.table import Groups, Table


@public
def draft(
    table: File,
    *,
    outcomes: File | Sequence[str] | None = None,
    goal: Goal | None = None,
    id: str | Sequence[str] | None = None,
    ignore: Iterable[str] = (),
    adopt: bool = False,
) -> Draft:
    """Draft a spec from a table. Nothing is written until `.save(path)`.

    The outcomes' layout is found from the cells first, and from the columns' names second. Columns
    that sum up others, such as a mean or a rank, are not rounds. Of a pivot table or a group-by,
    the mean is the outcome. Of scikit-learn's `cv_results_`, each `split*_test_score` is a round to
    maximize. Of Optuna's trials, `value` is the outcome, and trials with the same settings are
    averaged.

    Args:
        table: A path, or a spec's "items" with its reading options. It has a row an item, unless
            it is also given as `outcomes`: then it may have a row a measurement.
        outcomes: A path, or a spec's "outcomes" with as many of its keys as are known; or a list of
            the table's own columns, one round each. Without outcomes the weights are placeholders.
        goal: Whether to minimize the outcomes, which is the default, or to maximize them.
        id: The column of ids, or several, if they are not to be found from the data.
        ignore: Columns to leave out. Here and among the outcomes' columns, `*` matches any text.
        adopt: Write the refinements that hold in the data as "requires".

    Returns:
        The spec, with what became of each column.

    Raises:
        DataError: A table cannot be read, or can be read in two ways.
        UsageError: The arguments contradict each other.
    """
    if goal is not None:
        require_goal(goal)
    found = read_inputs(table, outcomes, id, [ignore] if isinstance(ignore, str) else ignore)
    catalogue = found.catalogue
    goal, goal_notes = _settle_goal(found, goal)
    notes = [*found.notes, *goal_notes]
    while True:  # a leak that is left out may make room for another
        selection = select_traits(catalogue, found.free_columns)
        stand_in = list(_keep_one_trait(selection, catalogue, found.id))
        _name_by_settings(found, selection)
        refinements, near_misses = find_refinements(list(selection.traits.values()), catalogue.rows)
        spec = _spec(found, selection, refinements if adopt else [], goal)
        examination = Examination(spec["name"])
        examination.run(spec, Sources(items=found.table, outcomes=found.outcomes_table))
        leaks = {x.column: x.reason for x in examination.catalogue.leaks if x.sure}
        if stand_in or not leaks:
            break
        found.leave_out(leaks)
        notes.append(f"Left out for giving the outcomes away: {listed(list(leaks))}.")
    structure = Structure(**examination.parts())
    notes = [*_header_notes(catalogue), *_id_notes(catalogue, found.id), *notes]
    notes += [*_outcome_notes(selection, found), *stand_in, *map(str, structure.notes)]
    return Draft(
        spec=spec,
        path=None,
        items=structure.size,
        rounds=len(structure.outcomes.rounds) if structure.outcomes else None,
        columns=[_use(column, found.uses, selection) for column in catalogue.columns],
        refinements=refinements,
        near_misses=near_misses,
        adopted=adopt,
        notes=list(dict.fromkeys(notes)),
    )


def _name_by_settings(found: Inputs, selection: Selection) -> None:
    """In a table of results with no ids, the settings name the items better than row numbers."""
    if not found.names_by_settings:
        return
    labelled = [column for column, spec in selection.specs.items() if not spec.bins]
    found.items.pop("id", None)
    if labelled and Groups(found.catalogue).count(*labelled) == found.catalogue.height:
        found.items["id"] = as_key(labelled)


def _spec(
    found: Inputs, selection: Selection, adopted: list[Refinement], goal: Goal | None
) -> dict[str, Any]:
    spec = {
        "version": 1,
        "name": _name(Path(found.items["path"])),
        **({"goal": goal} if goal and found.outcomes is None else {}),
        "items": found.items,
        "traits": _trait_entries(selection, adopted),
    }
    if found.outcomes is None:
        return spec | {"heterogeneity": _placeholders(selection)}
    observed = {"kind": "observed", "statistic": "rms"}
    return spec | {"heterogeneity": observed, "outcomes": found.outcomes | {"goal": goal}}


def _name(path: Path) -> str:
    stem = path.name.lstrip(".").partition(".")[0]
    generic = stem.lower() in ("catalogue", "catalog", "items", "data", "table")
    return (path.resolve().parent.name if generic else "") or stem


def _header_notes(catalogue: Table) -> Iterator[str]:
    """Signs that the cells were not split, or that the header is really a first item."""
    if len(catalogue.columns) == 1:
        yield (
            f"{catalogue.name} was read as one column, {quoted(catalogue.columns[0])}. If it has "
            'more, set "delimiter", or remove the quotes around whole rows.'
        )
    for column in catalogue.columns[:MAX_TRAITS]:
        if not catalogue.is_nested(column) and (catalogue.text(column) == column).any():
            yield (
                f"The column {quoted(column)} holds its own name as a label. If the table has no "
                "header, add one: its first row was taken for it."
            )
            return


def _id_notes(catalogue: Table, id: list[str]) -> Iterator[str]:
    if not id:
        yield "No column names each item once, so the ids are row numbers, from 0."
    if (not id or catalogue.find("id")) and (error := spoilt_id(catalogue)):
        yield str(error)


def _settle_goal(found: Inputs, goal: Goal | None) -> tuple[Goal | None, list[str]]:
    """The goal, and a note if a name suggests the other. A name alone decides nothing."""
    if (outcomes := found.outcomes) is None:
        return goal, []
    goal = goal or outcomes.get("goal")
    labels = [outcomes["value"]] if "value" in outcomes else outcomes.get("columns", [])
    if not labels and found.outcomes_table and "item" in outcomes:
        labels = [c for c in found.outcomes_table.columns if c not in as_names(outcomes["item"])]
    if goal is None and found.has_sklearn_scores:
        return "maximize", ['The goal is "maximize", as it is for every score of scikit-learn.']
    goal, headers = goal or "minimize", (found.outcomes_table or found.table).columns
    doubt = names.doubt_about_goal(goal, labels, headers, Path(outcomes.get("path", "")).name)
    other = "minimize" if goal == "maximize" else "maximize"
    return goal, [f"{doubt}: --goal {other}."] if doubt else []


def _outcome_notes(selection: Selection, found: Inputs) -> Iterator[str]:
    """What only names suggest: that a trait is measured, or that the table holds outcomes."""
    own = "pass the table as its own outcomes, with --outcomes"
    if found.outcomes is None and (measures := names.tool_outcomes(found.table.columns)):
        example = next(iter(measures.values()))[0]
        yield f"Results such as {quoted(example)} were left out. To rank by them, {own}."
    measured = [
        column
        for column, spec in selection.specs.items()
        if (spec.bins and (names.names_a_result(column) or names.names_one_round(column)))
        or (names.names_a_value(column) and looks_numeric(found.catalogue.text(column)))
    ]
    if measured:
        became = "became a trait. If it is" if len(measured) == 1 else "became traits. If one is"
        yield f"{listed(measured)} {became} " + (
            "an outcome, say so: with --outcome-column, or in Python with outcomes=[...]."
            if found.outcomes is None
            else "measured when an item is tried, leave it out with --ignore."
        )
    rounds = [column for column in selection.specs if names.names_a_round(column, surely=True)]
    if rounds and found.outcomes_table is None and not found.id:
        yield f"{quoted(rounds[0])} became a trait. If each row is one measurement, {own}."


def _keep_one_trait(selection: Selection, catalogue: Table, id: list[str]) -> Iterator[str]:
    """A spec needs a trait, even where no column groups the items."""
    if selection.traits:
        return
    spare = [c for c in (*selection.left_out, *id) if c and not catalogue.is_nested(c)]
    if not spare:
        raise DataError(f"{catalogue.name} has no column to make a trait of.\n  Add one.")
    selection.specs[spare[0]], selection.traits[spare[0]] = labelled(catalogue, spare[0], set())
    yield f"No column groups the items, so no tree will help. {quoted(spare[0])} stands in."


def _trait_entries(selection: Selection, adopted: list[Refinement]) -> list[dict[str, Any]]:
    entries = [spec.model_dump(exclude_defaults=True) for spec in selection.specs.values()]
    for entry in entries:
        if "bins" in entry:
            entry["bins"] = [
                int(c) if c.is_integer() and abs(c) < 1e15 else c for c in entry["bins"]
            ]
        if primitives := [found.primitive for found in adopted if found.trait == entry["name"]]:
            entry["requires"] = primitives
    return entries


def _placeholders(selection: Selection) -> dict[str, Any]:
    """Equal weights that add up to about 1, with a share for items that no trait separates."""
    traits = list(selection.traits.values())
    size = len(traits[0].codes)
    unseparated = int(combined_codes((t.codes for t in traits), size).max()) + 1 < size
    weight = round(1 / (len(traits) + unseparated), 3)
    weights = {trait.name: weight for trait in traits}
    return {"kind": "additive", "weights": weights, "residual": weight if unseparated else 0}


def _use(column: str, uses: Mapping[str, tuple[str, str]], selection: Selection) -> ColumnUse:
    if column in selection.traits and column not in uses:
        use, reason = "trait", counted(len(selection.traits[column].labels), "class", "classes")
        spec = selection.specs[column]
        reason += f", as {quoted(spec.name)}" if spec.column else ""
        reason += f", cut at {', '.join(map(number_label, spec.bins))}" if spec.bins else ""
    else:
        use, reason = uses.get(column) or ("left out", selection.left_out[column])
    return ColumnUse.model_validate({"column": column, "use": use, "reason": reason})
