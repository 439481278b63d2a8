"""Rounds without tickets, plays without results, and how sure the standings are."""

import copy

import numpy as np
import pandas as pd
import pytest

import bandits
import traitlattice
from bandits import BanditsError, ClosedTicketError, LossError, NestedThompson, Tree
from tests.formats.make_fixtures import HERE
from tests.learners.roster import BEST, EVERY, IDS, World, each, future, make

CANNOT = [name for name in EVERY if not name.startswith("nested-thompson")]


def flat(ids="abc", **options):
    return NestedThompson(Tree.flat(len(ids)), items=list(ids), seed=0, **options)


def by_item(learner):
    return {row.item: row for row in learner.best_items(learner.size)}


def play(learner, rounds, loss):
    """`loss` gives None for a failure. Returns the items played."""
    played = []
    for _ in range(rounds):
        ticket = learner.ask()
        for position, item in enumerate(ticket.items):
            if (value := loss(item)) is None:
                learner.fail(ticket, position)
            else:
                learner.tell_part(ticket, position, value)
        played += ticket.items
    return played


def test_a_rounds_baseline_cancels_whichever_items_it_held():
    learner, rng = flat(), np.random.default_rng(0)
    for _ in range(20):  # c is met only on easy days, and would look best on its raw losses
        learner.observe(["a", "b"], 100 + rng.normal([0.0, 1.0], 0.1))
        learner.observe(["b", "c"], rng.normal([1.0, 2.0], 0.1))
    rows = learner.best_items()
    assert [(row.item, row.plays) for row in rows] == [("a", 20), ("b", 40), ("c", 20)]
    assert [row.gap for row in rows] == pytest.approx([0, 1, 2], abs=0.15)


def test_counts_weigh_a_mean_by_its_plays():
    learner = flat("ab")
    for _ in range(3):
        learner.observe(["a", "b"], [0.0, 1.0], counts=[1000, 1000])
        learner.observe(["a", "b"], [2.0, 0.0], counts=[3, 3])
    first, second = learner.best_items()
    assert (first.item, first.plays, second.gap) == ("a", 3009, pytest.approx(1, abs=0.15))


def test_items_observed_one_at_a_time_are_compared_with_each_other():
    learner, rng = flat(), np.random.default_rng(0)
    for item, mean in [("a", 5.5), ("b", 5.0), ("c", 7.0)] * 30:
        learner.observe([item], [rng.normal(mean, 0.2)])
    assert [row.gap for row in by_item(learner).values()] == pytest.approx([0, 0.5, 2], abs=0.15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["a0", "zz"], [1, 2]), "zz"),
        ((["a0", "a1"], [1]), "1 losses for 2 items"),
        ((["a0", "a1"], [1, np.nan]), "finite"),
        ((["a0", "a1"], [1, 2], [1]), "1 counts for 2 items"),
        ((["a0", "a1"], [1, 2], [1, -1]), "whole number"),
        ((["a0", "a1"], [1, 2], [1, 0.5]), "whole number"),
    ],
)
def test_a_refused_round_changes_nothing(arguments, message):
    learner = make("nested-thompson")
    with pytest.raises(BanditsError, match=message):
        learner.observe(*arguments)
    assert future(learner, 5) == future(make("nested-thompson"), 5)


@each(CANNOT)
def test_other_learners_say_that_they_cannot(name):
    learner = make(name)
    ticket = learner.ask()
    with pytest.raises(bandits.UnsupportedError, match="default learner"):
        learner.observe(IDS[:2], [0.1, 0.2])
    with pytest.raises(bandits.UnsupportedError, match="Cancel the ticket"):
        learner.fail(ticket, 0)
    assert learner.open_tickets() == [ticket]
    assert learner.best_items(1)[0].chance_best is None


def test_a_failure_is_a_part_of_its_ticket_and_the_others_count():
    learner = flat(points=3)
    ticket = next(t for t in learner.ask_many(50) if len(set(t.items)) == 3)
    learner.fail(ticket, 1)
    with pytest.raises(ClosedTicketError):
        learner.tell_part(ticket, 1, 0.5)
    with pytest.raises(LossError):
        learner.fail(ticket, 3)
    learner = bandits.Learner.from_bytes(learner.to_bytes())
    learner.tell_part(ticket, 0, 0.9)
    learner.tell_part(ticket, 2, 0.1)
    assert ticket not in learner.open_tickets()
    rows = [(row.item, row.plays, row.failures) for row in learner.best_items()]
    assert rows == [(ticket.items[2], 1, 0), (ticket.items[0], 1, 0), (ticket.items[1], 0, 1)]


@pytest.mark.parametrize("others", [{"b": 0.3, "c": 0.5}, {"b": 0.3, "c": 0.3}])
def test_an_item_that_always_fails_is_soon_left_alone_and_comes_last(others):
    learner = flat()
    assert play(learner, 300, others.get).count("a") <= 12
    last = learner.best_items()[-1]
    assert (last.item, last.gap, last.chance_best or 0.0) == ("a", None, 0.0)
    assert 0 < last.probability < 0.01


