"""The one tree that a command works on: the recommended, a row of `rank`, or the user's own."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TypeAlias

from pydantic import TypeAdapter, ValidationError

from bandits.typing import Feedback
from traitlattice._display.text import printable, quoted
from traitlattice._errors import UsageError, public
from traitlattice._lattice.closed_sets import members
from traitlattice._model.feedback import checked_feedback
from traitlattice._model.outcomes import goal_in_words
from traitlattice._model.partition import ITEM
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._ranking.rank import TIME_LIMIT, picked_tree, recommended_tree, require_structure
from traitlattice._ranking.trait_tree import TraitTree, tree_through
from traitlattice._structure import Structure

Order: TypeAlias = str | Sequence[str | Sequence[str]]

RECOMMENDED = "recommended"


@public
def choose_tree(
    structure: Structure,
    *,
    pick: int | None = None,
    order: Order | None = None,
    feedback: Feedback = "two-point",
    time_limit: float = TIME_LIMIT,
) -> TraitTree:
    """Get one tree: by default the recommended one.

    Args:
        structure: The catalogue.
        pick: Take the tree in this row of `rank`, counting from 1.
        order: Take the tree with these levels: text such as "type > brand + color", as `rank`
            prints it, or "type,brand+color", or a list such as ["type", ["brand", "color"]]. The
            items form the last level, so "item" alone is the flat tree, as is "flat".
        feedback: What a round shows: "two-point", "full", "semi-bandit" or a number of points.
        time_limit: The seconds that a search for trees may take.

    Returns:
        The tree, with its score.

    Raises:
        UsageError: Both `pick` and `order` are given, or they name no admissible tree.
    """
    require_structure(structure)
    feedback = checked_feedback(feedback)
    if pick is not None and order is not None:
        raise UsageError("Both a pick and an order are given. Each names a tree: give one.")
    if isinstance(order, str) and order == RECOMMENDED and order not in structure.names:
        order = None
    if order is not None:
        sets = _closed_sets(structure, _levels(order, structure))
        return tree_through(Measures(structure, sets=len(sets) + 2), sets, feedback)
    if pick is not None:
        return picked_tree(structure, pick, feedback, time_limit)
    return recommended_tree(structure, feedback, time_limit)


def _levels(order: Order, structure: Structure) -> list[list[str]]:
    if not isinstance(order, Iterable):
        raise TypeError(f'order is {order!r}. Name the levels, as in "type > brand + color".')
    if not isinstance(order, str):
        return [[level] if isinstance(level, str) else list(level) for level in order]
    levels = _parsed(order, structure.names)
    if all(name in (*structure.names, ITEM) for level in levels for name in level):
        return levels
    # What is no list of traits may be one as it stands in a heading, in the report or in JSON.
    title = printable(structure.name) + goal_in_words(structure.goal)
    text = order.strip().removeprefix(f"{title}: ").removeprefix("Tree: ")
    if text.casefold().partition(":")[0] == "flat":
        return [[ITEM]]
    if text.startswith("["):
        with suppress(ValidationError):
            return _levels(TypeAdapter(list[str | list[str]]).validate_json(text), structure)
    return _parsed(text, structure.names)


def _parsed(text: str, names: Sequence[str]) -> list[list[str]]:
    """Known names are tried first, since they may hold the marks themselves."""
    shown = {" ".join(printable(name).split()): name for name in names}
    spellings = sorted({*names, *shown}, key=len, reverse=True)
    known = "|".join(re.escape(name).replace("\\ ", r"\s+") for name in spellings)
    levels: list[list[str]] = [[]]
    for name, mark in re.findall(rf"\s*({known}|.*?)\s*(->|[,>›→+]|\Z)", text, re.DOTALL):
        levels[-1].append(name if name in names else shown.get(" ".join(name.split()), name))
        if not mark:
            break
        if mark != "+":
            levels.append([])
    return levels


def _closed_sets(structure: Structure, levels: list[list[str]]) -> list[int]:
    """The closed set at which each level above the items ends."""
    sets, closed = [], 0
    for number, level in enumerate(levels, start=1):
        if not level or "" in level:
            raise UsageError(
                f"Level {number} of the order lacks a name. Write it as in type,brand+color."
            )
        for name in level:
            if name != ITEM and closed & structure._mask(name):
                raise UsageError(f"The order names {quoted(name)} twice. Give it one level.")
            closed |= 0 if name == ITEM else structure._mask(name)
        if ITEM not in level:
            _require_closed(structure, closed, number)
            sets.append(closed)
        elif number < len(levels):
            raise UsageError(f'"{ITEM}" is in level {number} of the order. It can only come last.')
    return sets


def _require_closed(structure: Structure, traits: int, level: int) -> None:
    for trait in members(traits):
        if missing := structure.primitive_masks[trait] & ~traits:
            name = structure.names[trait]
            primitives = [structure.names[p] for p in members(missing)]
            raise UsageError(
                f"Level {level} of the order has {quoted(name)}, which requires "
                f"{' and '.join(map(quoted, primitives))}. Put primitives in an earlier level, "
                f"or in the same one: {'+'.join([*primitives, name])}."
            )
