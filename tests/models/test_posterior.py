"""The default learner's model, against dense Gaussian algebra and plain sums."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, sparse, stats

from bandits import Tree
from bandits._algorithms.thompson.cells import POOL, Cells, cells_of_rounds
from bandits._algorithms.thompson.effects import Effects, smooth_curves
from bandits._algorithms.thompson.information import Candidates, allocate, expected_gain
from bandits._algorithms.thompson.posterior import fit
from bandits._algorithms.thompson.settings import DEFAULTS
from bandits._algorithms.thompson.variances import Variances

LABELS = np.indices((3, 5, 2)).reshape(3, -1).T
ITEMS = np.arange(len(LABELS))


def effects(**changes):
    """Thirty items: a trait that is also the tree's top level, an ordered one, and a third."""
    features = np.hstack([np.eye(count)[LABELS[:, j]] for j, count in enumerate((3, 5, 2))])
    tree = Tree.from_paths(np.column_stack([LABELS[:, 0], ITEMS]), [1.0, 0.5])
    ranks = np.array([np.nan] * 3 + [4, 0, 2, 1, 3] + [np.nan] * 2)
    columns = sparse.csr_array(features), np.repeat([0, 1, 2], [3, 5, 2]), ranks
    return Effects(
        tree, *columns, settings=replace(DEFAULTS, untried_width=1.0, caution=0.0, **changes)
    )


def cells_in(groups, seed=0):
    rng = np.random.default_rng(seed)
    keys = np.repeat(-1 - np.arange(len(groups)), [len(group) for group in groups])
    losses = rng.normal(size=len(keys)) + 100.0 * keys
    return Cells.of(
        keys, np.concatenate(groups), losses, rng.integers(1, 9, len(keys)) * 1.0
    ).merged()


def dense_posterior(prior, posterior):
    """The gaps to item 0 by Gaussian process regression, with a very wide prior on baselines."""
    rows, cells = prior.rows(ITEMS), posterior.data.cells
    design = sparse.csr_array((rows.values, rows.columns, rows.starts)).toarray()
    kernel = design * prior.guesses[prior.families(np.arange(prior.count))] @ design.T
    # The noise of a round of two goes with the root of the variance of their gap.
    pairs = np.flatnonzero((cells.group[:, None] == cells.group).sum(axis=1) == 2).reshape(-1, 2)
    a, b = cells.item[pairs].T
    unlike, factors = (
        np.sqrt(kernel[a, a] + kernel[b, b] - 2 * kernel[a, b]),
        np.ones(len(cells.item)),
    )
    factors[pairs] = (unlike / stats.gmean(unlike))[:, None]
    noise = np.diag(factors * posterior.noise(cells.item) / cells.plays)
    seen = (
        kernel[np.ix_(cells.item, cells.item)] + noise + 1e7 * (cells.group[:, None] == cells.group)
    )
    gain = np.linalg.solve(seen, kernel[cells.item]).T
    to_first = np.eye(len(ITEMS)) - np.eye(len(ITEMS))[0]
    covariance = kernel - gain @ kernel[cells.item]
    return to_first @ gain @ cells.mean, to_first @ covariance @ to_first.T


def assert_is_dense(prior, groups):
    posterior = fit(prior, cells_in(groups), Variances.guessed(prior))
    gaps, covariance = dense_posterior(prior, posterior)
    for means in (posterior.means(), posterior.means(ITEMS)):
        assert means - means[0] == pytest.approx(gaps, abs=1e-5)
    assert posterior.covariance(ITEMS) == pytest.approx(covariance, abs=1e-5)
    assert posterior.shortlist(ITEMS != 3, 5, key=0)[0] == np.where(ITEMS != 3, gaps, 9).argmin()


def test_the_posterior_is_exact_for_rounds_of_any_size():
    assert_is_dense(effects(), [[0, 7], [0, 12], [7, 12, 29, 3], [5, 6, 7], [21], [1, 29]])


def test_effects_that_are_fitted_one_by_one_are_exact_if_they_occur_once():
    rivals = np.arange(1, 30, 2)
    prior = effects()
    keys = np.repeat(-1 - np.arange(len(rivals)), 2)
    pairs = np.column_stack([np.zeros_like(rivals), rivals]).ravel()
    cells = Cells.of(keys, pairs, np.random.default_rng(0).normal(size=len(keys))).merged()
    few = effects(joint_effects=prior.first_item + 1)  # all that are shared, and the anchor's own
    posterior = fit(few, cells, Variances.guessed(few))
    gaps, covariance = dense_posterior(few, posterior)
    assert posterior.means() - posterior.means()[0] == pytest.approx(gaps, abs=1e-5)
    assert posterior.covariance(ITEMS) == pytest.approx(covariance, abs=1e-5)


