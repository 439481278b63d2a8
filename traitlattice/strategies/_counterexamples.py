"""Searching a user's function for a fault, and shrinking the fault that is found."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import TypeVar

import numpy as np
from hypothesis import Phase, find, settings, strategies as st
from hypothesis.errors import Flaky, NoSuchExample
from numpy.typing import ArrayLike

from bandits import FromFunction, Tree, worst_breach
from bandits.internal import whole_number
from traitlattice._errors import UsageError, public
from traitlattice._lattice.closed_sets import closure
from traitlattice._model.heterogeneity import HeterogeneityFunction
from traitlattice._spec.axioms.heterogeneity import MonotonicityViolation, Trial
from traitlattice.strategies._arguments import OwnStructure, primitive_masks, requires_of

T = TypeVar("T")
V = TypeVar("V")


@dataclass(frozen=True)
class LossViolation:
    """Two actions whose losses differ by more than their level's scale.

    Attributes:
        round: When.
        seed: The seed of that run.
        actions: The two, the dearer first.
        level: Where they part, 1 being the top.
        gap: The difference of their losses.
        scale: The most that the level allows.
    """

    round: int
    seed: int
    actions: tuple[int, int]
    level: int
    gap: float
    scale: float

    def __str__(self) -> str:
        return (
            f"In round {self.round} with seed {self.seed}, actions {self.actions[0]} and "
            f"{self.actions[1]} differ by {self.gap:.10g}. They part at level {self.level}, "
            f"whose scale is {self.scale:.10g}."
        )


@public
def find_monotonicity_violation(
    function: HeterogeneityFunction,
    traits: OwnStructure,
    *,
    examples: int = 500,
    seed: int = 0,
) -> MonotonicityViolation | None:
    """Search a heterogeneity function for a set on which it grows when a trait is added.

    Args:
        function: Takes a frozenset of traits' names, and returns h.
        traits: A structure, a spec or its path, each trait's direct primitives, or names.
        examples: How many sets to draw. A lattice of up to 1,024 sets is tried in full instead.
        seed: Fixes the search.

    Returns:
        A small such set, or None, which is no proof unless every set was tried.

    Raises:
        SpecError: A value is negative, or not a finite number.

    Examples:
        >>> print(find_monotonicity_violation(lambda traits: len(traits) % 2, ["brand", "type"]))
        h is 0 for no traits, but grows to 1 when "brand" is added.
    """
    letters = isinstance(traits, str) and not traits.endswith(".json")
    requires = requires_of(list(str(traits)) if letters else traits)
    names, primitives = tuple(requires), primitive_masks(requires)
    trial = Trial(function, names, primitives)
    if every_set := trial.small_lattice():
        return trial.first_violation(every_set)
    masks = _masks(len(names)).map(lambda mask: [closure(primitives, mask)])
    return _shrunk(masks, trial.first_violation, examples, seed)


@st.composite
def _masks(draw: st.DrawFn, count: int) -> int:
    """Sets of every size alike, where a coin for each trait would give middling ones only."""
    bar = draw(st.integers(0, count - 1))
    return sum(1 << trait for trait in range(count) if draw(st.integers(0, count)) > bar)


@public
def find_loss_violation(
    function: Callable[[int, np.random.Generator], ArrayLike],
    tree: Tree,
    *,
    rounds: int = 100_000,
    examples: int = 500,
    seed: int = 0,
) -> LossViolation | None:
    """Search a function's losses for a breach of a tree's scales.

    Args:
        function: Takes `(round, rng)`, as for `bandits.FromFunction`.
        tree: The tree whose scales it should respect.
        rounds: Rounds below this are tried.
        examples: How many pairs of a round and a run's seed to try.
        seed: Fixes the search.

    Returns:
        An early round that breaks them, or None, which is no proof.

    Raises:
        UsageError: An argument is not as described.

    Examples:
        >>> print(find_loss_violation(lambda round, rng: [0, round / 100], Tree.flat(2, 1.0)))
        ... # doctest: +ELLIPSIS
        In round 101 with seed 0, actions 1 and 0 differ by 1.01. They part at level 1, ...
    """
    if not isinstance(tree, Tree):
        raise UsageError("tree must be a bandits.Tree. For a ranked tree, pass its to_tree().")
    environment = FromFunction(function, tree.size)

    def violation(case: tuple[int, int]) -> LossViolation | None:
        breach = worst_breach(tree, environment.losses(case[0], seed=case[1]))
        if breach is None:
            return None
        return LossViolation(*case, breach.actions, breach.level, breach.gap, breach.scale)

    cases = st.tuples(st.integers(0, whole_number("rounds", rounds) - 1), st.integers(0, 2**32 - 1))
    return _shrunk(cases, violation, examples, seed)


def _shrunk(
    cases: st.SearchStrategy[T], violation: Callable[[T], V | None], examples: int, seed: int
) -> V | None:
    """The violation in the simplest case that has one."""
    options = settings(
        max_examples=whole_number("examples", examples),
        phases=[Phase.generate, Phase.shrink],
        database=None,
        deadline=None,
    )
    try:
        case = find(
            cases, lambda x: violation(x) is not None, settings=options, random=Random(seed)
        )
    except NoSuchExample:
        return None
    except Flaky:
        case = None
    if case is None or (found := violation(case)) is None:
        raise UsageError(
            "The function broke the rule, but not when called again with the same arguments. "
            "Keep no state in it, and draw random numbers only from the generator it is given."
        )
    return found
