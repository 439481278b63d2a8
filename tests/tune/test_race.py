"""The statistics of a race, against tables whose every cell is known."""

import itertools

import numpy as np
import pytest

from bandits import BanditsError, Race, Tree
from bandits._algorithms.racing import choice
from bandits._algorithms.racing.settings import DEFAULTS

LEVELS = 6
CODES = np.array(list(itertools.product(range(LEVELS), repeat=3)))
FEATURES = np.hstack([np.eye(LEVELS)[column] for column in CODES.T])
COLUMNS = {"traits": np.repeat(range(3), LEVELS), "ranks": np.tile(np.arange(LEVELS), 3)}


def table(seed, instances=30, noise=1.0):
    """Instances by items: effects of three traits, beneath baselines that dwarf them."""
    rng = np.random.default_rng(seed)
    means = FEATURES @ rng.normal(size=3 * LEVELS) + 0.3 * rng.normal(size=len(CODES))
    baselines = 100 * rng.normal(size=(instances, 1))
    return baselines + means + noise * rng.normal(size=(instances, len(CODES)))


def new_race(losses, features=FEATURES, **options):
    columns = {} if features is None else COLUMNS
    tree = Tree.flat(losses.shape[1], 1.0)
    return Race(tree, features, **columns, instances=len(losses), **{"seed": 0} | options)


def finish(race, losses, at_once=1):
    """Every evaluation asked for. With several under way, the oldest comes back first."""
    asked, told = [], 0
    while True:
        while len(asked) - told < at_once and (cell := race.ask()):
            asked.append(cell)
        if told == len(asked):
            return asked
        action, instance = asked[told]
        loss = losses[instance, action]
        race.tell(action, instance, None if np.isnan(loss) else loss)
        told += 1


def shortfall(race, losses):
    means = losses.mean(axis=0)
    return means[race.best_items(1)[0].action] - means.min()


@pytest.mark.parametrize("at_once", [1, 25])
def test_it_finds_the_best_with_fewer_evaluations_than_items_and_never_repeats(at_once):
    gaps = []
    for seed in range(12):
        losses = table(seed)
        asked = finish(race := new_race(losses, budget=200), losses, at_once)
        assert len(set(asked)) == len(asked) == 200
        assert race.stopped == "budget"
        gaps.append(shortfall(race, losses))
    assert np.mean(gaps) < 0.1  # a random item is about 3.5 behind


@pytest.mark.parametrize(("items", "instances"), [(1, 3), (2, 1), (2, 40), (9, 7), (170, 2)])
@pytest.mark.parametrize("at_once", [1, 7])
def test_a_full_table_gives_the_exact_order_and_gaps(items, instances, at_once):
    losses = np.exp(3 * np.random.default_rng(1).normal(size=(instances, items)))
    asked = finish(race := new_race(losses, None, budget=1000), losses, at_once)
    assert sorted(asked) == list(itertools.product(range(items), range(instances)))
    assert (race.stopped, race.margin()) == ("exhausted", 0)
    means, rows = losses.mean(axis=0), race.best_items(items)
    assert [row.action for row in rows] == means.argsort().tolist()
    if items > 1:
        assert rows[0].chance_best == 1
        for field in ("gap", "low", "high"):
            figures = [getattr(row, field) for row in rows]
            assert figures == pytest.approx(np.sort(means) - means.min())


def test_the_unit_and_the_baselines_change_nothing():
    losses = table(0)
    moved = (losses + np.arange(len(losses))[:, None]) * 2.0**-40
    first, second = (new_race(losses, budget=40) for _ in range(2))
    for cell in finish(first, losses):
        second.tell(*cell, moved[cell[::-1]])
    third = new_race(losses, budget=40)
    for number, action, loss in first._told:
        third.tell(action, int(first._order[number]), loss)
    gaps = [[row.gap for row in race.best_items(5)] for race in (second, third)]
    assert np.array(gaps[0]) * 2.0**40 == pytest.approx(gaps[1], rel=1e-5)


def test_a_claim_of_tolerance_comes_early_and_is_true():
    true = 0
    for seed in range(10):
        losses = table(seed)
        asked = finish(race := new_race(losses, budget=3000, tolerance=0.4), losses)
        assert race.stopped == "confident" and race.margin() <= 0.4
        assert len(asked) < 1000
        true += shortfall(race, losses) <= 0.4
    assert true >= 9


def test_intervals_hold_about_as_often_as_they_say():
    held = []
    for seed in range(12):
        losses = table(seed, noise=2.0)
        finish(race := new_race(losses, budget=120), losses)
        best, *others = race.best_items(10)
        gaps = losses.mean(axis=0) - losses[:, best.action].mean()
        held += [row.low <= gaps[row.action] <= row.high for row in others]
    assert 0.8 <= np.mean(held) < 1


