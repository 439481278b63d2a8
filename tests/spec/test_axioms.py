"""Each axiom is enforced, and its error says what to do."""

import itertools
import random

import pytest
from hypothesis import given, settings, strategies as st

from tests.spec.drafts import cars, errors, one_column, only_error, related
from traitlattice._model.heterogeneity import Table
from traitlattice._spec.axioms.heterogeneity import lower_subsets
from traitlattice._spec.checking import check
from traitlattice._structure import load
from traitlattice.strategies import AXIOMS, broken_specs, specs


def table(*entries):
    scores = [{"traits": list(traits), "score": score} for traits, score in entries]
    return {"heterogeneity": {"kind": "table", "scores": scores}}


@given(specs())
def test_every_drawn_spec_is_valid(spec):
    assert errors(spec) == []


@pytest.mark.parametrize("axiom", AXIOMS)
@settings(max_examples=25)
@given(st.data())
def test_every_broken_axiom_is_caught_and_no_other_is_blamed(axiom, data):
    spec = data.draw(broken_specs(axiom))
    assert {found.rule for found in errors(spec, strict=True)} == {axiom}
    assert check(spec).ok == (axiom == "transitivity")


def test_each_cycle_is_named():
    found = errors(related(a="b", b="c", c="a", d="ae", e="d"))
    assert [x.message.split(": ")[1] for x in found] == [
        '"a" -> "b" -> "c" -> "a".',
        '"d" -> "e" -> "d".',
    ]


def test_the_closure_is_taken_and_only_a_strict_check_demands_it():
    spec = related(a="", b="a", c="b", d="cb")
    assert check(spec).traits[3].primitives == ["a", "b", "c"]
    assert [(x.place, x.fix[:8]) for x in errors(spec, strict=True)] == [
        ("traits[2].requires", 'Add "a" '),
        ("traits[3].requires", 'Add "a" '),
    ]


def test_a_strict_check_goes_on_beside_a_cycle():
    found = errors(related(a="", b="a", c="b", x="y", y="z", z="x", top="x"), strict=True)
    assert [(x.rule, x.place) for x in found] == [
        ("cycle", "traits[3].requires"),
        ("transitivity", "traits[2].requires"),
    ]


def test_an_inconsistency_names_and_counts_the_offending_values():
    pairs = ["Dodge Viper", "SRT Viper", "Ford GT", "Opel gt", "Opel Astra", "Opel Astra"]
    spec = cars(items=[dict(zip(["brand", "model"], x.split(), strict=True)) for x in pairs])
    assert only_error(spec).message.split("\n") == [
        '"model" requires "brand", but 2 values of "model" belong to more than one "brand".',
        '"Viper" occurs with "Dodge" and "SRT".',
        '"GT" occurs with "Ford" and "Opel".',
    ]


def test_items_that_no_trait_separates_are_a_note():
    (note,) = load(one_column("abcbb")).notes
    assert note.severity == "note"
    assert "5 items into 3 classes" in note.message
    assert '3 of them from some other, such as "1" and "3"' in note.message


def test_a_residual_among_separated_items_is_a_warning():
    spec = one_column("ab")
    spec["heterogeneity"]["residual"] = 0.5
    assert [(x.severity, x.rule) for x in load(spec).notes] == [("warning", "separation")]


def test_listed_sets_are_closed_before_monotonicity_is_checked():
    spec = related(a="", b="a", c="")
    assert '"a"' in only_error(spec | table(("", 1), ("a", 0.2), ("b", 0.3))).message
    assert "same set" in only_error(spec | table(("", 1), ("ab", 0.2), ("b", 0.3))).message
    closed = load(spec | table(("", 1), ("a", 0.3), ("b", 0.2))).heterogeneity
    assert closed == Table((0b000, 0b001, 0b011, 0b111), (1, 0.3, 0.2, 0))


def test_a_table_must_list_the_empty_set():
    assert only_error(related(a="") | table(("a", 0))).rule == "empty-set"
    assert only_error(related(a="") | table()).rule == "empty-set"


@given(st.lists(st.tuples(st.integers(0, 15), st.integers(0, 4)), max_size=12))
def test_the_entries_found_to_grow_are_those_of_a_pairwise_search(entries):
    masks, scores = [mask for mask, _ in entries], [score for _, score in entries]
    pairs = itertools.product(range(len(entries)), repeat=2)
    growing = {(i, j) for i, j in pairs if masks[j] & ~masks[i] == 0 and scores[j] < scores[i]}
    found = set(lower_subsets(masks, scores))
    assert found <= growing
    assert {i for i, _ in found} == {i for i, _ in growing}


@pytest.mark.parametrize(
    ("function", "rule"),
    [
        (lambda traits: 1.0 if len(traits) != 1 else 0.5, "monotonicity"),
        (lambda traits: 1 - len(traits), "non-negativity"),
        (lambda traits: float("nan"), "type"),
        (lambda traits: float("inf"), "limit"),
        (lambda traits: None, "type"),
    ],
)
@pytest.mark.parametrize("names", ["abc", "abcdefghijklmnopqrst"])
def test_a_function_is_held_to_the_axioms(function, rule, names):
    assert (
        only_error(related(**dict.fromkeys(names, "")) | {"heterogeneity": function}).rule == rule
    )


def test_a_function_sees_closed_sets_only():
    seen = set()
    load(related(a="", b="a") | {"heterogeneity": lambda traits: seen.add(traits) or 0})
    assert seen == {frozenset(), frozenset("a"), frozenset("ab")}


@pytest.mark.parametrize("pairs_a_lookup", [1024, 1 / 256])
@pytest.mark.parametrize("traits", [0, 5, 20, 64])
def test_lower_subsets_against_trying_every_pair(traits, pairs_a_lookup, monkeypatch):
    monkeypatch.setattr(f"{lower_subsets.__module__}._PAIRS_A_LOOKUP", pairs_a_lookup)
    rng = random.Random(traits)
    masks = [rng.getrandbits(traits) & rng.getrandbits(traits) for _ in range(60)]
    masks += [a | b for a, b in itertools.pairwise(masks)]
    scores = [rng.randrange(9) for _ in masks]
    lowest = [
        min((j for j, other in enumerate(masks) if other | mask == mask), key=scores.__getitem__)
        for mask in masks
    ]
    expected = [(i, j) for i, j in enumerate(lowest) if scores[j] < scores[i]]
    assert list(lower_subsets(masks, scores)) == expected != []
