"""What the items' means over all the instances will turn out to be.

The default learner's model says

    loss = the instance's baseline + its scale × (the item's effects + noise)

and gives a belief about the effects. A mean over a finite list also holds the noise of its own
instances. That noise is known wherever the item was evaluated, so the doubt about a mean shrinks to
nothing as the item goes through the list.

A *round* is an instance, or one repetition of it if results are not repeatable.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bandits._algorithms.racing.results import Results
from bandits._algorithms.racing.settings import Settings
from bandits._algorithms.thompson.cells import Cells, sums
from bandits._algorithms.thompson.effects import Effects
from bandits._algorithms.thompson.posterior import Posterior, fit
from bandits._algorithms.thompson.variances import Variances
from bandits.typing import Bools, Floats, Ints


class Belief(NamedTuple):
    """A normal belief about some items' means. Errors are rows over shared standard normals."""

    items: Ints
    mean: Floats
    errors: Floats  # of the means, but for `unseen`
    unseen: Floats  # by item: the variance that the noise of its remaining instances adds
    noise: Floats  # by item: the variance of one result
    effect_errors: Floats
    baseline_errors: Floats  # by round, as far as they follow from the effects
    baseline_noise: Floats  # by round: the variance of the rest
    evaluated: Bools  # by item and round
    weights: Floats  # by round: its part in a mean

    def covariance(self) -> Floats:
        """Among the means."""
        through_rounds = self.evaluated * (self.weights * np.sqrt(self.baseline_noise))
        shared = self.errors @ self.errors.T + through_rounds @ through_rounds.T
        covariance: Floats = shared + np.diag(self.unseen)
        return covariance

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Draws of the means' errors, a column each."""
        through_rounds = self.evaluated * (self.weights * np.sqrt(self.baseline_noise))
        shared = np.hstack([self.errors, through_rounds])
        own = np.sqrt(self.unseen)[:, None] * rng.standard_normal((len(shared), count))
        draws: Floats = shared @ rng.standard_normal((shared.shape[1], count)) + own
        return draws


