"""An item's mean loss as a sum of shrunken effects: of labels, of a few together, and its own."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from bandits.typing import Floats, Ints
from traitlattice._model.partition import Trait, combined_codes, dense_codes
from traitlattice._model.sparse.sample import Sample

_FOLDS = 10
_TUNING_STEPS = 12
# Effects of two traits together come from the six strongest, and those of three from the five.
_INTERACTIONS = {2: 6, 3: 5}
# A penalty is the variance of the noise over that of a group's effects.
_FIRST_PENALTY = 3.0
_PENALTY_LIMITS = (1e-3, 1e6)


class Fit(NamedTuple):
    """What the effects explain, and what they do not.

    Attributes:
        means: Each item's mean loss, up to a constant.
        left: Each cell's loss, less its mean by a fit that has not seen it.
        unmet: The mean squared gap from effects of classes that were never played, beyond what
            `left` shows. A log that repeats a few items shows none of it.
    """

    means: Floats
    left: Floats
    unmet: float


def fit_means(traits: Sequence[Trait], sample: Sample, check: Callable[[], None]) -> Fit:
    """Fit the effects, and judge them by cross-validation, so that overfitting counts as left."""
    size = len(traits[0].codes)
    groups: list[Ints] = [np.arange(size), *(trait.codes for trait in traits)]
    strength = 1 / _Ridge(groups, sample.items, check).tuned(sample)[0][1:]
    strongest = np.argsort(-strength, kind="stable").tolist()
    for order, among in _INTERACTIONS.items():
        for together in combinations([traits[trait] for trait in strongest[:among]], order):
            codes = combined_codes((trait.codes for trait in together), size)
            if max(len(trait.labels) for trait in together) <= codes.max() < size - 1:
                groups.append(codes)
    ridge = _Ridge(groups, sample.items, check)
    penalties, effects = ridge.tuned(sample)

    held_out = np.zeros(len(sample.items))
    for fold in range(_FOLDS):
        unseen = sample.couples % _FOLDS == fold
        fitted = ridge.solve(sample.part(~unseen), penalties)
        held_out[unseen] = ridge.design(sample.items[unseen]) @ fitted
    trust = _slope(sample, held_out)
    left = sample.losses - trust * held_out
    return Fit(trust * ridge.means(effects), left, ridge.unmet(sample, effects))


def _slope(sample: Sample, predicted: Floats) -> float:
    """How much of the predicted gaps shows in the real ones, from 0 to 1."""
    pairs = sample.neighbours()
    weights = sample.weights(pairs)
    gaps, guesses = (np.subtract(*values[pairs]) for values in (sample.losses, predicted))
    return float(np.clip((weights * guesses) @ gaps / (weights @ guesses**2 or 1.0), 0, 1))


class _Ridge:
    """Ridge regression within rounds, with an effect for each class of each group that was seen."""

    def __init__(self, groups: Sequence[Ints], seen: Ints, check: Callable[[], None]) -> None:
        self._groups, self._check = groups, check
        self._seen = np.unique(seen)
        codes = [dense_codes(group[self._seen]) for group in groups]
        widths = [int(column.max()) + 1 for column in codes]
        self._columns = np.column_stack(codes) + np.cumsum([0, *widths[:-1]])
        self._group_of = np.repeat(np.arange(len(groups)), widths)

    def design(self, items: Ints) -> csr_array:
        """A row for each of some items that were seen, with a 1 for each of its effects."""
        columns = self._columns[np.searchsorted(self._seen, items)]
        starts = np.arange(0, columns.size + 1, len(self._groups))
        shape = len(items), len(self._group_of)
        return csr_array((np.ones(columns.size), columns.ravel(), starts), shape=shape)

    def means(self, effects: Floats) -> Floats:
        """The sum of the effects of every item. A class that was not seen has none."""
        means = np.zeros(len(self._groups[0]))
        for group, columns in zip(self._groups, self._columns.T, strict=True):
            by_class = np.zeros(int(group.max()) + 1)
            by_class[group[self._seen]] = effects[columns]
            means += by_class[group]
        return means

    def unmet(self, sample: Sample, effects: Floats) -> float:
        """See `Fit`. An effect that was never met is taken to be as large as those that were."""
        total, weights = 0.0, 1 / sample.plays
        for number, group in enumerate(self._groups):
            cells = np.bincount(group[sample.items], minlength=int(group.max()) + 1)[group]
            # A class with one cell is new to the fit that judges it.
            shown = np.average(cells[sample.items] == 1, weights=weights)
            variance = np.mean(effects[self._group_of == number] ** 2)
            total += 2 * float(variance * max(np.mean(cells == 0) - shown, 0))
        return total

    def tuned(self, sample: Sample) -> tuple[Floats, Floats]:
        """A penalty for each group, by MacKay's updates of the evidence, and the effects."""
        design, information = self.design(sample.items), self._information(sample)
        penalties = np.full(len(self._groups), _FIRST_PENALTY)
        effects = self.solve(sample, penalties)
        for _ in range(_TUNING_STEPS):
            settled = information / (information + penalties[self._group_of])
            left = _centred(sample.losses - design @ effects, sample.rounds)
            # With the penalties' share, this is the estimate that needs no count of the effects.
            noise = (left @ left + penalties[self._group_of] @ effects**2) / sample.comparisons
            squares = np.bincount(self._group_of, effects**2) + 1e-30
            penalties = np.clip(
                noise * np.bincount(self._group_of, settled) / squares, *_PENALTY_LIMITS
            )
            effects = self.solve(sample, penalties, effects)
        return penalties, effects

    def solve(self, sample: Sample, penalties: Floats, start: Floats | None = None) -> Floats:
        """The effects, by conjugate gradients."""
        self._check()
        ridge = penalties[self._group_of]
        items, rows = np.unique(sample.items, return_inverse=True)
        design = self.design(items)
        transposed = design.T

        def gathered(values: Floats) -> Floats:
            sums: Floats = transposed @ np.bincount(rows, _centred(values, sample.rounds))
            return sums

        shape, diagonal = (len(ridge), len(ridge)), self._information(sample) + ridge
        normal = LinearOperator(
            shape, lambda x: gathered((design @ x)[rows]) + ridge * x, dtype=float
        )
        jacobi = LinearOperator(shape, lambda x: x / diagonal, dtype=float)
        effects: Floats = cg(
            normal, gathered(sample.losses), start, rtol=1e-4, maxiter=200, M=jacobi
        )[0]
        return effects

    def _information(self, sample: Sample) -> Floats:
        """The diagonal of the normal equations. A class that fills a round learns nothing there."""
        cells, lengths = len(sample.rounds), np.bincount(sample.rounds)
        by_round = csr_array(
            (np.ones(cells), (sample.rounds, np.arange(cells))), shape=(len(lengths), cells)
        )
        counts = (by_round @ self.design(sample.items)).tocoo()
        shares = counts.data * (1 - counts.data / lengths[counts.row])
        return np.bincount(counts.col, shares, len(self._group_of)).astype(np.float64)


def _centred(values: Floats, rounds: Ints) -> Floats:
    return values - np.bincount(rounds, values)[rounds] / np.bincount(rounds)[rounds]
