"""The policies by name, and how each becomes a learner on a tree of traits."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import bandits
from bandits._scores import points_of
from traitlattice._axioms.findings import nearest
from traitlattice._errors import UsageError
from traitlattice._text import quoted

if TYPE_CHECKING:
    from bandits._learner.base import Learner
    from bandits._linear.features import Sparse
    from bandits._random import Seed
    from traitlattice._ranking.trait_tree import TraitTree
    from traitlattice._structure.structure import Structure

Recipe: TypeAlias = "Callable[..., Learner]"

DEFAULT = "nested-thompson"
NESTED = ("nested-thompson", "nested", "nested-guided", "nested-paper", "nested-exp3")
LINEAR = ("linear-thompson", "linear-thompson-raw")
CONTROL = "paired-thompson"  # the default with the traits withheld, which shows what they are worth
RIVALS = {  # each with its class in bandits, which loads only when used
    "ucb": "Ucb",
    "thompson": "Thompson",
    "tsallis-inf": "TsallisInf",
    "exp3": "Exp3",
    "uniform": "Uniform",
}
POLICIES = (*NESTED, *LINEAR, CONTROL, *RIVALS)


def make_learner(
    tree: TraitTree,
    policy: str | None = None,
    *,
    seed: Seed = None,
    points: int | None = None,
    **options: Any,
) -> Learner:
    """A learner whose actions are the catalogue's rows, and whose items are their ids.

    It plays `points` items a round, by default as many as the tree was ranked for. `options` go
    to the learner's class.
    """
    make = recipe(tree, default_policy(tree) if policy is None else policy, points)
    return make(seed=seed, **{"items": tree.structure.ids, **options})


def default_policy(tree: TraitTree) -> str:
    """The best all-round policy that can take the feedback that the tree was ranked for."""
    return "nested" if tree.feedback == "semi-bandit" else DEFAULT


def default_policies(tree: TraitTree) -> list[str]:
    """What a simulation runs unless told otherwise: ours, and their strongest rivals."""
    linear = LINEAR if plays_a_round(tree) > 1 else LINEAR[:1]  # with one play, both are raw
    ours = [default_policy(tree), "nested", *linear]
    return [*dict.fromkeys(ours), "ucb", "thompson", "tsallis-inf", "uniform"]


def plays_a_round(tree: TraitTree) -> int:
    """The points of the tree's feedback. A tree has no use for more than one over its levels."""
    depth = len(tree.sizes)
    return min(points_of(tree.feedback, depth), depth + 1)


def checked_policy(policy: str) -> str:
    """The name, if it is a policy's."""
    if policy not in POLICIES:
        hint = nearest(str(policy), POLICIES, "policies")
        raise UsageError(f"{quoted(policy)} is not a policy. {hint}")
    return policy


def recipe(tree: TraitTree, policy: str, points: int | None = None) -> Recipe:
    """A policy's class with all filled in but the seed. It pickles, and holds no outcomes."""
    semi_bandit = points is None and tree.feedback == "semi-bandit"
    if checked_policy(policy) == "nested-exp3":
        if points not in (None, 1):
            raise UsageError(f"nested-exp3 plays one item a round, not {points}.")
        return partial(bandits.NestedExp3, tree.to_tree())
    points = plays_a_round(tree) if points is None else points
    if policy in RIVALS:
        return partial(getattr(bandits, RIVALS[policy]), tree.structure.size, points=points)
    if policy in LINEAR:
        paired = policy == "linear-thompson" and points > 1
        return partial(
            bandits.LinearThompson, one_hot(tree.structure), points=points, paired=paired
        )
    if policy in ("nested-thompson", "nested-guided", CONTROL):
        if semi_bandit:
            raise UsageError(f"{policy} learns from gaps, so it needs two points or more.")
        if policy == CONTROL:
            flat = bandits.Tree.flat(tree.structure.size, tree.scales[0])
            return partial(bandits.NestedThompson, flat, points=points)
        kind = bandits.NestedThompson if policy == "nested-thompson" else bandits.NestedGuided
        return partial(kind, tree.to_tree(), one_hot(tree.structure), points=points)
    if semi_bandit:
        return partial(bandits.SemiBanditTsallis, tree.to_tree(), lazy=policy == "nested")
    if policy == "nested":
        return partial(bandits.NestedTsallis, tree.to_tree(), points=points)
    # The theorems need scales that bound every gap, not typical ones.
    bounded = tree if tree.structure.outcomes is None else tree.rescaled("range")
    return partial(bandits.NestedTsallis, bounded.to_tree(), points=points, tuning="paper")


def one_hot(structure: Structure) -> Sparse:
    """By item, a column for each label of each trait, in the order of the spec and of the codes."""
    import numpy as np
    from scipy import sparse

    offsets = np.cumsum([0, *(len(trait.labels) for trait in structure.traits)])
    columns = np.column_stack([trait.codes for trait in structure.traits]) + offsets[:-1]
    starts = np.arange(structure.size + 1) * len(structure.traits)
    cells = np.ones(columns.size), columns.ravel(), starts
    return sparse.csr_array(cells, shape=(structure.size, offsets[-1]))
