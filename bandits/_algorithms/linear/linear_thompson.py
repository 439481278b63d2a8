"""Thompson sampling on a linear model of the features."""

from types import MappingProxyType
from typing import Any, Self, Unpack

import numpy as np
from scipy import linalg, sparse

from bandits._algorithms.linear import regression
from bandits._algorithms.linear.regression import Rows, State
from bandits._core.errors import BanditsError
from bandits._core.features import checked_features, commonest_columns
from bandits._core.gaussian import lower_factor, marginalised, one_thread
from bandits._core.random import below, new_stream, uniform
from bandits._learner.base import Learner, Options
from bandits._learner.changes import MOST_NEWCOMERS, NEWCOMERS_SHARE, Change
from bandits.typing import Bools, Floats, Ints, Seed, Sparse

# A round costs the square of the number of unknowns, so both kinds are limited.
_MOST_FEATURES = 512
_MOST_ITEM_EFFECTS = 512

# The priors' precisions, in plays' worth of evidence.
_FEATURE_PRIOR = 1.0
_ITEM_PRIOR = 8.0
_LEVEL_PRIOR = 1e-4


class LinearThompson(Learner):
    """Plays the best action of a model drawn from a Bayesian linear regression on `features`.

    In a catalogue of up to 512 items, each has an effect of its own too. It needs no bound on the
    losses. Its tickets carry no probabilities.

    Args:
        features: A row an action, dense or sparse, with entries of size about 1. The 512 commonest
            columns are used.
        points: The plays of a round.
        paired: Learn from the gaps within a round, so that a baseline which its plays share drops
            out. Otherwise it learns from the raw losses, which say more when there is no such
            baseline. By default it is paired unless it has one play a round.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Attributes:
        paired: Whether it learns from the gaps within a round.

    Raises:
        BanditsError: The features are no such matrix, or it is paired with one play a round.

    Examples:
        >>> learner = LinearThompson([[1, 0], [0, 1]], seed=0)
        >>> for _ in range(50):
        ...     ticket = learner.ask()
        ...     learner.tell(ticket, [0.9 - 0.8 * action for action in ticket.actions])
        >>> learner.best_items(1)[0].action
        1
    """

    _kernels = (regression.draw, regression.learn)
    _run = staticmethod(regression.run)
    _saved = (
        "factor",
        "target",
        "normaliser",
        "first_actions",
        "first_losses",
        "newcomers",
        "random",
    )
    _stored_as = MappingProxyType({"normaliser": "gauge"})
    _state: State

    def __init__(
        self,
        features: Any,
        *,
        points: int = 2,
        paired: bool | None = None,
        seed: Seed = None,
        **options: Unpack[Options],
    ) -> None:
        self.features = checked_features(features)
        super().__init__(self.features.shape[0], points=points, **options)
        self.paired = self.points > 1 if paired is None else bool(paired)
        if self.paired and self.points == 1:
            raise BanditsError("paired learning needs 2 or more points, not 1.")
        # The unknowns: the items' own effects, then the features', then a level common to all.
        self._own = self.size if self.size <= _MOST_ITEM_EFFECTS else 0
        self._columns = commonest_columns(self.features, _MOST_FEATURES)
        own, common = sparse.eye_array(self.size, self._own), np.ones((self.size, 1))
        rows = _distinct_rows(sparse.hstack([own, self.features[:, self._columns], common]))
        self._prior = np.repeat(
            [_ITEM_PRIOR, _FEATURE_PRIOR, _LEVEL_PRIOR], [self._own, len(self._columns), 1]
        )
        self._state = State(
            rows=rows,
            factor=np.diag(np.sqrt(self._prior)),
            target=np.zeros(len(self._prior)),
            normaliser=np.zeros(1, regression.NORMALISER),
            first_actions=np.zeros((regression.FIRST_ROUNDS, self.points), np.int64),
            first_losses=np.zeros((regression.FIRST_ROUNDS, self.points)),
            newcomers=np.full(MOST_NEWCOMERS, -1),
            random=new_stream(seed),
            unknowns=np.zeros(len(self._prior)),
            scores=np.zeros(len(rows.starts) - 1),
            paired=self.paired,
        )

    def _arguments(self) -> dict[str, Any]:
        return {"features": self.features, "points": self.points, "paired": self.paired}

    def _standing(self) -> Floats:
        state = self._state
        mean, scores = state.target.copy(), np.empty_like(state.scores)
        regression.back_substitute(state.factor, mean)
        regression.score_rows(state.rows, mean, scores)
        return scores[state.rows.row_of_action]

    def _draw_among(
        self, available: Bools, actions: Ints, probabilities: Floats, memo: Floats
    ) -> None:
        state, candidates = self._state, np.flatnonzero(available)
        for point in range(self.points):
            regression.sample_scores(state)
            scores = state.scores[state.rows.row_of_action[candidates]]
            best = candidates[scores == scores.min()]
            actions[point], probabilities[point] = best[below(state.random, len(best))], np.nan
        owed = state.newcomers[np.isin(state.newcomers, candidates)]
        if len(owed) and uniform(state.random) < NEWCOMERS_SHARE:
            actions[-1] = owed[0]

    def _posterior(self) -> tuple[Floats, Floats]:
        factor = self._state.factor
        return factor.T @ factor, factor.T @ self._state.target

    def _set_posterior(self, precision: Floats, information: Floats) -> None:
        lower = lower_factor(precision)
        self._state.factor[:] = lower.T
        self._state.target[:] = linalg.solve_triangular(lower, information, lower=True)

    @one_thread()
    def _forget(self, keep: float) -> None:
        precision, information = self._posterior()
        self._set_posterior(
            keep * precision + (1.0 - keep) * np.diag(self._prior), keep * information
        )
        for name in ("squares", "weight"):
            self._state.normaliser[name] *= keep

    @one_thread()
    def _inherit(self, old: Self, change: Change) -> None:
        state, before = self._state, old._state
        if (held := before.normaliser["held"][0]) < regression.FIRST_ROUNDS:
            first = before.first_actions[:held], before.first_losses[:held]
            into = state.first_actions, state.first_losses
            state.normaliser["held"] = change.carry_rounds(*first, into=into)
        else:
            state.normaliser[:] = before.normaliser
        self._inherit_posterior(old, change)
        owed = change.newcomers(before.newcomers, self._standing())
        state.newcomers[: len(owed)] = owed

    def _inherit_posterior(self, old: Self, change: Change) -> None:
        # For each unknown, its number in the old learner. All three kinds keep their order.
        old_columns = np.full(self.features.shape[1], -1)
        old_columns[old._columns] = old._own + np.arange(len(old._columns))
        old_items = change.actions[: self._own] if old._own else np.full(self._own, -1)
        sources = np.concatenate([old_items, old_columns[self._columns], [len(old._prior) - 1]])
        kept = sources >= 0
        dropped = ~np.isin(np.arange(len(old._prior)), sources)
        precision, information = np.diag(self._prior), np.zeros(len(sources))
        precision[np.ix_(kept, kept)], information[kept] = marginalised(*old._posterior(), dropped)
        # A newcomer may be unlike its features, so its own effect is as free as a feature's.
        newcomers = np.flatnonzero(change.actions[: self._own] < 0)
        precision[newcomers, newcomers] = _FEATURE_PRIOR
        self._set_posterior(precision, information)


def _distinct_rows(design: Sparse) -> Rows:
    """Actions with equal rows are scored once, and then share their wins."""
    design = sparse.csr_array(design)
    counts = np.diff(design.indptr)
    filled = np.arange(counts.max()) < counts[:, None]
    padded = np.zeros((2, *filled.shape))
    padded[0][filled], padded[1][filled] = design.indices, design.data
    keys = np.hstack(list(padded))
    _, firsts, row_of_action = np.unique(
        keys.view(f"V{keys.strides[0]}").ravel(), return_index=True, return_inverse=True
    )
    return Rows(
        columns=np.array(padded[0][firsts].T, np.uint32, order="C"),
        values=np.array(padded[1][firsts].T, order="C"),
        row_of_action=row_of_action,
        members=np.argsort(row_of_action, kind="stable"),
        starts=np.concatenate([[0], np.cumsum(np.bincount(row_of_action))]),
    )
