"""The paper's learner for two or more plays a round."""

import math
from numbers import Real
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bandits._algorithms.ftrl.base import NestedLearner
from bandits._algorithms.ftrl.multi_point import MEMO_WIDTH, draw, learn, run
from bandits._algorithms.ftrl.state import new_state
from bandits._core.checks import whole_number
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree, checked_tree
from bandits._learner.base import Options
from bandits._theory import scores as _scores
from bandits._theory.subsets import SubsetChances, checked_subsets, names_subsets
from bandits.typing import Floats, Seed

_KAPPA = 0.5
_MIDLIFE = 1000  # the samples a node at which a level is half way to its full caution
_LEAST_CHANCE = 0.05


class NestedTsallis(NestedLearner):
    """Learns from the gaps between `points` plays a round, made under the same conditions.

    It follows the regularised leader with a Tsallis entropy on every level of the tree.

    A late tell is weighted by the probabilities at its draw, and so lazy rounds add no bias either.
    A gap of over 10 times the largest scale counts as one of ordinary size, and that limit then
    grows fourfold, so large gaps that keep coming are soon taken in full. `ask(available=...)`
    solves the step over those items alone, in O(K).

    Args:
        tree: The actions, and the scales of the gaps between them.
        points: Plays a round, from 2 up to one more than the tree has levels.
        tuning: "paper" has the constants of the paper's theorems, and their guarantees as long as
            the scales bound the gaps: it warns when they do not. "adaptive" is ours. It measures
            the gaps as it goes and learns much faster, with no theorem behind it.
        level_probabilities: The chance of sampling each level in a round: "best" (for K_eff),
            "uniform", or one number a level, adding up to `points` - 1. A dict such as
            {(1, 2): 0.7, (2, 3): 0.3} gives the chance of each set of `points` - 1 levels.
        lazy: Update one path a round, in O(log K), and solve the whole tree only now and then. The
            default is True for adaptive tuning and False for the paper's.
        c: The constant of the paper's m-point theorem, 2 or more. At 3 it is the two-point one.
            Adaptive tuning has no use for it.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Raises:
        BanditsError: An argument does not fit the tree.

    Examples:
        >>> learner = NestedTsallis(Tree.from_paths([(0, 0), (0, 1), (1, 0)], [1.0, 0.1]), seed=0)
        >>> for _ in range(500):
        ...     ticket = learner.ask()
        ...     learner.tell(ticket, [[0.9, 1.0, 0.1][action] for action in ticket.actions])
        >>> int(learner.probabilities().argmax())
        2
    """

    _kernels = (draw, learn)
    _run = staticmethod(run)

    def __init__(
        self,
        tree: Tree,
        *,
        points: int = 2,
        tuning: Literal["adaptive", "paper"] = "adaptive",
        level_probabilities: Literal["best", "uniform"] | ArrayLike | SubsetChances = "best",
        lazy: bool | None = None,
        c: float = 3.0,
        seed: Seed = None,
        **options: Unpack[Options],
    ) -> None:
        self.tree = checked_tree(tree)
        _check_settings(tree, points, tuning, c)
        super().__init__(tree.size, points=points, memo_size=MEMO_WIDTH * (points - 1), **options)
        adaptive = tuning == "adaptive"
        lazy = adaptive if lazy is None else bool(lazy)
        chances = _chances(tree, points, level_probabilities, adaptive)
        self._settings: dict[str, Any] = {
            "tuning": tuning,
            "level_probabilities": (
                level_probabilities if isinstance(level_probabilities, str) else chances.tolist()
            ),
            "lazy": lazy,
            "c": float(c),
        }

        state = new_state(tree, np.array(tree.scales), seed, lazy=lazy, adaptive=adaptive)
        if names_subsets(level_probabilities):
            subsets = checked_subsets(level_probabilities, tree.depth, points - 1)
            self._settings["level_probabilities"] = list(zip(*subsets, strict=True))
            state = state._replace(subsets=subsets.table())
        state.levels["chance"] = chances
        _tune(state.levels, tree.sizes, adaptive, c)
        self._start(state)

    def _arguments(self) -> dict[str, Any]:
        return {"tree": self.tree, "points": self.points, **self._settings}

    def _broken_scale(self, level: int, stray: float, scale: float) -> str:
        return f"A gap of {stray:.6g} exceeds the scale of level {level}, {scale:.6g}."


def _tune(levels: NDArray[Any], sizes: tuple[int, ...], adaptive: bool, c: float) -> None:
    """Set each level's constants from its chance. One that is never sampled has no weight."""
    chances = levels["chance"]
    wait = np.divide(1.0, chances, out=np.zeros(len(levels)), where=chances > 0)
    if adaptive:
        levels["rate"], levels["onset"] = _KAPPA * np.sqrt(wait), 6 * wait
        levels["midlife"] = np.where(chances > 0, _MIDLIFE * wait * sizes, np.inf)
    else:
        levels["rate"], levels["onset"] = 4 * np.sqrt(c / (c - 1) * wait), c * (c - 1) * wait
        levels["shift"] = levels["scale"]


def _check_settings(tree: Tree, points: int, tuning: str, c: float) -> None:
    if whole_number("points", points, least=2) > tree.depth + 1:
        raise BanditsError(
            f"points is {points}, but a tree of depth {tree.depth} has use for at most "
            f"{tree.depth + 1}: one more than it has levels."
        )
    if tuning not in ("adaptive", "paper"):
        raise BanditsError(f'tuning must be "adaptive" or "paper", not {tuning!r}.')
    if not isinstance(c, Real) or not 2 <= c < math.inf:
        raise BanditsError(f"c must be a number, 2 or more, not {c!r}.")


def _chances(tree: Tree, points: int, choice: ArrayLike | SubsetChances, adaptive: bool) -> Floats:
    """The chance of sampling each level."""
    if not isinstance(choice, str):
        return _scores.checked_probabilities(choice, np.array(tree.scales), points)
    uniform = np.full(tree.depth, (points - 1) / tree.depth)
    if choice == "uniform":
        return uniform
    if choice != "best":
        raise BanditsError(
            f'level_probabilities must be "best", "uniform" or one number a level, not {choice!r}.'
        )
    best = _scores.level_probabilities(tree.sizes, tree.scales, points)
    if adaptive and not best.all():
        # A scale of zero may be wrong, and only sampling its level now and then can show that.
        blend = min(_LEAST_CHANCE / uniform[0], 1.0)
        best += blend * (uniform - best)
    return best
