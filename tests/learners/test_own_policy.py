"""Policies and environments written outside the package, against its public names alone."""

import runpy

import numpy as np
import pytest

import bandits
import traitlattice
from bandits import BanditsError
from bandits.testing import CLAUSES, check_learner
from examples.own_policy import EpsilonGreedy, Seasons

SHORT = {"rounds": 200, "seeds": 2, "jobs": 1}
FLAGS = ["--rounds", 200, "--seeds", 2, "--jobs", 1]


class Hedge(bandits.Policy):
    """Exponential weights on importance-weighted losses, with a floor."""

    def __init__(self, tree, **options):
        super().__init__(tree, **options)
        self.totals = np.zeros(self.size)

    def distribution(self):
        return np.exp(0.01 * (self.totals.min() - self.totals)) + 0.002

    def learn(self, actions, losses, probabilities):
        np.add.at(self.totals, actions, losses / probabilities)


class Last(bandits.Policy):
    def choose(self, available):
        return [available[-1]] * self.points

    def learn(self, actions, losses, probabilities):
        pass


@pytest.fixture(scope="module")
def cars(examples):
    return traitlattice.load(examples / "cars" / "spec.json")


@pytest.mark.parametrize("clause", CLAUSES)
@pytest.mark.parametrize("policy", [EpsilonGreedy, Hedge])
def test_a_plain_policy_keeps_the_contract(policy, clause):
    check_learner(policy, [clause])


class Unseeded(EpsilonGreedy):
    def choose(self, available):
        return np.random.default_rng().choice(available, self.points)


class Boastful(Hedge):
    def choose(self, available):
        return available[:2]


class Forgetful(Hedge):
    def __reduce__(self):
        kind, (cls, own, bookkeeping) = super().__reduce__()
        return kind, (cls, own | {"totals": 0 * self.totals}, bookkeeping)


@pytest.mark.parametrize(
    ("policy", "clause"),
    [
        (Unseeded, "seeding"),
        (Boastful, "probabilities"),
        (Last, "learning"),
        (Last, "late-learning"),
        (Forgetful, "copies"),
        (lambda tree, **options: Last(tree), "tickets"),
    ],
)
def test_the_contract_catches_a_faulty_policy(policy, clause):
    with pytest.raises(AssertionError, match=f"^{clause}: "):
        check_learner(policy, [clause])


def test_a_late_round_is_told_the_chances_of_its_draw():
    learner = Hedge(2, points=1, seed=0)
    early, late = learner.ask_many(2)
    learner.tell(early, 300)
    before = learner.totals.sum()
    learner.tell(late, 1)
    assert learner.totals.sum() - before == pytest.approx(1 / 0.5)


def test_it_chooses_among_what_is_available():
    assert Last(3, items=list("abc")).ask(available=["a", "b"]).items == ["b", "b"]
    assert Hedge(4, seed=0).ask(available=[1, 2]).probabilities == [0.5, 0.5]


@pytest.mark.parametrize("choice", [[0], [0, 3], [0, -1], [0.0, 1.0], 1, None, [True, False]])
def test_a_bad_choice_is_refused_by_name_and_opens_no_ticket(choice):
    learner = type("Bad", (Last,), {"choose": lambda self, available: choice})(3)
    with pytest.raises(BanditsError, match=r"Bad\.choose"):
        learner.ask()
    assert learner.open_tickets() == []


def test_what_it_cannot_do_is_said(tmp_path, cars):
    with pytest.raises(BanditsError, match="Pickle can hold it"):
        Last(3).save(tmp_path / "learner")
    with pytest.raises(BanditsError, match="must define choose or distribution"):
        bandits.Policy(3).ask()
    with pytest.raises(traitlattice.UsageError, match="only built-in"):
        traitlattice.Store.start(tmp_path / "store", traitlattice.choose_tree(cars), policy=Last)


def test_regret_in_an_own_environment_is_the_plain_sum():
    seasons = Seasons(4)
    losses = np.array([seasons.losses(round, seed=5) for round in range(70)]).sum(axis=0)
    assert bandits.run(Last(4), seasons, 70, seed=5).final == pytest.approx(losses[3] - min(losses))


def test_run_calls_an_overridden_ask_or_tell():
    class OnlyTheWorst(bandits.NestedTsallis):
        def ask(self):
            return super().ask(available=[1])

    class Counting(bandits.Ucb):
        calls = 0

        def tell(self, ticket, losses):
            self.calls += 1
            super().tell(ticket, losses)

    world, counting = bandits.Stochastic([0.0, 1.0]), Counting(2)
    assert bandits.run(OnlyTheWorst(bandits.Tree.flat(2)), world, 50).final == 50
    bandits.run(counting, world, 50)
    assert counting.calls == 50


def test_run_faces_overridden_losses():
    class Reversed(bandits.Stochastic):
        def losses(self, round, *, seed=0):
            return super().losses(round, seed=seed)[::-1]

    world = Reversed([1.0, 0.0], noise=0)
    assert bandits.run(Last(2), world, 40).final == 40
    assert bandits.run(Last(2), bandits.Switching([world], switches=[]), 40).final == 40


def test_simulate_gives_it_the_same_losses_and_concludes_nothing_of_the_traits(cars):
    def twin(tree, features, **options):
        return bandits.Ucb(tree.size, **options)

    result = traitlattice.simulate(cars, policies=["ucb", twin, Last], **SHORT)
    assert result["twin"].regrets == result["ucb"].regrets != result["Last"].regrets
    alone = traitlattice.simulate(cars, policies={"mine": twin, "last": Last}, **SHORT)
    assert alone.winner == "mine" and "trait" not in alone.verdict
    assert "is your own" in traitlattice.report(cars, policies=[Last], **SHORT).to_html()


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({"ucb": Last}, "name of a built-in"),
        ([lambda tree, **_: 1, lambda tree, **_: 2], "Two policies are called"),
        ([lambda tree, **_: 1], "must build a learner"),
        ([Last(3)], "is not a policy"),
    ],
)
def test_simulate_refuses_what_it_cannot_run_or_tell_apart(cars, policies, message):
    with pytest.raises(traitlattice.UsageError, match=message):
        traitlattice.simulate(cars, policies=policies, **SHORT)


def test_the_command_line_names_both_by_file(cli, examples, cars):
    file, spec = examples / "own_policy.py", examples / "cars" / "spec.json"
    own = ["--policy", f"{file}:EpsilonGreedy", "--environment", f"{file}:Seasons"]
    shown = cli("simulate", spec, *own, *FLAGS, "--json").json["results"][0]
    called = traitlattice.simulate(cars, policies=EpsilonGreedy, environment=Seasons, **SHORT)
    assert shown["regrets"] == list(called["EpsilonGreedy"].regrets)


def test_a_fault_in_the_users_file_is_given_with_its_line(cli, examples, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("import bandits\nclass P(bandits.Policy):\n def choose(self, a): 1 / 0\n")
    done = cli("simulate", examples / "cars" / "spec.json", "--policy", f"{file}:P", *FLAGS)
    assert done.status == 1 and "line 3: ZeroDivisionError" in done.err


def test_the_example_runs(examples, capsys):
    runpy.run_path(str(examples / "own_policy.py"), run_name="__main__")
    assert "EpsilonGreedy" in capsys.readouterr().out
