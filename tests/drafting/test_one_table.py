"""Tables that hold both the items and their outcomes, in the forms that people have them."""

import io
import json
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.drafting.runs import SETTINGS, cells_of, cv_results, means, runs, trials
from traitlattice import (
    DataError,
    SpecError,
    Store,
    Structure,
    UsageError,
    check,
    choose_tree,
    draft,
    load,
)

RUNS = runs()
ONE_SEED = RUNS[RUNS.seed == 0].drop(columns="seed")
OBSERVED = {"kind": "observed"}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(frame, name="t.csv", **options):
    (frame.to_excel if name.endswith("xlsx") else frame.to_csv)(name, **options)
    return name


def drafted(frame, name="t.csv", index=False, **keys):
    return draft(saved(frame, name, index=index), outcomes={"path": name, **keys})


def with_more_columns(frame):
    rng, size = np.random.default_rng(1), len(frame)
    return frame.assign(
        run_id=[f"r{n}" for n in range(size)],
        memory=rng.integers(100, 900, size),
        status=np.where(frame.seconds > 4.5, "timeout", "ok"),
        warm=rng.random(size) < 0.5,
        variables=frame.instance.str[-1].astype(int) * 100,
        started=pd.date_range("2024-01-01", periods=size, freq="h"),
        typical=frame.groupby(SETTINGS).seconds.transform("mean"),
    )


LONG = {
    "plain": (ONE_SEED, ["instance"]),
    "value first": (ONE_SEED[["seconds", "instance", *SETTINGS]], ["instance"]),
    "seeds": (RUNS, ["instance", "seed"]),
    "unlabelled repeats": (RUNS.drop(columns="seed"), ["instance"]),
    "gaps, shuffled": (ONE_SEED.sample(frac=0.7, random_state=0), ["instance"]),
    "other results": (with_more_columns(ONE_SEED), ["instance"]),
}


@pytest.mark.parametrize("form", LONG)
def test_a_long_table_reads_alike_by_every_way_in(form):
    frame, rounds = LONG[form]
    by_hand = {"round": rounds, "value": "seconds"}
    spec = {"items": {"path": "t.csv"}, "traits": SETTINGS, "heterogeneity": OBSERVED}
    structures = [
        load(drafted(frame, index=True).spec),
        load(spec | {"outcomes": {"path": "t.csv", **by_hand}}),
        Structure.from_frame(frame, outcomes=frame),
        Structure.from_frame(frame, outcomes=by_hand),
        Structure.from_frame(pl.read_csv("t.csv"), SETTINGS, outcomes=by_hand),
    ]
    for structure in structures:
        assert cells_of(structure) == pytest.approx(means(frame, rounds))
        assert structure.size == 12
        assert structure.values("hybrid/none/2")["threads"] == 2


def test_a_column_that_names_the_settings_is_the_id():
    frame = ONE_SEED.assign(config=ONE_SEED.groupby(SETTINGS).ngroup().map("c{}".format))
    assert drafted(frame).spec["items"]["id"] == "config"
    outcomes = {"path": "t.csv", "round": "instance", "item": "config", "value": "seconds"}
    structure = load({"items": {"path": "t.csv"}, "traits": ["solver"], "outcomes": outcomes})
    assert sorted(structure.ids) == sorted(set(frame.config))


def test_a_trait_that_differs_within_an_item_is_refused_with_both_rows():
    outcomes = {"path": saved(ONE_SEED, index=False), "round": "instance", "value": "seconds"}
    spec = {"items": {"path": "t.csv", "id": "solver"}, "traits": ["threads"], "outcomes": outcomes}
    with pytest.raises(SpecError, match=r'row 6, column "threads".*"2" here, but "1" in row 2'):
        load(spec)


def test_slashes_in_labels_do_not_merge_items():
    frame = pd.DataFrame({"a": ["x/y", "x"], "b": ["z", "y/z"], "day": 1, "loss": [1, 2]})
    structure = Structure.from_frame(frame, ["a", "b"], outcomes={"round": "day", "value": "loss"})
    assert list(structure.ids) == ["x\\/y/z", "x/y\\/z"]


def test_rounds_with_no_telling_name_and_two_values_are_asked_about(cli):
    frame = ONE_SEED.rename(columns={"instance": "graph"})
    saved(frame.assign(accuracy=np.random.default_rng(0).random(48)), index=False)
    command = ["init", "t.csv", "--outcomes", "t.csv"]
    assert '"seconds" and "accuracy"' in cli(*command).err
    command += ["--read", "value=seconds"]
    asked = cli(*command)
    assert asked.status == 1 and '"graph"' in asked.err and "outcomes.round=" in asked.err
    assert cli(*command, "--read", "round=graph").status == 0
    assert cells_of(load("spec.json")) == pytest.approx(means(ONE_SEED, ["instance"]))


