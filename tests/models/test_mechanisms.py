"""Each mechanism of the default learner, in a case that it gets right and gets wrong without it."""

from dataclasses import replace

import numpy as np
import pytest

import bandits
from bandits import NestedThompson, Tree
from bandits._algorithms.thompson import posterior
from bandits._algorithms.thompson.settings import DEFAULTS


def learner_with(changes, tree, *arguments, seed=0, **options):
    kind = type("Changed", (NestedThompson,), {"_settings": replace(DEFAULTS, **changes)})
    return kind(
        Tree.flat(tree) if isinstance(tree, int) else tree, *arguments, seed=seed, **options
    )


def grid(*shape):
    """A full grid's labels, their one-hot features, and each column's trait."""
    labels = np.indices(shape).reshape(len(shape), -1).T
    features = np.hstack([np.eye(count)[labels[:, j]] for j, count in enumerate(shape)])
    return labels, features, np.repeat(np.arange(len(shape)), shape)


def gaps(learner):
    rows = sorted(learner.best_items(learner.size), key=lambda row: row.action)
    return np.array([row.gap for row in rows])


def observe(learner, items, means, rounds, noise, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(rounds):
        learner.observe(items, means[items] + noise * rng.normal(size=len(items)) + rng.normal())


def tell(learner, actions, losses):
    """As though these had been drawn."""
    learner.replay(actions, np.float64(1e9).tobytes(), losses)


def needs(succeeds, **without):
    assert succeeds({})
    assert not succeeds(without)


def test_order_carries_over_to_labels_that_were_never_tried():
    means, tried = (np.arange(12) - 6.0) ** 2, [0, 1, 2, 3, 4, 8, 9, 10, 11]

    def best(ranks):
        learner = NestedThompson(Tree.flat(12), np.eye(12), traits=[0] * 12, ranks=ranks)
        observe(learner, tried, means, 5, 0.5)
        return learner.best_items(1)[0].action

    assert best(np.arange(12)) in (5, 6, 7)
    assert best(None) in (4, 8)


def test_it_learns_which_traits_matter():
    labels, features, traits = grid(12, 12)
    means = np.random.default_rng(0).normal(size=12)[labels[:, 0]]

    def doubt(traits):
        """About a label of the idle trait that was never tried."""
        learner = NestedThompson(Tree.flat(144), features, traits=traits)
        observe(learner, np.flatnonzero(labels[:, 1] < 11), means, 1, 0.1)
        untried = next(row for row in learner.best_items(144) if row.action % 12 == 11)
        return untried.high - untried.low

    assert doubt(traits) < 0.8 * doubt(None)


def test_a_branch_speaks_for_its_items_where_no_single_trait_does():
    labels, features, traits = grid(2, 2, 10)
    means = 1.0 * (labels[:, 0] != labels[:, 1])
    paths = np.column_stack([2 * labels[:, 0] + labels[:, 1], np.arange(40)])

    def error(tree):
        learner = NestedThompson(tree, features, traits=traits)
        observe(learner, np.flatnonzero(labels[:, 2] < 5), means, 3, 0.1)
        return np.std((gaps(learner) - means)[labels[:, 2] >= 5])

    assert error(Tree.from_paths(paths, [1.0, 0.1])) < 0.2 < error(Tree.flat(40))


def test_squeezing_keeps_a_penalty_from_drowning_the_rest():
    labels, features, traits = grid(6, 6)
    means = labels.sum(axis=1) / 10.0
    means[[3, 18, 22]] = 1e9

    def succeeds(changes):
        learner = learner_with(changes, 36, features, traits=traits)
        observe(learner, np.arange(1, 36), means, 2, 0.05)  # all but the best
        return set(np.argsort(learner._standing())[:3]) <= {0, 1, 2, 6, 7, 12}

    needs(succeeds, squeeze_from=1e12)


def test_one_glitch_is_cut_down_but_a_second_counts():
    def best(changes, glitches):
        learner, rng = learner_with(changes, 2), np.random.default_rng(0)
        for round_ in range(600):
            tell(learner, [0, 1], [rng.normal(0, 0.1) + 1e9 * (round_ in glitches), 0.5])
        return learner.best_items(1)[0].action

    assert best({}, [20]) == 0
    assert best({}, [20, 300]) == best({"outlier": np.inf}, [20]) == 1


def test_old_evidence_fades():
    def succeeds(changes):
        learner = learner_with(changes, 2)
        for round_ in range(390):  # the first item was the better for a little over half of them
            tell(learner, [0, 1], [0.0, 1.0] if round_ < 200 else [1.0, 0.0])
        return learner.best_items(1)[0].action == 1

    needs(succeeds, fading=0.0)


def test_the_guard_finds_out_that_a_bad_item_has_become_the_best():
    early, late = (bandits.Stochastic(m, noise=0.02) for m in ([0, 0.5, 50], [0, 0.5, -50]))

    def succeeds(changes):
        learner = learner_with(changes, 3)
        bandits.run(learner, bandits.Switching([early, late], switches=[200]), 6000)
        return learner.best_items(1)[0].action == 2

    needs(succeeds, guard=1e-9)


def test_one_item_may_defy_its_traits():
    labels, features, traits = grid(8, 8)
    means = labels.sum(axis=1) / 10.0
    means[-1] = -0.3

    def succeeds(changes):
        learner = learner_with(changes, 64, features, traits=traits)
        observe(learner, np.arange(63), means, 10, 0.1)
        observe(learner, np.arange(64), means, 3, 0.1, seed=1)
        return learner.best_items(1)[0].action == 63

    needs(succeeds, surprise=1e9)


def test_with_rounds_to_spare_items_are_judged_by_their_own_results():
    labels, features, traits = grid(4, 4)
    means = labels.sum(axis=1) / 10.0

    def width(changes):
        learner = learner_with(changes, 16, features, traits=traits)
        observe(learner, np.arange(15), means, 600, 0.3)
        untried = next(row for row in learner.best_items(16) if row.action == 15)
        return untried.high - untried.low

    assert width({}) > 1.1 * width({"most_open": 1.0})


def favourites(learner):
    """The items that the present plan means to play, apart from the guard's."""
    return set(np.flatnonzero(learner.probabilities() > 0.02).tolist())


def test_an_item_that_did_far_better_than_its_traits_gets_a_second_look():
    labels, features, traits = grid(8, 8)
    means = labels.sum(axis=1) / 10.0

    def succeeds(changes):
        learner = learner_with(changes, 64, features, traits=traits)
        observe(learner, np.arange(63), means, 10, 0.5)
        learner.observe([0, 63], [0.0, -0.4])
        learner._refit()
        return learner.best_items(1)[0].action != 63 and 63 in favourites(learner)

    needs(succeeds, second_look=1e9)


def test_with_plays_to_spare_a_smaller_surprise_earns_a_second_look():
    labels, features, traits = grid(4, 4)
    means = labels.sum(axis=1) / 10.0

    def underrated(rounds):
        learner = learner_with({}, 16, features, traits=traits)
        observe(learner, np.arange(15), means, 20, 0.5)
        observe(learner, np.array([0, 1]), means, rounds, 0.5)
        learner.observe([0, 15], [0.0, -0.2])  # 0.8 better than its traits say; the noise is 0.7
        return learner._model.posterior().underrated(0).tolist()

    assert 15 not in underrated(20)
    assert 15 in underrated(1000)


def test_a_proven_item_leads_until_a_slightly_luckier_one_has_been_checked():
    def best_and_leader(changes, luck):
        learner = learner_with(changes, 12)
        observe(learner, np.arange(11), np.linspace(0, 6, 11), 30, 1.0)
        learner.observe([0, 11], [0.0, -luck])
        belief = learner._model.posterior()
        return belief.means().argmin(), belief.shortlist(np.ones(12, bool), 3, key=0)[0]

    def succeeds(changes):
        seen = {best_and_leader(changes, luck) for luck in np.arange(0.0, 5.0, 0.25)}
        return seen == {(0, 0), (11, 0), (11, 11)}

    needs(succeeds, caution=0.0)


def test_gaps_between_items_with_more_in_common_are_expected_to_be_less_noisy():
    labels, features, traits = grid(3, 3, 3, 3)
    differing = np.count_nonzero(labels, axis=1)  # from the first item

    def succeeds(changes):
        learner = learner_with(changes, 81, features, traits=traits)
        observe(learner, np.arange(81), np.zeros(81), 5, 1.0)
        noise = learner._model.posterior().gap_noise(np.arange(81))
        return noise[differing == 1].mean() < 0.8 * noise[differing == 4].mean()

    needs(succeeds, nearness=0.0)


def shared_luck(rounds, scales=(1.0, 0.02)):
    """A learner told of siblings, whose gaps hardly vary, and of far fewer strangers."""
    tree = Tree.from_paths([[item // 5, item] for item in range(40)], scales)
    learner, rng = learner_with({}, tree), np.random.default_rng(0)
    for round_ in range(rounds):
        pair = rng.choice(5 if round_ % 4 else 40, 2, replace=False)
        learner.observe(pair, rng.normal(size=8)[pair // 5] + 0.02 * rng.normal(size=2))
    return learner._model.posterior()


@pytest.mark.parametrize("scales", [(1.0, 0.02), (7.0, 7.0)])
def test_it_learns_how_much_luck_a_branch_shares_whatever_the_scales_say(scales):
    belief = shared_luck(600, scales)
    sibling, stranger = belief.data.unit * np.sqrt(belief.gap_noise(np.array([10, 11, 20]))[1:])
    assert sibling < 0.25 * stranger
    assert stranger == pytest.approx(np.sqrt(2), rel=0.4)


def test_small_gaps_between_siblings_do_not_make_those_between_branches_look_huge():
    data = shared_luck(100).data
    assert data.knee * data.unit > 0.5  # where squeezing starts


def items_tried(changes, shape, rounds):
    """How many items it tries, but for the guard's, where the traits explain all there is."""
    labels, features, traits = grid(*shape)
    environment = bandits.Stochastic(np.sqrt(labels).sum(axis=1), noise=0.05)
    tried = 0
    for seed in range(3):
        learner = learner_with(
            {"guard": 1e-9, **changes}, len(labels), features, traits=traits, seed=seed
        )
        bandits.run(learner, environment, rounds, seed=seed)
        tried += np.count_nonzero(learner._model.results)
    return tried


def test_long_shots_go_on_being_tried_where_a_normal_law_would_stop():
    assert items_tried({}, (6, 6, 6), 3000) > 1.2 * items_tried(
        {"long_shots": 0.0}, (6, 6, 6), 3000
    )


def test_but_less_so_once_many_items_have_held_no_surprise():
    assert items_tried({}, (9, 9, 9), 3000) < 0.9 * items_tried({"familiar": 1e9}, (9, 9, 9), 3000)


def test_copies_of_the_leader_do_not_keep_a_doubtful_branch_off_every_shortlist():
    labels, features, traits = grid(2, 3000)
    features, traits = features[:, :2], traits[:2]

    def succeeds(changes):
        learner = learner_with({"guard": 1e-9, **changes}, len(labels), features, traits=traits)
        observe(learner, np.arange(20), np.zeros(20), 40, 1.0)
        learner.observe([0, 1, 2, 3000], [0.0, 0.0, 0.0, 3.0])
        learner._model.plays = 1e5  # so that any doubt is worth a play
        shares = []
        for _ in range(30):
            learner._refit()
            shares.append(learner.probabilities()[3000:].sum())
        return max(shares) > 1e-4

    needs(succeeds, luck_tail=1e9)


def test_curiosity_tries_items_that_the_model_alone_would_not():
    assert items_tried({}, (6, 6, 6), 1000) > 1.1 * items_tried({"curiosity": 1.0}, (6, 6, 6), 1000)


def test_labels_that_nobody_has_tried_are_worth_a_play():
    labels, features, traits = grid(6, 20)
    means = np.array([0.0, 1, 1, 1, 1, 1])[labels[:, 0]]

    def chance(changes):
        learner = learner_with(changes, 120, features, traits=traits)
        observe(learner, np.flatnonzero(labels[:, 0] < 5), means, 1, 0.01)
        return sum(row.chance_best for row in learner.best_items(120) if row.action >= 100)

    assert chance({}) > 2 * chance({"untried_width": 1.0})


def test_an_item_without_a_click_is_not_taken_for_one_without_noise():
    def chance(changes):
        learner = learner_with(changes, 8)
        for round_ in range(1400):  # 200 plays each: the last gets no click, and the others two
            rival = 1 + round_ % 7
            clicked = rival < 7 and round_ // 7 in (50, 150)
            tell(learner, [0, rival], [0.0, -1.0 * clicked])
        last = next(row for row in learner.best_items(8) if row.action == 7)
        return last.high - last.low

    assert chance({}) > 1.1 * chance({"rarity": 1e12})


def test_an_item_that_has_never_paid_is_given_time_to():
    sales = np.random.default_rng(0).random((20_000, 2)) < [0.2, 0.02]
    environment = bandits.Replay.from_matrix(sales * [-5.0, -150.0])

    def succeeds(changes):
        learners = [learner_with(changes, 2, seed=seed) for seed in range(12)]
        for seed, learner in enumerate(learners):
            bandits.run(learner, environment, 6000, seed=seed)
        return all(learner.best_items(1)[0].action == 1 for learner in learners)

    needs(succeeds, patience=0.0)


def test_draws_keep_closer_to_the_plan_than_independent_ones_and_have_the_same_law():
    def counts(exploration, seed):
        learner = learner_with({}, 30, exploration=exploration, points=1, seed=seed)
        observe(learner, np.arange(30), np.zeros(30), 2, 1.0)
        chances = learner.probabilities()
        drawn = [ticket.actions[0] for ticket in learner.ask_many(200)]
        return np.bincount(drawn, minlength=30) - 200 * chances, chances

    spread = {}
    for exploration in (0.0, 1e-9):  # any floor makes the draws independent
        errors, chances = np.transpose([counts(exploration, seed) for seed in range(40)], (1, 0, 2))
        variances = 200 * chances * (1 - chances)
        assert (np.abs(errors.sum(axis=0)) < 4 * np.sqrt(variances.sum(axis=0)) + 1).all()
        spread[exploration] = np.square(errors).sum() / variances.sum()
    assert spread[0.0] < 0.75 < 0.85 < spread[1e-9] < 1.15


def test_late_tells_spread_the_plan_over_more_items():
    means = np.random.default_rng(0).normal(size=50)

    def spread(batch):
        learner = learner_with({}, 50)
        tickets = [learner.ask() for _ in range(batch)]
        for turn in range(12):
            ticket = tickets[turn] if batch else learner.ask()
            learner.tell(ticket, means[ticket.actions])
        return np.count_nonzero(learner.probabilities() > 0.003)

    assert spread(0) <= 2 < 5 < spread(40)


def test_traits_that_prove_idle_make_it_expect_little_of_the_next_one(monkeypatch):
    labels, features, traits = grid(6, 6, 6, 2)

    def width():
        learner = learner_with({}, len(labels), features, traits=traits)
        observe(learner, np.flatnonzero(labels[:, 3] == 0), np.zeros(len(labels)), 6, 1.0)
        return max(row.high - row.low for row in learner.best_items(len(labels)))

    def each_alone(families, squares, freedom, guesses, trust):
        totals, counts = (np.bincount(families, x, len(guesses)) for x in (squares, freedom))
        return (totals / guesses + trust) / (counts + trust)

    together = width()
    monkeypatch.setattr(posterior, "effect_ratios", each_alone)
    assert together < 0.7 * width()