class Forecast:
    """The model, fitted to all results, for means over `population` rounds. Use `fitted`.

    Attributes:
        scales: By round, how far apart it sets the items. They average 1.
        tried: The items that have results, ascending.
        counts: How many each of them has.
        means: Their expected means, in the model's unit.
        disasters: The huge losses of items that looked good otherwise.
    """

    def __init__(
        self, results: Results, posterior: Posterior, scales: Floats, population: float
    ) -> None:
        self.results, self.posterior = results, posterior
        self.scales, self.population = scales, population
        self.tried, self._owner, self.counts = np.unique(
            results.item, return_inverse=True, return_counts=True
        )
        self._sizes = np.bincount(results.round)
        self._squeezed = np.zeros(len(results.item))
        self._squeezed[self._sizes[results.round] > 1] = posterior.data.cells.mean
        self._effects, self._noise = posterior.means(self.tried), posterior.noise(self.tried)
        self._precisions = 1.0 / self._noise[self._owner]
        residuals = self._centred(self._squeezed - self._effects[self._owner], self._precisions)
        self._luck = sums(self._owner, residuals * scales[results.round]) / population
        self.means = self._effects + self._luck
        self.disasters = self._restore_disasters()

    def _restore_disasters(self) -> Floats:
        """Keep an item behind by what it has lost already, and return the losses that needed it.

        The model squeezes one huge loss among good ones, and then takes it for noise.
        """
        data, rounds = self.posterior.data, self.results.round
        played = np.searchsorted(self.tried, self.posterior.played)
        totals = sums(self._owner, self._squeezed * self.scales[rounds])[played]
        hidden = np.maximum(totals, 0.0) * (1.0 / data.factors - 1.0)
        reach = np.arcsinh(hidden / self.population / data.knee)
        cap = self.posterior.effects.settings.squeeze_cap
        shortfall = self.means.min() + data.knee * np.minimum(reach, cap) - self.means[played]
        self.means[played] += np.maximum(shortfall, 0.0)
        disasters: Floats = data.unit * hidden[shortfall > data.knee / 2.0]
        return disasters

    def _centred(self, values: Floats, weights: Floats) -> Floats:
        rounds = self.results.round
        return values - (sums(rounds, weights * values) / sums(rounds, weights))[rounds]

    def refined_scales(self, trust: float) -> Floats:
        """By round, the spread of its results over the spread expected, drawn towards 1."""
        rounds, even = self.results.round, np.ones(len(self._owner))
        freedom = self._sizes - 1
        seen = sums(rounds, self._centred(self._squeezed, even) ** 2) * self.scales**2
        expected = sums(rounds, self._centred(self._effects[self._owner], even) ** 2)
        expected += sums(rounds, self._noise[self._owner]) * freedom / self._sizes
        ratios = seen / np.where(freedom > 0, expected, 1.0)
        ratios /= np.average(ratios, weights=np.minimum(freedom, trust))
        scales: Floats = np.sqrt((trust + freedom * ratios) / (trust + freedom))
        return scales / float(scales.mean())

    @cached_property
    def complete(self) -> Bools:
        """By item tried, whether it has been through every instance."""
        return self.counts >= self.population

    def all_means(self) -> Floats:
        """The expected mean of every item, in the model's unit."""
        means = self.posterior.means()
        means[self.tried] = self.means
        return means

    def hopefuls(self, untried: int, tried: int, rng: np.random.Generator) -> Ints:
        """Ascending: about so many items that might be best, of those without and with results."""
        size = self.posterior.effects.size
        if size <= untried + tried:
            return np.arange(size)
        hopes = self.means - 2.0 * np.sqrt(self._noise / self.counts) * ~self.complete
        leading = np.argsort(self.means)[: tried // 7]
        chosen = [self.tried[leading], self.tried[np.argsort(hopes)[: tried - len(leading)]]]
        unfinished = np.ones(size, np.bool_)
        unfinished[self.tried[self.complete]] = False
        unfinished[np.concatenate(chosen)] = False
        if unfinished.any():
            chosen.append(self.posterior.shortlist(unfinished, untried, int(rng.integers(2**62))))
        return np.unique(np.concatenate(chosen))

    def belief(self, items: Ints, witnesses: int) -> Belief:
        """About ascending `items`. So many of the others' results help to place the baselines."""
        results, others = self.results, ~np.isin(self.tried, items)
        telling = np.argsort(-(self.counts / self._noise)[others], kind="stable")[:witnesses]
        members = np.append(items, self.tried[others][telling])
        row_of = np.full(self.posterior.effects.size, -1)
        row_of[members] = np.arange(len(members))
        rows, asked = row_of[results.item], len(items)
        used, own = rows >= 0, (rows >= 0) & (rows < asked)

        shape = len(self.scales), len(members)
        cells = results.round[used], rows[used]
        precisions = sparse.csr_array((self._precisions[used], cells), shape=shape)
        totals = precisions.sum(axis=1)
        baseline_noise = 1.0 / np.where(totals > 0.0, totals, 1.0 / self._noise.mean())
        effect_errors = self.posterior.errors(members)
        baseline_errors = (precisions @ effect_errors) * baseline_noise[:, None]

        evaluated = np.zeros((asked, len(self.scales)), np.bool_)
        evaluated[rows[own], results.round[own]] = True
        weights = self.scales / self.population
        unopened = (1.0 - len(self.scales) / self.population) / self.population
        noise, effect_errors = self.posterior.noise(items), effect_errors[:asked]
        parts = evaluated * weights
        errors = (1.0 - parts.sum(axis=1))[:, None] * effect_errors + parts @ baseline_errors
        unseen = noise * (~evaluated @ weights**2 + unopened * np.mean(self.scales**2))
        mean = self.posterior.means(items)
        mean[row_of[self.tried[~others]]] = self.means[~others]
        baselines = baseline_errors, baseline_noise
        return Belief(
            items, mean, errors, unseen, noise, effect_errors, *baselines, evaluated, weights
        )


def fitted(
    effects: Effects,
    results: Results,
    population: float,
    earlier: Forecast | None,
    settings: Settings,
) -> Forecast | None:
    """The forecast, one step on from the `earlier` one. None while no two results differ."""
    compared = np.bincount(results.round)[results.round] > 1
    rounds, items = results.round[compared], results.item[compared]
    groups = rounds - len(results.rounds)  # negative keys are for groups of one round
    forecast = earlier
    for _ in range(1 if earlier else settings.model.settling):
        scales, variances = np.ones(len(results.rounds)), Variances.guessed(effects)
        if forecast:
            known = np.searchsorted(results.rounds, forecast.results.rounds)
            scales[known] = forecast.refined_scales(settings.scale_trust)
            variances = forecast.posterior.refined()
        cells = Cells.of(groups, items, results.loss[compared] / scales[rounds])
        if (posterior := fit(effects, cells, variances)) is None:
            return None
        forecast = Forecast(results, posterior, scales, population)
    return forecast
