"""What the cells show outweighs a column's name, and outcomes do not pass for traits or ids."""

import warnings

import numpy as np
import pandas as pd
import pytest

from traitlattice import DataError, Structure, check, draft, load

RNG = np.random.default_rng(0)
GRID = pd.MultiIndex.from_product([list("abcde"), list("xyz"), [1, 2, 4, 8]]).to_frame(index=False)
ITEMS = GRID.set_axis(["model", "opt", "size"], axis=1).assign(id=[f"i{n}" for n in range(60)])
LOSSES = pd.DataFrame(RNG.lognormal(size=(60, 1)) + RNG.random((60, 4))).add_prefix("run").round(4)
MEAN = LOSSES.mean(axis=1)

DERIVED = {
    "mean": MEAN,
    "rounded": MEAN.round(1),
    "percent": 100 * MEAN,
    "logarithm": np.log(MEAN),
    "inverse": 1 / MEAN,
    "median": LOSSES.median(axis=1),
    "spread": LOSSES.std(axis=1),
    "best": LOSSES.min(axis=1),
    "copy": LOSSES.run2,
    "rank": MEAN.rank(),
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(frame, name="t.csv"):
    frame.to_csv(name, index=False)
    return name


def leaks(findings):
    return [finding.message for finding in findings if finding.rule == "leak"]


@pytest.mark.parametrize("form", DERIVED)
def test_a_column_derived_from_the_outcomes_is_noticed_under_any_name(form):
    items = ITEMS.assign(extra=DERIVED[form])
    wide = saved(LOSSES.assign(id=items.id), "o.csv")
    together = saved(items.join(LOSSES), "both.csv")
    for result in (draft(saved(items), outcomes=wide), draft(together, outcomes=["run*"])):
        assert load(result.spec).names == ("model", "opt", "size")
        assert any('"extra"' in note for note in result.notes)
        report = check(result.spec | {"traits": ["model", "opt", "size", "extra"]})
        assert report.ok and ['"extra"' in text for text in leaks(report.findings)] == [True]
    structure = Structure.from_frame(items.join(LOSSES), outcomes=list(LOSSES), goal="maximize")
    assert structure.names == ("model", "opt", "size") and leaks(structure.notes)


def test_the_outcome_itself_and_its_siblings_are_noticed():
    spec = {"items": {"path": saved(ITEMS.join(LOSSES))}, "outcomes": {"columns": ["run0", "run1"]}}
    traits = ["model", *({"name": name, "bins": [2]} for name in ("run0", "run3"))]
    first, second = leaks(check(spec | {"traits": traits}).findings)
    assert '"run0" holds outcomes' in first and '"run3"' in second


@pytest.mark.parametrize("seed", range(10))
def test_a_setting_that_decides_the_loss_is_no_leak(seed):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=60) * rng.choice([0, 0.01, 0.3])
    effect = [ITEMS["size"], ITEMS.model.map(ord), ITEMS.index][seed % 3]
    frame = ITEMS.assign(loss=effect + noise, price=rng.random(60), colour=rng.integers(3, size=60))
    result = draft(saved(frame), outcomes=["loss"])
    assert len(result.spec["traits"]) == 5 and not leaks(check(result.spec).findings)


@pytest.mark.parametrize("names", [["mean", "std", "rank", "n"], ["Mittel", "s", "Platz", "k"]])
@pytest.mark.parametrize("rounds", [list(LOSSES), ["Ann", "Max", "Best Buy", "Li"]])
def test_summaries_are_no_rounds_and_rounds_are_no_summaries(names, rounds):
    summaries = [MEAN.round(3), LOSSES.std(axis=1).round(3), MEAN.rank(), 4]
    wide = LOSSES.set_axis(rounds, axis=1).assign(**dict(zip(names, summaries, strict=True)))
    result = draft(saved(ITEMS), outcomes=saved(wide.assign(id=ITEMS.id), "o.csv"))
    assert list(load(result.spec).outcomes.rounds) == rounds
    assert all(f'"{name}"' in "".join(result.notes) for name in names)
    by_hand = check(result.spec | {"outcomes": {"path": "o.csv", "item": "id"}})
    assert any(f'"{names[1]}"' in finding.message for finding in by_hand.findings)


