import csv
import xml.etree.ElementTree as ET

import numpy as np
import polars as pl
import pytest
from scipy import stats

import traitlattice
from bandits import Stochastic, worst_breach
from traitlattice import Structure, simulate
from traitlattice._cli.commands.simulate import command
from traitlattice._errors import UsageError
from traitlattice._policies import POLICIES
from traitlattice._simulate import environments

QUICK = ("--rounds", 300, "--seeds", 3)
FEW = {"policies": ["nested", "uniform"], "rounds": 300, "seeds": 3}


@pytest.fixture(scope="module")
def cars(examples):
    return traitlattice.load(examples / "cars/spec.json")


@pytest.fixture
def run_cars(cli, examples):
    return lambda *options: cli("simulate", examples / "cars/spec.json", *QUICK, *options)


def catalogue(*rounds, **options):
    columns = {f"r{number}": losses for number, losses in enumerate(rounds)}
    frame = pl.DataFrame({"kind": list("aabb"), "size": list("xyxy"), **columns}, strict=False)
    return Structure.from_frame(frame, outcomes=list(columns), **options)


def test_json_holds_the_tree_and_each_seeds_regret(run_cars, cli, examples):
    document = run_cars("--json").json
    ranked = cli("rank", examples / "cars/spec.json", "--json").json
    assert (document["rounds"], document["seeds"]) == (300, 3)
    assert document["tree"] == ranked["recommended"]
    results = {result["policy"]: result for result in document["results"]}
    assert {"nested", "thompson", "tsallis-inf", "uniform"} <= results.keys()
    for result in results.values():
        assert result["points"] == 2
        assert result["regret_mean"] == pytest.approx(np.mean(result["regrets"]))
        assert result["regret_stderr"] == pytest.approx(stats.sem(result["regrets"]))
        assert result["regret_worst"] == max(result["regrets"])
        assert result["regret_median"] == np.median(result["regrets"])
        assert result["regret_low"] < result["regret_mean"] < result["regret_high"]
    firsts = np.argmin([result["regrets"] for result in results.values()], axis=0)
    won = np.bincount(firsts, minlength=len(results)).tolist()
    assert document["seeds_won"] == dict(zip(results, won, strict=True))
    assert document["traits"]["regret_without"] == results["paired-thompson"]["regret_mean"]
    assert document["winner"] == min(results, key=lambda name: results[name]["regret_mean"])


@pytest.mark.parametrize("words", [("ucb,exp3",), ("ucb", "exp3"), ("ucb", "--policy", "exp3")])
def test_several_policies_can_be_given_in_any_usual_way(run_cars, words):
    results = run_cars("--policy", *words, "--json").json["results"]
    assert [result["policy"] for result in results] == ["ucb", "exp3"]


def test_a_stray_argument_is_not_taken_for_a_policy(run_cars):
    finished = run_cars("ucb")
    assert finished.status == 2
    assert "one too many" in finished.err


def test_output_depends_on_the_seed_and_not_on_the_cores_or_the_company(run_cars):
    one, two = (run_cars("--policy", "nested,ucb", "--json", "--jobs", jobs) for jobs in (1, 2))
    assert one.out == two.out
    assert run_cars("--policy", "ucb", "--json").json["results"] == one.json["results"][1:]
    assert run_cars("--policy", "nested,ucb", "--json", "--seed", 1).json != one.json


@pytest.mark.parametrize(("goal", "gap"), [("minimize", 3.0), ("maximize", 6.0)])
def test_uniform_play_loses_the_mean_gap_to_the_best_item(goal, gap):
    structure = catalogue([0, 1, 2, 9], [10, 11, 12, 19], goal=goal)
    result = simulate(structure, policies=["uniform"], seeds=4)
    assert result["uniform"].regret_mean == pytest.approx(20_000 * gap, rel=0.01)


def test_the_tree_beats_thompson_on_diamonds(examples):
    diamonds = traitlattice.load(examples / "diamonds/spec.json")
    result = simulate(diamonds, policies=["nested", "thompson"], rounds=5000, seeds=2)
    assert result["nested"].regret_worst < 0.6 * result["thompson"].regret_mean


@pytest.mark.parametrize("policy", [*POLICIES, "paired-thompson"])
def test_every_policy_is_listed_and_learns(policy, cars):
    assert policy in command.__annotations__["policy"].__metadata__[0].help
    result = simulate(
        cars, policies=[policy, "uniform"], environment="additive", rounds=10_000, seeds=2
    )
    assert result[policy].regret_mean <= result["uniform"].regret_mean
    assert result.winner == policy


@pytest.mark.parametrize(
    "name", sorted(environments.ENVIRONMENTS.keys() - {"custom", "lower-bound"})
)
def test_every_environment_is_listed_and_runs(name, cli, examples):
    assert name in command.__annotations__["environment"].__metadata__[0].help
    spec = examples / "mpg/spec.json"
    document = cli("simulate", spec, *QUICK, "--policy=uniform", f"--environment={name}", "--json")
    assert document.json["environment"] == name
    assert document.json["results"][0]["regret_mean"] > 0


