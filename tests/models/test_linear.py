"""Linear Thompson sampling against the textbook formulas of Bayesian regression."""

import numpy as np
import pytest

import bandits
from bandits import BanditsError, LinearThompson
from bandits._algorithms.linear import regression
from bandits._core.gaussian import marginalised

FEATURES = np.array([[1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1], [0, 1, 0, 0.5]])
DESIGN = np.hstack([np.eye(5), FEATURES, np.ones((5, 1))])
MEANS = np.array([0.5, 0.3, 0.6, 0.35, 0.4])


def trained(paired, points, rounds=60):
    """The learner, and its regression's precision and information worked out from the plays."""
    learner = LinearThompson(FEATURES, points=points, paired=paired, seed=0)
    rng, plays = np.random.default_rng(0), []
    for _ in range(rounds):
        ticket, losses = learner.ask(), MEANS + 0.3 * rng.normal(size=5)
        learner.tell(ticket, losses[ticket.actions])
        distinct = sorted(set(ticket.actions))
        plays.append((DESIGN[distinct], losses[distinct]))
    precision, information = np.diag(learner._prior), np.zeros(10)
    for rows, losses in plays:
        # A free baseline for each round is the same as centring the round.
        centring = np.eye(len(rows)) - paired / len(rows)
        precision += rows.T @ centring @ rows
        information += rows.T @ centring @ (losses - learner._state.normaliser["origin"])
    return learner, precision, information


@pytest.mark.parametrize(("paired", "points"), [(True, 2), (True, 4), (False, 1), (False, 3)])
def test_the_belief_is_ridge_regression(paired, points):
    learner, precision, information = trained(paired, points)
    assert learner._standing() == pytest.approx(
        DESIGN @ np.linalg.solve(precision, information), abs=1e-9
    )


def test_samples_have_the_posterior_covariance():
    learner, precision, _ = trained(False, 2)
    state, samples = learner._state, []
    for _ in range(20_000):
        regression.sample_scores(state)
        samples.append(state.scores[state.rows.row_of_action])
    noise = state.normaliser["squares"][0] / state.normaliser["weight"][0]
    expected = noise * DESIGN @ np.linalg.solve(precision, DESIGN.T)
    assert noise == pytest.approx(0.3**2, rel=0.4)
    assert np.cov(np.array(samples).T) == pytest.approx(expected, abs=0.04 * expected.max())


def test_retiring_an_item_keeps_what_it_taught_about_the_others():
    learner, _, _ = trained(True, 2)
    before = learner._standing()
    learner.retire([1])
    assert learner._standing() == pytest.approx(np.delete(before, 1), abs=1e-8)


def test_a_newcomer_that_is_never_available_does_not_hold_up_the_next():
    learner, _, _ = trained(True, 2, rounds=2000)
    learner.add(features=[FEATURES[1], FEATURES[2]])
    tickets = learner.ask_many(100, available=[1, 6])
    ticket = next(ticket for ticket in tickets if 6 in ticket.actions)
    learner.tell(ticket, [0.3, 0.6])
    assert learner._state.newcomers[:2].tolist() == [5, -1]


def test_marginalising_agrees_with_cutting_the_covariance():
    rng = np.random.default_rng(0)
    root, information, dropped = rng.normal(size=(6, 9)), rng.normal(size=6), np.arange(6) % 3 == 0
    covariance = np.linalg.inv(root @ root.T)
    precision, rest = marginalised(root @ root.T, information, dropped)
    assert np.linalg.inv(precision) == pytest.approx(covariance[np.ix_(~dropped, ~dropped)])
    assert np.linalg.solve(precision, rest) == pytest.approx((covariance @ information)[~dropped])


def test_items_of_a_large_catalogue_with_equal_features_share_their_plays():
    learner = LinearThompson(np.eye(2)[np.arange(600) % 2], seed=0)
    bandits.run(learner, bandits.Stochastic(np.arange(600) % 2, noise=0.1), 100)
    played = {action for ticket in learner.ask_many(2000) for action in ticket.actions}
    assert played == set(range(0, 600, 2))


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([[0.0, np.nan]], r"features\[0, 1\] is nan"),
        ([1, 2], "a row an action"),
        ([["a"]], "matrix of numbers"),
        (np.empty((0, 3)), "a row an action"),
    ],
)
def test_bad_features_are_refused(features, message):
    with pytest.raises(BanditsError, match=message):
        LinearThompson(features)


def test_pairing_needs_two_plays():
    with pytest.raises(BanditsError, match="2 or more points"):
        LinearThompson(FEATURES, points=1, paired=True)