@pytest.mark.parametrize("header", ["run", "trial", "", "id"])
@pytest.mark.parametrize("ids", [list(ITEMS.id), range(60), range(1, 61)])
@pytest.mark.parametrize("start", [0, 1])
def test_small_numbers_in_the_header_do_not_turn_a_table_round(header, ids, start):
    wide = LOSSES.set_axis(range(start, start + 4), axis=1)
    wide.insert(0, header, ids)
    catalogue = saved(ITEMS.assign(id=ids))
    try:
        outcomes = load(draft(catalogue, outcomes=saved(wide, "o.csv")).spec).outcomes
    except DataError as error:
        assert header in ("run", "trial") and isinstance(ids, range) and 'Set "item"' in str(error)
    else:
        assert outcomes.losses.tolist() == LOSSES.T.to_numpy().ravel().tolist()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("weight", RNG.permutation(900)[:60] + 100),
        ("latency", range(100, 160)),
        ("heat index", MEAN),
        ("took", [f"{n} ms" for n in range(60)]),
        ("at", pd.date_range("2024-01-01", periods=60, freq="min")),
    ],
)
def test_measurements_are_no_ids(name, values):
    frame = ITEMS.drop(columns="id")
    frame.insert(0, name, values)
    assert "id" not in draft(saved(frame)).spec["items"]


def test_outcomes_that_look_like_row_numbers_are_no_ids():
    outcomes = pd.DataFrame({"what": [f"other{n}" for n in range(30)], "hits": range(30)})
    with pytest.raises(DataError, match="no column holds the catalogue's ids"):
        draft(saved(ITEMS), outcomes=saved(outcomes, "o.csv"))


@pytest.mark.parametrize(
    ("name", "better"),
    [
        ("val_acc", "maximize"),
        ("Clicks", "maximize"),
        ("neg_log_loss", "maximize"),
        ("ops_per_sec", "maximize"),
        ("accuracy loss", "minimize"),
        ("RMSE", "minimize"),
        ("seconds", "minimize"),
        ("x", None),
    ],
)
def test_a_name_that_suggests_the_other_goal_gets_a_note(name, better):
    table = saved(ITEMS.assign(**{name: MEAN}))
    for goal in (None, "minimize", "maximize"):
        result = draft(table, outcomes=[name], goal=goal)
        assert load(result.spec).goal == (goal or "minimize")
        doubted = any(f"--goal {better}" in note for note in result.notes)
        assert doubted == (better not in (None, goal or "minimize"))


@pytest.mark.parametrize(
    "name", ["mean_test_score", "rank_test_score", "mean_test_loss", "split0_test_error"]
)
def test_named_columns_are_minimized_as_in_the_first_release(name):
    result = draft(saved(ITEMS.assign(**{name: MEAN})), outcomes=[name])
    assert load(result.spec).goal == "minimize"
    assert any("--goal maximize" in note for note in result.notes) == (name == "mean_test_score")


def test_a_loss_named_in_the_manner_of_scikit_learn_is_a_score_only_beside_its_ranks():
    own = ITEMS.assign(mean_test_loss=MEAN)
    for frame, goal in ((own, "minimize"), (own.assign(rank_test_loss=MEAN.rank()), "maximize")):
        assert load(draft(saved(frame), outcomes="t.csv").spec).goal == goal
        assert Structure.from_frame(frame, outcomes=frame).goal == goal


