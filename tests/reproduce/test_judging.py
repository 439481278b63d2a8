import numpy as np
import pytest
from scipy import stats

from traitlattice._reproduce.judging import Estimate, estimate, exponent, judge, measured, worst


def test_the_margin_of_a_plain_mean_is_students():
    regrets = np.random.default_rng(0).exponential(size=(7, 1))
    found = estimate("mean", lambda means: means[0], regrets)
    expected = stats.ttest_1samp(regrets[:, 0], 0).confidence_interval()
    assert (found.value - found.margin, found.value + found.margin) == pytest.approx(expected)
    assert measured("mean", [1], regrets).stderr == pytest.approx(stats.sem(regrets))


def test_intervals_of_a_fitted_exponent_cover_the_truth_95_times_in_100():
    random, horizons = np.random.default_rng(0), np.array([10, 100, 1000])
    covered = 0
    for _ in range(300):
        regrets = horizons**0.6 * random.lognormal(0, 0.3, (6, 3))
        found = estimate("fit", lambda means: exponent(horizons, means), regrets)
        covered += abs(found.value - 0.6) <= found.margin
    assert 0.91 <= covered / 300 <= 0.99


@pytest.mark.parametrize(
    ("value", "margin", "verdict"),
    [
        (0.5, 0.05, "shown"),
        (0.5, 0.2, "unclear"),
        (0.58, 0.05, "unclear"),
        (0.62, 0.05, "unclear"),
        (0.7, 0.05, "not shown"),
        (0.3, 0.05, "not shown"),
    ],
)
def test_a_verdict_needs_the_whole_interval(value, margin, verdict):
    claim = judge("It is a half.", "x", [Estimate("x", value, margin)], least=0.4, most=0.6)
    assert claim.measurements[0].verdict == verdict
    assert claim.criterion == "x is at least 0.4 and at most 0.6"


def test_the_worst_case_is_chosen_on_average_and_not_seed_by_seed():
    assert worst(np.array([[9.0, 6.0], [1.0, 6.0]])).tolist() == [6, 6]
