"""The registry of policies: how each is built on a tree of traits, and what it knows.

Construction, the commands' help and the verdicts all read `POLICIES`. Only building a learner
loads its class, so this module is cheap to import.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias

import bandits
from traitlattice._display.text import nearest, quoted
from traitlattice._errors import UsageError

if TYPE_CHECKING:
    from bandits.typing import Feedback, Seed, Sparse
    from traitlattice._structure import Structure

# A learner's class with all filled in but the seed. It pickles, and holds no outcomes.
Recipe: TypeAlias = "Callable[..., bandits.Learner]"
# A built-in policy's name, or what builds a user's from (tree, features=, points=, seed=).
PolicyChoice: TypeAlias = "str | Callable[..., bandits.Learner]"
PolicyChoices: TypeAlias = "PolicyChoice | Iterable[PolicyChoice] | Mapping[str, PolicyChoice]"

DEFAULT = "nested-thompson"
CONTROL = "paired-thompson"


class ScoredTree(Protocol):
    """What a policy needs of a `TraitTree`."""

    @property
    def structure(self) -> Structure: ...
    @property
    def feedback(self) -> Feedback: ...
    @property
    def scales(self) -> tuple[float, ...]: ...
    def to_tree(self) -> bandits.Tree: ...
    def rescaled(self) -> Self: ...


@dataclass(frozen=True)
class PolicyEntry:
    """A policy, with what verdicts and warnings need to know of it.

    Attributes:
        name: As `--policy` takes it.
        summary: What it is, for the help.
        build: Makes the recipe from a tree and the plays of a round.
        on_tree: It runs on the tree's groups.
        on_features: It fits effects to the traits, and so knows of them whatever the tree.
        learns: False for blind guessing, which it shows nothing to beat.
        needs_gaps: It learns only from two or more plays a round.
        has_floor: It takes a floor on its exploration.
        by_node: It takes semi-bandit feedback alone.
        solves_tree: It solves the whole tree every round, unless it is made lazy.
        simulated: `simulate` runs it unless told otherwise.
        built_in: False for a user's own, of which nothing else is known.
    """

    name: str
    summary: str
    build: Callable[[ScoredTree, int], Recipe]
    on_tree: bool = False
    on_features: bool = False
    learns: bool = True
    needs_gaps: bool = False
    has_floor: bool = False
    by_node: bool = False
    solves_tree: bool = False
    simulated: bool = False
    built_in: bool = True

    def recipe(self, tree: ScoredTree, points: int | None = None) -> Recipe:
        """For `points` plays a round, by default as many as the tree was ranked for."""
        if self.by_node and points not in (None, 1):
            raise UsageError(f"{self.name} plays one item a round, not {points}.")
        if self.needs_gaps and points is None and tree.feedback == "semi-bandit":
            raise UsageError(f"{self.name} learns from gaps, so it needs two points or more.")
        return self.build(tree, plays_a_round(tree) if points is None else points)


def _features(tree: ScoredTree) -> Sparse:
    from traitlattice._model.features import one_hot

    return one_hot(tree.structure.traits)


def _nested_thompson(tree: ScoredTree, points: int) -> Recipe:
    from traitlattice._model.features import column_traits

    columns = column_traits(tree.structure.traits)
    return partial(
        bandits.NestedThompson, tree.to_tree(), _features(tree), **columns, points=points
    )


def _paired_thompson(tree: ScoredTree, points: int) -> Recipe:
    flat = bandits.Tree.flat(tree.structure.size, tree.scales[0])
    return partial(bandits.NestedThompson, flat, points=points)


def _nested(tree: ScoredTree, points: int) -> Recipe:
    if tree.feedback == "semi-bandit" and points == 1:
        return partial(bandits.SemiBanditTsallis, tree.to_tree(), lazy=True)
    return partial(bandits.NestedTsallis, tree.to_tree(), points=points)


def _nested_guided(tree: ScoredTree, points: int) -> Recipe:
    return partial(bandits.NestedGuided, tree.to_tree(), _features(tree), points=points)


def _nested_paper(tree: ScoredTree, points: int) -> Recipe:
    if tree.feedback == "semi-bandit" and points == 1:
        return partial(bandits.SemiBanditTsallis, tree.to_tree(), lazy=False)
    # The theorems need scales that bound every gap, not typical ones.
    bounded = tree if tree.structure.outcomes is None else tree.rescaled()
    return partial(bandits.NestedTsallis, bounded.to_tree(), points=points, tuning="paper")


def _nested_exp3(tree: ScoredTree, points: int) -> Recipe:
    return partial(bandits.NestedExp3, tree.to_tree())


def _linear(tree: ScoredTree, points: int, *, paired: bool) -> Recipe:
    paired = paired and points > 1
    return partial(bandits.LinearThompson, _features(tree), points=points, paired=paired)


def _baseline(kind: str, tree: ScoredTree, points: int) -> Recipe:
    return partial(getattr(bandits, kind), tree.structure.size, points=points)


def _own(make: Recipe, tree: ScoredTree, points: int) -> Recipe:
    return partial(_checked_learner, make, tree.to_tree(), features=_features(tree), points=points)


def _checked_learner(make: Recipe, tree: bandits.Tree, **options: Any) -> bandits.Learner:
    learner = make(tree, **options)
    if not isinstance(learner, bandits.Learner):
        raise UsageError(
            f"A policy of your own must build a learner, not a {type(learner).__name__}. "
            "Subclass bandits.Policy."
        )
    return learner


_ENTRIES = (
    PolicyEntry(
        DEFAULT,
        "the default: a Bayesian model of the traits and the tree",
        _nested_thompson,
        has_floor=True,
        on_tree=True,
        on_features=True,
        needs_gaps=True,
        simulated=True,
    ),
    PolicyEntry("nested", "the paper's, tuned adaptively", _nested, on_tree=True, simulated=True),
    PolicyEntry(
        "nested-guided",
        "nested, with a linear model",
        _nested_guided,
        on_tree=True,
        on_features=True,
        needs_gaps=True,
    ),
    PolicyEntry(
        "nested-paper", "the paper's, as proved", _nested_paper, on_tree=True, solves_tree=True
    ),
    PolicyEntry(
        "nested-exp3",
        "nested exponential weights, semi-bandit",
        _nested_exp3,
        on_tree=True,
        by_node=True,
        solves_tree=True,
    ),
    PolicyEntry(
        "linear-thompson",
        "a linear model of the gaps",
        partial(_linear, paired=True),
        on_features=True,
        simulated=True,
    ),
    PolicyEntry(
        "linear-thompson-raw",
        "a linear model of the losses",
        partial(_linear, paired=False),
        on_features=True,
        simulated=True,
    ),
    PolicyEntry(
        CONTROL,
        "the default with the traits withheld",
        _paired_thompson,
        has_floor=True,
        needs_gaps=True,
        simulated=True,
    ),
    PolicyEntry("ucb", "blind to traits", partial(_baseline, "Ucb"), simulated=True),
    PolicyEntry("thompson", "blind to traits", partial(_baseline, "Thompson"), simulated=True),
    PolicyEntry("tsallis-inf", "blind to traits", partial(_baseline, "TsallisInf"), simulated=True),
    PolicyEntry("exp3", "blind to traits", partial(_baseline, "Exp3")),
    PolicyEntry(
        "uniform", "picks at random", partial(_baseline, "Uniform"), learns=False, simulated=True
    ),
)
POLICIES = {entry.name: entry for entry in _ENTRIES}


def checked_policy(choice: PolicyChoice, name: str | None = None) -> PolicyEntry:
    """The entry of a built-in policy, or a new one for a user's own, by default in its name."""
    if not callable(choice):
        if not isinstance(choice, str) or choice not in POLICIES:
            hint = nearest(str(choice), list(POLICIES), "policies")
            raise UsageError(f"{quoted(choice)} is not a policy. {hint}")
        if name not in (None, choice):
            raise UsageError(f"The built-in policy {choice} cannot be called {quoted(name)}.")
        return POLICIES[choice]
    name = name or getattr(getattr(choice, "func", choice), "__name__", "yours")
    if name in POLICIES:
        raise UsageError(f"{quoted(name)} is the name of a built-in policy. Give yours another.")
    return PolicyEntry(str(name), "your own", partial(_own, choice), built_in=False)


