"""Strategies for valid specs and their parts. Nothing is filtered: each is valid as built."""

from collections.abc import Sequence
from itertools import count, islice
from string import ascii_lowercase
from typing import Any, TypeAlias

from hypothesis import strategies as st

from traitlattice._errors import public
from traitlattice._lattice.closed_sets import closure, members
from traitlattice._spec.models import KINDS, MAX_TRAITS
from traitlattice._structure import Structure, load
from traitlattice.strategies._arguments import (
    LogicalStructure,
    OwnStructure,
    primitive_masks,
    require_choices,
    require_range,
    requires_of,
)

Json: TypeAlias = dict[str, Any]

# Eighths add up exactly, and few enough of them give the zeros and ties that expose faults.
AMOUNTS = st.integers(0, 32).map(lambda eighths: eighths / 8)
_DECLARED_KINDS = ("additive", "table")


@public
def logical_structures(
    *, min_traits: int = 1, max_traits: int = 5
) -> st.SearchStrategy[dict[str, list[str]]]:
    """Draw traits named "a", "b", ..., each with its direct primitives, and no cycle.

    A primitive may come before or after its trait, and indirect ones may or may not be listed.

    Args:
        min_traits: The fewest traits.
        max_traits: The most traits.

    Returns:
        A strategy for dicts from a trait to its primitives.

    Raises:
        UsageError: The limits leave nothing to draw.
    """
    require_range("traits", min_traits, max_traits, most=MAX_TRAITS)
    return _logical_structures(min_traits, max_traits)


