import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from traitlattice import Structure, choose_tree, iter_rankings
from traitlattice._display.text import printable
from traitlattice._ranking.documents import RankDocument, ShowDocument
from traitlattice._ranking.trait_tree import level_names, outline


@pytest.fixture
def cars(examples):
    return examples / "cars/spec.json"


def write_spec(folder, items, **more):
    names = [name for name in items[0] if name != "loss"]
    weights = {"kind": "additive", "weights": dict.fromkeys(names, 1)}
    spec = {"version": 1, "items": items, "traits": [{"name": name} for name in names]}
    (folder / "spec.json").write_text(json.dumps({**spec, "heterogeneity": weights, **more}))
    return folder / "spec.json"


def test_rank_prints_the_agreed_json(cli, cars):
    document = cli("rank", cars, "--json").json
    head = {
        "items": 32,
        "admissible": 8,
        "feedback": "two-point",
        "exact": True,
        "guarantees": None,
    }
    assert head.items() <= document.items()
    assert document["flat_k_eff"] == pytest.approx(32)
    assert document["rankings"][0] == {
        "order": ["type", "brand", "model", "color"],
        "k_eff": pytest.approx(19.72045112931298),
        "sizes": [3, 7, 8, 32],
        "scales": pytest.approx([1, 0.2, 0.08, 0.02]),
    }
    assert document["recommended"] == {
        "levels": [["brand", "type", "model"], ["color"]],
        "k_eff": pytest.approx(11.148172410446275),
        "sizes": [8, 32],
        "scales": pytest.approx([1, 0.02]),
    }
    assert document["lower_bound"] == document["recommended"]["k_eff"]


@pytest.mark.parametrize("feedback", ["two-point", "3"])
def test_all_streams_the_document_that_top_prints(cli, examples, feedback):
    command = ("rank", examples / "mpg/spec.json", "--feedback", feedback)
    streamed = cli(*command, "--json", "--all").json
    assert streamed == cli(*command, "--json", "--top", 1000).json
    assert len(RankDocument(**streamed).rankings) == 240
    lines = cli(*command, "--all").out.splitlines()
    assert sum(line.endswith("> item") for line in lines) == 240 + 1


def test_rank_leads_with_the_verdict_and_gives_bounds_only_on_request(cli, examples):
    out = cli("rank", examples / "nyc_routes/spec.json", "--horizon", 100).out
    assert out.split("\n\n")[1].startswith("No tree helps: the flat tree is best.")
    assert "after 100 rounds" in out
    assert "promise nothing" in out
    assert max(map(len, out.splitlines())) <= 80
    command = ("rank", examples / "mpg/spec.json")
    plain = cli(*command).out
    assert plain.index("a little") < plain.index("splits by") < plain.index("as items")
    assert "bound" not in plain
    assert "after 20,000 rounds" in cli(*command, "--bounds").out
    assert cli(*command, "--json").json["guarantees"]["flat"]["horizon"] == 20_000


@pytest.mark.parametrize(
    "names", [["a", "b", "c"], ["x > y", "x", "flat"], ["a,b", "c+", "d\te f"]]
)
def test_every_tree_that_is_printed_can_be_pasted_back(names):
    structure = Structure.from_grid(dict.fromkeys(names, (1, 2)), goal="maximize", name="n")
    merged = choose_tree(structure, order=[names[:2]])
    for tree in (*iter_rankings(structure), merged, choose_tree(structure, order="item")):
        printed = printable(outline(tree))
        forms = [printed, f"n, to maximize: {printed}", f"Tree: {printed}", json.dumps(tree.levels)]
        forms += [printed.replace(" ", "  \n  "), "\u00a0› ".join(level_names(tree))]
        assert {choose_tree(structure, order=form).levels for form in forms} == {tree.levels}


def test_the_rows_of_rank_can_be_named(cli, cars):
    ranked = cli("rank", cars, "--json").json
    for name in ("flat", "Flat: no groups, only single items"):
        assert cli("show", cars, "--json", "--order", name).json["k_eff"] == ranked["flat_k_eff"]
    shown = cli("show", cars, "--json", "--order", "recommended").json
    assert shown["levels"] == ranked["recommended"]["levels"]


def test_a_bound_that_needs_one_best_item_is_null_when_several_tie(cli, tmp_path):
    items = [{"kind": kind, "loss": loss} for kind, loss in zip("abc", [0, 0, 1], strict=True)]
    spec = write_spec(tmp_path, items, outcomes={"columns": ["loss"]})
    flat = cli("rank", spec, "--json").json["guarantees"]["flat"]
    assert (flat["stochastic_k_eff"], flat["stochastic_regret_bound"]) == (1, None)
    assert "several tie" in cli("show", spec).out