def checked_policies(choices: PolicyChoices | None) -> list[PolicyEntry]:
    """The entries of some policies, each once."""
    if isinstance(choices, Mapping):
        return [checked_policy(choice, name) for name, choice in choices.items()]
    listed = [choices] if isinstance(choices, str) or callable(choices) else choices or ()
    entries: dict[str, PolicyEntry] = {}
    for entry in map(checked_policy, dict.fromkeys(listed)):
        if entries.setdefault(entry.name, entry) is not entry:
            raise UsageError(
                f"Two policies are called {quoted(entry.name)}. Give a dict from names to policies."
            )
    return list(entries.values())


def policy_named(name: str) -> PolicyEntry:
    """What is known of the policy behind a result."""
    return POLICIES.get(name) or checked_policy(bandits.Policy, name)


def default_policy(tree: ScoredTree) -> str:
    """The best all-round policy that can take the feedback that the tree was ranked for."""
    return "nested" if tree.feedback == "semi-bandit" else DEFAULT


def default_policies(tree: ScoredTree) -> list[PolicyEntry]:
    """What a simulation runs unless told otherwise: ours, and their strongest rivals."""
    entries = [entry for entry in _ENTRIES if entry.simulated]
    if plays_a_round(tree) > 1:
        return entries
    # With one play there are no gaps, and the two linear models are the same.
    return [e for e in entries if not e.needs_gaps and e.name != "linear-thompson-raw"]


def plays_a_round(tree: ScoredTree) -> int:
    """The points of the tree's feedback. A tree has no use for more than one over its levels."""
    depth = len(tree.scales)
    return min(bandits.points_of(tree.feedback, depth), depth + 1)


def make_learner(
    tree: ScoredTree,
    policy: PolicyChoice | None = None,
    *,
    seed: Seed = None,
    points: int | None = None,
    warm_start: bool = False,
    **options: Any,
) -> bandits.Learner:
    """A learner whose actions are the catalogue's rows, and whose items are their ids.

    It plays `points` items a round, by default as many as the tree was ranked for. `options` go
    to the learner's class.
    """
    entry = checked_policy(default_policy(tree) if policy is None else policy)
    if "exploration" in options and entry.built_in and not entry.has_floor:
        raise UsageError(f"{entry.name} takes no floor on its exploration. {DEFAULT} does.")
    learner = entry.recipe(tree, points)(seed=seed, **{"items": tree.structure.ids, **options})
    if warm_start:
        observe_outcomes(learner, tree.structure, options.get("items", tree.structure.ids))
    return learner


def observe_outcomes(learner: bandits.Learner, structure: Structure, ids: Any) -> None:
    """Have a learner, which knows the catalogue's rows by `ids`, observe the spec's outcomes."""
    outcomes = structure.outcomes
    if outcomes is None:
        raise UsageError(f"{quoted(structure.name)} has no outcomes to start from.")
    for start, stop in pairwise(outcomes.starts.tolist()):
        rows = outcomes.items[start:stop].tolist()
        items = rows if ids is None else [ids[row] for row in rows]
        learner.observe(items, outcomes.losses[start:stop])