def test_a_frame_warns_of_a_gain_that_is_minimized_unasked():
    frame = ITEMS.assign(accuracy=MEAN)
    with pytest.warns(UserWarning, match='goal="maximize"'):
        assert Structure.from_frame(frame, outcomes="accuracy").goal == "minimize"
    with warnings.catch_warnings(action="error"):
        Structure.from_frame(frame, outcomes="accuracy", goal="minimize")


@pytest.mark.parametrize("formula", ["paid / weight", "log(paid / weight)", "paid - weight", None])
def test_two_columns_that_give_the_outcome_together_are_noticed(formula):
    rng = np.random.default_rng(1)
    frame = ITEMS.assign(weight=rng.integers(20, 50, 60), paid=rng.uniform(40, 90, 60).round(2))
    frame["y"] = frame.eval(formula).round(4) if formula else frame.paid / frame.weight + MEAN / 9
    found = leaks(check(draft(saved(frame), outcomes=["y"]).spec).findings)
    assert ['"paid" and the column "weight"' in text for text in found] == [True] * bool(formula)


@pytest.mark.parametrize("spell", [str, float])
def test_ids_are_found_as_a_spreadsheet_respells_them(spell):
    items = saved(pd.DataFrame({"sku": ["007", "008", "010"], "kind": list("aab")}))
    outcomes = saved(pd.DataFrame({"item": [spell(10), spell(7)], "loss": [3, 1]}), "o.csv")
    result = draft(items, outcomes=outcomes)
    found = load(result.spec).outcomes
    assert (found.items.tolist(), found.losses.tolist()) == ([0, 2], [1, 3])
    assert any('was read as the item "010"' in note for note in result.notes)


def test_the_goal_is_kept_without_outcomes():
    assert load(draft(saved(ITEMS), goal="maximize").spec).goal == "maximize"


def test_what_follows_a_summary_is_no_round_unless_it_is_numbered_like_one():
    wide = LOSSES.assign(m=MEAN, low=MEAN - 0.3, high=MEAN + 0.3, run9=RNG.random(60), id=ITEMS.id)
    result = draft(saved(ITEMS), outcomes=saved(wide, "o.csv"))
    assert result.spec["outcomes"]["columns"] == [*LOSSES, "run9"]


def test_two_measures_are_not_two_rounds():
    outcomes = saved(ITEMS[["id"]].assign(accuracy=LOSSES.run0, seconds=LOSSES.run1), "o.csv")
    with pytest.raises(DataError, match='Set "value"'):
        draft(saved(ITEMS), outcomes=outcomes)
    spec = draft("t.csv", outcomes={"path": outcomes, "value": "seconds"}).spec
    assert load(spec).outcomes.losses.tolist() == LOSSES.run1.tolist()


def test_ids_are_found_as_our_own_exports_spell_them():
    items = pd.DataFrame({"id": ["-O1", "-O2", "-Os"], "kind": list("aab")})
    outcomes = saved(pd.DataFrame({"item": ["'-Os", "'-O1"], "loss": [3, 1]}), "o.csv")
    found = load(draft(saved(items), outcomes=outcomes).spec).outcomes
    assert (found.items.tolist(), found.losses.tolist()) == ([0, 2], [1, 3])


@pytest.mark.parametrize("bands", [pd.qcut(MEAN, 3, labels=list("ABC")), MEAN.gt(MEAN.median())])
def test_bands_of_the_outcomes_get_a_warning_and_with_a_telling_name_are_left_out(bands):
    kept = draft(saved(ITEMS.assign(extra=bands).join(LOSSES)), outcomes=["run*"])
    assert any('"extra" cuts the mean' in note for note in kept.notes)
    with pytest.warns(UserWarning, match='"extra" cuts the mean'):
        Structure.from_frame(ITEMS.assign(extra=bands).join(LOSSES), outcomes=list(LOSSES))
    named = draft(saved(ITEMS.assign(grade=bands).join(LOSSES)), outcomes=["run*"])
    assert load(named.spec).names == ("model", "opt", "size")