@st.composite
def _logical_structures(draw: st.DrawFn, low: int, high: int) -> dict[str, list[str]]:
    names = [ascii_lowercase[i % 26] * (i // 26 + 1) for i in range(draw(st.integers(low, high)))]
    ranking = draw(st.permutations(names))
    linked = st.sampled_from([False, False, True])
    requires = {name: [p for p in ranking[:i] if draw(linked)] for i, name in enumerate(ranking)}
    return {name: sorted(requires[name]) for name in names}


@public
def catalogues(
    requires: OwnStructure, *, min_items: int = 1, max_items: int = 16
) -> st.SearchStrategy[list[dict[str, str]]]:
    """Draw items in which every trait refines its primitives. Some may agree on every trait.

    Args:
        requires: Your traits: a structure, a spec or its path, a dict of each trait's direct
            primitives, or a list of names.
        min_items: The fewest items.
        max_items: The most items.

    Returns:
        A strategy for lists of items, each a label by trait.

    Raises:
        SpecError: Your traits break a rule.
        UsageError: The limits leave nothing to draw.
    """
    require_range("items", min_items, max_items)
    requires = requires_of(requires)
    names, primitives = list(requires), primitive_masks(requires)

    def labelled(choices: Sequence[int]) -> dict[str, str]:
        # A label spells out its primitives' choices, so it cannot occur under two of them.
        return {
            name: ".".join(str(choices[t]) for t in [*members(primitives[trait]), trait])
            for trait, name in enumerate(names)
        }

    items = st.tuples(*[st.integers(0, 2)] * len(names)).map(labelled)
    return st.integers(min_items, max_items).flatmap(
        lambda size: st.lists(items, min_size=size, max_size=size)
    )


@public
def heterogeneities(
    requires: OwnStructure, *, kinds: Sequence[str] = _DECLARED_KINDS
) -> st.SearchStrategy[Json]:
    """Draw a spec's "heterogeneity" for these traits: never negative, and monotone.

    Args:
        requires: Your traits: a structure, a spec or its path, a dict of each trait's direct
            primitives, or a list of names.
        kinds: The kinds of heterogeneity: "additive", "table", or "observed", which needs outcomes.

    Returns:
        A strategy for that part of a spec.

    Raises:
        UsageError: There is no such kind.
    """
    require_choices("kinds", kinds, list(KINDS))
    requires = requires_of(requires)
    names = list(requires)
    by_kind: dict[str, st.SearchStrategy[Json]] = {
        "additive": st.fixed_dictionaries(
            {"weights": st.fixed_dictionaries(dict.fromkeys(names, AMOUNTS))},
            optional={"residual": AMOUNTS},
        ),
        "table": st.fixed_dictionaries({"scores": _scores(names, primitive_masks(requires))}),
        "observed": st.fixed_dictionaries({"statistic": st.sampled_from(["rms", "range"])}),
    }
    return st.sampled_from(kinds).flatmap(
        lambda kind: by_kind[kind].map(lambda rest: {"kind": kind, **rest})
    )


@st.composite
def _scores(draw: st.DrawFn, names: Sequence[str], primitives: Sequence[int]) -> list[Json]:
    masks = [0, *draw(st.lists(st.integers(1, 2 ** len(names) - 1), max_size=8, unique=True))]
    falls = {closure(primitives, mask): draw(AMOUNTS) for mask in masks}
    # A set scores the falls that are still to come: those of the listed sets that it does not hold.
    return [
        {
            "traits": [names[trait] for trait in members(mask)],
            "score": falls[0] + sum(x for s, x in falls.items() if s & ~closure(primitives, mask)),
        }
        for mask in masks
    ]


@public
def specs(
    requires: OwnStructure | None = None,
    *,
    min_traits: int = 1,
    max_traits: int = 5,
    min_items: int = 1,
    max_items: int = 16,
    kinds: Sequence[str] = tuple(KINDS),
) -> st.SearchStrategy[Json]:
    """Draw whole specs with inline items, which pass `check`.

    Those with observed heterogeneity have up to three rounds of outcomes, some cells missing.

    Args:
        requires: Your traits: a structure, a spec or its path, a dict of each trait's direct
            primitives, or a list of names. By default they are drawn.
        min_traits: The fewest traits to draw.
        max_traits: The most traits to draw.
        min_items: The fewest items.
        max_items: The most items.
        kinds: The kinds of heterogeneity: "additive", "table", or "observed", which needs outcomes.

    Returns:
        A strategy for specs, as dictionaries.

    Raises:
        SpecError: Your traits break a rule.
        UsageError: The limits leave nothing to draw.
    """
    require_range("items", min_items, max_items)
    require_choices("kinds", kinds, list(KINDS))
    if requires is None:
        traits = logical_structures(min_traits=min_traits, max_traits=max_traits)
    else:
        traits = st.just(requires_of(requires))
    return traits.flatmap(lambda own: specs_of(own, min_items, max_items, kinds)).map(loadable)


def loadable(spec: Json) -> Json:
    """The spec, with a trait named "id" in a column that is not taken for the items' ids."""
    for trait in spec["traits"]:
        if (name := trait["name"]).strip().casefold() == "id":
            trait["column"] = f"{name} as a trait"
            spec["items"] = [
                {trait["column"] if key == name else key: cell for key, cell in item.items()}
                for item in spec["items"]
            ]
    return spec


@st.composite
def specs_of(
    draw: st.DrawFn, requires: LogicalStructure, low: int, high: int, kinds: Sequence[str]
) -> Json:
    """Whole specs of one logical structure, with `low` to `high` items."""
    spec: Json = {
        "version": 1,
        "traits": [{"name": name, "requires": list(wanted)} for name, wanted in requires.items()],
        "items": draw(catalogues(requires, min_items=low, max_items=high)),
        "heterogeneity": draw(heterogeneities(requires, kinds=kinds)),
    }
    if spec["heterogeneity"]["kind"] == "observed":
        free = (name for number in count() if (name := f"round{number}") not in requires)
        rounds = list(islice(free, draw(st.integers(1, 3))))
        goal = draw(st.sampled_from(["minimize", "maximize"]))
        cells = st.sampled_from([*(eighths / 8 for eighths in range(17)), None, None, None])
        spec["outcomes"] = {"columns": rounds, "goal": goal}
        spec["items"] = [item | {name: draw(cells) for name in rounds} for item in spec["items"]]
        spec["items"][0][rounds[0]] = draw(AMOUNTS)
    return spec


@public
def structures(
    requires: OwnStructure | None = None,
    *,
    min_traits: int = 1,
    max_traits: int = 5,
    min_items: int = 1,
    max_items: int = 16,
    kinds: Sequence[str] = tuple(KINDS),
) -> st.SearchStrategy[Structure]:
    """Draw the structures that `specs` load as.

    Args:
        requires: Your traits: a structure, a spec or its path, a dict of each trait's direct
            primitives, or a list of names. By default they are drawn.
        min_traits: The fewest traits to draw.
        max_traits: The most traits to draw.
        min_items: The fewest items.
        max_items: The most items.
        kinds: The kinds of heterogeneity: "additive", "table", or "observed", which needs outcomes.

    Returns:
        A strategy for structures.

    Raises:
        UsageError: The limits leave nothing to draw.
    """
    return specs(
        requires,
        min_traits=min_traits,
        max_traits=max_traits,
        min_items=min_items,
        max_items=max_items,
        kinds=kinds,
    ).map(load)
