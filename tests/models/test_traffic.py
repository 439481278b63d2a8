"""Batches, single plays and the floor on exploration."""

import numpy as np
import pytest

import bandits
import traitlattice
from bandits._algorithms.thompson.matching import whole_plays

RATES = np.array([0.02, 0.03, 0.03, 0.06, 0.02, 0.03])


def flat(size=6, **options):
    return bandits.NestedThompson(bandits.Tree.flat(size), seed=0, **options)


def test_rounding_keeps_the_total_and_is_unbiased():
    chances = np.array([0.004, 0.0, 0.396, 0.6])
    splits = np.array([whole_plays(chances, 10, start) for start in np.arange(0.0005, 1, 0.001)])
    assert (splits.sum(axis=1) == 10).all() and np.ptp(splits, axis=0).max() == 1
    assert splits.mean(axis=0) == pytest.approx(10 * chances, abs=1e-3)


def test_a_rate_that_moves_by_the_day_does_not_mislead_the_batches():
    # A falling rate flatters whichever items were sent early, if the days are pooled.
    learner, rng = flat(), np.random.default_rng(0)
    for day in range(10):
        split = learner.allocate(3000)
        items, counts = np.array(list(split)), np.array(list(split.values()))
        clicks = rng.binomial(counts, RATES[items] * 3 * 0.8**day)
        learner.observe(items, -clicks / counts, counts)
    assert learner.best_items(1)[0].item == 3
    assert learner.allocate(1000)[3] > 800


def test_one_lucky_send_does_not_outweigh_thousands():
    learner, lucky = flat(8), flat(8)
    for _ in range(3):
        learner.observe(range(6), -RATES, [2000] * 6)
        lucky.observe(range(8), [*-RATES, 0.0, 0.0], [2000] * 6 + [1, 1])
    lucky.observe([3, 6, 7], [-0.06, -1.0, 0.0], [2000, 1, 1])
    gaps = [{row.item: row.gap for row in x.best_items(8)} for x in (learner, lucky)]
    for by_item in gaps:
        assert by_item[0] - by_item[3] == pytest.approx(0.04, rel=0.3)


def test_one_batch_of_clicks_leaves_it_about_as_unsure_as_counting_would():
    tree = traitlattice.choose_tree(traitlattice.Structure.from_grid({"a": [*"xy"], "b": [*"uvw"]}))
    learner, rates = tree.learner(items=None), np.array([9, 12, 17, 14, 19, 31]) / 500
    learner.observe(range(6), -rates, [500] * 6)
    best, second = learner.best_items(2)
    binomial = 2 * 1.645 * np.sqrt((rates * (1 - rates))[-2:].sum() / 500)
    assert second.high - second.low == pytest.approx(binomial, rel=0.3)
    assert 0.6 < best.chance_best < 0.98


def test_single_plays_settle_on_the_best_rate():
    learner = flat(points=1)
    clicks = bandits.Stochastic(1 - RATES, law="bernoulli")
    blind = 20_000 * (RATES.max() - RATES.mean())
    assert bandits.run(learner, clicks, 20_000).final < 0.25 * blind
    assert learner.best_items(1)[0].item == 3


@pytest.mark.parametrize("points", [1, 2])
def test_the_floor_holds_for_every_available_item_and_survives_saving(points):
    learner = flat(points=points, exploration=0.3)
    bandits.run(learner, bandits.Stochastic(-RATES, noise=0.01), 2000)
    learner = bandits.Learner.from_bytes(learner.to_bytes())
    assert learner.probabilities().min() == pytest.approx(0.3 / 6, rel=0.2)
    assert learner.probabilities().min() >= 0.3 / 6
    limited = learner.ask_many(300, available=[0, 3])
    assert min(min(ticket.probabilities) for ticket in limited) >= 0.3 / 2
    assert min(learner.allocate(6000).values()) >= 299


@pytest.mark.parametrize("share", [-0.1, 1.5, "0.1", float("nan")])
def test_a_floor_that_is_no_share_is_refused(share):
    with pytest.raises(bandits.BanditsError, match="from 0 to 1"):
        flat(exploration=share)


def test_weighting_the_log_recovers_uniform_play_among_what_was_available(tmp_path):
    means, rng = {"a": 0.0, "b": 1.0, "c": 2.0, "d": 5.0}, np.random.default_rng(0)
    tree = traitlattice.choose_tree(traitlattice.Structure.from_grid({"x": list(means)}))
    store = traitlattice.Store.start(tmp_path / "store", tree, exploration=0.3, seed=0)
    for turn in range(20):
        tickets = store.ask_many(100, available=["b", "c"] if turn % 2 else None)
        store.tell_many(tickets, [[rng.normal(means[x], 0.1) for x in t.items] for t in tickets])
    log = store.log()
    weights = 1 / log["available"] / log["propensity"]
    assert (weights * log["outcome"]).mean() == pytest.approx((2.0 + 1.5) / 2, abs=0.15)
    assert log["outcome"].mean() < 1.2
    assert weights.sum() ** 2 / (weights**2).sum() > 0.3 * len(log)


def test_a_policy_without_a_floor_says_so(cli, examples, tmp_path):
    spec, flags = examples / "cars" / "spec.json", ["--policy", "ucb", "--exploration", 0.1]
    done = cli("live", "start", spec, tmp_path / "store", *flags)
    assert done.status == 2 and "takes no floor" in done.err