def test_outcomes_may_name_the_items_of_a_catalogue_by_their_settings():
    catalogue = saved(RUNS[SETTINGS].drop_duplicates()[::-1], "c.csv", index=False)
    wide = RUNS.pivot_table(index=SETTINGS, columns="instance", values="seconds")
    for table in (RUNS.drop(columns="seed").set_index("instance"), wide, wide.T):
        structure = load(draft(catalogue, outcomes=saved(table)).spec)
        assert cells_of(structure) == pytest.approx(means(RUNS, ["instance"]))


UNEVEN = RUNS.drop(index=[3, 40])


def pivot(columns, values, **options):
    return UNEVEN.pivot_table(index=SETTINGS, columns=columns, values=values, **options)


SUMMED_UP = {
    "pivot": (pivot("instance", "seconds"), ["instance"], "".join),
    "margins": (pivot("instance", "seconds", margins=True), ["instance"], "".join),
    "named value": (
        pivot("instance", ["seconds"], margins=True),
        ["instance"],
        "seconds {0[0]}".format,
    ),
    "two levels": (
        pivot(["instance", "seed"], "seconds", margins=True),
        ["instance", "seed"],
        " ".join,
    ),
    "numbered": (pivot("seed", "seconds"), ["seed"], "".join),
    "mean": (UNEVEN.groupby(SETTINGS).seconds.mean(), [], "seconds".format),
    "agg": (UNEVEN.groupby(SETTINGS).seconds.agg(["mean", "std", "count"]), [], "mean".format),
    "describe": (UNEVEN.groupby(SETTINGS)[["seconds"]].describe(), [], "seconds mean".format),
    "reset": (
        UNEVEN.groupby(SETTINGS).agg({"seconds": ["mean", "std"]}).reset_index(),
        [],
        "seconds mean".format,
    ),
    "by instance": (
        UNEVEN.groupby([*SETTINGS, "instance"]).agg({"seconds": ["mean", "max"]}),
        ["instance"],
        "".join,
    ),
}


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize("form", SUMMED_UP)
def test_what_pandas_writes_for_pivots_and_groups(form, name):
    frame, rounds, label = SUMMED_UP[form]
    structure = load(drafted(frame, name, index=True).spec)
    assert cells_of(structure) == pytest.approx(means(UNEVEN, rounds, label))
    assert structure.size == 12


def test_two_measures_side_by_side_are_asked_about():
    both = RUNS.assign(loss=1 / RUNS.seconds).pivot_table(["seconds", "loss"], SETTINGS, "instance")
    with pytest.raises(DataError, match=r'"loss \*" and "seconds \*"'):
        drafted(both, index=True)
    structure = load(drafted(both, index=True, columns=["seconds *"]).spec)
    assert cells_of(structure) == pytest.approx(means(RUNS, ["instance"], "seconds {0[0]}".format))


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_the_results_of_scikit_learn(name):
    frame = cv_results()
    scores = frame.filter(regex="split._test").T.to_numpy().ravel()
    for structure in (load(drafted(frame, name).spec), Structure.from_frame(frame, outcomes=frame)):
        assert (structure.names, structure.goal) == (("param_C", "param_kernel"), "maximize")
        assert -structure.outcomes.losses == pytest.approx(scores)
    for outcomes in (None, ["mean_test_score"], ["split*_test_score"]):
        assert load(draft(name, outcomes=outcomes).spec).names == ("param_C", "param_kernel")
    with pytest.raises(DataError, match=r"split\*_test_f1"):
        drafted(cv_results(["auc", "f1"]))


def test_the_trials_of_optuna():
    frame = trials(lr=np.geomspace(1e-4, 1, 24), opt=["sgd", "adam"] * 12)
    result = drafted(frame, index=True)
    assert load(result.spec).names == ("params_lr_band", "params_opt")
    assert load(result.spec).outcomes.losses.tolist() == frame.value.tolist()
    assert any("pruned" in note for note in result.notes)
    frame = trials(depth=[1, 2, 3] * 8, opt=["sgd", "adam"] * 12)
    expected = frame.groupby(["params_depth", "params_opt"], sort=False).value.mean()
    assert load(drafted(frame).spec).outcomes.losses == pytest.approx(expected.to_numpy())


def pipe(monkeypatch, text):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))


