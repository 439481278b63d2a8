"""Labels, bins, ids and outcomes, whether the items are inline, in a file or in a frame."""

import csv
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.spec.drafts import cars, errors, labels, one_column, only_error
from traitlattice._errors import UsageError
from traitlattice._model.heterogeneity import Observed
from traitlattice._spec.findings import SpecError
from traitlattice._structure import Structure, load


@pytest.fixture(params=["inline", "file"])
def placed(request, tmp_path):
    """Leaves a spec's items inline, or moves them to a CSV file."""

    def move(spec):
        rows = [{"row": number} | item for number, item in enumerate(spec["items"])]
        with (tmp_path / "items.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        items = {"path": str(tmp_path / "items.csv"), "id": "id" if "id" in rows[0] else None}
        return spec | {"items": items}

    return move if request.param == "file" else lambda spec: spec


def notes(structure):
    return {note.rule: note for note in structure.notes}


def test_labels_are_trimmed_and_normalised_but_stay_text(placed):
    cells = [" é", "e\u0301\u00a0", "007", "7", 7, "NA", "None"]
    assert labels(load(placed(one_column(cells)))) == ["é", "é", "007", "7", "7", "NA", "None"]


def test_inline_numbers_match_their_text():
    assert labels(load(one_column([4, 4.0, "4", 0.5, True, 1]))) == [*"444", "0.5", "true", "1"]


def test_letter_case_is_folded_with_a_warning_unless_it_is_asked_to_matter(placed):
    cells = ["Ford", "FORD", "Kia", "ford"]
    folded = load(placed(one_column(cells)))
    assert labels(folded) == ["Ford", "Ford", "Kia", "Ford"]
    assert notes(folded)["letter-case"].severity == "warning"
    apart = load(placed(one_column(cells, case_sensitive=True)))
    assert (labels(apart), apart.notes) == (cells, ())


def test_a_blank_is_a_class_of_its_own_and_is_reported(placed):
    structure = load(placed(one_column(["a", None, " ", "b"])))
    assert structure.partition("x").classes() == [[0], [1, 2], [3]]
    assert "2 items" in notes(structure)["blank"].message


def test_a_value_equal_to_a_cut_goes_to_the_upper_bin(placed):
    structure = load(placed(one_column([40, 0.3, None, "0.29", 20, "NA"], bins=[0.3, 10, 20])))
    assert labels(structure) == [">= 20", "[0.3, 10)", "", "< 0.3", ">= 20", ""]
    assert structure.traits[0].labels == ["< 0.3", "[0.3, 10)", ">= 20", ""]


def test_bins_must_ascend_and_their_column_must_hold_numbers(placed):
    assert only_error(placed(one_column([1], bins=[2, 2]))).place == "traits[0].bins"
    assert '"cheap"' in only_error(placed(one_column([1, "cheap"], bins=[2]))).message


def test_every_missing_column_is_reported_with_the_nearest(placed):
    spec = cars(traits=[{"name": "brand", "column": "brnd"}, {"name": "model", "column": "modle"}])
    assert [x.fix for x in errors(placed(spec))] == [
        'Did you mean "brand"?',
        'Did you mean "model"?',
    ]


def test_a_key_misspelt_in_one_item_is_not_taken_for_a_blank():
    spec = cars()
    spec["items"][2]["modell"] = spec["items"][2].pop("model")
    assert only_error(spec).place == "items[2]"
    del spec["items"][2]["modell"]
    assert labels(load(spec), 1) == ["Focus", "Explorer", ""]


def test_ids_are_the_column_or_else_row_numbers(placed):
    assert list(load(placed(cars())).ids) == ["focus", "explorer", "yaris"]
    assert list(load(placed(one_column("abc"))).ids) == ["0", "1", "2"]


@pytest.mark.parametrize(("bad", "words"), [("focus ", '"focus"'), ("", "id"), (None, "id")])
def test_a_duplicate_or_blank_id_is_refused(placed, bad, words):
    spec = cars()
    spec["items"][2]["id"] = bad
    found = only_error(placed(spec))
    assert words in found.message
    assert "items[2]" in found.place or "row 4" in found.message


def test_one_item_with_one_trait_loads(placed):
    structure = load(placed(one_column(["only"])))
    assert (structure.size, structure.count_rankings(), structure.notes) == (1, 1, ())


def test_outcome_columns_become_sparse_losses(placed):
    spec = one_column("abc") | {"outcomes": {"columns": ["q", "none", "p"], "goal": "maximize"}}
    for item, p, q in zip(spec["items"], [1, None, 3], [None, None, 5], strict=True):
        item.update(p=p, q=q, none=None)
    structure = load(placed(spec))
    outcomes = structure.outcomes
    assert (list(outcomes.rounds), outcomes.starts.tolist()) == (["q", "p"], [0, 1, 3])
    assert (outcomes.items.tolist(), outcomes.losses.tolist()) == ([2, 0, 2], [-5, -1, -3])
    assert '1 item, such as "1"' in notes(structure)["no-outcomes"].message
    assert '"none"' in notes(structure)["blank"].message
    assert outcomes.select([1, 0]).losses.tolist() == [-1, -3, -5]


@pytest.mark.parametrize("cell", [None, 1e200, "fast", "inf"])
def test_outcomes_that_cannot_be_scored_are_refused(placed, cell):
    spec = one_column("a") | {"outcomes": {"columns": ["y"]}}
    spec["items"][0]["y"] = cell
    assert only_error(placed(spec)).place.startswith(("outcomes", "items[0].y"))


def test_a_structure_survives_pickling(placed):
    again = pickle.loads(pickle.dumps(load(placed(cars()))))
    assert (again.ids[2], again.item(2)) == ("yaris", {"brand": "Toyota", "model": "Yaris"})


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_frames_give_the_same_structure_as_files(examples, read):
    loaded = load(examples / "mpg/spec.json")
    framed = Structure.from_frame(
        read(examples / "mpg/catalogue.csv"),
        loaded.names,
        id="id",
        requires={"model": ["manufacturer", "drv"]},
        outcomes=read(examples / "mpg/losses.csv"),
    )
    assert (framed.ids, framed.primitive_masks) == (loaded.ids, loaded.primitive_masks)
    assert [framed.item(row) for row in range(234)] == [loaded.item(row) for row in range(234)]
    assert np.allclose(framed.outcomes.losses, loaded.outcomes.losses, rtol=1e-12)
    assert framed.heterogeneity == Observed("rms")


def test_a_frames_other_columns_are_its_traits_by_default():
    frame = pd.DataFrame({"id": [7, 8], "size": [1.0, None], "won": [1, 0], "cost": [5, 15]})
    structure = Structure.from_frame(
        frame, id="id", bins={"cost": np.array([10])}, outcomes="won", goal="maximize"
    )
    assert [structure.item(row) for row in (0, 1)] == [
        {"size": "1", "cost": "< 10"},
        {"size": "", "cost": ">= 10"},
    ]
    assert structure.outcomes.losses.tolist() == [-1, 0]
    assert "placeholder" in notes(Structure.from_frame(frame))


def test_a_frame_of_outcomes_may_name_its_columns():
    wide = pl.DataFrame({"day": [1, 2], "1": [0.5, None], "0": [0.25, 1.0]})
    structure = Structure.from_frame(
        pl.DataFrame({"x": ["a", "b"]}), outcomes={"frame": wide, "round": "day"}
    )
    assert structure.outcomes.losses.tolist() == [0.25, 0.5, 1.0]


def test_outcomes_matched_to_row_numbers_beside_a_column_of_ids_get_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("id,x\n1,a\n2,b\n")
    (tmp_path / "o.csv").write_text("id,loss\n1,0.5\n")
    spec = {
        "items": {"path": tmp_path / "t.csv"},
        "traits": [{"name": "x"}],
        "heterogeneity": {"kind": "observed"},
        "outcomes": {"path": tmp_path / "o.csv", "item": "id"},
    }
    assert "id" in notes(load(spec))
    spec["items"]["id"] = "id"
    assert "id" not in notes(load(spec))


@pytest.mark.parametrize(
    ("frame", "ids"),
    [
        (pl.DataFrame({"ID": [7, 3], "x": ["a", "b"]}), ["7", "3"]),
        (pd.DataFrame({"sku": [7, 3], "x": ["a", "b"]}).set_index("sku"), ["7", "3"]),
        (pd.DataFrame({"x": ["a", "b"]}, index=["p", "q"]), ["p", "q"]),
    ],
)
def test_a_frames_own_ids_are_used_by_default(frame, ids):
    structure = Structure.from_frame(frame)
    assert (structure.ids, structure.names) == (ids, ("x",))
    assert structure.item(ids[1]) == structure.item(1) == {"x": "b"}


def test_outcomes_are_not_matched_to_the_wrong_rows_of_a_sorted_frame():
    frame = pd.DataFrame({"x": ["b", "a"]}).sort_values("x")
    outcomes = pd.DataFrame({"round": 1, "sku": [0, 1], "loss": [2.0, 1.0]})
    with pytest.raises(UsageError, match="rename_axis"):
        Structure.from_frame(frame, outcomes=outcomes.rename(columns={"sku": "id"}))
    structure = Structure.from_frame(frame.rename_axis("sku"), outcomes=outcomes)
    assert structure.outcomes.losses.tolist() == [1, 2]


def test_nullable_columns_read_like_plain_ones():
    frame = pd.DataFrame({"x": [0.7, 0.1, None], "won": [True, False, None]})
    frame = frame.astype({"x": "Float32", "won": "boolean"})
    structure = Structure.from_frame(frame, bins={"x": [0.7]}, outcomes="won")
    assert [structure.item(row)["x"] for row in range(3)] == [">= 0.7", "< 0.7", ""]
    assert structure.outcomes.losses.tolist() == [1, 0]


@pytest.mark.filterwarnings("error")
def test_a_function_may_return_float32():
    frame = pl.DataFrame({"x": ["a", "b"]})
    assert not Structure.from_frame(frame, heterogeneity=lambda s: np.float32(1 - len(s))).notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bins": {"y": 3}}, "must be a list, not 3"),
        ({"traits": {"x": [], "y": ["x"]}}, "traits must be a list"),
        ({"outcomes": pd.Series([0.5, 1])}, "names of columns"),
        ({"outcomes": pl.DataFrame({"id": [0], "reward": [1]})}, 'lacks "round" and "loss"'),
    ],
)
def test_a_wrong_guess_at_an_argument_is_named(arguments, message):
    with pytest.raises(UsageError, match=message):
        Structure.from_frame(pl.DataFrame({"x": ["a", "b"], "y": [1, 5]}), **arguments)


def test_a_wrong_guess_at_a_method_is_named():
    structure = load(cars())
    with pytest.raises(UsageError, match="not an item"):
        structure.item("bicycle")
    with pytest.raises(UsageError, match="Give a Partition"):
        structure.partition("model").refines("brand")
    with pytest.raises(UsageError, match="from_frame"):
        structure.with_outcomes(pl.DataFrame())


def test_a_frame_is_held_to_the_axioms():
    frame = pl.DataFrame(cars()["items"])
    with pytest.raises(SpecError) as raised:
        Structure.from_frame(frame, ["brand", "model"], requires={"brand": "model", "mdel": []})
    assert [x.rule for x in raised.value.findings] == ["unknown-trait", "consistency"]
