"""The spec's keys and types."""

import copy
import json

import jsonschema
import pytest
from hypothesis import given, settings, strategies as st

from tests.spec.drafts import additive, cars, errors, only_error, related
from traitlattice._spec.checking import check
from traitlattice._spec.findings import SpecError
from traitlattice._spec.models import Spec
from traitlattice._structure import load
from traitlattice.strategies import specs

BRAND = {"name": "brand"}


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("traits", "trait", "spec"),
        ("heterogeneity", "heterogenity", "spec"),
        ("requires", "Requires", "traits[1]"),
        ("weights", "weight", "heterogeneity"),
        ("columns", "colums", "outcomes"),
        ("kind", "knd", "heterogeneity"),
    ],
)
def test_a_misspelt_key_is_one_error_that_suggests_the_right_one(old, new, place):
    text = json.dumps(cars(outcomes={"columns": ["price"]}))
    found = only_error(json.loads(text.replace(f'"{old}"', f'"{new}"')))
    assert found.place == place
    assert f'"{old}"' in found.fix + found.message


@pytest.mark.parametrize(
    ("change", "place", "words"),
    [
        ({"version": 2, "future": 1}, "version", "reads version 1"),
        ({"version": True}, "version", "reads version 1"),
        ({"zzz": 1}, "spec", "The known keys are"),
        ({"traits": []}, "traits", "at least one"),
        ({"traits": [7]}, "traits[0]", "an object"),
        ({"traits": [{"name": " "}]}, "traits[0].name", "not blank"),
        ({"traits": [BRAND, {"name": "model", "requires": 3}]}, "traits[1].requires", "a list"),
        (
            {"traits": [BRAND, {"name": "model", "bins": ["1"]}]},
            "traits[1].bins[0]",
            "without quotes",
        ),
        ({"traits": [{"name": "a"}, {"name": "a"}]}, "traits[1].name", "duplicate"),
        ({"items": "cars.csv"}, "items", '"path"'),
        ({"items": []}, "items", "at least one"),
        ({"items": {"path": "a.csv", "sheet": 1.5}}, "items.sheet", "1.5"),
        ({"items": {"path": "a.csv", "encoding": "x"}}, "items.encoding", "utf-8"),
        ({"items": {"path": "absent.csv"}}, "items", "absent.csv"),
        ({"heterogeneity": {"kind": "aditive"}}, "heterogeneity.kind", '"additive"'),
        ({"heterogeneity": {"kind": "observed"}}, "heterogeneity", '"outcomes"'),
        ({"outcomes": {"columns": ["price"], "goal": "max"}}, "outcomes.goal", '"maximize"'),
    ],
)
def test_a_bad_value_is_named_with_its_place(change, place, words):
    found = only_error(cars(**change))
    assert found.place == place
    assert words in str(found)


def test_the_name_item_is_reserved():
    assert "reserved" in only_error(related(item="")).message


def test_64_traits_load_and_65_do_not():
    names = [f"t{number}" for number in range(65)]
    chain = {name: names[:number][-1:] for number, name in enumerate(names)}
    assert "limit is 64" in only_error(related(**chain)).message
    del chain["t64"]
    assert load(related(**chain)).primitives("t63") == set(names[:63])


def test_errors_of_form_and_of_every_axiom_come_in_one_run():
    spec = cars(nme="cars", outcomes={"columns": 3}, heterogeneity=additive("brand", "modle"))
    spec["traits"][0]["requires"] = ["brand", "model"]
    spec["heterogeneity"]["weights"]["brand"] = -1
    with pytest.raises(SpecError) as raised:
        load(spec)
    assert sorted(x.rule for x in raised.value.findings) == [
        "consistency",
        "cycle",
        "irreflexivity",
        "missing-key",
        "non-negativity",
        "type",
        "unknown-key",
        "unknown-trait",
    ]
    assert all(x.fix in str(raised.value) and x.fix for x in raised.value.findings)


