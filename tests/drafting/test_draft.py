import json
from collections import Counter
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.tables.forms import csv_text
from traitlattice._drafting import refinements
from traitlattice._drafting.columns import propose_bins
from traitlattice._drafting.draft import draft
from traitlattice._errors import DataError
from traitlattice._model.partition import Partition, Trait
from traitlattice._spec.checking import check
from traitlattice._structure import load


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(rows, name="t.csv"):
    Path(name).write_text(csv_text(rows), encoding="utf-8")
    return name


def from_columns(columns):
    return write([list(columns), *zip(*columns.values(), strict=True)])


def test_each_column_gets_a_use_and_a_reason():
    n = range(60)
    columns = {
        "line": [i + 1 for i in n],
        "SKU": [f"{i:03}" for i in n],
        "item": [f"k{i % 3}" for i in n],
        "kind": [f"K{i % 3}" for i in n],
        "price": [f"${(i * 37) % 60 * 100:,}.50" for i in n],
        "doors": [2 + i % 4 for i in n],
        "zip": [10_000 + i % 20 for i in n],
        "gamma": ["unused" if i % 14 == 0 else 2 ** (i % 14) for i in n],
        "size, net": [i % 5 for i in n],
        "country": ["NZ" if i else "nz" for i in n],
        "blank": ["" for _ in n],
        "review": [f"A fine thing, number {i}" for i in n],
        "weight": [f"{i * 1.5}" if i else "heavy" for i in n],
    }
    drafted = draft(from_columns(columns))
    traits = {entry.get("column", entry["name"]): entry for entry in drafted.spec["traits"]}
    names = ["item_", "price_band", "doors", "zip", "gamma", "size_net"]
    assert [entry["name"] for entry in traits.values()] == names
    assert [column for column, entry in traits.items() if "bins" in entry] == ["price"]
    assert drafted.spec["items"]["id"] == "SKU"
    reasons = {x.column: x.reason for x in drafted.columns if x.use == "left out"}
    expected = {
        "line": "counts the rows",
        "kind": 'exactly as "item_"',
        "country": "constant",
        "blank": "empty",
        "review": "free text",
        "weight": 'row 2, column "weight": "heavy"',
    }
    assert reasons.keys() == expected.keys()
    assert all(words in reasons[column] for column, words in expected.items())
    assert "placeholders" in drafted.verdict
    assert load(drafted.spec).size == 60


def test_a_table_with_no_header_is_noticed():
    assert "no header" in draft(write([["a", "x"], ["b", "x"], ["c", "y"], ["d", "y"]])).notes[0]


def test_a_column_of_ids_that_repeats_one_is_named():
    table = from_columns({"id": "abb", "kind": "xxy"})
    assert any('"b" is in row 3 too' in note for note in draft(table).notes)
    with pytest.raises(DataError, match='"b" is in row 3 too'):
        draft(table, outcomes=write([["id", "loss"], ["a", 1]], "o.csv"))


cell = st.sampled_from(["", "a", "A", "b", "NA", "1", "1.0", "007", "2,5", "-3", "9%", "inf"])
header = st.sampled_from(["id", "item", "x", "X", "x_band", "a+b", "a_b", "loss"])


@given(st.lists(header, min_size=1, max_size=5, unique=True), st.data(), st.booleans())
def test_any_table_gives_a_spec_that_passes_a_strict_check(tmp_path_factory, headers, data, adopt):
    row = st.lists(cell | st.integers(0, 99), min_size=len(headers), max_size=len(headers))
    rows = [["z"] * len(headers), *data.draw(st.lists(row, max_size=30))]
    drafted = draft(write([headers, *rows]), adopt=adopt).save("spec.json", overwrite=True)
    report = check("spec.json", strict=True)
    assert report.ok, report
    assert report.items == drafted.items == sum(any(c != "" for c in row) for row in rows)


@given(
    st.lists(st.floats(-1e300, 1e300) | st.integers(0, 3), min_size=2).filter(
        lambda v: len(set(v)) > 1
    )
)
def test_no_proposed_bin_is_empty(values):
    cuts = propose_bins(np.array(values, dtype=float))
    assert cuts == sorted(set(cuts)) != []
    assert {sum(value >= cut for cut in cuts) for value in values} == set(range(len(cuts) + 1))


def test_bins_hold_about_equal_counts():
    values = np.random.default_rng(0).lognormal(8, 1, 5000)
    cuts = propose_bins(values)
    counts = np.bincount(np.searchsorted(cuts, values, side="right"))
    assert len(counts) == 8 and counts.max() < 2 * counts.min()
    assert all(cut % 100 == 0 for cut in cuts)