def test_a_piped_table_is_kept_for_the_spec_and_a_spec_may_be_piped(cli, monkeypatch):
    pipe(monkeypatch, "a,b\n1,2,3\n")
    assert cli("init", "-").status == 1 and not list(Path().iterdir())
    pipe(monkeypatch, ONE_SEED.to_csv(index=False))
    assert "saved as spec-items.csv" in cli("init", "-", "--outcomes", "-").err
    assert cells_of(load("spec.json")) == pytest.approx(means(ONE_SEED, ["instance"]))
    pipe(monkeypatch, Path("spec.json").read_text())
    assert cli("check", "-", "--json").json["items"] == 12
    pipe(monkeypatch, "{")
    assert "standard input, line 1" in cli("check", "-").err


def test_a_store_takes_its_tables_from_standard_input(cli, monkeypatch):
    pipe(monkeypatch, json.dumps({"traits": [{"name": "k", "values": ["a", "b", "c"]}]}))
    assert cli("live", "start", "-", "s.db").status == 0
    pipe(monkeypatch, "id\nb\n")
    (ticket,) = cli("live", "ask", "s.db", "--available-from", "-", "--json").json["tickets"]
    assert set(ticket["items"]) == {"b"}
    rows = [f"{ticket['id']},{place},0.5" for place in range(len(ticket["items"]))]
    pipe(monkeypatch, "\n".join(["ticket,position,outcome", *rows]))
    assert cli("live", "tell", "s.db", "-", "--json").json["told"] == 1


def test_a_thousand_columns_take_a_screen_or_two(cli):
    rng = np.random.default_rng(0)
    columns = {f"x{n}": rng.integers(3, size=30) * (n % 25 == 0) for n in range(500)}
    saved(pd.DataFrame(columns | {f"run{n}": rng.random(30) for n in range(500)}), index=False)
    for flags in ([], ["--outcome-column", "run*"]):
        result = cli("init", "t.csv", "--force", *flags)
        assert result.status == 0 and len((result.out + result.err).splitlines()) < 60
    assert check("spec.json").rounds == 500


def test_tries_that_no_column_tells_apart_are_averaged():
    frame = RUNS.drop(columns=["instance", "seed"]).assign(seed=range(1000, 1096))
    assert cells_of(load(drafted(frame).spec)) == pytest.approx(means(RUNS, [], "seconds".format))


def test_a_name_for_each_run_does_not_make_it_an_item():
    frame = ONE_SEED.assign(name=[f"brave-sun-{n}" for n in range(48)])
    assert cells_of(load(drafted(frame).spec)) == pytest.approx(means(ONE_SEED, ["instance"]))


def test_a_round_beside_numbered_ones_is_a_round_and_a_price_is_not():
    wide = RUNS.pivot_table("seconds", SETTINGS, "instance").rename(columns={"case2": "hard"})
    wide.insert(0, "price", np.random.default_rng(0).permutation(12) * 100 + 50)
    structure = load(drafted(wide, index=True).spec)
    assert structure.outcomes.rounds == ["case0", "case1", "hard", "case3"]
    assert structure.names == (*SETTINGS, "price_band")


def test_a_tools_columns_are_known_in_any_spelling():
    frame = cv_results().rename(columns=lambda name: name.replace("_", " ").title())
    structure = load(drafted(frame).spec)
    assert (len(structure.names), len(structure.outcomes.rounds)) == (2, 3)


def test_a_slip_in_the_name_of_the_value_is_reported_as_that():
    outcomes = {"path": saved(ONE_SEED, index=False), "round": "instance", "value": "secs"}
    report = check({"items": {"path": "t.csv"}, "traits": SETTINGS, "outcomes": outcomes})
    assert [x.fix for x in report.findings if x.severity == "error"] == ['Did you mean "seconds"?']


def test_a_timeout_that_was_chosen_is_a_setting():
    structure = load(drafted(ONE_SEED.rename(columns={"threads": "timeout"})).spec)
    assert cells_of(structure) == pytest.approx(means(ONE_SEED, ["instance"]))


def test_a_pattern_that_catches_summaries_gets_a_note():
    notes = draft(saved(cv_results()), outcomes=["*_test_score"]).notes
    assert any('"std_test_score"' in note for note in notes)


def test_a_pivot_with_margins_in_a_frame():
    frame = pivot("instance", "seconds", margins=True)
    structure = Structure.from_frame(frame, outcomes=frame)
    assert cells_of(structure) == pytest.approx(means(UNEVEN, ["instance"]))