@pytest.mark.parametrize("points", [2, 3, 30])
@pytest.mark.parametrize("openness", [1.0, 4.0])
def test_it_measures_the_noise_and_the_effects_beneath_a_wild_baseline(points, openness):
    rng, prior = np.random.default_rng(0), effects(squeeze_from=1e6, nearness=0.0)
    means = rng.normal(0, 0.3, len(ITEMS))
    played = rng.random((9000 // points, len(ITEMS))).argsort()[:, :points]
    losses = means[played] + rng.normal(0, 0.2, played.shape) + rng.normal(0, 1e3, (len(played), 1))
    cells = Cells.empty().merged(cells_of_rounds(played, losses))
    posterior = fit(prior, cells, Variances.guessed(prior), 8, None, openness)
    unit = posterior.data.unit
    assert unit * np.sqrt(posterior.noise(ITEMS).mean()) == pytest.approx(0.2, rel=0.1)
    assert unit * np.sqrt(posterior._priors[-1] / openness) == pytest.approx(means.std(), rel=0.25)


def test_merging_rounds_keeps_their_means_and_squares():
    rng = np.random.default_rng(0)
    played = rng.integers(3, size=(200, 2))
    losses = rng.normal(size=played.shape)
    cells = Cells.empty()
    for part in np.array_split(np.arange(200), 7):
        cells = cells.merged(cells_of_rounds(played[part], losses[part]))
    assert len(cells.item) == 6
    for first, second in np.arange(6).reshape(3, 2):
        a, b = cells.item[[first, second]]
        gaps = np.diff(losses)[:, 0]
        gaps = np.append(
            gaps[(played == [a, b]).all(axis=1)], -gaps[(played == [b, a]).all(axis=1)]
        )
        assert (cells.plays[first], cells.freedom[first]) == (len(gaps), len(gaps) - 1)
        assert cells.mean[second] - cells.mean[first] == pytest.approx(gaps.mean())
        assert 4 * cells.squares[first] == pytest.approx(len(gaps) * gaps.var())


def test_pooling_keeps_the_gaps_in_a_cell_an_item():
    rng = np.random.default_rng(0)
    means, cells = rng.normal(size=30), Cells.empty()
    for shift in (0.0, 5.0):  # the expected gaps may be measured from another leader each time
        played = rng.random((300, 30)).argsort()[:, :3]
        cells = cells.merged(cells_of_rounds(played, means[played] + rng.normal(size=(300, 1))))
        crowd = cells.least_played(0)
        cells = cells.pooled(crowd, means[cells.item] + shift, np.ones(len(crowd)))
    assert cells.group.tolist() == [POOL] * 30
    assert cells.mean - cells.mean[0] == pytest.approx(means - means[0])
    assert cells.plays.sum() == pytest.approx(600 * 2)  # a round of three holds two gaps


def test_the_curves_of_an_order_stand_for_a_matern_process():
    places = np.linspace(0, 1, 12)
    distances = np.sqrt(3) * np.abs(places[:, None] - places) / DEFAULTS.length
    centring = np.eye(12) - 1 / 12
    kernel = centring @ ((1 + distances) * np.exp(-distances)) @ centring
    curves = smooth_curves(10.0 ** np.arange(12), DEFAULTS)
    assert curves @ curves.T == pytest.approx(kernel / np.diag(kernel).mean(), abs=0.35)


@pytest.mark.parametrize("gap", [0.0, 0.4, 3.0])
@pytest.mark.parametrize("tail", [0.0, 0.3, 1.0])
def test_the_expected_gain_is_its_integral(gap, tail):
    normal, student = stats.norm(scale=0.7), stats.t(4, scale=0.7 / stats.t(4).std())

    def gain(x):
        return (x - gap) * ((1 - tail) * normal.pdf(x) + tail * student.pdf(x))

    assert expected_gain(gap, 0.7, tail) == pytest.approx(
        integrate.quad(gain, gap, np.inf)[0], 1e-5
    )


def candidates(gaps, covariance, noise, most):
    gaps = np.array(gaps)
    noises, limits, tails = (np.full(len(gaps), x) for x in (noise, most, 0.0))
    return Candidates(gaps, covariance, noises, gaps / 2, limits, tails)


def test_a_batch_asks_no_question_twice_and_none_that_does_not_pay():
    # After the leader: two items that are all but the same, one unlike them, and a hopeless one.
    covariance = np.diag([0.0, 1.0, 1.0, 0.8, 1.0])
    covariance[1, 2] = covariance[2, 1] = 0.9999
    items = candidates([0.0, 0.5, 0.5, 0.6, 20.0], covariance, noise=1e-6, most=9.0)
    assert allocate(items, 10.0, 100.0, 1.0).tolist() == [0, 1, 0, 1, 0]


def test_a_noisy_item_gets_many_plays_but_no_more_than_its_limit():
    free, held = (
        allocate(candidates([0.0, 0.1], np.diag([0.0, 1.0]), 100.0, most), 500.0, 1e4, 1.0)
        for most in (1e3, 6.0)
    )
    assert (free[1] > 100, held[1]) == (True, 6)


def test_a_play_that_is_nearly_free_does_not_crowd_out_one_that_teaches_much():
    items = candidates([0.0, 1e-6, 0.5], np.diag([0.0, 1e-6, 1.0]), noise=1e-9, most=1.0)
    assert allocate(items, 1.0, 100.0, DEFAULTS.impatience).argmax() == 2
    assert allocate(items, 1.0, 100.0, 0.0).argmax() == 1
