"""A drafted spec on the terminal."""

from typing import Any

from traitlattice._cli.console import say, table
from traitlattice._display.text import counted, listed, quoted
from traitlattice._drafting.result import SHOWN, Draft, Refinement, abridged
from traitlattice._tables.options import as_names

_NEAR_MISSES_SHOWN = 5
_CASES_SHOWN = 3


def show_draft(draft: Draft) -> None:
    """What became of each column, the suggestions for "requires", then the verdict."""
    say(table(["column", "use", "why"], abridged(draft.columns), align="lll"))
    if "path" in draft.spec.get("outcomes", {}):
        say(f"\n{_layout(draft.spec['outcomes'])}")
    if draft.refinements:
        _show_refinements(draft)
    if draft.near_misses:
        _show_near_misses(draft.near_misses)
    say()
    say(draft.verdict, style="bold")


def _layout(outcomes: dict[str, Any]) -> str:
    form = (
        "a row a cell"
        if "value" in outcomes
        else "a row an item"
        if "item" in outcomes
        else "a row a round"
    )
    parts = [
        f"{key}s in {listed(as_names(outcomes[key]))}"
        for key in ("round", "item", "value")
        if key in outcomes
    ]
    if "columns" in outcomes:
        parts.append(f"values in {counted(len(outcomes['columns']), 'column')}, the rest unread")
    return f"The outcomes have {form}: {', '.join(parts)}."


def _show_refinements(draft: Draft) -> None:
    say("\nRefinements that hold in every row:")
    primitives: dict[str, list[str]] = {}
    for found in draft.refinements:
        primitives.setdefault(found.trait, []).append(quoted(found.primitive))
    for trait, names in list(primitives.items())[:SHOWN]:
        more = f" and {len(names) - _CASES_SHOWN} more" if len(names) > _CASES_SHOWN + 1 else ""
        say(f"  {quoted(trait)} refines {', '.join(names[: _CASES_SHOWN if more else None])}{more}")
    if len(primitives) > SHOWN:
        say(f"  --json lists those of {len(primitives) - SHOWN:,} more traits.")
    say(
        'They were written as "requires". Remove any that is an accident of this catalogue.'
        if draft.adopted
        else 'They may be accidents of this catalogue. --adopt writes them as "requires".'
    )


def _show_near_misses(near_misses: list[Refinement]) -> None:
    say("\nNear misses, which may be slips in the table:")
    for found in near_misses[:_NEAR_MISSES_SHOWN]:
        rows = counted(found.offending, "row")
        say(f"  {quoted(found.trait)} refines {quoted(found.primitive)} but for {rows}")
        cases: dict[tuple[str, ...], list[str]] = {}
        for x in found.rows:
            labels = tuple(quoted(text, 30) for text in (x.label, x.found, x.usual))
            cases.setdefault(labels, []).append(str(x.row))
        for (label, actual, usual), numbers in list(cases.items())[:_CASES_SHOWN]:
            where = ("rows " if numbers[1:] else "row ") + ", ".join(numbers[:3])
            where += ", ..." if numbers[3:] else ""
            say(f"    {where}: {label} has {actual}, but mostly {usual}")
    if hidden := near_misses[_NEAR_MISSES_SHOWN:]:
        say(f"  --json lists {len(hidden):,} more.")
