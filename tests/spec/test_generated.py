"""Catalogues that are every consistent combination of values."""

import itertools
import tracemalloc

import pytest
from hypothesis import given, settings, strategies as st

from tests.spec.drafts import additive, cars, errors, only_error
from traitlattice._structure import load
from traitlattice.strategies import catalogues, logical_structures


def generated(**values):
    traits = [
        {"name": name, "values": x, "requires": list(x[min(x)]) if isinstance(x, dict) else []}
        for name, x in values.items()
    ]
    return {"traits": traits, "heterogeneity": additive(*values)}


def rows(structure):
    return [tuple(structure.item(item).values()) for item in structure.ids]


@settings(max_examples=80)
@given(st.data(), logical_structures(max_traits=6))
def test_the_catalogue_is_the_product_of_the_values_less_the_inconsistent(data, requires):
    sample = data.draw(catalogues(requires, max_items=4))
    values = {
        name: {item[name]: {p: item[p] for p in primitives} for item in sample}
        for name, primitives in requires.items()
    }
    product = [dict(zip(values, x, strict=True)) for x in itertools.product(*values.values())]
    kept = [x for x in product if all(values[n][x[n]].items() <= x.items() for n in values)]
    unrequired = [name for name in requires if not any(name in x for x in requires.values())]
    kept.sort(key=lambda item: [list(values[name]).index(item[name]) for name in unrequired])
    assert rows(load(generated(**values))) == [tuple(item.values()) for item in kept]


def test_the_cars_example_can_be_generated(examples):
    inline = load(examples / "cars/spec.json")
    items = [inline.item(row) for row in range(inline.size)]
    spec = generated(
        brand=["Chevrolet", "Ford", "Toyota"],
        type=["sedan", "SUV", "compact"],
        model={x["model"]: {"brand": x["brand"].upper(), "type": x["type"]} for x in items},
        color=["blue", "red", "white", "yellow"],
    )
    assert rows(load(spec)) == rows(inline)
    assert load(spec).ids[-1] == "Toyota/compact/Yaris/yellow"


def test_ids_stay_distinct_when_labels_hold_slashes():
    assert len(set(load(generated(a=["x", "x/y", "x\\"], b=["y/z", "z", "/z"])).ids)) == 9


def test_a_value_that_no_item_has_is_dropped_with_a_warning():
    structure = load(generated(a=["x", "y"], b={"p": {"a": "y"}}))
    assert (rows(structure), structure.traits[0].labels) == ([("y", "p")], ["y"])
    assert [note.rule for note in structure.notes] == ["unused-value"]


@pytest.mark.parametrize(
    ("values", "rule", "place"),
    [
        ({"b": {"p": {"a": "z"}}}, "unknown-value", "traits[1].values.p"),
        ({"b": {"p": {"a": "x"}, "q": {}}}, "missing-key", "traits[1].values.q"),
        ({"b": {"p": {"a": "x"}, "q": {"c": 1}}}, "unknown-trait", "traits[1].values.q"),
        ({"b": {"p": {"a": "x"}, "p ": {"a": "y"}}}, "consistency", 'traits[1].values["p "]'),
        ({"b": {"p": {"a": "x"}}, "c": {"q": {"b": "p", "a": "y"}}}, "consistency", "traits[2]"),
        ({"b": {"p": {"a": "x"}}, "c": {"q": {"a": "y"}}}, "consistency", "traits"),
        ({"b": [["nested"]]}, "type", "traits[1].values[0]"),
        ({"b": None}, "missing-key", "traits[1]"),
    ],
)
def test_values_that_make_no_catalogue_are_refused(values, rule, place):
    found = only_error(generated(a=["x", "y"], **values))
    assert found.rule == rule
    assert found.place.startswith(place)


def test_values_and_columns_do_not_mix():
    spec = cars()
    spec["traits"][0]["values"] = ["Ford"]
    assert only_error(spec).place == "traits[0].values"
    spec = generated(a=[1, 2]) | {"outcomes": {"columns": ["a"]}}
    spec["traits"][0]["bins"] = [2]
    assert [x.place for x in errors(spec)] == ["traits[0].bins", "outcomes.columns"]


def test_items_past_the_limit_are_counted_without_being_built():
    under_x = {str(number): {"a": "x"} for number in range(500)}
    tracemalloc.start()
    free = only_error(generated(**{name: list(range(10)) for name in "abcdefgh"}))
    tied = only_error(generated(a=["x", "y"], b=under_x, c=under_x, d=under_x))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "100,000,000 combinations" in free.message
    assert "125,000,000 combinations" in tied.message
    assert peak < 5_000_000


def test_a_huge_product_with_few_consistent_combinations_loads():
    tied = {str(number): {"a": number} for number in range(500)}
    assert load(generated(a=list(range(500)), b=tied, c=tied, d=tied)).size == 500
