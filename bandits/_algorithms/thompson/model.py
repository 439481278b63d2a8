"""What the learner has been told, and the posterior that follows from it."""

from collections.abc import Iterator, Mapping
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bandits._algorithms.thompson.cells import Cells, cells_of_rounds, window
from bandits._algorithms.thompson.effects import Effects, Retired
from bandits._algorithms.thompson.failures import Failures
from bandits._algorithms.thompson.posterior import Posterior, fit
from bandits._algorithms.thompson.variances import Variances
from bandits.typing import Bools, Floats, Ints

_TOTALS = ("told", "rounds", "plays", "fitted_plays", "largest_gap")


class Model:
    """Takes in rounds. Between refits that costs nothing that grows with the catalogue.

    Attributes:
        results: By item, its plays that gave a loss, less what was forgotten.
        extremes: Its lowest loss, and then its highest: infinite the wrong way round if none.
        told: The rounds taken in.
        rounds: The same, less what was forgotten.
        plays: The plays of those rounds.
        fitted_plays: How many of them the last refit saw.
        largest_gap: The largest difference between two losses of one ticket.
    """

    def __init__(self, effects: Effects) -> None:
        self.effects, self.settings = effects, effects.settings
        self.cells, self.variances = Cells.empty(), Variances.guessed(effects)
        self.results, self.failures = np.zeros(effects.size), Failures.none(effects.size)
        self.extremes = np.repeat([[np.inf], [-np.inf]], effects.size, axis=1)
        self.told = self.rounds = self.plays = self.fitted_plays = self.largest_gap = 0.0

    def add_tickets(self, played: Ints, losses: Floats) -> Ints:
        """Take in rounds of single plays, a row each. Returns the items of an outlying round."""
        count, limits = len(played), (self.largest_gap, self.settings.outlier)
        told = losses.ravel()
        losses, self.largest_gap, outlier = _tamed(losses, self._middles(losses), *limits)
        past = (self.rounds + 1.0) / (self.rounds + 1.0 + count)
        if played.shape[1] == 1:
            new = Cells.of(np.full(count, self._window), played[:, 0], losses[:, 0])
        else:
            new = cells_of_rounds(played, losses)
        self.cells = self.cells.faded(past**self.settings.fading).merged(new)
        self._count(count, played.ravel(), told, np.ones(played.size))
        return played[outlier] if outlier >= 0 else played[:0, 0]

    def add_round(self, items: Ints, losses: Floats, counts: Floats) -> None:
        """Take in one round of any size. Each loss is the mean of so many plays, or NaN."""
        failed = np.isnan(losses)
        for tally in self.failures:
            np.add.at(tally, items[failed], np.minimum(counts[failed], 1e6).astype(np.int32))
        items, losses, counts = items[~failed], losses[~failed], counts[~failed]
        if len(np.unique(items)) == 1:
            new = Cells.of(np.full(len(items), self._window), items, losses, counts)
        elif (counts == 1.0).all() and len(np.unique(items)) == len(items):
            new = cells_of_rounds(items[None], losses[None])
        else:
            new = Cells.of(np.full(len(items), self.cells.fresh_group()), items, losses, counts)
        self.cells = self.cells.merged(new)
        self._count(1, items, losses, counts)

    def _count(self, rounds: int, items: Ints, losses: Floats, counts: Floats) -> None:
        np.minimum.at(self.extremes[0], items, losses)
        np.maximum.at(self.extremes[1], items, losses)
        np.add.at(self.results, items, counts)
        self.failures.run[items] = 0
        self.told += rounds
        self.rounds += rounds
        self.plays += float(counts.sum())

    @property
    def _window(self) -> int:
        return window(self.told, self.settings.first_window)

    def _middles(self, losses: Floats) -> Floats:
        """What each round's losses lie around. Lone plays lie around the other lone plays."""
        if losses.shape[1] > 1:
            middles: Floats = np.median(losses, axis=1, keepdims=True)
            return middles
        earlier = self.cells.mean[self.cells.alone]
        return np.full((1, 1), np.median(earlier if len(earlier) else losses))

    @property
    def openness(self) -> float:
        """What to multiply the items' own variance by, which grows with the rounds an item.

        The best item is often an exception to its traits. With plays to spare, it pays to allow for
        that and to judge items by their own results.
        """
        spare = self.rounds / self.effects.size / self.settings.opening_up
        return float(min(np.sqrt(1.0 + spare), self.settings.most_open))

    def failing(self) -> Ints:
        """The items that seem not to work."""
        return self.failures.failing(self.results, self.settings)

    def posterior(self) -> Posterior | None:
        """Given all that was taken in; None while all losses have been equal."""
        steps = self.settings.settling if self.plays > 2.0 * self.fitted_plays else 1
        failing = self.failing()
        never_worked = failing[self.results[failing] == 0.0]
        return fit(self.effects, self.cells, self.variances, steps, never_worked, self.openness)

    def refit(self) -> Posterior | None:
        """The posterior, from which the variances then learn."""
        posterior = self.posterior()
        if posterior is not None:
            self.variances, self.fitted_plays = posterior.refined(), self.plays
        crowd = self.cells.least_played(self.settings.cells)
        if crowd.any():
            self.cells = self._pooled(crowd, posterior)
        return posterior

    def _pooled(self, chosen: Bools, posterior: Posterior | None) -> Cells:
        items = self.cells.item
        if posterior is None:
            return self.cells.pooled(chosen, np.zeros(len(items)), np.ones(len(items)))
        means = posterior.means(items)
        gaps = posterior.in_losses(items, means - means.min())
        return self.cells.pooled(chosen, gaps, np.maximum(posterior.factors(items) ** 2, 1e-12))

    def forget(self, keep: float) -> None:
        """Weigh all that was learned by `keep`."""
        self.cells = self.cells.faded(keep)
        self.results *= keep
        self.rounds *= keep
        self.plays *= keep
        self.fitted_plays *= keep

    def copy(self) -> Self:
        twin = copy(self)
        twin.results, twin.failures = self.results.copy(), Failures(*map(np.copy, self.failures))
        twin.extremes = self.extremes.copy()
        return twin

    def inherit(self, old: Self, sources: Ints, node_sources: Ints) -> None:
        """Take over what `old` has learned. The sources are the numbers there, or -1, of this
        catalogue's items and nodes.

        Played items that have left are kept as evidence, up to a limit, the latest first.
        """
        kept = np.flatnonzero(sources >= 0)
        self.results[kept] = old.results[sources[kept]]
        self.extremes[:, kept] = old.extremes[:, sources[kept]]
        for tally, before in zip(self.failures, old.failures, strict=True):
            tally[kept] = before[sources[kept]]
        for name in _TOTALS:
            setattr(self, name, getattr(old, name))
        self.fitted_plays = 0.0
        if len(old.variances.effects) == len(self.variances.effects):
            self.variances = self.variances._replace(effects=old.variances.effects)
        self.variances = self.variances._replace(
            noise=old.variances.noise, kin_noise=old.variances.kin_noise
        )

        numbers = np.full(len(old.effects.branches), -1)
        numbers[sources[kept]] = kept
        left = np.unique(old.cells.item[numbers[old.cells.item] < 0])
        remembered, lost = np.split(left, [self.settings.cells // 2])
        numbers[remembered] = self.effects.size + np.arange(len(remembered))
        cells = old.cells
        if len(lost):  # what was measured against them is measured against the pool instead
            touched = np.isin(cells.group, cells.group[np.isin(cells.item, lost)])
            cells = old._pooled(touched & ~cells.alone, old.posterior())
        self.cells = cells.renumbered(numbers)
        self.effects = self.effects.with_retired(old.effects.as_retired(remembered, node_sources))

    def arrays(self) -> Iterator[tuple[str, NDArray[Any]]]:
        """All that it has learned, by the names that files use."""
        yield "totals", np.array([getattr(self, name) for name in _TOTALS])
        yield "results", self.results
        yield "extremes", self.extremes
        retired = self.effects.retired()
        yield "retired.branches", retired.branches
        for part in ("data", "indices", "indptr"):
            yield f"retired.{part}", getattr(retired.features, part)
        for name in ("cells", "variances", "failures"):
            for field, array in getattr(self, name)._asdict().items():
                yield f"{name}.{field}", array

    def restore(self, saved: Mapping[str, NDArray[Any]]) -> None:
        """Take over what `arrays` gave."""
        for name, value in zip(_TOTALS, saved["totals"].tolist(), strict=True):
            setattr(self, name, value)
        self.results[:], self.extremes[:] = saved["results"], saved["extremes"]
        branches = saved["retired.branches"]
        parts = tuple(saved[f"retired.{part}"] for part in ("data", "indices", "indptr"))
        features = sparse.csr_array(parts, shape=(len(branches), self.effects.features.shape[1]))
        self.effects = self.effects.with_retired(Retired(features, branches))
        for name in ("cells", "variances", "failures"):
            kind = type(getattr(self, name))
            setattr(self, name, kind(*(saved[f"{name}.{field}"].copy() for field in kind._fields)))


def _tamed(
    losses: Floats, middles: Floats, largest: float, limit: float
) -> tuple[Floats, float, int]:
    """Shrink the round whose losses lie widest around its middle, if no other has come near it.

    It is held to `limit` times the next widest, or the `largest` width before. So that happens
    once, and the next of its size counts in full. Returns the losses, the new largest width, and
    the round that was shrunk or -1.
    """
    widths = 2.0 * np.abs(losses - middles).max(axis=1)
    wildest = int(widths.argmax())
    others = max(largest, float(np.delete(widths, wildest).max(initial=0.0)))
    width = float(widths[wildest])
    if not 0.0 < limit * others < width:
        return losses, max(others, width), -1
    losses, middle = losses.copy(), np.broadcast_to(middles, losses.shape)[wildest]
    losses[wildest] = middle + (losses[wildest] - middle) * (limit * others / width)
    return losses, width, wildest
