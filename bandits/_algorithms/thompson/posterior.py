"""Fitting the model, and what it then believes about any items.

    squeezed loss = the group's baseline + the item's effects + noise

The most played effects are fitted jointly. Each of the others, the *lone* ones, counts as noise in
that fit and is then read from the residuals. That is exact if it occurs in one cell, and cautious
otherwise.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from bandits._algorithms.thompson import regression
from bandits._algorithms.thompson.cells import Cells, sums
from bandits._algorithms.thompson.effects import Effects, Rows
from bandits._algorithms.thompson.pairs import Pairs
from bandits._algorithms.thompson.regression import Layout
from bandits._algorithms.thompson.scan import Tables, all_means, most_hopeful
from bandits._algorithms.thompson.squeeze import Squeezed, squeezed
from bandits._algorithms.thompson.variances import (
    Variances,
    effect_ratios,
    extra_variances,
    kin_ratios,
    noise_ratios,
    places_in,
)
from bandits._core.gaussian import lower_factor
from bandits.typing import Bools, Floats, Ints


def fit(
    effects: Effects,
    cells: Cells,
    variances: Variances,
    steps: int = 1,
    broken: Ints | None = None,
    openness: float = 1.0,
) -> "Posterior | None":
    """The posterior given merged `cells`, or None while no two losses in a group differ.

    Each of the `steps` after the first starts from the variances that the one before `refined`.
    `broken` items, which give no results, count as poor ones, so that their like is avoided too.
    The items' own effects are given `openness` times the variance that they seem to have.
    """
    if not len(cells.item):
        return None
    played, owner = np.unique(cells.item, return_inverse=True)
    pairs = Pairs.of(effects, cells)
    data = squeezed(cells, owner, pairs, effects.settings)
    if data is None:
        return None
    if broken is not None and len(broken):
        most_played = played[sums(owner, cells.plays).argmax()]
        items = np.column_stack([broken, np.full(len(broken), most_played)]).ravel()
        groups = cells.fresh_group() - np.arange(len(items)) // 2
        gaps = np.tile([data.knee * data.unit, 0.0], len(broken))
        cells = cells.merged(Cells.of(groups, items, gaps))
        return fit(effects, cells, variances, steps, None, openness)
    posterior = Posterior(effects, data, played, owner, pairs, variances, openness)
    for _ in range(steps - 1):
        posterior = Posterior(effects, data, played, owner, pairs, posterior.refined(), openness)
    return posterior


class Posterior:
    """A normal belief about squeezed mean losses, of which only differences mean anything.

    Figures are in the model's unit, but for `in_losses`.
    """

    def __init__(
        self,
        effects: Effects,
        data: Squeezed,
        played: Ints,
        owner: Ints,
        pairs: Pairs,
        variances: Variances,
        openness: float,
    ) -> None:
        self.effects, self.data, self.played, self._variances = effects, data, played, variances
        cells, settings = data.cells, effects.settings
        group, starts = cells.groups()
        self._openness = openness
        self._widening = np.append(np.ones(len(effects.guesses) - 1), openness)
        self._priors = effects.guesses * variances.effects * self._widening
        self._plays = sums(owner, cells.plays)
        self._noise = self._noise_of(2 * cells.item + cells.alone)
        self._pairs, noisiness = pairs, pairs.noisiness(variances.kin_noise)
        self._usual_pair = float(np.exp(np.log(noisiness).mean())) if len(noisiness) else 1.0
        self._by_pair = pairs.by_cell(noisiness / self._usual_pair, len(group), otherwise=1.0)

        rows = effects.rows(played)
        self._seen, columns = _numbered(rows.columns, effects.count)
        rows = rows._replace(columns=columns)
        self._families = effects.families(self._seen)
        self._extra = variances.extra_of(self._seen)
        self._prior = self._priors[self._families] + self._extra
        uses = sums(columns, self._plays[_row_numbers(rows)])
        self._joint = np.argsort(-uses, kind="stable")[: settings.joint_effects]
        self._slot = np.full(len(self._seen), -1)
        self._slot[self._joint] = np.arange(len(self._joint))
        self._rows = _part(rows._replace(columns=self._slot[columns]), self._slot[columns] >= 0)
        self._lone = _part(rows, self._slot[columns] < 0)

        # A lone effect is shared out among its plays, so that together they know no more than it.
        lone_noise = _times(_squared(self._lone), self._prior * uses)
        weights = cells.plays / (self._noise * self._by_pair + lone_noise[owner])
        self._layout = Layout(np.append(starts, len(group)), group, owner, weights)
        self._totals = sums(group, weights)
        self._solve()

    def _solve(self) -> None:
        layout, width, values = self._layout, len(self._joint), self.data.cells.mean
        self._middles = Rows(*regression.group_means(self._rows, layout, width))
        precision = np.diag(1.0 / self._prior[self._joint])
        by_item = sums(layout.owner, layout.weights)
        regression.add_squares(self._rows, by_item, precision)
        regression.add_squares(self._middles, -self._totals, precision)
        self._root = np.ascontiguousarray(lapack.dtrtri(lower_factor(precision).T)[0])
        information = self._by_effect(self._rows, layout.weights * self._centred(values), width)
        joint_means = self._root @ (information @ self._root)
        residuals = self._centred(values - _times(self._rows, joint_means)[layout.owner])
        self._weighted_residuals = layout.weights * residuals
        self._means = self._prior * self._by_effect(
            self._lone, self._weighted_residuals, len(self._seen)
        )
        self._means[self._joint] = joint_means

    def _centred(self, values: Floats) -> Floats:
        """By cell, less their group's weighted mean."""
        group, weights = self._layout.group, self._layout.weights
        return values - (sums(group, weights * values) / self._totals)[group]

    def _by_effect(self, rows: Rows, by_cell: Floats, width: int) -> Floats:
        """By column of `rows`, the sum over the cells of its value times the cell's figure."""
        by_item = sums(self._layout.owner, by_cell)
        return sums(rows.columns, rows.values * by_item[_row_numbers(rows)], width)

    @cached_property
    def _centred_weights(self) -> Floats:
        """By cell, its precision as a measure of its item, with the baseline unknown."""
        weights = self._layout.weights
        return weights * (1.0 - weights / self._totals[self._layout.group])

    @cached_property
    def _free_weights(self) -> Floats:
        """The same with the joint effects unknown too."""
        layout = self._layout
        doubts = regression.contrast_variances(self._rows, self._middles, layout, self._root)
        return np.maximum(self._centred_weights - layout.weights**2 * doubts, 0.0)

    @cached_property
    def _settled(self) -> Floats:
        """By effect seen, the share of its prior variance that the plays have removed."""
        settled: Floats = self._prior * self._by_effect(
            _squared(self._lone), self._free_weights, len(self._seen)
        )
        left = np.einsum("ij,ij->i", self._root, self._root)
        settled[self._joint] = 1.0 - left / self._prior[self._joint]
        return settled.clip(0.0, 1.0, out=settled)

    def refined(self) -> Variances:
        """Variances that suit the plays better: one step towards the likeliest."""
        cells, settings = self.data.cells, self.effects.settings
        usual, settled = self._priors[self._families], self._settled
        squares = np.minimum(self._means**2, settings.surprise**2 * usual)
        # Under a widened prior the means are shrunk less, so larger squares are to be expected.
        freedom = settled * (settled + self._widening[self._families] * (1.0 - settled))
        by_family = effect_ratios(
            self._families, squares, freedom, self.effects.guesses, settings.trust
        )
        extra = extra_variances(self._means, settled, usual, self._extra, settings)
        surprising = self._seen[extra > 0.0], extra[extra > 0.0]

        of_mean = self._noise * self._by_pair / cells.plays
        residuals, freedom = self._weighted_residuals**2 * of_mean, self._free_weights * of_mean
        cells = cells._replace(squares=cells.squares / self._by_pair)
        guesses = settings.noise_share * self.data.noise_units
        noise = noise_ratios(cells, self._noise, residuals, freedom, guesses, settings)
        # The two cells of a pair of single plays hold the same deviations, which count once.
        squares = self._pairs.totals(residuals + cells.squares / self._noise / 2.0)
        freedom = self._pairs.totals(freedom + cells.freedom / 2.0)
        before = self._variances.kin_noise
        by_kinship = kin_ratios(self._pairs.kinship, squares, freedom, before, settings)
        return Variances(by_family, *noise, by_kinship, *surprising)

    def plays(self, items: Ints) -> Floats:
        """How many plays of each of `items` were compared with another item's."""
        places, known = places_in(self.played, items)
        return np.where(known, self._plays[places], 0.0)

    def noise(self, items: Ints, *, alone: bool = False) -> Floats:
        """The variance of one play of each of `items`, apart from any baseline that is shared."""
        return self._noise_of(2 * items + alone)

    def gap_noise(self, items: Ints) -> Floats:
        """The variance of the gap from each of `items` to the first, in a round of the two."""
        noise, places = self.noise(items), np.arange(len(items))
        pairs = Pairs.among(self.effects, items, places, np.zeros_like(places))
        together: Floats = (noise + noise[0]) * pairs.noisiness(self._variances.kin_noise)
        return together / self._usual_pair

    def _noise_of(self, series: Ints) -> Floats:
        guesses = self.effects.settings.noise_share * self.data.noise_units
        unseen = self.data.jump / (self.plays(series // 2) + self.effects.settings.rarity)
        return np.maximum(guesses[series % 2] * self._variances.noise_of(series), unseen)

    def means(self, items: Ints | None = None) -> Floats:
        """Of some `items`, or of all that are not retired."""
        if items is None:
            return all_means(self.effects, self._mean_tables)
        rows = self.effects.rows(items)
        places, known = places_in(self._seen, rows.columns)
        return _times(rows._replace(columns=places, values=rows.values * known), self._means)

    def errors(self, items: Ints, curiosity: float = 1.0) -> Floats:
        """A matrix E with a row an item, such that the covariance of their means is E × Eᵀ.

        The deviations of effects that were never tried are multiplied by `curiosity`.
        """
        rows = self.effects.rows(items)
        effects, columns = np.unique(rows.columns, return_inverse=True)
        flat = _row_numbers(rows) * len(effects) + columns
        design = sums(flat, rows.values, len(items) * len(effects)).reshape(len(items), -1)
        places, known = places_in(self._seen, effects)
        slots = np.where(known, self._slot[places], -1)
        joint, lone = slots >= 0, known & (slots < 0)

        loadings = np.zeros((len(items), len(self._joint)))
        loadings[:, slots[joint]] = design[:, joint]
        own = curiosity**2 * self._untried[self.effects.families(effects)]
        if lone.any():  # each moves against the joint effects, as their sum is what was measured
            wanted, prior = np.full(len(self._seen), -1), self._prior[places[lone]]
            wanted[places[lone]] = np.arange(len(prior))
            contrasts = np.zeros((len(prior), len(self._joint)))
            parts = self._rows, self._middles, self._layout
            regression.lone_contrasts(self._lone, wanted, *parts, contrasts)
            loadings -= (design[:, lone] * prior) @ contrasts
            known_by = self._by_effect(_squared(self._lone), self._centred_weights, len(self._seen))
            own[lone] = prior * np.maximum(1.0 - prior * known_by[places[lone]], 0.0)
        return np.hstack([loadings @ self._root, design[:, ~joint] * np.sqrt(own[~joint])])

    def covariance(self, items: Ints, curiosity: float = 1.0) -> Floats:
        """Among the gaps from each of `items` to the first of them."""
        errors = self.errors(items, curiosity)
        errors = errors - errors[0]
        covariance: Floats = errors @ errors.T
        return covariance

    @cached_property
    def _untried(self) -> Floats:
        """By family, the variance of an effect that was never tried."""
        variances: Floats = self._priors.copy()
        variances[: self.effects.trait_families] *= self.effects.settings.untried_width**2
        return variances

    def shortlist(self, allowed: Bools, count: int, key: int, luck: float = 2.0) -> Ints:
        """The leader among the `allowed` items, and then up to `count` that might beat it.

        They might with up to `luck` deviations in their favour. Which of equally hopeful items are
        taken depends on the random `key`. This is the one pass over the catalogue.
        """
        effects = self.effects
        doubts = np.empty(effects.count)
        doubts[: effects.first_item] = self._untried[effects.family]
        doubts[effects.first_item :] = self._untried[-1]
        doubts[self._seen] = self._prior * (1.0 - self._settled)
        # What an item has in common with the best one played adds no doubt to their gap.
        doubts[effects.rows(self.played[[self._played_means.argmin()]]).columns[:-1]] = 0.0
        tables = self._mean_tables, Tables.of(effects, doubts, power=2)
        return most_hopeful(effects, *tables, allowed, count, key, luck)

    def underrated(self, leader: int) -> Ints:
        """The items whose own results beat the `leader`, and are far better than was expected.

        With plays to spare, a smaller surprise is enough.
        """
        own = slice(len(self._seen) - len(self.played), None)  # the items' effects come last
        effects, settled = self._means[own], np.maximum(self._settled[own], 1e-9)
        deviations = self.effects.settings.second_look / self._openness
        bar = -deviations * np.sqrt(settled * self._prior[own])
        unshrunk = self._played_means - effects + effects / settled
        ahead = unshrunk < self.means(np.array([leader]))
        items: Ints = self.played[(effects < bar) & ahead & (self.played != leader)]
        return items[items < self.effects.size]

    @cached_property
    def _played_means(self) -> Floats:
        return _times(self._rows, self._means[self._joint]) + _times(self._lone, self._means)

    @cached_property
    def _mean_tables(self) -> Tables:
        means = np.zeros(self.effects.count)
        means[self._seen] = self._means
        return Tables.of(self.effects, means)

    def factors(self, items: Ints) -> Floats:
        """By how much each of some played `items` has had its gaps squeezed."""
        return self.data.factors[np.searchsorted(self.played, items)]

    def in_losses(self, items: Ints, gaps: Floats) -> Floats:
        """Gaps of `items` over a good item, unsqueezed and in the unit of the losses."""
        knee = self.data.knee
        places, known = places_in(self.played, items)
        reach = np.clip(gaps / knee, 0.0, self.effects.settings.squeeze_cap)
        expected = knee * (np.sinh(reach) - reach) + gaps
        stretched = np.where(gaps > 0.0, gaps / self.data.factors[places], gaps)
        return self.data.unit * np.where(known, stretched, expected)


def _numbered(effects: Ints, count: int) -> tuple[Ints, Ints]:
    """The distinct `effects`, all below `count`, and the place of each among them."""
    present = np.zeros(count, np.bool_)
    present[effects] = True
    distinct, places = np.flatnonzero(present), np.empty(count, np.int64)
    places[distinct] = np.arange(len(distinct))
    return distinct, places[effects]


def _row_numbers(rows: Rows) -> Ints:
    return np.repeat(np.arange(len(rows.starts) - 1), rows.starts[1:] - rows.starts[:-1])


def _part(rows: Rows, kept: Bools) -> Rows:
    starts = np.append(0, np.cumsum(kept))[rows.starts]
    return Rows(starts, rows.columns[kept], rows.values[kept])


def _squared(rows: Rows) -> Rows:
    return rows._replace(values=rows.values**2)


def _times(rows: Rows, vector: Floats) -> Floats:
    products = rows.values * vector[rows.columns]
    return sums(_row_numbers(rows), products, len(rows.starts) - 1)
