"""One learner in one environment."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from bandits._core.checks import whole_number
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits._environments.base import Environment
from bandits._environments.block import Block, observe, part
from bandits._environments.function import playable
from bandits._learner.base import Learner
from bandits._runner.progress import report_progress
from bandits.typing import Floats, Ints

_MOST_ROUNDS = 10**15
_CHECKPOINTS = 100
_BLOCK_ROUNDS = 2**16
_SLICE_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Curve:
    """How regret grew in one run.

    Attributes:
        rounds: The rounds after which it was measured, ascending.
        regret: The regret after each.
        gaps: For each action, how much more it lost a round than the best, over the whole run.
    """

    rounds: Ints
    regret: Floats
    gaps: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def final(self) -> float:
        """The regret at the end of the run."""
        return float(self.regret[-1])


def run(
    learner: Learner,
    environment: Environment,
    rounds: int,
    *,
    seed: int = 0,
    checkpoints: Sequence[int] | Ints | None = None,
) -> Curve:
    """Let a learner play, and measure its regret along the way.

    Regret after t rounds is the expected loss of the plays, averaged within each round, less that
    of the action that is best over those t rounds.

    Args:
        learner: It has a seed of its own, and keeps what it learns. If it overrides `ask` or
            `tell`, they are called.
        environment: Its actions are the learner's, in order, less those retired.
        rounds: How many to play.
        seed: Fixes the environment's losses.
        checkpoints: Where to measure, besides the end. By default there are 100, evenly spaced.

    Returns:
        The regret at each checkpoint.

    Raises:
        BanditsError: The learner and the environment do not suit each other.

    Examples:
        >>> from bandits import Stochastic, Thompson
        >>> run(Thompson(2, seed=0), Stochastic([0.0, 1.0]), 1000).final < 20
        True
    """
    rounds = whole_number("rounds", rounds, most=_MOST_ROUNDS)
    marks = _checkpoints(rounds, checkpoints)
    environment = playable(environment)
    player = _Player(learner, rounds)
    by_node = _needs_node_losses(learner, environment)
    regret = np.empty(len(marks))
    paid, totals, done = 0.0, np.zeros(environment.size), 0
    for place, mark in enumerate(marks.tolist()):
        while done < mark:
            block = environment._block(seed, done, min(mark, done + _BLOCK_ROUNDS))
            played = player.play(block._replace(by_node=by_node))
            block_paid, block_totals = environment._expected(block, played)
            paid += block_paid
            totals += block_totals
            done += len(played)
        regret[place] = paid - totals.min()
    return Curve(marks, regret, (totals - totals.min()) / rounds)


def _even_checkpoints(rounds: int) -> Ints:
    """The rounds at which a run measures regret by default."""
    return np.unique(-(-np.arange(1, _CHECKPOINTS + 1) * rounds // _CHECKPOINTS))


def _checkpoints(rounds: int, wanted: Sequence[int] | Ints | None) -> Ints:
    if wanted is None:
        return _even_checkpoints(rounds)
    marks = np.unique([rounds, *(whole_number("A checkpoint", mark) for mark in wanted)])
    if marks[-1] > rounds:
        raise BanditsError(f"Checkpoint {marks[-1]} lies past the last round, {rounds}.")
    return marks


def _needs_node_losses(learner: Learner, environment: Environment) -> bool:
    """Whether the learner is semi-bandit. Refuses an environment that does not suit it."""
    if not isinstance(learner, Learner):
        raise BanditsError(f"learner must be a Learner, not {type(learner).__name__}.")
    if not isinstance(environment, Environment):
        raise BanditsError(
            f"environment must be an Environment, not {type(environment).__name__}. "
            "Wrap a function in FromFunction, or a table in Replay.from_matrix."
        )
    if learner.size != environment.size:
        raise BanditsError(
            f"The learner has {learner.size} actions and the environment {environment.size}."
        )
    if not learner.semi_bandit:
        return False
    if not _same_nodes(environment.tree, learner.tree):
        raise BanditsError(
            "A semi-bandit learner must see a loss for each node of its tree, and this "
            "environment has none. Use an Additive environment on the same tree."
        )
    return True


def _same_nodes(first: Tree | None, second: Tree | None) -> bool:
    if first is None or second is None:
        return False
    return np.array_equal(first.parent, second.parent) and np.array_equal(
        first.leaf_of_action, second.leaf_of_action
    )


class _Player:
    """Plays blocks in slices of about a tenth of a second, so that a run can be stopped.

    How a block is sliced changes nothing in the result.
    """

    def __init__(self, learner: Learner, rounds: int) -> None:
        self._learner = learner
        self._rounds = rounds
        self._stride = 1

    def play(self, block: Block) -> Ints:
        played = np.empty((len(block.rows), self._learner.points), np.int64)
        start = 0
        while start < len(played):
            stop = min(start + self._stride, len(played))
            began = perf_counter()
            _play(self._learner, part(block, start, stop), played[start:stop])
            affordable = (stop - start) * _SLICE_SECONDS / max(perf_counter() - began, 1e-6)
            self._stride = max(int(min(affordable, 8 * self._stride, _BLOCK_ROUNDS)), 1)
            report_progress((block.first + stop) / self._rounds)
            start = stop
        return played


def _play(learner: Learner, block: Block, played: Ints) -> None:
    if learner._can_play:
        learner._play(block, played)
        return
    losses = np.empty(learner.loss_count)
    for step, actions in enumerate(played):
        ticket = learner.ask()
        actions[:] = learner._catalogue.slot_of_action[ticket.actions]
        observe(block, step, actions, losses)
        learner.tell(ticket, losses.tolist())