def test_a_malformed_trait_is_set_aside_and_the_others_are_checked():
    spec = cars(heterogeneity=additive("brand", "model", "band"))
    spec["traits"] = [
        {"name": "brand", "requires": ["model", "band"]},
        {"name": "model"},
        {"name": "band", "column": "price", "bins": 50000},
    ]
    assert [(x.rule, x.place) for x in errors(spec)] == [
        ("type", "traits[2].bins"),
        ("consistency", "traits[0]"),
    ]


def test_a_fault_repeated_without_end_is_cut_short():
    found = errors(cars(heterogeneity={"kind": "table", "scores": [1] * 5000}))
    assert len(found) == 51
    assert "More errors" in found[-1].message


def test_the_schema_accepts_the_examples_and_refuses_what_loading_does(examples):
    validator = jsonschema.Draft202012Validator(Spec.model_json_schema())
    validator.check_schema(validator.schema)
    paths = list(examples.glob("*/spec.json"))
    assert len(paths) >= 4
    for path in paths:
        validator.validate(json.loads(path.read_text()) | {"$schema": "spec.json"})
    negative = {"kind": "additive", "weights": {"brand": -1}}
    for change in [{"zzz": 1}, {"version": 2}, {"heterogeneity": negative}, {"traits": []}]:
        assert not validator.is_valid(cars(**change))


KEYS = ["path", "id", "name", "values", "bins", "column", "requires", "kind", "columns", "a", "b"]
ODD = [float("nan"), float("inf"), 1e308, 5e-324, 10**400, "\ud800", "\0", "", "item", "table"]
JSON = st.recursive(
    st.sampled_from([None, True, -1, 0, 2.5, *ODD, *KEYS]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from([*KEYS, "\ud800"]), inner, max_size=3)
    ),
    max_leaves=4,
)
GENERATED = {
    "traits": [
        {"name": "a", "values": ["x", "y"]},
        {"name": "b", "requires": ["a"], "values": {"p": {"a": "x"}, "q": {"a": "y"}}},
    ],
    "heterogeneity": additive("a", "b"),
}
BINNED = cars(traits=[{"name": "brand"}, {"name": "model", "column": "price", "bins": [2e4]}])


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for child in value.values() if isinstance(value, dict) else value:
            yield from containers(child)


@st.composite
def mutated_specs(draw):
    spec = copy.deepcopy(
        draw(specs(max_traits=3, max_items=2) | st.sampled_from([GENERATED, BINNED]))
    )
    for _ in range(draw(st.integers(1, 2))):
        target = draw(st.sampled_from(list(containers(spec))))
        keys = list(target) if isinstance(target, dict) else range(len(target))
        action = draw(st.sampled_from(["replace", "remove", "add"])) if keys else "add"
        if action == "replace":
            target[draw(st.sampled_from(keys))] = draw(JSON)
        elif action == "remove":
            del target[draw(st.sampled_from(keys))]
        elif isinstance(target, dict):
            target[draw(st.sampled_from([*KEYS, "\ud800"]))] = draw(JSON)
        else:
            target.append(draw(JSON))
    return spec


def loads_or_explains(source):
    report = check(source)
    str(report).encode()
    report.model_dump_json()
    if report.ok:
        assert load(source).size == report.items
    else:
        with pytest.raises(SpecError):
            load(source)


@settings(max_examples=200)
@given(mutated_specs())
def test_any_mutated_spec_loads_or_raises_our_error(spec):
    loads_or_explains(spec)


@settings(max_examples=100)
@given(start=st.integers(0, 400), cut=st.integers(0, 3), inserted=st.binary(max_size=2))
def test_any_damaged_file_loads_or_raises_our_error(tmp_path_factory, start, cut, inserted):
    data = json.dumps(BINNED).encode()
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    path.write_bytes(data[:start] + inserted + data[start + cut :])
    loads_or_explains(path)