def test_a_trait_that_makes_items_fail_is_avoided():
    features = np.hstack([np.repeat(np.eye(2), 100, axis=0), np.tile(np.eye(100), (2, 1))])
    learner = NestedThompson(Tree.flat(200), features, traits=[0] * 2 + [1] * 100, seed=0)
    played = play(learner, 200, lambda item: None if item < 100 else item % 7 / 7)
    assert len({item for item in played if item < 100}) < 25


def test_an_item_that_fails_now_and_then_is_judged_by_its_results():
    learner, rng = flat(), np.random.default_rng(0)
    losses = {"a": 0.1, "b": 0.3, "c": 0.5}
    learner.observe(list(losses), list(losses.values()))
    played = play(learner, 300, lambda x: None if x == "a" and rng.random() < 0.3 else losses[x])
    assert played[-200:].count("a") > 150


def test_a_leader_that_breaks_is_dropped_and_taken_back_when_it_works_again():
    learner, losses = flat(), {"a": 0.1, "b": 0.3, "c": 0.5}
    play(learner, 100, losses.get)
    assert play(learner, 50, {**losses, "a": None}.get).count("a") < 10
    assert learner.best_items(1)[0].item == "b"
    play(learner, 600, losses.get)
    assert learner.best_items(1)[0].item == "a"


def test_observing_and_failing_resume_bit_for_bit():
    learner = make("nested-thompson", half_life=100)
    World().play(learner, 40)
    learner.observe(IDS[:5], [0.9, 0.8, None, 0.7, 0.4], counts=[1, 2, 3, 4, 5])
    learner.observe(IDS[5:6], [0.3])
    assert future(copy.deepcopy(learner)) == future(learner)


def test_the_intervals_and_chances_mean_what_they_say():
    rng, covered, chances, right = np.random.default_rng(0), [], [], []
    for _ in range(40):
        means, learner = rng.normal(size=6), flat(range(6))
        for _ in range(4):
            learner.observe(range(6), means + rng.normal(size=6) + 50 * rng.normal())
        first, *others = rows = learner.best_items()
        assert (first.gap, first.low, first.high) == (0, 0, 0)
        assert [row.gap for row in rows] == sorted(row.gap for row in rows)
        assert sum(row.chance_best for row in rows) == pytest.approx(1)
        covered += [o.low <= means[o.action] - means[first.action] <= o.high for o in others]
        chances.append(first.chance_best)
        right.append(first.action == means.argmin())
    assert 0.8 < np.mean(covered) < 0.97
    assert np.mean(chances) == pytest.approx(np.mean(right), abs=0.15)


def test_a_learner_that_has_seen_no_difference_claims_nothing():
    assert {(row.gap, row.low, row.chance_best) for row in flat().best_items()} == {(None,) * 3}


def test_a_warm_start_begins_from_the_outcomes():
    frame = pd.DataFrame({"id": ["7", "1", "0"], "size": ["s", "m", "l"]})
    frame[["monday", "tuesday", "friday"]] = [[3.0, 13, 23.5], [5, 15.5, 25], [1, 11, 21]]
    days = ["monday", "tuesday", "friday"]
    structure = traitlattice.Structure.from_frame(frame, outcomes=days, goal="maximize")
    tree = traitlattice.rank(structure).recommended
    rows = tree.learner(warm_start=True, seed=0).best_items()
    assert [(row.item, row.plays) for row in rows] == [("1", 3), ("7", 3), ("0", 3)]
    assert [row.gap for row in rows] == pytest.approx([0, 2, 4.17], abs=0.4)
    assert tree.learner(seed=0).best_items(1)[0].plays == 0
    with pytest.raises(bandits.UnsupportedError):
        tree.learner("ucb", warm_start=True)
    bare = traitlattice.Structure.from_frame(frame[["id", "size"]])
    with pytest.raises(traitlattice.UsageError, match="no outcomes"):
        traitlattice.rank(bare).recommended.learner(warm_start=True)


def test_the_specs_orders_reach_the_learner():
    sizes = [1, 1024, 2, 512, 4, 256, 8, 128, 16, 64, 32]
    learner = traitlattice.rank(
        traitlattice.Structure.from_grid({"n": sizes})
    ).recommended.learner()
    tried = [row for row, size in enumerate(sizes) if size != 32]
    ids = [row.item for row in sorted(learner.best_items(11), key=lambda row: row.action)]
    learner.observe([ids[row] for row in tried], [np.log2(sizes[row] / 32) ** 2 for row in tried])
    assert sizes[learner.best_items(1)[0].action] == 32


@pytest.mark.parametrize("name", ["nested-thompson", "nested-thompson-3-points"])
def test_a_version_1_learner_keeps_what_it_had_learned(name):
    learner, world = bandits.load(HERE / "v1" / f"{name}.learner"), World()
    rows = learner.best_items(99)
    true_gaps = [
        np.mean([sum(world.node_losses(row.item)) for _ in range(99)]) - 0.1 for row in rows
    ]
    assert [row.gap for row in rows] == pytest.approx(true_gaps, abs=0.15)
    assert (rows[0].item, rows[0].chance_best > 0.9) == (BEST, True)
    played = world.play(bandits.Learner.from_bytes(learner.to_bytes()), 600)
    assert played.count(BEST) > 0.95 * len(played)