def test_what_an_evaluation_is_worth_agrees_with_plain_conditioning():
    """Against one joint normal over effects, baselines and every cell's noise, written out."""
    losses = table(0, instances=5)[:, :6]
    race = new_race(losses, None, budget=30)
    for action, instance in [
        (0, 0),
        (1, 0),
        (2, 0),
        (3, 0),
        (0, 1),
        (1, 1),
        (4, 1),
        (0, 2),
        (5, 2),
    ]:
        race.tell(action, int(race._order[instance]), losses[instance, action])
    race.best_items()
    forecast, items = race._forecast, np.arange(6)
    belief, results = forecast.belief(items, 0), forecast.results
    noise, scales = belief.noise, np.append(forecast.scales, [1, 1])

    # Independent normals: those behind the effects, then a baseline's noise, then a cell's.
    width = belief.effect_errors.shape[1]
    unit = np.eye(width + 5 + 30)
    effects = belief.effect_errors @ unit[:width]
    own = np.sqrt(noise)[:, None] * unit[width + 5 :].reshape(5, 6, -1)
    cells = effects + own
    for number in range(3):
        there = results.item[results.round == number]
        weights = 1 / noise[there]
        baseline = -weights @ effects[there] / weights.sum()
        cells[number] += baseline + unit[width + number] / np.sqrt(weights.sum())
        cells[number, there] = 0
    means = np.tensordot(scales, cells, 1) / 5
    unknown_scales = 2 * forecast.scales.var() * np.diag(noise) / 25  # of the two rounds to come
    gaps = means - means[0]
    covariance = belief.covariance() - unknown_scales
    between = covariance - covariance[0] - covariance[:, [0]] + covariance[0, 0]
    assert between == pytest.approx(gaps @ gaps.T)

    chances, weights = np.full(6, 1 / 6), np.arange(1.0, 7.0)
    design = choice._Design(belief, items, chances, weights, np.arange(3), 1, 5.0)
    outcomes = np.vstack([cells[:3], [cells[3] - cells[3, design.leader]]]).reshape(24, -1)
    targets = means - chances @ means
    for number, item in [(0, 4), (3, (design.leader + 1) % 6), (0, 5), (2, 1)]:
        free = design.free.ravel()
        worth = weights @ (targets @ outcomes[free].T) ** 2 / (outcomes[free] ** 2).sum(axis=1)
        assert design.worth().ravel()[free] == pytest.approx(worth)
        design.take(number, item)
        told = outcomes[6 * number + item] / np.linalg.norm(outcomes[6 * number + item])
        outcomes -= np.outer(outcomes @ told, told)


def test_failures_are_learned_from_and_a_broken_instance_counts_against_nobody():
    losses = table(3)
    failing = CODES[:, 0] == CODES[losses.mean(axis=0).argmin(), 0]
    losses[:, failing] = losses[4] = np.nan
    asked = finish(race := new_race(losses, budget=300), losses)
    assert np.mean([failing[action] for action, _ in asked[50:]]) < 0.05  # blind would be 1 in 6
    means = np.delete(losses, 4, axis=0).mean(axis=0)
    assert means[race.best_items(1)[0].action] - np.nanmin(means) < 0.3


def test_failures_that_strike_at_random_do_not_bury_the_best():
    gaps = []
    for seed in range(4):
        losses = table(seed)
        flaky = np.where(np.random.default_rng(seed).random(losses.shape) < 0.15, np.nan, losses)
        finish(race := new_race(losses, budget=250), flaky)
        gaps.append(shortfall(race, losses))
    assert np.mean(gaps) < 0.1


@pytest.mark.parametrize(
    ("stand_in", "others", "best"), [(np.nan, 0, 1), (np.nan, 5, 0), (np.inf, 5, 1)]
)
def test_one_failure_costs_the_lead_unless_many_items_crash_now_and_then(stand_in, others, best):
    losses = np.tile(np.arange(12.0), (8, 1))
    losses[0, 0] = stand_in
    losses[range(1, others + 1), range(5, others + 5)] = np.nan
    finish(race := new_race(losses, None, budget=96), losses)
    assert race.best_items(1)[0].action == best


def test_an_item_that_fails_on_hard_instances_is_not_flattered():
    losses = np.array([[1.0, 2.0]] * 5 + [[np.nan, 50.0]] * 5)
    finish(race := new_race(losses, None, budget=20), losses)
    assert [(row.action, row.failures) for row in race.best_items()] == [(1, 0), (0, 5)]


def test_rare_huge_losses_are_not_forgotten_in_the_margin():
    losses = table(0, noise=0.3)
    losses[np.random.default_rng(0).random(losses.shape) < 0.05] = 1e6
    finish(race := new_race(losses, budget=320), losses)  # enough to measure items again
    assert race.best_items(1)[0].plays < len(losses)
    assert race.margin() > 1e6 / len(losses) / 2


def test_without_repeatable_results_it_measures_again_and_knows_nothing_exactly():
    rng, wins = np.random.default_rng(0), 0
    for seed in range(5):
        race = Race(Tree.flat(8, 1.0), instances=1, budget=300, repeatable=False, seed=seed)
        while cell := race.ask():
            race.tell(*cell, 0.6 * abs(cell[0] - 3) + rng.normal())
        best, second = race.best_items(2)
        assert race.stopped == "budget" and best.plays > 300 / 8 and second.low < second.high
        wins += best.action == 3
    assert wins == 5


def test_equal_losses_give_no_estimates_and_no_claim():
    losses = np.ones((20, 50))
    asked = finish(race := new_race(losses, None, budget=100, tolerance=1.0), losses)
    assert len({action for action, _ in asked}) == 50
    assert (race.stopped, race.margin(), race.best_items(1)[0].gap) == ("budget", None, None)


def test_the_opening_spans_three_instances():
    race = new_race(table(0), budget=100)
    assert len({race.ask()[1] for _ in range(DEFAULTS.opening)}) == 3


@pytest.mark.parametrize(
    ("told", "message"),
    [((0, 0, 2.0), "told already"), ((216, 0, 1.0), "at most 215"), ((1, 0, np.nan), "finite")],
)
def test_a_bad_result_is_refused(told, message):
    race = new_race(table(0), budget=10)
    race.tell(0, 0, 1.0)
    with pytest.raises(BanditsError, match=message):
        race.tell(*told)
