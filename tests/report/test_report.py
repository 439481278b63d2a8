"""`report`, as a command and as a function."""

import html
import json
import re
import shlex
from dataclasses import replace

import polars as pl
import pytest

import traitlattice
from tests.report.specs import hostile
from traitlattice._display.text import figure
from traitlattice._policies import POLICIES
from traitlattice._report.report import report

QUICK = {"rounds": 60, "seeds": 2, "jobs": 1}
FLAGS = ["--rounds", 60, "--seeds", 2, "--jobs", 1]


def words(page, section):
    """The text of one section."""
    markup = re.search(rf'<section id="{section}".*?</section>', page, re.DOTALL).group()
    return html.unescape(re.sub(r"\s+", " ", re.sub(r"<[^>]*>", "", markup)))


def recipe(page):
    return html.unescape(re.sub(r"<[^>]*>", "", re.search("<code>(.*)</code>", page).group(1)))


def test_the_figures_are_those_of_rank_and_simulate(cli, examples, tmp_path):
    spec, out = examples / "mpg" / "spec.json", tmp_path / "page.html"
    document = cli("report", spec, "--out", out, "--seed", 3, *FLAGS, "--json").json
    ranked = cli("rank", spec, "--top", 5, "--horizon", 60, "--json").json
    same = (
        "--seed",
        3,
        "--compare-trees",
        1,
        "--policy",
        ",".join(document["settings"]["policies"]),
    )
    simulated = cli("simulate", spec, *same, *FLAGS, "--json").json
    assert (document["ranking"], document["simulation"]) == (ranked, simulated)
    assert document["path"] == str(out)
    page = out.read_text(encoding="utf-8")
    for ranking in ranked["rankings"]:
        assert figure(ranking["k_eff"]) in words(page, "rankings")
    for row in simulated["results"]:
        mean, median = (re.escape(figure(row[f"regret_{key}"])) for key in ("mean", "median"))
        figures = rf"{mean} \S+ to \S+ {median} {simulated['seeds_won'][row['policy']]} "
        assert re.search(figures, words(page, "regret"))
    assert "K_eff" not in words(page, "verdict").replace("Keff", "K_eff")


@pytest.mark.parametrize(
    "options", [[], ["--pick", 2, "--feedback", 3], ["--order", "2nd it's", "--policy", "ucb"]]
)
def test_the_command_on_the_page_makes_the_same_page(cli, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    traits = [{"name": name, "values": list("abc")} for name in ("$first", "2nd it's")]
    weights = {"kind": "additive", "weights": {"$first": 1, "2nd it's": 0.01}}
    (tmp_path / "my spec.json").write_text(json.dumps({"traits": traits, "heterogeneity": weights}))
    first = cli("report", "my spec.json", "--out", "first.html", "--seed", 5, *FLAGS, *options)
    assert first.out.rstrip().endswith("Wrote first.html.")
    page = (tmp_path / "first.html").read_text(encoding="utf-8")
    assert cli(*shlex.split(recipe(page))[1:], "--jobs", 1).status == 0
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page


def test_the_call_on_the_page_makes_the_same_page():
    structure = traitlattice.load(hostile())
    page = report(structure, order=[structure.names[2]], policies="ucb", **QUICK).to_html()
    assert (
        eval(recipe(page), {"traitlattice": traitlattice, "structure": structure}).to_html() == page
    )


def test_held_out_rounds_do_not_sway_the_ranking(examples):
    structure = traitlattice.load(examples / "mpg" / "spec.json")
    result = report(structure, split=0.5, **QUICK)
    first_round = traitlattice.rank(structure.with_outcomes(structure.outcomes.select([0])))
    assert result.ranking.recommended.k_eff == first_round.recommended.k_eff
    assert result.simulation.tree.k_eff == pytest.approx(first_round.recommended.k_eff)
    assert "flatters" not in result.to_html()
    assert "flatters" in words(report(structure, **QUICK).to_html(), "verdict")


def one_trait(values, weight):
    heterogeneity = {"kind": "additive", "weights": {"a": weight}}
    return {"traits": [{"name": "a", "values": values}], "heterogeneity": heterogeneity}


@pytest.mark.parametrize(
    ("spec", "options", "expected"),
    [
        (one_trait(["x"], 1), {}, "only one item"),
        (one_trait(["x", "y"], 0), {}, "do not differ at all"),
        (one_trait(["x", "y"], 1), {"rounds": 1, "seeds": 1}, "single run"),
        (one_trait(["x", "y"], 1), {"policies": "uniform", "compare_trees": 0}, "cannot judge"),
        (one_trait(["x", "y"], 1), {"environment": lambda t, rng: [0, 1]}, "your_environment"),
        (hostile(), {"feedback": "semi-bandit"}, "semi-bandit feedback"),
        (hostile(), {"policies": list(POLICIES), "environment": "additive"}, "dotted"),
        (hostile(), {"order": "item"}, "chosen by hand"),
    ],
)
def test_odd_cases_make_a_sound_page(spec, options, expected):
    body = report(spec, **QUICK | options).to_html().partition("<body>")[2]
    assert expected in body
    assert not re.search(r"(?<![\w-])(nan|inf|None)\b(?! of)", body)


def test_an_interrupted_simulation_is_owned_up_to(examples):
    whole = report(examples / "cars" / "spec.json", **QUICK)
    page = replace(whole, simulation=replace(whole.simulation, interrupted=True)).to_html()
    assert "interrupted" in words(page, "verdict")
    assert ">Runs</th>" in page


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["spec.json", "--out", "spec.json"], 2, "end the name in .html"),
        (["spec.json", "--out", "absent/report.html"], 1, "folder does not exist"),
        (["spec.json", "--policy", "tompson"], 2, '"thompson"'),
        (["spec.json", "--pick", 99], 2, "no ranking 99"),
        (["spec.json", "--split", 0.5], 2, "can be split"),
        (["absent.json"], 1, "absent.json"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(
    cli, examples, tmp_path, monkeypatch, arguments, status, message
):
    monkeypatch.chdir(tmp_path)
    files = {"spec.json": (examples / "cars" / "spec.json").read_bytes(), "report.html": b"earlier"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    result = cli("report", *arguments)
    assert (result.status, result.out) == (status, "")
    assert message in result.err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_a_frame_is_refused_with_the_way_to_a_structure():
    with pytest.raises(traitlattice.UsageError, match="from_frame"):
        traitlattice.report(pl.DataFrame({"kind": ["a", "b"]}))