@pytest.mark.parametrize("name", ["drifting", "additive", "switching", "corrupted", "small-range"])
def test_synthetic_losses_respect_the_chosen_tree(name, cars):
    tree = traitlattice.rank(cars).rankings[0]
    environment = environments.synthetic(name, tree, rounds=60, seed=0)
    assert worst_breach(tree.to_tree(), [environment.losses(t) for t in range(60)]) is None


def test_the_lower_bounds_losses_need_its_conditions(cars):
    options = {"policies": "uniform", "environment": "lower-bound", "seeds": 2}
    gap = 0.1073 * (31 / 20_000) ** 0.5
    assert simulate(cars, **options)["uniform"].regret_mean == pytest.approx(
        20_000 * gap * 61 / 32, rel=0.05
    )
    with pytest.raises(UsageError, match="the rounds, 300, must be above"):
        simulate(cars, rounds=300, **options)


def test_misleading_means_fool_a_linear_fit(examples):
    structure = traitlattice.load(examples / "diamonds/spec.json")
    means = environments.misleading_means(structure, seed=0)
    design = np.hstack([np.eye(len(trait.labels))[trait.codes] for trait in structure.traits])
    fitted = design @ np.linalg.lstsq(design, means)[0]
    assert means[fitted.argmin()] > means.min() + 0.2


@pytest.mark.parametrize(
    ("feedback", "points"), [("full", 5), ("3", 3), ("9", 5), ("semi-bandit", 1)]
)
def test_rivals_play_as_many_items_as_the_feedback_gives(feedback, points, run_cars):
    document = run_cars("--pick", 1, "--feedback", feedback, "--json").json
    assert {result["points"] for result in document["results"]} == {points}
    assert any("no use for more" in text for text in document["warnings"]) == (feedback == "9")


def test_the_papers_tuning_takes_range_scales():
    tree = traitlattice.rank(catalogue([0, 1, 50, 53], [0, 1, 50, 51])).rankings[0]
    assert tree.learner("nested-paper").tree.scales == (53, 3)
    assert tree.learner("nested").tree.scales == tree.scales != (53, 3)


def test_broken_scales_are_reported_once(cars):
    wild = Stochastic(np.zeros(32), noise=10)
    result = simulate(cars, policies=["nested-paper"], environment=wild, rounds=50, seeds=3)
    assert ["guarantees do not hold" in warning for warning in result.warnings] == [True]


def test_a_split_measures_the_tree_on_early_rounds_and_replays_the_rest():
    early, late = [0, 0, 8, 8], [0, 400, 0, 400]
    whole = simulate(catalogue(early, late), **FEW)
    split = simulate(catalogue(early, late), split=0.5, **FEW)
    assert any("flatters" in warning for warning in whole.warnings)
    assert not split.warnings
    assert split.tree.scales == traitlattice.rank(catalogue(early)).recommended.scales
    assert split["uniform"].regrets == simulate(catalogue(late), **FEW)["uniform"].regrets


def test_filled_cells_are_reported():
    result = simulate(catalogue([0, 1, 2, None], [1, 2, 3, 4]), **FEW)
    assert any("1 of 8 cells" in warning for warning in result.warnings)
    assert "never measured" not in result.verdict


def test_a_replay_that_is_mostly_filled_in_says_so_in_its_verdict():
    logged = catalogue([0, 1, None, None], [None, 2, 3, None], [None, None, None, 9])
    result = simulate(logged, **FEW)
    assert result.document().filled == pytest.approx(7 / 12)
    assert "58.3% of the replayed cells were never measured" in result.verdict


def test_equal_outcomes_have_no_regret():
    result = simulate(catalogue([3, 3, 3, 3]), rounds=50, seeds=2)
    assert result.verdict.startswith("No policy has any regret")


def test_compared_trees_are_the_best_rankings_and_the_flat_one(cars):
    losses = Stochastic(np.arange(32) / 32)
    result = simulate(cars, compare_trees=3, environment=losses, **FEW)
    assert set(result.trees) == {"chosen", "flat", "rank 1", "rank 2", "rank 3"}
    second = simulate(cars, pick=2, environment=losses, **FEW)
    assert result.trees["rank 2"].regrets == second["nested"].regrets
    figures = [(runs.tree.k_eff, runs.regret_mean) for runs in result.trees.values()]
    assert figures == sorted(figures)
    ranks = np.argsort(np.argsort(figures, axis=0), axis=0)
    assert result.rank_correlation == pytest.approx(np.corrcoef(ranks.T)[0, 1])


