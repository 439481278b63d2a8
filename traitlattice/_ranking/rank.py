"""Finding the best trees over a structure."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from numbers import Real
from typing import Protocol

from bandits.typing import Feedback
from traitlattice._errors import UsageError, checked_count, public
from traitlattice._lattice.counting import count_rankings
from traitlattice._model.feedback import checked_feedback
from traitlattice._ranking.clock import OutOfTimeError
from traitlattice._ranking.estimating import estimated_in_time, is_hasty
from traitlattice._ranking.masks import as_masks
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._ranking.result import RankResult
from traitlattice._ranking.search.graph import Chain, Graph
from traitlattice._ranking.search.widening import Search, finish
from traitlattice._ranking.trait_tree import TraitTree, tree_through
from traitlattice._structure import Structure

TIME_LIMIT = 60.0

# Shares of the time limit: for the count, and for all searching. The rest is for winding up.
_COUNTING_SHARE = 0.2
_SEARCH_SHARE = 0.95
# A lattice up to this size is measured whole when all its rankings are wanted.
_LISTED_SETS = 1 << 12


class HoldsStructure(Protocol):
    """What `rank` needs of a `Store`."""

    def structure(self) -> Structure: ...


@public
def rank(
    structure: Structure | HoldsStructure,
    *,
    top: int = 10,
    feedback: Feedback = "two-point",
    time_limit: float = TIME_LIMIT,
) -> RankResult:
    """Find the best rankings of the traits, and the best tree of all.

    A tree is the better the lower its K_eff, the effective number of items: regret after T rounds
    is of the order of √(K_eff T).

    Args:
        structure: The catalogue, or a `Store`, whose log then gives the heterogeneity.
        top: How many rankings to list.
        feedback: What a round shows: "two-point", "full", "semi-bandit" or a number of points.
        time_limit: The seconds that a search for trees may take.

    Returns:
        The trees, and whether the search had finished.

    Raises:
        UsageError: An argument is not as described.

    Examples:
        >>> from traitlattice import load
        >>> buses = load({
        ...     "traits": [
        ...         {"name": "line", "values": [1, 2]},
        ...         {"name": "seat", "values": list(range(50))},
        ...     ],
        ...     "heterogeneity": {"kind": "additive", "weights": {"line": 0.99, "seat": 0.01}},
        ... })
        >>> rank(buses).recommended.levels
        (('line',), ('seat',))
    """
    if callable(read := getattr(structure, "structure", None)):
        structure = read()
    require_structure(structure)
    assert isinstance(structure, Structure)
    feedback, deadline = checked_feedback(feedback), _deadline(time_limit)
    top = _checked_count("top", top)
    admissible = count_rankings(structure.primitive_masks, seconds=_COUNTING_SHARE * time_limit)
    measures = _measures(structure, deadline)
    rankings = Search(measures, feedback, top, merged=False)
    merged = Search(measures, feedback, 1, merged=True)
    _recommend(measures, merged, rankings, deadline)

    recommended = _tree(measures, merged, merged.best[0])
    best = tuple(_ascending(_trees(measures, rankings), recommended.k_eff))
    lower_bound = recommended.k_eff if merged.exact else min(merged.least_k_eff, recommended.k_eff)
    least_ranking = min(max(rankings.least_k_eff, lower_bound), best[0].k_eff)
    return RankResult(
        rankings=best,
        recommended=recommended,
        flat=tree_through(measures, (), feedback),
        admissible=admissible,
        lower_bound=lower_bound,
        rankings_lower_bound=best[0].k_eff if rankings.exact else least_ranking,
    )


@public
def iter_rankings(
    structure: Structure, *, feedback: Feedback = "two-point", time_limit: float = TIME_LIMIT
) -> Iterator[TraitTree]:
    """List every admissible ranking. On a large lattice they are found in ever longer batches.

    Args:
        structure: The catalogue.
        feedback: What a round shows: "two-point", "full", "semi-bandit" or a number of points.
        time_limit: The seconds that each batch may take.

    Returns:
        The rankings, lazily, the best first, ties in spec order.

    Raises:
        OutOfTimeError: The next ranking could not be proved in time.
        UsageError: An argument is not as described.
    """
    require_structure(structure)
    feedback = checked_feedback(feedback)
    measures = _measures(structure, _deadline(time_limit))
    chains = _every_chain(measures, feedback, time_limit)
    return _ascending(tree_through(measures, chain.sets, feedback) for chain in chains)


def recommended_tree(structure: Structure, feedback: Feedback, time_limit: float) -> TraitTree:
    """What `rank` recommends, without the rest of its work."""
    deadline = _deadline(time_limit)
    measures = _measures(structure, deadline)
    merged = Search(measures, feedback, 1, merged=True)
    _recommend(measures, merged, None, deadline)
    return _tree(measures, merged, merged.best[0])


def picked_tree(
    structure: Structure, pick: int, feedback: Feedback, time_limit: float
) -> TraitTree:
    """Row `pick` of `rank`."""
    deadline = _deadline(time_limit)
    measures = _measures(structure, deadline)
    rankings = Search(measures, feedback, _checked_count("pick", pick), merged=False)
    finish(measures, [rankings], deadline)
    found = len(rankings.best)
    if found < pick:
        raise UsageError(
            f"There is no ranking {pick:,}: the last is number {found:,}."
            if rankings.exact
            else f"Time ran out after ranking {found:,}. Pick an earlier one, or allow more time."
        )
    return _tree(measures, rankings, rankings.best[-1])


def require_structure(structure: object) -> None:
    """Refuse the likely slip of giving a path or a frame."""
    if not isinstance(structure, Structure):
        raise UsageError(
            f"The structure is a {type(structure).__name__}. It must be a Structure: get one from "
            "traitlattice.load(spec) or traitlattice.Structure.from_frame(frame)."
        )


def _measures(structure: Structure, deadline: float) -> Measures:
    return Measures(estimated_in_time(structure, deadline), deadline=deadline)


def _recommend(
    measures: Measures, merged: Search, rankings: Search | None, deadline: float
) -> None:
    """Finish the search for the recommended tree, and the one for `rankings` if there is one."""
    if merged.feedback == "semi-bandit":
        # Here a further level never costs more, so the best ranking is the best tree of all. It
        # only sheds the levels that gain nothing.
        rankings = rankings or Search(measures, merged.feedback, 1, merged=False)
        finish(measures, [rankings], deadline)
        merged.best.clear()
        merged.consider(as_masks(rankings.best[0].sets))
        merged.exact, merged.floor = rankings.exact, rankings.floor
        return
    finish(measures, [merged, rankings] if rankings else [merged], deadline)
    if not merged.exact:  # it must still be no worse than the trees that it is shown beside
        merged.offer(())
        if rankings:
            merged.consider(as_masks(rankings.best[0].sets))
            merged.offer(rankings.best[0].sets)


def _every_chain(measures: Measures, feedback: Feedback, time_limit: float) -> Iterator[Chain]:
    if is_hasty(measures.structure):
        raise OutOfTimeError(
            f"No ranking is listed: the scales could not be estimated within {time_limit:g} "
            "seconds. Allow more time."
        )
    if (lattice := measures.lattice(_LISTED_SETS)) is not None:
        costs = Search(measures, feedback, 1, merged=False).costs
        yield from Graph(measures, lattice, costs, merged=False).chains()
        return
    done, top = 0, 64
    while True:
        search = Search(measures, feedback, top, merged=False)
        finish(measures, [search], _deadline(time_limit))
        if not search.exact:
            raise OutOfTimeError(
                f"The list stops after {done:,} rankings: the next could not be proved best within "
                f"{time_limit:g} seconds. Allow more time, or ask only for the top few."
            )
        yield from search.best[done:]
        if len(search.best) < top:
            return
        done, top = top, 4 * top


def _tree(measures: Measures, search: Search, chain: Chain) -> TraitTree:
    exact = search.exact and not is_hasty(measures.structure)
    return replace(tree_through(measures, chain.sets, search.feedback), exact=exact)


def _trees(measures: Measures, search: Search) -> Iterator[TraitTree]:
    return (_tree(measures, search, chain) for chain in search.best)


def _ascending(trees: Iterable[TraitTree], least: float = 0.0) -> Iterator[TraitTree]:
    """Trees that are in order, with no tie's rounding error making a score fall."""
    for tree in trees:
        yield tree if tree.k_eff >= least else replace(tree, k_eff=least)
        least = max(least, tree.k_eff)


def _deadline(time_limit: object) -> float:
    if not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise UsageError(f"The time limit is {time_limit!r}. It must be seconds, 0 or more.")
    return time.monotonic() + _SEARCH_SHARE * float(time_limit)


def _checked_count(name: str, count: object) -> int:
    return min(checked_count(name, count), 2**62)
