"""Choosing the evaluations that do most for the final pick.

Each item has a chance of being best, as far as the rest of the budget could show it. An evaluation
is worth the variance that it would remove from the gaps between the contenders, each weighted by
its chance over its standard deviation. To first order that is the gain in the final pick. The best
evaluation is taken, the doubts are lowered as if it had been made, and so on through a batch.
"""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from bandits._algorithms.racing.forecast import Belief, Forecast
from bandits._algorithms.racing.settings import Settings
from bandits._core.gaussian import lower_factor
from bandits.typing import Bools, Floats, Ints

Cell: TypeAlias = tuple[int, int]  # an item, and a round's own number

_TINY = 1e-9  # a variance that is only rounding


def choose(
    forecast: Forecast,
    count: int,
    left: int,
    pending: list[Cell],
    rng: np.random.Generator,
    settings: Settings,
) -> list[Cell]:
    """About `count` evaluations, given those under way and that so many are `left` in all."""
    items = forecast.hopefuls(settings.untried, settings.tried, rng)
    belief = forecast.belief(items, settings.witnesses)
    covariance = belief.covariance()
    reach = max(settings.share * left, 1.0)
    chances = _chances(belief, covariance, reach, forecast.population, rng, settings)
    rows = np.argsort(-chances, kind="stable")[: settings.contenders]
    chances = chances[rows] / chances[rows].sum()
    weights = _weights(covariance[np.ix_(rows, rows)], chances)

    opened = _telling_rounds(belief, rows, chances, max(settings.instances, count // 2), rng)
    known = forecast.results.rounds
    wanted = max(2, count // 2) + len({number for _, number in pending} - set(known.tolist()))
    new = np.setdiff1d(np.arange(int(min(len(known) + wanted, forecast.population))), known)[
        :wanted
    ]
    design = _Design(belief, rows, chances, weights, opened, len(new), forecast.population)
    numbers = np.append(known[opened], new).tolist()
    return _greedy(design, items[rows].tolist(), numbers, pending, count, settings)


def _chances(
    belief: Belief,
    covariance: Floats,
    reach: float,
    population: float,
    rng: np.random.Generator,
    settings: Settings,
) -> Floats:
    """By item, its chance of looking best after `reach` more results. The leader's is never 0."""
    leader = int(belief.mean.argmin())
    between = covariance - covariance[leader] - covariance[:, [leader]] + covariance[leader, leader]
    variances = np.maximum(between.diagonal(), _TINY)
    blur = (belief.noise + belief.noise[leader]) * max(1.0 / reach - 1.0 / population, 0.0)
    shown = np.sqrt(variances / (variances + blur))
    root = lower_factor(between + 10 * _TINY * np.eye(len(between)))
    draws = shown[:, None] * (root @ rng.standard_normal((len(root), settings.draws)))
    winners = (belief.mean[:, None] + draws).argmin(axis=0)
    chances = np.bincount(winners, minlength=len(root)) / settings.draws

    distances = (belief.mean - belief.mean[leader]) / (shown * np.sqrt(variances))
    heavy_tails = (1.0 + distances**2 / 4.0) ** -2.5 * (variances > _TINY)
    chances += settings.long_shots * heavy_tails / (heavy_tails.sum() or 1.0)
    chances[leader] = max(chances[leader], 1.0 / settings.contenders)
    return chances


def _weights(covariance: Floats, chances: Floats) -> Floats:
    """By contender, what it is worth to remove variance from its gap to the field."""
    variances = covariance.diagonal() - 2.0 * covariance @ chances + chances @ covariance @ chances
    return np.where(variances > _TINY, chances / np.sqrt(np.maximum(variances, _TINY)), 0.0)


def _telling_rounds(
    belief: Belief, rows: Ints, chances: Floats, most: int, rng: np.random.Generator
) -> Ints:
    """Some open rounds, favouring wide ones that part of the field has been through."""
    evaluated = belief.evaluated[rows]
    covered = chances @ evaluated
    promise = belief.weights**2 * (1.0 + _TINY - covered) * (covered + 0.1)
    order = np.argsort(-promise * rng.random(len(promise)))
    return order[~evaluated[:, order].all(axis=0)][:most]


class _Design:
    """The results that could be had next, a row a round and a column a contender, as normals.

    A result is measured from its round's baseline. In a new round that is the leader's result.

    Attributes:
        free: Which are still to be had.
        needs_leader: By round, whether it is new and the leader is not yet booked on it.
    """

    def __init__(
        self,
        belief: Belief,
        rows: Ints,
        chances: Floats,
        weights: Floats,
        opened: Ints,
        new: int,
        population: float,
    ) -> None:
        self.leader = leader = int(belief.mean[rows].argmin())
        effects, self._noise = belief.effect_errors[rows], belief.noise[rows]
        baselines = np.vstack([belief.baseline_errors[opened], np.tile(effects[leader], (new, 1))])
        self._blur = np.append(belief.baseline_noise[opened], np.full(new, self._noise[leader]))
        parts = np.append(belief.weights[opened], np.full(new, 1.0 / population))
        leader_only = np.tile(np.arange(len(rows)) == leader, (new, 1))
        evaluated = np.vstack([belief.evaluated[np.ix_(rows, opened)].T, leader_only])
        self.free: Bools = ~evaluated
        self.needs_leader = np.arange(len(baselines)) >= len(opened)

        self._by_items, self._by_rounds = effects @ effects.T, baselines @ baselines.T
        self._across = baselines @ effects.T
        self._variances = self._by_items.diagonal() + self._noise - 2.0 * self._across
        self._variances += (self._by_rounds.diagonal() + self._blur)[:, None]

        # By contender's mean, round and contender evaluated: their covariance.
        errors = belief.errors[rows]
        by_round = errors @ baselines.T + evaluated.T * parts * self._blur
        links = (errors @ effects.T)[:, None, :] - by_round[:, :, None]
        links += np.diag(self._noise)[:, None, :] * parts[:, None]
        links = links.reshape(len(rows), -1)
        self._links = np.sqrt(weights)[:, None] * (links - chances @ links)
        self._taken = np.empty((0, self.free.size))

    def worth(self) -> Floats:
        """The weighted variance that each would remove, or -1 where it is not to be had."""
        removed = np.einsum("ij,ij->j", self._links, self._links).reshape(self.free.shape)
        return np.where(self.free, removed / np.maximum(self._variances, _TINY), -1.0)

    def take(self, round: int, item: int) -> None:
        """Lower every doubt by what this result will tell."""
        cell = round * self.free.shape[1] + item
        shared = self._by_items[item] - self._across[round]
        shared = shared + (self._by_rounds[round] - self._across[:, item])[:, None]
        shared[round] += self._blur[round]
        shared[round, item] += self._noise[item]
        deviation = np.sqrt(max(self._variances[round, item], _TINY))
        told = (shared.ravel() - self._taken[:, cell] @ self._taken) / deviation
        self._links -= np.outer(self._links[:, cell] / deviation, told)
        self._variances -= told.reshape(shared.shape) ** 2
        self._taken = np.vstack([self._taken, told])
        self.free[round, item] = False


def _greedy(
    design: _Design,
    items: list[int],
    rounds: list[int],
    pending: Iterable[Cell],
    count: int,
    settings: Settings,
) -> list[Cell]:
    for item, number in pending:
        if item in items and number in rounds:
            row, column = rounds.index(number), items.index(item)
            design.needs_leader[row] &= column != design.leader
            if design.free[row, column]:
                design.take(row, column)
    chosen: list[Cell] = []
    while len(chosen) < count and design.free.any():
        costs = np.where(design.needs_leader, settings.opening_cost, 1.0)
        row, column = divmod(int((design.worth() / costs[:, None]).argmax()), len(items))
        if design.needs_leader[row]:
            chosen.append((items[design.leader], rounds[row]))
            design.needs_leader[row] = False
        chosen.append((items[column], rounds[row]))
        design.take(row, column)
    return chosen
