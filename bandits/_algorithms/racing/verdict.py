"""Naming the best item, and saying how far behind the others are and how sure that is."""

import numpy as np

from bandits._algorithms.racing.forecast import Forecast
from bandits._algorithms.racing.settings import Settings
from bandits.typing import Floats, Ints


class Verdict:
    """What a forecast says in the unit of the losses. Equal forecasts and seeds say the same.

    Attributes:
        ranked: The items that have a result which is no failure, best first.
        gaps: Their expected mean losses above the first's.
    """

    def __init__(self, forecast: Forecast, seed: int, settings: Settings) -> None:
        self._forecast, self._seed, self._settings = forecast, seed, settings
        self._audit: tuple[Ints, Floats] | None = None
        results, tried = forecast.results, forecast.tried
        gaps = forecast.posterior.in_losses(tried, forecast.means - forecast.means.min())
        if (complete := forecast.complete).any():  # their gaps to one another need no model
            totals = np.bincount(np.searchsorted(tried, results.item), results.loss)[complete]
            gaps[complete] = gaps[complete].min() + (totals - totals.min()) / forecast.population
        working = np.isin(tried, results.item[~results.failed])
        order = np.lexsort((-forecast.counts[working], gaps[working]))
        self.ranked: Ints = tried[working][order]
        self.gaps: Floats = gaps[working][order] - gaps[working].min()

    def draws(self, untried: int, tried: int, count: int) -> tuple[Ints, Floats]:
        """Items, ascending, and draws of their gaps to the first of `ranked`, a column each.

        They are the first `tried` of `ranked`, and others that might be best.
        """
        forecast, settings = self._forecast, self._settings
        rng = np.random.default_rng([self._seed, len(forecast.results.item)])
        listed = self.ranked[:tried]
        items = np.union1d(forecast.hopefuls(untried, tried, rng), listed)
        belief = forecast.belief(items, settings.witnesses)
        rows = np.searchsorted(items, listed)
        errors = belief.sample(count, rng)
        errors -= errors[rows[0]]
        errors *= np.sqrt(settings.tail / rng.chisquare(settings.tail, count))
        expected = belief.mean - belief.mean[rows[0]]
        in_losses = forecast.posterior.in_losses
        gaps = in_losses(np.repeat(items, count), (expected[:, None] + errors).ravel())
        gaps = gaps.reshape(errors.shape)
        gaps[rows] += (self.gaps[:tried] - in_losses(listed, expected[rows]))[:, None]
        if len(forecast.disasters):
            blows = self._disasters_to_come(belief.evaluated.sum(axis=1), count, rng)
            gaps += blows - blows[rows[0]]
        exact = np.isin(listed, forecast.tried[forecast.complete])
        if exact[0]:
            gaps[rows[exact]] = self.gaps[:tried][exact, None]
        # An item that has failed on every instance cannot be the best.
        hopeless = np.setdiff1d(forecast.tried[forecast.complete], self.ranked)
        kept = ~np.isin(items, hopeless)
        return items[kept], gaps[kept]

    def _disasters_to_come(self, plays: Ints, count: int, rng: np.random.Generator) -> Floats:
        """Draws of what they add to means, if they strike other items as often as they have."""
        forecast = self._forecast
        rate = len(forecast.disasters) / len(forecast.results.item)
        strikes = rng.poisson(rate * (forecast.population - plays)[:, None], (len(plays), count))
        sizes: Floats = rng.choice(forecast.disasters, strikes.shape) / forecast.population
        return sizes * strikes

    def audit(self, listed: int = 0) -> tuple[Ints, Floats]:
        """Such `draws` over enough items to stand for the catalogue, and so many of `ranked`."""
        untried, tried = self._settings.audited
        if listed > tried:
            return self.draws(untried, listed, self._settings.audit_draws)
        self._audit = self._audit or self.draws(untried, tried, self._settings.audit_draws)
        return self._audit

    def margin(self, confidence: float) -> float:
        """How far the first of `ranked` may be behind the best item of all."""
        return _margin(self.audit()[1], confidence)

    def is_within(self, tolerance: float, confidence: float) -> bool:
        """Whether the `margin` is at most that. A glance at a few items mostly settles it."""
        forecast, settings = self._forecast, self._settings
        seen = forecast.counts[np.searchsorted(forecast.tried, self.ranked[0])]
        if seen < min(settings.fewest_instances, forecast.population):
            return False
        glance = self.draws(settings.untried, settings.tried, settings.draws)[1]
        return _margin(glance, confidence) <= tolerance and self.margin(confidence) <= tolerance


def _margin(gaps: Floats, confidence: float) -> float:
    return float(np.quantile(0.0 - gaps.min(axis=0), confidence, method="higher"))
