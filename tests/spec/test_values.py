"""Orders, values as given, conditions and grids."""

from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.spec.drafts import one_column, only_error
from traitlattice import Structure, UsageError, load

SVM = [
    {"name": "kernel", "values": ["linear", "rbf", "poly"]},
    {"name": "gamma", "values": [0.1, "auto", None], "when": {"kernel": ["rbf", "poly"]}},
    {"name": "degree", "values": [2, 3], "when": {"kernel": "POLY", "gamma": [0.1, None]}},
]


def typed(values):
    return [(type(value), value) for value in values]


def rows(structure):
    return [structure.values(item) for item in structure.ids]


def ranks(cells, **trait):
    (found,) = load(one_column(cells, **trait)).traits
    return [found.ranks[code] for code in found.codes]


@pytest.mark.parametrize(
    ("cells", "trait", "expected"),
    [
        ([10, 9, "auto", None, 1e-3, -2], {}, [3, 2, None, None, 1, 0]),
        (["10", "02", "1e-1"], {}, [2, 1, 0]),
        (["0,5", "2", "1,25"], {}, [0, 2, 1]),
        (["1,000", "500"], {}, [1, 0]),
        (["300", "911", "a4", "golf", "polo", "up"], {}, [None] * 6),
        ([3, 1, 2], {"order": False}, [None] * 3),
        ([3, 1, 2], {"order": [3, 2.0, "1"]}, [0, 2, 1]),
        (["L", "s", "M", "any", None], {"order": ["S", "M", "L"]}, [2, 0, 1, None, None]),
        (["L", "S"], {"order": ["S", "M", "L"]}, [1, 0]),
        ([50, 1, None, 7], {"bins": [5, 10, 20]}, [2, 0, None, 1]),
        ([50, 1], {"bins": [5], "order": False}, [None, None]),
    ],
)
def test_labels_are_ranked_from_low_to_high(cells, trait, expected):
    assert ranks(cells, **trait) == expected


@pytest.mark.parametrize(
    ("trait", "words"),
    [
        ({"order": ["low", "hihg"]}, 'Did you mean "high"'),
        ({"order": ["low", "high", "LOW"]}, "repeats"),
        ({"order": True}, "or false"),
        ({"order": [["low"]]}, "a list"),
        ({"when": {"x": "low"}}, "has items"),
    ],
)
def test_a_bad_order_or_a_misplaced_condition_is_refused(trait, words):
    assert words in str(only_error(one_column(["low", "high"], **trait)))


def test_an_ordered_categorical_keeps_its_order():
    sizes = pd.Categorical(["L", None, "S", "M"], ["S", "M", "L", "XL"], ordered=True)
    frame = pd.DataFrame({"size": sizes, "name": sizes.as_unordered()})
    assert [x.ranks for x in Structure.from_frame(frame).traits] == [(2, None, 0, 1), (None,) * 4]


def test_values_stay_as_they_were_given(tmp_path):
    cells = [1, 2.0, "3", True, None, "auto"]
    generated = {"traits": [{"name": "x", "values": cells}]}
    frame = pd.DataFrame({"x": pd.Series(cells, dtype=object)})
    for structure in (load(one_column(cells)), load(generated), Structure.from_frame(frame)):
        assert typed(row["x"] for row in rows(structure)) == typed(cells)
    table = pl.DataFrame({"f": [1.0, 0.5], "i": [1, None], "b": [True, False], "s": ["a", "007"]})
    table.write_csv(tmp_path / "t.csv")
    table.write_parquet(tmp_path / "t.parquet")
    specs = [
        {"items": {"path": tmp_path / x}, "traits": table.columns} for x in ("t.csv", "t.parquet")
    ]
    for structure in (*map(load, specs), Structure.from_frame(table.lazy())):
        assert [typed(x.values()) for x in rows(structure)] == list(map(typed, table.rows()))


@pytest.mark.parametrize("traits", [SVM, SVM[::-1]])
def test_a_conditional_trait_exists_only_where_its_conditions_hold(traits):
    expected = [{"kernel": "linear"}]
    for kernel, gamma in product(["rbf", "poly"], [0.1, "auto", None]):
        degrees = [{"degree": 2}, {"degree": 3}] if kernel == "poly" and gamma != "auto" else [{}]
        expected += [{"kernel": kernel, "gamma": gamma, **degree} for degree in degrees]
    structure = load({"traits": traits})
    assert structure.size == len(expected)
    assert all(row in rows(structure) for row in expected)
    assert structure.notes == ()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"when": {"kernal": "rbf"}}, 'Did you mean "kernel"'),
        ({"when": {"kernel": ["rfb"]}}, 'Did you mean "rbf"'),
        ({"when": {"kernel": []}}, "at least one"),
        ({"when": {"degree": 2}}, "cycle"),
        ({"requires": "kernel"}, "neither require"),
    ],
)
def test_a_bad_condition_is_refused(change, words):
    assert words in str(only_error({"traits": [SVM[0], SVM[1] | change, SVM[2]]}))


def test_a_grid_is_the_union_of_its_products():
    grid = [
        {"kernel": ["linear"], "C": np.logspace(-1, 1, 3)},
        {"kernel": ("poly",), "C": np.array([0.1], np.float32), "degree": range(2, 4)},
        {"kernel": "linear", "C": 10.0},
    ]
    structure = Structure.from_grid(grid, goal="maximize")
    assert structure.ids == [
        "linear/0.1/",
        "linear/1.0/",
        "linear/10.0/",
        "poly/0.1/2",
        "poly/0.1/3",
    ]
    assert typed(structure.values("poly/0.1/3").values()) == typed(["poly", 0.1, 3])
    assert structure.values("linear/1.0/") == {"kernel": "linear", "C": 1.0}
    assert [trait.ranks for trait in structure.traits] == [(None, None), (0, 1, 2), (None, 0, 1)]
    assert (structure.goal, [x.rule for x in structure.notes]) == ("maximize", ["repeat"])


def test_a_grid_keeps_any_values_apart_and_whole():
    values = [1, 1.0, True, "1", None, "None", "", "a", "A", (8, 8), [8], {"k": 1}, abs, object()]
    values += [object(), lambda: 1, lambda: 2, np.zeros(2), float("inf")]
    structure = Structure.from_grid({"x": values})
    assert all(row["x"] is value for row, value in zip(rows(structure), values, strict=True))
    assert all(structure.ids) and not any("0x" in item for item in structure.ids)


def test_a_grids_order_is_in_its_own_values():
    layers = [(8, 8), None, (8,)]
    structure = Structure.from_grid({"x": layers}, order={"x": [None, (8,), (8, 8)]})
    assert structure.traits[0].ranks == (2, 0, 1)


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({}, "empty"),
        ("C", "A grid is a dict"),
        ({"C": []}, "no values"),
        ({"C": np.eye(2)}, "one-dimensional"),
        ({1: [2]}, "must be text"),
        ({"a": range(10**6), "b": range(10**6)}, "limit"),
    ],
)
def test_a_bad_grid_is_refused(grid, words):
    with pytest.raises(UsageError, match=words):
        Structure.from_grid(grid)
