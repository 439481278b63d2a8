"""Nested Tsallis with a linear guide, which carries what one branch learns over to the others.

Each round every action gains the guide's prediction, and the tree learns from what the guide
missed. The two add up to an unbiased estimate, floor apart, however bad the guide is.

Three rules keep the guide useful. Its predictions are scaled by the factor, from 0 to 1, that would
have fitted recent gaps best before they were seen. Actions gain the predictions of 0.1 Σ_j √(|V_j|
t / δ_j) rounds in advance, as a head start. And once there are a few samples an action, the last
level's weight keeps up with twice the typical predicted gap.
"""

import math
from typing import Any, Literal, NamedTuple, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from bandits._algorithms.ftrl.guide import Guide, fit, new_guide, note_gap, score, typical_gap
from bandits._algorithms.ftrl.multi_point import draw, learn
from bandits._algorithms.ftrl.state import State, solve_in_full, tamed
from bandits._algorithms.ftrl.tsallis import NestedTsallis
from bandits._core.compilation import inlined, kernel, lean
from bandits._core.features import checked_features, commonest_columns
from bandits._core.random import Stream
from bandits._core.tree import Tree
from bandits._learner.base import Options
from bandits._learner.changes import Change
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints, Seed

_MOST_COLUMNS = 500
_LOOK_AHEAD = 0.1
_DOUBT = 2.0


class GuidedState(NamedTuple):
    core: State
    guide: Guide
    advance: Floats  # by column: the part of the actions' losses that is for rounds yet to come
    owed: Floats  # scratch space, by column
    residuals: Floats  # scratch space, by play
    breadth: float  # Σ_j √(|V_j| / δ_j)
    random: Stream


@lean
def _draw(state: GuidedState, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    draw(state.core, actions, probabilities, memo)


@inlined
def _keep_doubt(core: State, guide: Guide) -> None:
    """Keep the last level's weight in step with the gaps that the guide claims.

    A guide can fit the played actions perfectly, which leaves the weights tiny, and yet be wrong
    about one that it wrote off unseen. Looking is cheap once there are a few samples an action.
    """
    level, rounds = core.levels[-1], core.progress[0].rounds
    samples = rounds * level.chance / len(core.leaf_of_action)
    spread = _DOUBT * typical_gap(guide) * samples / (samples + 2.0)
    level.weight = max(level.weight, level.rate * spread * math.sqrt(rounds))


@inlined
def _refit(state: GuidedState) -> None:
    """Give every action the predictions for the rounds since the last fit, and fit again.

    Actions also get the new predictions for some rounds in advance. That is a starting distribution
    taken from the guide, and like the regulariser it grows only as √t.
    """
    core, guide, record = state.core, state.guide, state.guide.record[0]
    for i in range(len(state.owed)):
        state.owed[i] = record.rounds * record.trust * guide.effects[i] - state.advance[i]
    fit(guide)
    ahead = _LOOK_AHEAD * state.breadth * math.sqrt(core.progress[0].rounds)
    for i in range(len(state.owed)):
        state.advance[i] = ahead * record.trust * guide.effects[i]
        state.owed[i] += state.advance[i]
    for action in range(len(core.leaf_of_action)):
        core.nodes[core.leaf_of_action[action]].loss += score(guide, state.owed, action)
    _keep_doubt(core, guide)
    solve_in_full(core)


@lean
def _learn(state: GuidedState, actions: Ints, memo: Floats, losses: Floats) -> None:
    core, guide = state.core, state.guide
    for point in range(1, len(actions)):
        gap = tamed(core.progress, (losses[point] - losses[0]) / core.unit, core.levels[0].spread)
        if actions[point] != actions[0]:
            gap = note_gap(guide, actions[point], actions[0], gap)
        state.residuals[point] = gap * core.unit
    learn(core, actions, memo, state.residuals)
    guide.record[0].rounds += 1.0
    # Fits come as the data grow by a sixteenth, and in the end as often as they are cheap.
    cheap = 64 + len(core.nodes) / 4 + len(state.owed) ** 2 / 20
    if guide.record[0].rounds >= 4 + min(core.progress[0].rounds / 16, cheap):
        _refit(state)


@kernel
def _run(state: GuidedState, block: Block, played: Ints, memo: Floats) -> None:
    play(_draw, _learn, state, block, played, memo)


class NestedGuided(NestedTsallis):
    """`NestedTsallis` under adaptive tuning, guided by a linear model of the losses. It is ours.

    The model counts for as much as its predictions have earned.

    Args:
        tree: The actions, and the scales of the gaps between them.
        features: A row an action, dense or sparse, such as its one-hot traits. The 500 commonest
            columns are used.
        points: As for `NestedTsallis`.
        level_probabilities: As for `NestedTsallis`.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Raises:
        BanditsError: An argument does not fit the tree.

    Examples:
        >>> tree = Tree.from_paths([(0, 0), (0, 1), (1, 0), (1, 1)], [1.0, 0.5])
        >>> learner = NestedGuided(tree, [[0, 0], [0, 1], [1, 0], [1, 1]], seed=0)
        >>> learner.tell(learner.ask(), [0.3, 0.2])
    """

    _kernels = (_draw, _learn)  # type: ignore[assignment]
    _run = staticmethod(_run)  # type: ignore[assignment]
    _saved = (
        *(f"core.{name}" for name in NestedTsallis._saved),
        *(f"guide.{name}" for name in ("gram", "moments", "effects", "record")),
        "advance",
    )

    def __init__(
        self,
        tree: Tree,
        features: Any,
        *,
        points: int = 2,
        level_probabilities: Literal["best", "uniform"] | ArrayLike = "best",
        seed: Seed = None,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(
            tree, points=points, level_probabilities=level_probabilities, seed=seed, **options
        )
        self.features = checked_features(features, tree.size)
        self._columns = commonest_columns(self.features, _MOST_COLUMNS)
        chances, width = self._core.levels["chance"], len(self._columns)
        self._state = GuidedState(
            core=self._core,
            guide=new_guide(self.features[:, self._columns]),
            advance=np.zeros(width),
            owed=np.zeros(width),
            residuals=np.zeros(points),
            breadth=float(np.sqrt(tree.sizes / np.where(chances > 0, chances, np.inf)).sum()),
            random=self._core.random,
        )

    def _arguments(self) -> dict[str, Any]:
        return {
            "tree": self.tree,
            "features": self.features,
            "points": self.points,
            "level_probabilities": self._settings["level_probabilities"],
        }

    def _draw_from(self, core: State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
        self._compiled[0](self._state._replace(core=core), actions, probabilities, memo)

    def _forget(self, keep: float) -> None:
        for learned in (self._state.guide.gram, self._state.guide.moments, self._state.advance):
            learned *= keep
        super()._forget(keep)

    def _inherit(self, old: Self, change: Change) -> None:
        super()._inherit(old, change)
        guide, before = self._state.guide, old._state.guide
        _, here, there = np.intersect1d(self._columns, old._columns, return_indices=True)
        guide.gram[np.ix_(here, here)] = before.gram[np.ix_(there, there)]
        guide.moments[here], guide.effects[here] = before.moments[there], before.effects[there]
        guide.record[:] = before.record
        self._state.advance[here] = old._state.advance[there]