def test_letter_case_parts_items_only_if_it_parts_classes():
    frame = RUNS.assign(solver=RUNS.solver.mask(RUNS.instance == "case3", RUNS.solver.str.upper()))
    result = drafted(frame)
    assert cells_of(load(result.spec)) == pytest.approx(means(RUNS, ["instance", "seed"]))
    assert any('"CDCL/luby/1" was read as' in note for note in result.notes)
    traits = [{"name": "solver", "case_sensitive": True}, *SETTINGS[1:]]
    assert load(result.spec | {"traits": traits}).size == 24


def test_the_date_of_a_run_is_no_round_and_hides_no_setting():
    expected = pytest.approx(means(ONE_SEED, ["instance"]))
    any_day = np.random.default_rng(0).choice(["2024-01-01", "2024-01-02"], len(ONE_SEED))
    assert cells_of(load(drafted(ONE_SEED.assign(date=any_day)).spec)) == expected
    by_solver = ONE_SEED.assign(date="2024-01-0" + ONE_SEED.solver.str.len().astype(str))
    with pytest.raises(DataError, match='"solver" changes only with "date"'):
        drafted(by_solver)
    structure = load(drafted(by_solver, round="instance").spec)
    assert cells_of(structure) == expected and structure.ids[0] == "cdcl/luby/1"
    twice = RUNS.assign(seed="2024-01-0" + (RUNS.seed + 1).astype(str))
    assert drafted(twice.rename(columns={"seed": "date"})).rounds == 8


def test_of_several_statistics_of_each_round_the_mean_is_read():
    def pivot(*statistics):
        return RUNS.pivot_table("seconds", SETTINGS, "instance", list(statistics))

    structure = load(drafted(pivot("max", "mean"), index=True).spec)
    assert cells_of(structure) == pytest.approx(means(RUNS, ["instance"], "mean {0[0]}".format))
    with pytest.raises(DataError, match=r'"min \*" and "max \*"'):
        drafted(pivot("min", "max"), index=True)
    grouped = RUNS.assign(memory=RUNS.seconds**2).rename(columns={"seconds": "height"})
    with pytest.raises(DataError, match='"height mean" and "memory mean"'):
        drafted(grouped.groupby(SETTINGS)[["height", "memory"]].agg(["mean", "std"]), index=True)


def test_results_beside_the_rounds_are_neither_rounds_nor_traits():
    wide = RUNS.pivot_table("seconds", SETTINGS, "instance")
    extras = {"p90": wide.quantile(0.9, axis=1), "ci95": wide.std(axis=1) * 0.98}
    for name, column in (extras | {"wins": (wide < wide.median()).sum(axis=1)}).items():
        structure = load(drafted(wide.assign(**{name: column}), index=True).spec)
        assert cells_of(structure) == pytest.approx(means(RUNS, ["instance"]))


def test_a_long_frame_taken_for_a_catalogue_gets_a_warning():
    with pytest.warns(UserWarning, match='"instance" became a trait'):
        Structure.from_frame(RUNS, outcomes="seconds")


def test_a_store_takes_its_choice_from_the_long_table_and_writes_no_file_called_dash(cli):
    drafted(RUNS).save("spec.json")
    saved(RUNS[:8], "some.csv", index=False)
    cli("live", "start", "spec.json", "s.db")
    cli("live", "ask", "s.db", "--available-from", "some.csv", "--id-column", ",".join(SETTINGS))
    assert set(Store("s.db").log()["item"]) == {"cdcl/luby/1"}
    with pytest.raises(UsageError, match="standard input only"):
        Store("s.db").export("-")


@pytest.mark.parametrize(("ids", "told"), [(["007", "008"], True), (["007", "7"], False)])
def test_a_told_table_may_respell_an_id_but_not_as_another_items(ids, told):
    structure = Structure.from_frame(pd.DataFrame({"id": ids, "kind": ["a", "b"]}))
    store = Store.start("s.db", choose_tree(structure), points=1)
    table = pd.DataFrame({"ticket": [store.ask(available=["007"]).id], "item": 7, "outcome": 2})
    with nullcontext() if told else pytest.raises(ValueError, match='not "7"'):
        store.tell_table(table)
    assert store.log()["outcome"].to_list() == [2 if told else None]


@pytest.mark.parametrize("name", ["Total", "Average"])
def test_a_margin_under_another_name_is_no_item_though_it_does_not_add_up(name):
    some = ONE_SEED.sample(frac=0.8, random_state=1)
    pivot = some.pivot_table("seconds", SETTINGS, "instance", margins=True, margins_name=name)
    expected = pytest.approx(means(some, ["instance"]))
    assert cells_of(load(drafted(pivot, index=True).spec)) == expected
    assert cells_of(Structure.from_frame(pivot, outcomes=pivot)) == expected
