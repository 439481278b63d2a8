"""Specs that break exactly one axiom."""

from collections.abc import Callable
from itertools import pairwise

from hypothesis import strategies as st

from traitlattice._errors import UsageError, public
from traitlattice._lattice.closed_sets import members
from traitlattice._spec.models import KINDS, MAX_TRAITS
from traitlattice.strategies._arguments import (
    OwnStructure,
    primitive_masks,
    require_choices,
    require_range,
    requires_of,
)
from traitlattice.strategies._specs import AMOUNTS, Json, loadable, logical_structures, specs_of

_MAX_ITEMS = 8
_ANY_KIND = tuple(KINDS)
_POSITIVE = AMOUNTS.map(lambda amount: amount + 1 / 8)


@public
def broken_specs(
    axiom: str, requires: OwnStructure | None = None, *, max_traits: int = 5
) -> st.SearchStrategy[Json]:
    """Draw specs that break one axiom, and no other.

    Args:
        axiom: One of `AXIOMS`. Every error that `check(spec, strict=True)` finds has it as its
            `rule`. Only a strict check refuses those that break "transitivity".
        requires: Your traits: a structure, a spec or its path, a dict of each trait's direct
            primitives, or a list of names. Links are added where the axiom needs them. By default
            the traits are drawn.
        max_traits: The most traits to draw.

    Returns:
        A strategy for specs, as dictionaries.

    Raises:
        UsageError: There is no such axiom, or too few traits to break it.
    """
    require_choices("axiom", [axiom], AXIOMS)
    fewest, breaker = _BREAKERS[axiom]
    if requires is None:
        require_range("traits", fewest, max_traits, most=MAX_TRAITS)
        traits = logical_structures(min_traits=fewest, max_traits=max_traits)
    elif len(requires := requires_of(requires)) >= fewest:
        traits = st.just(requires)
    else:
        raise UsageError(f"It takes {fewest} traits to break {axiom}, not {len(requires)}.")
    return traits.flatmap(lambda own: st.composite(breaker)(_written_out(own))).map(loadable)


def _written_out(requires: dict[str, list[str]]) -> dict[str, list[str]]:
    names = list(requires)
    masks = primitive_masks(requires)
    return {name: [names[p] for p in members(masks[trait])] for trait, name in enumerate(names)}


def _with_chain(
    draw: st.DrawFn, requires: dict[str, list[str]], length: int
) -> tuple[dict[str, list[str]], list[str]]:
    """Add links until some `length` traits each require the one before. Also gives those."""
    ranking = sorted(requires, key=lambda name: len(requires[name]))
    chosen = draw(st.permutations(ranking))[:length]
    chain = [name for name in ranking if name in chosen]
    links = {later: [earlier] for earlier, later in pairwise(chain)}
    return _written_out({x: requires[x] + links.get(x, []) for x in requires}), chain


def _primitives(spec: Json, name: str) -> list[str]:
    by_name: dict[str, list[str]] = {trait["name"]: trait["requires"] for trait in spec["traits"]}
    return by_name[name]


def _reflexive(draw: st.DrawFn, requires: dict[str, list[str]]) -> Json:
    spec = draw(specs_of(requires, 1, _MAX_ITEMS, _ANY_KIND))
    name = draw(st.sampled_from(list(requires)))
    _primitives(spec, name).append(name)
    return spec


def _cyclic(draw: st.DrawFn, requires: dict[str, list[str]]) -> Json:
    requires, (lower, upper) = _with_chain(draw, requires, 2)
    spec = draw(specs_of(requires, 1, _MAX_ITEMS, ["additive", "observed"]))
    _primitives(spec, lower).append(upper)
    # The traits on a cycle, and all above, stay consistent if they gain the finest one's classes.
    for item in spec["items"]:
        finest = item[upper]
        for name in requires:
            if name == lower or lower in requires[name]:
                item[name] += f"|{finest}"
    return spec


def _intransitive(draw: st.DrawFn, requires: dict[str, list[str]]) -> Json:
    requires, (lowest, _, highest) = _with_chain(draw, requires, 3)
    spec = draw(specs_of(requires, 1, _MAX_ITEMS, _ANY_KIND))
    _primitives(spec, highest).remove(lowest)
    return spec


def _inconsistent(draw: st.DrawFn, requires: dict[str, list[str]]) -> Json:
    requires, (primitive, _) = _with_chain(draw, requires, 2)
    spec = draw(specs_of(requires, 1, _MAX_ITEMS, _ANY_KIND))
    spec["items"].append(draw(st.sampled_from(spec["items"])) | {primitive: "other"})
    return spec


def _negative(draw: st.DrawFn, requires: dict[str, list[str]]) -> Json:
    spec = draw(specs_of(requires, 1, _MAX_ITEMS, ["additive", "table"]))
    heterogeneity, score = spec["heterogeneity"], -draw(_POSITIVE)
    if heterogeneity["kind"] == "additive":
        heterogeneity["weights"][draw(st.sampled_from(list(requires)))] = score
    else:
        # Only on all traits is a negative score monotone. It takes the place of any entry for them.
        everything = set(requires)
        kept = [
            entry
            for entry in heterogeneity["scores"]
            if {p for name in entry["traits"] for p in [name, *requires[name]]} != everything
        ]
        heterogeneity["scores"] = [*kept, {"traits": list(requires), "score": score}]
    return spec


def _growing(draw: st.DrawFn, requires: dict[str, list[str]]) -> Json:
    spec = draw(specs_of(requires, 1, _MAX_ITEMS, ["table"]))
    scores = spec["heterogeneity"]["scores"]
    subset = draw(st.sampled_from(scores))
    traits = sorted({*subset["traits"], draw(st.sampled_from(list(requires)))})
    scores.append({"traits": traits, "score": subset["score"] + draw(_POSITIVE)})
    return spec


# For each axiom, the fewest traits that can break it, and the way.
_BREAKERS: dict[str, tuple[int, Callable[[st.DrawFn, dict[str, list[str]]], Json]]] = {
    "irreflexivity": (1, _reflexive),
    "cycle": (2, _cyclic),
    "transitivity": (3, _intransitive),
    "consistency": (2, _inconsistent),
    "non-negativity": (1, _negative),
    "monotonicity": (1, _growing),
}
AXIOMS = tuple(_BREAKERS)
