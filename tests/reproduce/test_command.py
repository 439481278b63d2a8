import pytest

from traitlattice._reproduce import trials
from traitlattice._reproduce.reproduce import EXPERIMENTS, reproduce


def test_json_is_the_python_result_and_plots_are_drawn(cli, tmp_path):
    result = cli("reproduce", "bounds", "--quick", "--json", "--plots", tmp_path / "new")
    assert result.status == 0
    assert result.json == reproduce("bounds", quick=True).model_dump(mode="json")
    assert (tmp_path / "new" / "bounds.png").read_bytes().startswith(b"\x89PNG")


def test_each_claim_is_printed_beside_its_measurement(cli):
    printed = cli("reproduce", "dyadic", "--quick").out
    assert max(map(len, printed.splitlines())) <= 80
    words = " ".join(printed.split())
    assert "largest K_eff is at most 6. shown semi-bandit, 1 to 40 levels: 5.83" in words


def test_help_lists_every_experiment(cli):
    printed = "".join(cli("reproduce", "--help").out.split())  # a line may break at a hyphen
    assert all(name in printed for name in EXPERIMENTS)


def test_an_unknown_name_gets_the_nearest(cli):
    result = cli("reproduce", "diadic")
    assert result.status == 2
    assert 'Did you mean "dyadic"?' in result.err


@pytest.mark.parametrize(("below", "status"), [("", 2), ("plots", 1)])
def test_a_file_in_the_way_of_the_plots_is_refused(cli, tmp_path, below, status):
    (tmp_path / "taken").write_text("mine")
    result = cli("reproduce", "--plots", tmp_path / "taken" / below)
    assert (result.status, result.out) == (status, "")
    assert (tmp_path / "taken").read_text() == "mine"


def test_ctrl_c_keeps_the_experiments_that_had_ended(cli, monkeypatch):
    spreads = iter([trials.parallel_map, lambda function, shared, tasks, **_: [None] * len(tasks)])
    monkeypatch.setattr(
        trials, "parallel_map", lambda *given, **options: next(spreads)(*given, **options)
    )
    result = cli("reproduce", "red-bus", "points", "bounds", "--quick", "--json")
    assert (result.status, result.json["interrupted"]) == (130, True)
    assert [experiment["name"] for experiment in result.json["experiments"]] == ["red-bus"]
