"""Which item is meant: by an id, a row number, or a frame's labels."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

from traitlattice import Outcomes, Structure, UsageError, load

X = {"x": ["a", "b", "c"]}


def with_ids(ids):
    return Structure.from_frame(pl.DataFrame({"id": ids, **X}))


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (pl.DataFrame({"id": [1, 2, 2], **X}), 'column "id" repeats "2"'),
        (pl.DataFrame({"ID": ["p", " p", "q"], **X}), 'repeats "p"'),
        (pl.DataFrame({"id": [None, None, 1], **X}), "repeats a blank"),
        (pd.DataFrame(X, index=["p", "q", "p"]), 'index repeats "p"'),
        (pd.DataFrame(X, index=pd.Index([4, 4, 5], name="sku")), 'index repeats "4"'),
        (pd.DataFrame(X, index=[7, 3, 1]), "whole numbers"),
        (pd.DataFrame(X, index=[list("ppq"), [1, 2, 1]]), "several levels"),
    ],
)
def test_labels_never_give_way_to_row_numbers_unnoticed(frame, words):
    with pytest.warns(UserWarning, match=words) as caught:
        structure = Structure.from_frame(frame, "x")
    assert caught[0].filename == __file__
    assert structure.ids == ["0", "1", "2"]
    assert any(words in note.message for note in structure.notes)


def test_a_number_that_fits_two_items_is_a_row_with_a_warning():
    with pytest.warns(UserWarning, match="also the id"):
        assert with_ids([1, 2, 3]).item(np.int64(1)) == {"x": "b"}


def test_a_number_that_fits_one_item_finds_it():
    with warnings.catch_warnings(action="error"):
        assert with_ids([1, 2, 3]).item("1") == with_ids([1, 2, 3]).item(0) == {"x": "a"}
        assert with_ids([10, 20, 30]).item(20) == with_ids([0, 1, 2]).item(1) == {"x": "b"}
        assert with_ids([10, 20, 30]).item(30.0) == with_ids([10, 20, 30]).item(-1) == {"x": "c"}
    with pytest.raises(IndexError, match="neither a row nor an id"):
        with_ids([10, 20, 30]).item(40)


def test_an_id_is_found_as_the_catalogue_or_an_export_spells_it():
    structure = with_ids(["-O1", "e\u0301", " z "])
    assert [structure.item(item)["x"] for item in ("'-O1", "e\u0301", " z ")] == X["x"]


def test_a_large_catalogue_finds_its_ids_without_listing_them(monkeypatch):
    monkeypatch.setattr("traitlattice._model.ids._INDEXED_IDS", 0)
    for structure in (
        Structure.from_grid({"x": ["a/b", "a\\", "b"], "y": [1, 2]}),
        with_ids([5, 6, 7]),
    ):
        rows = range(structure.size)
        assert [structure.item(x) for x in structure.ids] == [structure.item(x) for x in rows]
        with pytest.raises(UsageError):
            structure.item("a/b/1")


def test_outcomes_that_cannot_be_matched_to_items_are_refused():
    with pytest.raises(UsageError, match="no labels"):
        Outcomes.from_matrix(pd.DataFrame({"c": [1.0], "a": [2.0], "b": [3.0]}))
    with pytest.raises(UsageError, match="reach row 3"):
        with_ids([1, 2, 3]).with_outcomes(Outcomes.from_matrix(np.eye(4)))


def test_a_name_serves_for_a_trait_or_for_a_list_of_one():
    items = [{"brand": "Kia", "model": "Rio"}]
    structure = load({"items": items, "traits": ["brand", {"name": "model", "requires": "brand"}]})
    assert structure.primitives("model") == {"brand"}
    assert load({"items": items, "traits": "brand"}).names == ("brand",)


def test_a_files_column_of_ids_is_not_passed_over_unnoticed(tmp_path):
    pl.DataFrame({"id": [1, 2, 3], **X}).write_csv(tmp_path / "items.csv")
    (found,) = load({"items": {"path": tmp_path / "items.csv"}, "traits": "x"}).notes
    assert "row numbers" in found.message
