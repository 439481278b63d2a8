import json
from pathlib import Path

import pytest

from tests.tables.forms import write_workbook


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("with_outcomes", [False, True])
def test_a_raw_table_is_ranked_and_simulated_with_no_editing(cli, examples, with_outcomes):
    outcomes = ["--outcomes", examples / "mpg" / "losses.csv"] * with_outcomes
    result = cli("init", examples / "mpg" / "catalogue.csv", *outcomes)
    assert result.status == 0
    assert '"model" refines "manufacturer", "drv"' in result.out
    assert 'rows 143, 144: "altima" has "compact"' in result.out
    assert ("placeholders" in result.out) != with_outcomes
    assert cli("rank", "spec.json", "--json").json["items"] == 234
    run = cli(
        "simulate", "spec.json", "--rounds", 50, "--seeds", 2, "--policy", "uniform", "--json"
    )
    assert run.json["results"][0]["regret_mean"] > 0


@pytest.mark.parametrize(("name", "items"), [("cars", 32), ("mpg", 234)])
def test_an_example_is_copied_whole_and_never_over_a_file(cli, name, items):
    assert cli("init", "--example", name).status == 0
    assert cli("check", f"{name}/spec.json", "--json").json["items"] == items
    Path("spec.json").write_text("mine")
    assert cli("init", "--example", name, "--out", ".").status == 1
    assert sorted(path.name for path in Path().iterdir()) == [name, "spec.json"]
    assert Path("spec.json").read_text() == "mine"


def test_an_existing_spec_is_replaced_only_by_force(cli):
    Path("t.csv").write_text("id,kind,size\na,x,S\nb,x,L\nc,y,S\n")
    Path("spec.json").write_text("mine")
    refused = cli("init", "t.csv")
    assert (refused.status, Path("spec.json").read_text()) == (1, "mine")
    assert "--force" in refused.err
    report = cli("init", "t.csv", "--force", "--ignore", "size", "--json").json
    assert report["spec"] == json.loads(Path("spec.json").read_text())
    assert report["spec"]["traits"] == [{"name": "kind"}]


def test_an_ambiguous_file_names_the_setting_and_the_spec_keeps_it(cli):
    Path("t.csv").write_text("id,kind\na,x\nb,x\nc,y\n")
    Path("o.csv").write_text("day;id;loss\n1;a;1.234\n2;a;2.000\n")
    refused = cli("init", "t.csv", "--outcomes", "o.csv")
    assert refused.status == 1 and "--read outcomes.decimal=" in refused.err
    assert not Path("spec.json").exists()
    result = cli("init", "t.csv", "--outcomes", "o.csv", "--read", "outcomes.decimal=,", "--json")
    assert result.json["spec"]["outcomes"]["decimal"] == ","


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--example", "cars"], "only with --out"),
        (["--read", "outcomes.sheet=2"], "with --outcomes"),
        (["--read", "items.shet=2"], 'Did you mean "sheet"'),
        (["--read", "items.encoding=klingon"], "not a text encoding"),
        (["--outcomes", "o.csv", "--outcome-column", "x"], "not both"),
    ],
)
def test_bad_usage(cli, arguments, words):
    result = cli("init", "t.csv", *arguments)
    assert result.status == 2 and words in result.err


def test_one_workbook_may_hold_both_tables(cli):
    cars = [["id", "kind"], ["a", "x"], ["b", "x"], ["c", "y"]]
    write_workbook("b.xlsx", {"Cars": cars, "Losses": [["id", "loss"], ["a", 1], ["c", 2]]})
    arguments = ["init", "b.xlsx", "--outcomes", "b.xlsx"]
    assert "--read items.sheet=" in cli(*arguments).err
    arguments += ["--read", "sheet=Cars"]
    assert "is --read outcomes.sheet=" in cli(*arguments).err
    assert cli(*arguments, "--read", "outcomes.sheet=2", "--json").json["rounds"] == 1
    assert "traitlattice init" in cli("check", "b.xlsx").err


def test_a_spec_is_not_taken_for_a_table_nor_a_store_for_a_spec(cli):
    traits = [{"name": "size", "values": [1, 2, 3]}, {"name": "hue", "values": ["red", "blue"]}]
    Path("mine.json").write_text(json.dumps({"traits": traits}))
    refused = cli("init", "mine.json")
    assert refused.status == 2 and "is a spec already" in refused.err
    assert not Path("spec.json").exists()

    rows = [{"name": name, "kind": kind} for name, kind in zip("abcd", "xxyy", strict=True)]
    Path("table.json").write_text(json.dumps({"traits": rows}))
    assert cli("init", "table.json").status == 0

    cli("live", "start", "mine.json", "run.db")
    assert "live status" in cli("check", "run.db").err
