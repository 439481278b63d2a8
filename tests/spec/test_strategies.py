"""The public strategies reach the cases that matter, and the searches shrink what they find."""

import itertools
import json
import runpy

import pytest
from hypothesis import Phase, find, given, settings, strategies as st

from bandits._core.tree import Tree
from tests.spec.drafts import errors, related
from traitlattice import Structure, iter_rankings, strategies
from traitlattice._errors import UsageError
from traitlattice._spec.findings import SpecError
from traitlattice._structure import load
from traitlattice.strategies import find_loss_violation, find_monotonicity_violation

TREE = Tree.from_paths([("a", 0), ("a", 1), ("b", 0)], [1.0, 0.25])
MANY = [f"t{number:02}" for number in range(16)]


@given(st.data(), strategies.trees())
def test_drawn_losses_respect_their_tree_pair_by_pair(data, tree):
    losses, paths = data.draw(strategies.tree_losses(tree)), tree.paths()
    for a, b in itertools.combinations(range(tree.size), 2):
        assert abs(losses[a] - losses[b]) <= tree.scales[(paths[a] != paths[b]).argmax()]


@pytest.mark.parametrize(
    ("strategy", "wanted"),
    [
        (strategies.tree_losses(TREE), lambda x: abs(x[0] - x[1]) == 0.25),
        (strategies.trees(), lambda tree: tree.depth > 2 and tree.scales[-1] == 0),
        (strategies.logical_structures(), lambda requires: "b" in requires["a"]),
        (strategies.catalogues({"a": [], "b": ["a"]}), lambda x: len({i["b"] for i in x}) > 3),
        (strategies.specs(), lambda spec: None in spec["items"][-1].values()),
    ],
)
def test_strategies_reach_their_edge_cases(strategy, wanted):
    options = settings(max_examples=500, phases=[Phase.generate])
    assert wanted(find(strategy, wanted, settings=options))


def test_specs_shrink_to_one_item_and_one_trait():
    options = settings(phases=[Phase.generate, Phase.shrink])
    assert find(strategies.specs(), bool, settings=options)["items"] == [{"a": "0"}]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: strategies.specs(min_items=0),
        lambda: strategies.specs(kinds="additive"),
        lambda: strategies.logical_structures(min_traits=6),
        lambda: strategies.broken_specs("symmetry"),
        lambda: strategies.broken_specs("transitivity", max_traits=2),
        lambda: find_loss_violation(lambda round, rng: [0], "tree"),
    ],
)
def test_arguments_that_leave_nothing_to_draw_are_refused(misuse):
    with pytest.raises(UsageError):
        misuse()


@pytest.mark.parametrize("names", [MANY[:6], MANY])
def test_a_monotonicity_fault_is_shrunk_to_the_traits_that_cause_it(names):
    def sound(traits):
        return sum(0.1 for name in names if name not in traits)

    def faulty(traits):
        return sound(traits) + 0.5 * (traits >= {"t01", "t03", "t04"})

    assert find_monotonicity_violation(sound, names, examples=50) is None
    found = find_monotonicity_violation(faulty, names)
    assert found.traits | {found.added} == {"t01", "t03", "t04"}
    assert found.after - found.before == pytest.approx(0.4)


def test_growth_on_a_set_that_is_not_closed_is_no_fault():
    def function(traits):
        return 2.0 if traits == {"b"} else 1.0

    requires = {"a": [], "b": ["a"]}
    assert find_monotonicity_violation(function, "ab").added == "b"
    assert find_monotonicity_violation(function, requires) is None
    assert find_monotonicity_violation(function, load(related(**requires))) is None


@pytest.mark.parametrize("names", [MANY[:2], MANY])
def test_a_negative_heterogeneity_is_an_error(names):
    with pytest.raises(SpecError, match="negative"):
        find_monotonicity_violation(lambda traits: 1 - len(traits), names)


def test_a_loss_fault_is_shrunk_to_its_first_round():
    def losses(round, rng):
        return rng.normal() + rng.uniform(0, 1e-6, 3) + [0, min(round / 1001, 0.5), 0.5]

    found = find_loss_violation(losses, TREE)
    assert (found.round, found.seed, found.actions, found.level) == (251, 0, (1, 0), 2)
    assert find_loss_violation(losses, TREE, rounds=251, examples=50) is None


def test_a_loss_function_that_keeps_state_is_told_so():
    calls = itertools.count()
    with pytest.raises(UsageError, match="no state"):
        find_loss_violation(lambda round, rng: [0, next(calls) == 3, 0], TREE)


def test_the_example_finds_both_faults(examples, capsys):
    runpy.run_path(str(examples / "find_faults.py"), run_name="__main__")
    first, second, third, fourth = capsys.readouterr().out.splitlines()
    assert 'when "brand" is added' in first
    assert third.startswith("Drifting paint: In round")
    assert second.endswith("None") and fourth.endswith("None")


OWN = {"id": [], "round0": [], "traits": ["id"], "trim": "traits"}


@given(strategies.structures(OWN))
def test_structures_keep_a_users_own_traits(structure):
    assert structure.names == tuple(OWN)
    assert structure.primitives("trim") == {"id", "traits"}
    assert structure.refines("trim", "id")


@settings(max_examples=5)
@given(data=st.data())
def test_own_traits_may_come_from_a_spec_its_path_or_its_structure(examples, data):
    path = examples / "cars/spec.json"
    cars = load(path)
    for own in (path, str(path), json.loads(path.read_text()), cars):
        drawn = data.draw(strategies.structures(own))
        assert (drawn.names, drawn.primitive_masks) == (cars.names, cars.primitive_masks)


@settings(max_examples=20)
@given(st.data(), st.sampled_from(strategies.AXIOMS))
def test_own_traits_can_be_broken_in_one_way(data, axiom):
    spec = data.draw(strategies.broken_specs(axiom, OWN))
    assert [trait["name"] for trait in spec["traits"]] == list(OWN)
    assert {found.rule for found in errors(spec, strict=True)} == {axiom}


def test_own_traits_are_checked_first():
    with pytest.raises(SpecError, match="cycle"):
        strategies.specs({"a": ["b"], "b": ["a"]})


@given(st.data(), strategies.specs(kinds=["additive", "table"], max_traits=4, max_items=8))
def test_drawn_losses_respect_the_scales_of_every_ranking(data, spec):
    structure = load(spec)
    losses = data.draw(strategies.structure_losses(structure))
    for tree in iter_rankings(structure):
        paths = tree.to_tree().paths()
        for a, b in itertools.combinations(range(structure.size), 2):
            assert abs(losses[a] - losses[b]) <= tree.scales[(paths[a] != paths[b]).argmax()] + 1e-9


def test_drawn_losses_reach_the_widest_gap():
    weights = {"kind": "additive", "weights": {"a": 1, "b": 0.5}}
    structure = Structure.from_grid({"a": [1, 2], "b": [1, 2]}, heterogeneity=weights)
    options = settings(max_examples=2000, phases=[Phase.generate])
    losses = find(
        strategies.structure_losses(structure), lambda x: x[0] - x[2] == 1, settings=options
    )
    assert losses[1] - losses[3] == 1