def test_the_control_sees_nothing_of_the_traits():
    def regrets(policy, kinds):
        frame = pl.DataFrame({"kind": list(kinds), "loss": [0, 1, 2, 5, 6, 7]})
        structure = Structure.from_frame(frame, outcomes=["loss"])
        result = simulate(structure, order="kind", policies=[policy], rounds=300, seeds=2)
        return result[policy].regrets

    assert regrets("paired-thompson", "aaabbb") == regrets("paired-thompson", "abcabc")
    assert regrets("nested-thompson", "aaabbb") != regrets("nested-thompson", "abcabc")


def test_one_seed_has_no_standard_error(run_cars, tmp_path):
    files = ("--out", tmp_path / "curves.csv", "--plot", tmp_path / "curves.svg")
    document = run_cars("--policy", "ucb", "--seeds", 1, "--json", *files).json
    assert document["results"][0]["regret_stderr"] is None


def test_curves_are_written_and_drawn(run_cars, tmp_path):
    table, image = tmp_path / "curves.csv", tmp_path / "curves.png"
    options = ("--policy", "nested,ucb", "--compare-trees", 1, "--json")
    document = run_cars(*options, "--out", table, "--plot", image).json
    rows = list(csv.DictReader(table.read_text().splitlines()))
    last = {(r["policy"], r["tree"]): float(r["regret_mean"]) for r in rows if r["round"] == "300"}
    assert len(rows) == 100 * len(last) == 400
    for result in [*document["results"], *document["trees"]]:
        assert last[result["policy"], result.get("name", "chosen")] == result["regret_mean"]
    assert image.read_bytes().startswith(b"\x89PNG")


def test_a_name_stays_text_in_a_plot_that_repeats_exactly(tmp_path):
    name = r"$5 <b> or \frac $6"
    result = simulate(catalogue([0, 1, 2, 3], name=name), **FEW)
    first, second = tmp_path / "first.svg", tmp_path / "second.svg"
    result.plot(first), result.plot(second)
    assert first.read_bytes() == second.read_bytes()
    assert name in "".join(ET.parse(first).getroot().itertext())


def test_a_result_explains_itself(cars):
    result = simulate(traitlattice.rank(cars).flat, **FEW)
    assert "Tree: flat" in str(result)
    assert result.verdict in str(result)
    assert result.to_polars()["regret_mean"].to_list() == [r.regret_mean for r in result.results]
    assert "<td>uniform</td>" in result._repr_html_()


def test_a_function_in_a_file_is_an_environment(run_cars, tmp_path):
    file = tmp_path / "own.py"
    file.write_text(
        "print('loading')\n"
        "def flat(round, rng):\n    print(round)\n    return [round] * 32\n"
        "def broken(round, rng):\n    return 1 / 0\n"
    )
    document = run_cars("--policy", "ucb", "--environment", f"{file}:flat", "--json").json
    assert document["results"][0]["regret_mean"] == 0
    broken = run_cars("--policy", "ucb", "--environment", f"{file}:broken")
    assert broken.status == 1
    assert "own.py, line 6: ZeroDivisionError" in broken.err


def test_a_file_that_cannot_be_written_does_not_lose_the_result(run_cars, tmp_path):
    result = run_cars("--policy", "ucb", "--out", tmp_path / "absent" / "curves.csv")
    assert result.status == 1
    assert "ucb has a regret of" in result.out


@pytest.mark.parametrize(
    ("example", "options", "cause"),
    [
        ("cars", "--policy thomson", 'Did you mean "thompson"?'),
        ("cars", "--environment swiching", 'Did you mean "switching"?'),
        ("cars", "--environment replay", "no outcomes to replay"),
        ("cars", "--environment absent.py:losses", "is not a file"),
        ("cars", "--seeds 1000000000", "Use fewer seeds"),
        ("cars", "--split 0.5", "Only replayed outcomes"),
        ("cars", "--plot curves.pdf", ".png or .svg"),
        ("cars", "--feedback semi-bandit --compare-trees 2", "belong to one tree"),
        ("mpg", "--feedback semi-bandit", "a loss for each node"),
        ("mpg", "--policy nested-exp3", "nested-exp3 needs a loss for each node"),
        ("mpg", "--split 1", "between 0 and 1"),
        ("diamonds", "--split 0.5", "two rounds of outcomes"),
    ],
)
def test_bad_usage_is_refused_with_its_cause(example, options, cause, cli, examples):
    result = cli("simulate", examples / example / "spec.json", *options.split())
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_the_api_refuses_what_makes_no_sense(cars):
    with pytest.raises(UsageError, match="not str"):
        simulate("spec.json")
    with pytest.raises(UsageError, match="a tree was given"):
        simulate(traitlattice.rank(cars).flat, pick=1)
    with pytest.raises(UsageError, match="2 actions for 32 items"):
        simulate(cars, environment=Stochastic([0, 1]))