def test_a_search_cut_short_says_so(cli, tmp_path):
    rows = np.random.default_rng(0).integers(0, 2, (30, 40)).tolist()
    spec = write_spec(tmp_path, [{f"t{t}": str(x) for t, x in enumerate(row)} for row in rows])
    for command in (["rank"], ["rank", "--all"], ["show"]):
        finished = cli(*command, spec, "--json", "--time-limit", 0)
        assert (finished.status, finished.json["exact"]) == (0, False)
        assert "cut short" in finished.err


def test_show_explains_a_row_of_rank(cli, cars, tmp_path):
    row = cli("rank", cars, "--json", "--feedback", 3).json["rankings"][2]
    options = (
        "--pick",
        3,
        "--feedback",
        3,
        "--out",
        tmp_path / "a.dot",
        "--out",
        tmp_path / "a.csv",
    )
    tree = ShowDocument(**cli("show", cars, "--json", *options).json)
    assert (tree.levels, tree.k_eff) == ([[name] for name in row["order"]], row["k_eff"])
    assert (sum(tree.shares), sum(tree.probabilities)) == pytest.approx((1, 2))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.dot"]


def test_show_draws_the_largest_branches_with_labels_as_text(cli, tmp_path):
    kinds = ["[bold]a\x1b[31m"] * 3 + [""] * 2 + ["c"]
    spec = write_spec(tmp_path, [{"kind": kind, "n": str(n)} for n, kind in enumerate(kinds)])
    out = cli("show", spec, "--order", "kind", "--depth", 1, "--branches", 2).out
    drawn = [line[4:].rstrip() for line in out.splitlines()[-3:]]
    assert drawn == [r"[bold]a\x1b[31m (3 items)", "(blank) (2 items)", "and 1 more"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("rank", "--top", 3, "--all"),
        ("rank", "--feedback", 1),
        ("show", "--pick", 9),
        ("show", "--order", "model"),
        ("show", "--out", "tree.png"),
    ],
)
def test_bad_usage_is_explained(cli, cars, arguments):
    finished = cli(*arguments, cars)
    assert (finished.status, finished.out) == (2, "")
    assert finished.err.startswith("error: ")


@pytest.mark.parametrize(
    ("command", "name"),
    [("show", "spec.json"), ("show", "catalogue.csv"), ("simulate", "../mpg/losses.csv")],
)
def test_an_export_never_replaces_the_spec_or_its_tables(cli, examples, tmp_path, command, name):
    folder = shutil.copytree(examples / "mpg", tmp_path / "mpg")
    finished = cli(command, folder / "spec.json", "--out", folder / name)
    assert (finished.status, finished.out) == (2, "")
    assert "would replace" in finished.err
    assert (folder / name).read_bytes() == (examples / "mpg" / name).read_bytes()


def test_an_export_replaces_an_earlier_one(cli, examples, tmp_path):
    (tmp_path / "paths.csv").write_text("old")
    assert cli("show", examples / "mpg/spec.json", "--out", tmp_path / "paths.csv").status == 0
    assert (tmp_path / "paths.csv").read_text().startswith("id,")


@pytest.mark.parametrize(("example", "needed"), [("cars", set()), ("mpg", {"polars"})])
def test_small_specs_load_no_heavy_library(examples, example, needed):
    script = (
        "import atexit, sys; from traitlattice._cli import main;"
        "atexit.register(lambda: print(*sys.modules)); main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", script, "rank", examples / example / "spec.json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=examples.parent)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert loaded & {"numba", "matplotlib", "scipy", "polars"} == needed


@pytest.mark.parametrize("kind", [{"kind": "observed"}, {"kind": "additive", "weights": {"a": 1}}])
def test_too_few_outcomes_give_no_regret_bounds(cli, tmp_path, kind):
    items = [{"a": row, "loss": row / 10 if row < 5 else None} for row in range(100)]
    spec = write_spec(tmp_path, items, heterogeneity=kind, outcomes={"columns": ["loss"]})
    for command in (["show", spec], ["rank", spec, "--bounds"]):
        done = cli(*command)
        assert "regret bounds after" not in done.out
        assert "too few" in done.err
    assert cli("show", spec, "--json").json["guarantee"] is None
    assert cli("rank", spec, "--json").json["guarantees"] is None
