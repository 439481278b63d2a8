import numpy as np
import pytest
from scipy import optimize, special, stats

from bandits import Exp3, Stochastic, Thompson, TsallisInf, Ucb, run
from bandits._algorithms.baselines import thompson
from bandits._algorithms.baselines.posterior import mean_and_deviation, posterior_means

LEARNING = [Thompson, Ucb, Exp3, TsallisInf]
MEANS = np.random.default_rng(0).random(40)


def trained(rival, rounds, means=MEANS, **options):
    learner = rival(len(means), seed=0, **options)
    run(learner, Stochastic(means, noise=0.5), rounds)
    return learner


def counts_of_draws(learner, count):
    actions, scratch = np.empty(count, np.int64), np.empty(count)
    learner._kernels[0](learner._state, actions, scratch, scratch)
    return np.bincount(actions, minlength=learner.size)


def assert_follows(counts, law):
    expected = law / law.sum() * counts.sum()
    common = expected > 10
    pooled = [np.append(each[common], each[~common].sum() + 1) for each in (counts, expected)]
    assert common.sum() >= 3
    assert stats.chisquare(*pooled).pvalue > 1e-3


def beliefs_of(learner):
    return np.array(
        [mean_and_deviation(learner._state.posterior, a) for a in range(learner.size)]
    ).T


def chance_of_lowest(means, deviations):
    grid = np.linspace((means - 8 * deviations).min(), (means + 8 * deviations).min(), 8000)
    laws = stats.norm(means[:, None], deviations[:, None])
    above = laws.logsf(grid)
    return np.exp(laws.logpdf(grid) + above.sum(axis=0) - above).sum(axis=1)


@pytest.mark.parametrize("rounds", [8, 400])
def test_thompson_plays_each_action_with_its_chance_of_being_best(rounds):
    learner = trained(Thompson, rounds)
    counts = counts_of_draws(learner, 40_000)
    assert_follows(counts, chance_of_lowest(*beliefs_of(learner)))


def test_thompsons_law_holds_when_few_draws_fall_under_the_threshold():
    learner = trained(Thompson, 100, MEANS[:5] / 3)
    learner.ask()
    state, (means, deviations) = learner._state, beliefs_of(learner)
    state.threshold[0] = (means - deviations).min()
    for action in range(5):
        thompson.set_weight(state.hazards, action, thompson._hazard(state, action))
    threshold, hazards = state.threshold.copy(), state.hazards.copy()
    assert np.exp(-hazards[1]) > 0.5
    counts = np.zeros(5)
    for _ in range(10_000):
        state.threshold[:], state.hazards[:] = threshold, hazards
        counts += counts_of_draws(learner, 1)
    assert_follows(counts, chance_of_lowest(means, deviations))


def test_beliefs_recover_the_prior_and_the_noise():
    rng, learner = np.random.default_rng(1), Thompson(3000, seed=0)
    actions = rng.integers(3000, size=9000)
    losses = rng.normal(rng.normal(100, 0.5, 3000)[actions], 0.7)
    learner._kernels[1](learner._state, actions, losses, losses)
    learner.ask()
    beliefs = learner._state.posterior
    assert beliefs.prior_variance[0] == pytest.approx(0.5**2, rel=0.1)
    assert beliefs.noise_variance[0] == pytest.approx(0.7**2, rel=0.1)
    assert posterior_means(beliefs) == pytest.approx(beliefs_of(learner)[0])


def test_ucb_plays_the_lowest_bound():
    learner, environment = Ucb(40, points=1, seed=0), Stochastic(MEANS, noise=0.5)
    for round in range(150):
        ticket = learner.ask()
        means, deviations = beliefs_of(learner)
        ratios = learner._state.fair_share / (learner._state.posterior.counts + 1)
        bounds = means - deviations * np.sqrt(2 * np.log1p(ratios))
        assert bounds[ticket.actions[0]] == pytest.approx(bounds.min())
        learner.tell(ticket, environment.losses(round)[ticket.actions])


def test_ucb_spreads_a_round_over_untried_actions_in_random_order():
    first, second = (Ucb(1000, points=4, seed=seed).ask().actions for seed in (0, 1))
    assert len({*first, *second}) == 8


@pytest.mark.parametrize("size", [1, 2, 40, 3000])
def test_tsallis_inf_is_normalised_exactly_in_every_round(size):
    learner = TsallisInf(size, seed=0)
    environment = Stochastic(np.random.default_rng(0).random(size), noise=0.5)
    for seed in range(60):
        run(learner, environment, 1 + seed**2 // 20, seed=seed, checkpoints=[])
        totals, width = learner._state.distances, learner._state.width[0]

        def law(gap, totals=totals, width=width):
            return (width / (totals - totals.min() + gap)) ** 2

        gap = optimize.brentq(lambda gap: law(gap).sum() - 1, width / 2, 2 * width * size)
        np.testing.assert_allclose(learner.probabilities(), law(gap), rtol=1e-9)


def test_exp3_weighs_actions_by_the_exponential_of_their_estimates():
    learner = trained(Exp3, 700)
    state = learner._state
    assert learner.probabilities() == pytest.approx(special.softmax(-state.rate * state.totals))


@pytest.mark.parametrize("rival", [Exp3, TsallisInf])
def test_draws_follow_the_stated_probabilities(rival):
    learner = trained(rival, 333)
    ticket = learner.ask()
    assert ticket.probabilities == pytest.approx(learner.probabilities()[ticket.actions])
    assert_follows(counts_of_draws(learner, 100_000), learner.probabilities())


@pytest.mark.parametrize("points", [1, 2, 5])
@pytest.mark.parametrize("rival", LEARNING)
def test_rivals_learn_with_any_number_of_points(rival, points):
    environment = Stochastic([0.3] + [0.5] * 9, law="bernoulli")
    regrets = [
        run(rival(10, points=points, seed=seed), environment, 20_000, seed=seed, checkpoints=[])
        for seed in range(10)
    ]
    # Uniform play has 3,600. Lai and Robbins's asymptotic floor, for one point, is 217.
    assert np.mean([curve.final for curve in regrets]) < 300


@pytest.mark.parametrize(("unit", "offset"), [(1e3, 0), (1e-9, 0), (1, -1e6), (1e60, 1e61)])
@pytest.mark.parametrize("rival", LEARNING)
def test_the_unit_and_offset_of_the_losses_change_nothing(rival, unit, offset):
    def regret(unit, offset):
        environment = Stochastic(MEANS * unit + offset, noise=0.5 * unit)
        return run(rival(40, seed=0), environment, 300).final / unit

    assert regret(unit, offset) == pytest.approx(regret(1, 0), rel=1e-6)


@pytest.mark.parametrize("rival", LEARNING)
def test_a_wild_round_does_not_stop_learning(rival):
    learner = trained(rival, 20)
    learner.tell(learner.ask(), [1e30, -1e30 / 2])
    environment = Stochastic(MEANS, noise=0.5)
    assert run(learner, environment, 20_000).final < 0.15 * 20_000 * MEANS.mean()


@pytest.mark.parametrize("size", [1, 5])
@pytest.mark.parametrize("rival", LEARNING)
def test_equal_losses_are_harmless(rival, size):
    learner = rival(size, seed=0)
    assert run(learner, Stochastic([7.0] * size, noise=0), 2000).final == 0
    if size > 1:
        assert run(learner, Stochastic([7.0, 7, 6, 7, 7], noise=0), 20_000).final < 4000
