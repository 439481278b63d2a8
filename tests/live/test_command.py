import json
import shutil
import subprocess
import sys

import polars as pl
import pytest

from tests.live import shop


@pytest.fixture
def live(cli, tmp_path, monkeypatch):
    """The command, in a folder that holds a store and no spec."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "spec.json").write_text(json.dumps(shop.spec()))
    started = cli("live", "start", "spec.json", "s.db", "--order", "kind", "--policy", "nested")
    assert "nested on 9 items" in started.out
    (tmp_path / "spec.json").unlink()
    return lambda *arguments: cli("live", *arguments)


def test_a_round_trip_in_json(live, tmp_path):
    tickets = live("ask", "s.db", "--count", 4, "--json").json["tickets"]
    assert [ticket["id"] for ticket in tickets] == [1, 2, 3, 4]
    assert tickets[0]["probabilities"] == pytest.approx([1 / 9, 1 / 9])
    assert live("tell", "s.db", 1, "-0.5", "-1e-3", "--json").json["told"] == 1
    assert live("tell", "s.db", 2, "-7", "--position", 1, "--json").json["told"] == 0
    assert live("tell", "s.db", 3, "--cancel", "--json").json["cancelled"] == 1
    (tmp_path / "more.csv").write_text("ticket;outcome_0;outcome_1\n4;1,000;2\n")
    assert live("tell", "s.db", "more.csv", "--read", "decimal=,", "--json").json["outcomes"] == 2
    status = live("status", "s.db", "--top", 2, "--json").json
    assert status["tickets"] == {"open": 1, "told": 2, "cancelled": 1, "expired": 0}
    assert len(status["best_items"]) == len(status["best_branches"]) == 2
    for name, read in (("log.csv", pl.read_csv), ("log.parquet", pl.read_parquet)):
        assert live("export", "s.db", name, "--json").json == {"path": name, "rows": 8}
        log = read(tmp_path / name)
        assert log["outcome"].to_list() == [-0.5, -1e-3, None, -7, None, None, 1, 2]
        assert log["propensity"].to_list() == [p for t in tickets for p in t["probabilities"]]


def test_availability_and_update(live, tmp_path):
    (tmp_path / "new.json").write_text(json.dumps(shop.spec(shop.ITEMS[1:])))
    assert live("update", "new.json", "s.db", "--json").json["retired"] == ["bus-red"]
    (tmp_path / "stock.csv").write_text("id\nvan-red\nbus-red\n")
    options = ["--available", "car-red", "--available-from", "stock.csv", "--count", 20, "--json"]
    tickets = live("ask", "s.db", *options).json["tickets"]
    assert {item for ticket in tickets for item in ticket["items"]} == {"car-red", "van-red"}


def test_people_get_tables(live):
    assert "Probability" in live("ask", "s.db").out
    assert live("tell", "s.db", 1, 0.1, 0.2).out == "Recorded 2 outcomes, and closed 1 ticket.\n"
    shown = live("status", "s.db").out
    assert "0 open, 1 told" in shown
    assert "Best branches (kind)" in shown
    assert live("ask", "s.db", "--count", 300).out.splitlines()[-1].startswith("301\t1\t")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("tell s.db 1", 2, "TICKET --cancel"),
        ("tell s.db 1 0.1 0.2 --cancel", 2, "TICKET --cancel"),
        ("tell s.db one 0.1 0.2", 2, "whole number"),
        ("tell s.db 1 0.1 0.2 --jsn", 2, "no option"),
        ("tell s.db t.csv --read colour=red", 2, "colour"),
        ("tell s.db 1 0.1 high", 1, "high"),
        ("tell s.db 1 0.1 nan", 1, "finite"),
        ("tell s.db 5 0.1 0.2", 1, "never issued"),
        ("tell s.db absent.csv", 1, "absent.csv"),
        ("ask absent.db", 1, "no store"),
        ("start absent.json s.db", 1, "never overwrites"),
        ("export s.db s.db", 1, "is a store"),
    ],
)
def test_mistakes_are_explained_and_cost_nothing(live, tmp_path, arguments, status, message):
    live("ask", "s.db")
    before = (tmp_path / "s.db").read_bytes()
    result = live(*arguments.split())
    assert (result.status, result.out) == (status, "")
    assert message in result.err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_the_goal_comes_from_the_spec_which_is_not_needed_again(cli, tmp_path):
    (tmp_path / "source").mkdir()
    (tmp_path / "source/items.csv").write_text("id,kind,colour,sales\na,x,p,1\nb,x,q,2\nc,y,p,4\n")
    outcomes = {"columns": ["sales"], "goal": "maximize"}
    spec = shop.spec({"path": "items.csv", "id": "id"}, outcomes=outcomes)
    (tmp_path / "source/spec.json").write_text(json.dumps(spec))
    cli("live", "start", tmp_path / "source/spec.json", tmp_path / "s.db")
    shutil.rmtree(tmp_path / "source")
    for ticket in cli("live", "ask", tmp_path / "s.db", "--count", 30, "--json").json["tickets"]:
        sales = [float(item == "b") for item in ticket["items"]]
        cli("live", "tell", tmp_path / "s.db", ticket["id"], *sales)
    status = cli("live", "status", tmp_path / "s.db", "--json").json
    assert (status["goal"], status["best_items"][0]["item"]) == ("maximize", "b")


def test_telling_one_ticket_loads_no_heavy_library(live):
    live("ask", "s.db")
    script = (
        "import atexit, sys; from traitlattice._cli import main;"
        "atexit.register(lambda: print({'numba', 'polars', 'scipy'} & set(sys.modules)));"
        "main('live tell s.db 1 0.1 0.2'.split())"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.splitlines() == ["Recorded 2 outcomes, and closed 1 ticket.", "set()"]


def test_an_item_with_recorded_outcomes_can_be_retired(cli, examples, tmp_path):
    folder, store = shutil.copytree(examples / "mpg", tmp_path / "mpg"), tmp_path / "s.db"
    cli("live", "start", folder / "spec.json", store)
    header, gone, *rest = (folder / "catalogue.csv").read_text().splitlines()
    (folder / "catalogue.csv").write_text("\n".join([header, *rest]))
    result = cli("live", "update", folder / "spec.json", store, "--json").json
    assert (result["retired"], result["items"]) == ([gone.split(",")[0]], len(rest))
