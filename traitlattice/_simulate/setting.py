"""The tree that a simulation runs on, and the losses that it faces."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bandits import Environment
from bandits.typing import Ints
from traitlattice._display.text import counted
from traitlattice._errors import UsageError
from traitlattice._model.outcomes import Outcomes
from traitlattice._ranking.choosing import choose_tree
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._simulate import environments
from traitlattice._simulate.environments import ENVIRONMENTS, REPLAYS, Choice, environment_name
from traitlattice._structure import Structure


@dataclass(frozen=True)
class Setting:
    """A tree, an environment with its `name`, and the outcomes that it replays, if any."""

    tree: TraitTree
    name: str
    environment: Environment
    replayed: Outcomes | None

    @property
    def filled(self) -> float:
        """The share of the replayed cells that have no outcome."""
        if self.replayed is None:
            return 0.0
        cells = len(self.replayed.rounds) * self.tree.structure.size
        return 1 - len(self.replayed.losses) / cells

    @property
    def measured_rows(self) -> Ints:
        """The items whose losses are more than a guess."""
        if self.replayed is None:
            return np.arange(self.tree.structure.size)
        return np.unique(self.replayed.items)


def new_setting(
    subject: Structure | TraitTree,
    choosing: Mapping[str, Any],
    choice: Choice | None,
    split: float | None,
    time_limit: float,
    rounds: int,
    seed: int,
) -> Setting:
    """Make sense of `simulate`'s arguments. `choosing` holds those of `choose_tree`, or None."""
    choosing = {option: value for option, value in choosing.items() if value is not None}
    structure = _structure_of(subject, choosing)
    if isinstance(subject, TraitTree):
        choosing = {"order": subject.levels, "feedback": subject.feedback}
    semi_bandit = choosing.get("feedback") == "semi-bandit"
    name = environment_name(choice, structure, semi_bandit=semi_bandit)
    structure, replayed = split_rounds(structure, split, name)
    if isinstance(subject, TraitTree) and split is None:
        tree = subject
    else:
        tree = choose_tree(structure, **choosing, time_limit=time_limit)
    if replayed is not None:
        return Setting(tree, name, environments.replayed(name, replayed, structure.size), replayed)
    if choice is None or isinstance(choice, str):
        return Setting(tree, name, environments.synthetic(name, tree, rounds, seed), None)
    return Setting(tree, name, environments.custom(choice, structure.size), None)


def _structure_of(subject: object, choosing: Mapping[str, Any]) -> Structure:
    if isinstance(subject, Structure):
        return subject
    if not isinstance(subject, TraitTree):
        raise UsageError(
            f"simulate takes a Structure or a TraitTree, not {type(subject).__name__}. "
            "Get one from traitlattice.load, or from the result of traitlattice.rank."
        )
    if choosing:
        raise UsageError(
            "pick, order and feedback choose a tree, but a tree was given. Give its structure."
        )
    return subject.structure


def split_rounds(
    structure: Structure, share: float | None, name: str
) -> tuple[Structure, Outcomes | None]:
    """The structure to measure trees on, and the outcomes to replay, if any are."""
    outcomes = structure.outcomes if name in REPLAYS else None
    if share is None:
        return structure, outcomes
    if not isinstance(share, Real) or not 0 < share < 1:
        raise UsageError(f"The split is {share!r}. It must lie between 0 and 1, such as 0.5.")
    if outcomes is None:
        raise UsageError(f"Only replayed outcomes can be split, not {ENVIRONMENTS[name]}.")
    recorded = len(outcomes.rounds)
    if recorded < 2:
        raise UsageError(f"A split needs two rounds of outcomes, not {counted(recorded, 'round')}.")
    cut = min(max(round(share * recorded), 1), recorded - 1)
    estimate, test = outcomes.select(range(cut)), outcomes.select(range(cut, recorded))
    return structure.with_outcomes(estimate), test
