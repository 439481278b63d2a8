"""How sure the model is: the items' gaps, their intervals, and their chances of being best."""

from statistics import NormalDist

import numpy as np

from bandits._algorithms.thompson.model import Model
from bandits._learner.standings import Estimate
from bandits.typing import Floats, Ints

_QUANTILE = NormalDist().inv_cdf(0.95)
_DRAWS, _CONTENDERS, _AT_ONCE = 2000, 256, 512


class Estimates:
    """A model's view at one moment.

    Attributes:
        gaps: By item, its mean loss above the best one's: infinite if it is not to be named,
            because it is failing or has only ever failed.
    """

    def __init__(self, model: Model) -> None:
        self._failures, self._posterior = model.failures.total, model.posterior()
        self._eligible = ~model.failures.unproven(model.results)
        self._eligible[model.failing()] = False
        self.gaps = np.where(self._eligible, 0.0, np.inf)
        if self._posterior is not None and self._eligible.any():
            items = np.flatnonzero(self._eligible)
            self._means = self._posterior.means()
            self._means -= self._means[items].min()
            self.gaps[items] = self._posterior.in_losses(items, self._means[items])

    def of(self, items: Ints) -> list[Estimate]:
        """For some `items`, in the order of their `gaps` from the best."""
        failures = self._failures[items].tolist()
        named = items[self._eligible[items]]
        if self._posterior is None or not len(named):
            return [Estimate(failures=count) for count in failures]
        figures = np.column_stack(
            [self.gaps[named], *self._intervals(named), self._chances()[named]]
        )
        rows = [Estimate(*row) for row in figures.tolist()]
        rows += [Estimate(chance_best=0.0)] * (len(items) - len(named))
        return [row._replace(failures=count) for row, count in zip(rows, failures, strict=True)]

    def _intervals(self, items: Ints) -> tuple[Floats, Floats]:
        assert self._posterior is not None
        deviations = []
        for some in np.split(items, range(_AT_ONCE, len(items), _AT_ONCE)):
            errors = self._posterior.errors(np.append(items[0], some))
            deviations.append(np.linalg.norm(errors[1:] - errors[0], axis=1))
        reach = _QUANTILE * np.concatenate(deviations)
        reach[0] = 0.0
        low, high = (
            self._posterior.in_losses(items, self._means[items] + r) for r in (-reach, reach)
        )
        return low, high

    def _chances(self) -> Floats:
        """By item, the share of draws from the posterior in which it is best of the contenders."""
        assert self._posterior is not None
        hopeful = self._posterior.shortlist(self._eligible, _CONTENDERS, key=0)
        leading = np.argsort(self.gaps, kind="stable")[: _CONTENDERS // 4]
        items = np.union1d(hopeful, leading[self._eligible[leading]])
        errors = self._posterior.errors(items)
        normals = np.random.default_rng(0).standard_normal((errors.shape[1], _DRAWS))
        winners = (self._means[items, None] + errors @ normals).argmin(axis=0)
        return np.bincount(items[winners], minlength=len(self.gaps)) / _DRAWS