@pytest.mark.parametrize("sample", [50, 4000])
def test_refinements_and_near_misses_against_plain_counting(monkeypatch, sample):
    monkeypatch.setattr(refinements, "_SAMPLE", sample)
    rng = np.random.default_rng(1)
    model = rng.integers(24, size=400)
    slipped = np.where(np.isin(np.arange(400), [7, 300]), (model + 1) % 3, model % 3)
    columns = {"model": model, "make": model // 4, "group": model // 12, "body": slipped}
    columns["color"] = rng.integers(5, size=400)
    traits = [
        Trait(name, Partition(c).codes, list(map(str, range(24)))) for name, c in columns.items()
    ]

    def to_change(fine, coarse):
        pairs = Counter(zip(columns[fine], columns[coarse], strict=True))
        return 400 - sum(
            max(n for (f, _), n in pairs.items() if f == x) for x in set(columns[fine])
        )

    exact, near = refinements.find_refinements(traits, np.arange(400) + 2)
    holding = {pair for pair in permutations(columns, 2) if to_change(*pair) == 0}
    assert {(x.trait, x.primitive) for x in exact} == holding and len(holding) == 3
    assert [(x.trait, x.primitive, x.offending) for x in near] == [
        ("model", "body", to_change("model", "body"))
    ]
    assert [(x.row, x.usual) for x in near[0].rows] == [
        (r + 2, str(model[r] % 3)) for r in (7, 300)
    ]


def test_refinements_are_adopted_only_on_request(examples):
    table = examples / "mpg" / "catalogue.csv"
    assert not any(load(draft(table).spec).primitive_masks)
    assert load(draft(table, adopt=True).spec).primitives("model") == {"manufacturer", "drv"}


NUMBERED = [["id", "kind"], [1, "x"], [2, "x"], [3, "y"], [4, "y"]]
LOSSES = {(r, i): r * 10 + i + 0.5 for r in (1, 2) for i in (1, 2, 3, 4)}


@pytest.mark.parametrize(
    "rows",
    [
        [["round", "id", "loss"], *([r, i, x] for (r, i), x in LOSSES.items())],
        [["Cost", "ID", "note", "Week"], *([x, i, "ok", r] for (r, i), x in LOSSES.items())],
        [["Wert", "Artikel", "Lauf"], *([x, i, f"L{r}"] for (r, i), x in LOSSES.items())],
        [["a", "id", "b"], *([r, i, x] for (r, i), x in LOSSES.items())],
        [["id", 2, 1], *([i, LOSSES[2, i], LOSSES[1, i]] for i in (4, 3, 2, 1))],
        [
            ["name", "id", "w1", "w2", "Total"],
            *([f"n{i}", i, LOSSES[1, i], LOSSES[2, i], 0] for i in (1, 2, 3, 4)),
        ],
        [["", "t", "id", "x"], *([n, *key, x] for n, (key, x) in enumerate(LOSSES.items()))],
        [
            ["", "id", "cost day 1", "cost day 2"],
            *([i - 1, i, LOSSES[1, i], LOSSES[2, i]] for i in (1, 2, 3, 4)),
        ],
        [
            ["p", "id", "kind", "q"],
            *([f"L{r}", i, NUMBERED[i][1], x] for (r, i), x in LOSSES.items()),
        ],
        [["day", 1, 2, 3, 4], *([r, *(LOSSES[r, i] for i in (1, 2, 3, 4))] for r in (1, 2))],
        [["", 1, 2, 3, 4], *([f"r{r}", *(LOSSES[r, i] for i in (1, 2, 3, 4))] for r in (1, 2))],
    ],
)
def test_the_layout_of_outcomes_is_found(rows):
    structure = load(draft(write(NUMBERED), outcomes=write(rows, "o.csv")).spec)
    assert structure.outcomes.losses.tolist() == list(LOSSES.values())
    assert structure.outcomes.starts.tolist() == [0, 4, 8]


def test_a_column_of_rounds_is_not_taken_for_values_where_no_item_repeats():
    rows = [["run", "id", "seconds"], [7, 1, 30], [7, 2, 40]]
    spec = draft(write(NUMBERED), outcomes=write(rows, "o.csv")).spec
    assert load(spec).outcomes.losses.tolist() == [30, 40]


def test_the_outcomes_choose_among_columns_that_could_be_ids():
    table = from_columns({"id": "abc", "title": "pqr", "kind": "xxy"})
    drafted = draft(table, outcomes=write([["what", "y"], *zip("rp", "12", strict=True)], "o.csv"))
    assert drafted.spec["items"]["id"] == "title"


@pytest.mark.parametrize(
    ("rows", "words", "keys"),
    [
        (
            [["a", "b", "loss"], *([r, i, x] for (r, i), x in LOSSES.items())],
            'Set "item"',
            {"item": "b"},
        ),
        (
            [["day", "id", "p", "q"], *([r, i, x, -x] for (r, i), x in LOSSES.items())],
            'Set "value"',
            {"value": "p"},
        ),
    ],
)
def test_a_layout_with_two_readings_is_asked_about(rows, words, keys):
    table, path = write(NUMBERED), write(rows, "o.csv")
    with pytest.raises(DataError, match=words):
        draft(table, outcomes=path)
    spec = draft(table, outcomes={"path": path, **keys}).spec
    assert load(spec).outcomes.losses.tolist() == list(LOSSES.values())


def test_outcomes_of_other_items_are_refused():
    with pytest.raises(DataError, match="no column holds the catalogue's ids"):
        draft(write(NUMBERED), outcomes=write([["what", "loss"], ["p", 0.5]], "o.csv"))


def test_outcome_columns_are_not_traits_and_the_goal_is_never_guessed():
    table = from_columns({"id": "abcd", "kind": "xxyy", "Reward": [1, 2, 1, 2]})
    unsure = draft(table, outcomes=["reward"])
    assert unsure.spec["outcomes"] == {"columns": ["Reward"], "goal": "minimize"}
    assert any('"maximize"' in note for note in unsure.notes)
    structure = load(draft(table, outcomes=["reward"], goal="maximize").spec)
    assert (structure.names, structure.outcomes.losses.tolist()) == (("kind",), [-1, -2, -1, -2])


def test_paths_are_relative_to_wherever_the_spec_is_saved():
    Path("deep/er").mkdir(parents=True)
    Path("link").symlink_to("deep/er")
    first = draft(write(NUMBERED)).save("link/spec.json")
    assert first.spec["items"]["path"] == "../../t.csv"
    assert first.save("deep/spec.json").spec["items"]["path"] == "../t.csv"
    assert json.loads(Path("link/spec.json").read_text()) == first.spec
    assert load("link/spec.json").size == load("deep/spec.json").size == 4


def test_saving_never_replaces_a_file_unasked_nor_ever_a_table():
    drafted = draft(write(NUMBERED))
    Path("spec.json").write_text("mine")
    with pytest.raises(DataError, match="already exists"):
        drafted.save("spec.json")
    with pytest.raises(DataError, match="one of the tables"):
        drafted.save("t.csv", overwrite=True)
    assert Path("spec.json").read_text() == "mine"
    assert Path("t.csv").read_text() == csv_text(NUMBERED)


def draft_with(outcomes, catalogue="id,x\na,p\nb,p\nc,q\n"):
    Path("t.csv").write_text(catalogue)
    Path("o.csv").write_text(outcomes)
    return draft("t.csv", outcomes="o.csv").spec["outcomes"]


def test_numbered_days_are_never_taken_for_the_values():
    text = "day,id,clicked\n1,a,TRUE\n1,b,FALSE\n2,a,FALSE\n2,b,TRUE\n"
    assert draft_with(text).items() >= {"round": "day", "value": "clicked"}.items()
    with pytest.raises(DataError, match="no column of numbers"):
        draft_with(text.replace("TRUE", "yes").replace("FALSE", "no"))


def test_an_items_column_is_never_taken_for_the_rounds():
    with pytest.raises(DataError, match="none names the rounds"):
        draft_with("a,b,c\n1,2,3\n4,5,6\n")


def test_the_row_names_of_two_tables_from_r_are_not_matched():
    outcomes = '"",round,id,loss\n1,1,3,0.5\n2,1,1,0.6\n3,2,3,0.7\n'
    assert draft_with(outcomes, '"",x\n1,p\n2,p\n3,q\n')["item"] == "id"


def test_a_table_that_did_not_split_is_noted():
    Path("t.csv").write_text("id brand\na x\nb y\n")
    assert '"delimiter"' in draft("t.csv").notes[0]


def test_a_trait_named_like_an_outcome_is_noted():
    table = from_columns({"id": range(30), "loss": [n * 7 % 30 / 10 for n in range(30)]})
    assert any("--outcome-column" in note for note in draft(table).notes)
    assert not any("--outcome-column" in note for note in draft(table, outcomes=["loss"]).notes)
