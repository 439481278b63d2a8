import _thread
import itertools
import json
import math
import threading
from pathlib import Path

import numpy as np
import pytest

from tests.ranking.twins import FEEDBACKS, KINDS, Twin, random_structure, structure_of
from traitlattice import OutOfTimeError, UsageError, choose_tree, iter_rankings, load, rank
from traitlattice._model.heterogeneity import Additive, Observed
from traitlattice._model.outcomes import Outcomes
from traitlattice._ranking import rank as ranking
from traitlattice._ranking.clock import Clock
from traitlattice._ranking.search import merged_beam, widening

# Worked out by brute force, apart from this project's code.
ANSWERS = json.loads((Path(__file__).parent / "answers.json").read_text())


@pytest.fixture
def narrow(monkeypatch):
    """Beams so narrow, and bounds so coarse, that small lattices are searched like huge ones."""
    monkeypatch.setattr(widening, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(widening, "_GROWTH", 3)
    monkeypatch.setattr(merged_beam, "_FRONT_POINTS", 3)
    monkeypatch.setattr(merged_beam, "_KNOTS", 4)
    monkeypatch.setattr(ranking, "_LISTED_SETS", 20)


def assert_same(trees, expected):
    assert [tree.order for tree in trees] == [order for order, _ in expected]
    scores = [tree.k_eff for tree in trees]
    assert scores == pytest.approx([score for _, score in expected], rel=1e-10, abs=0)
    assert scores == sorted(scores)


def wide(traits, heterogeneity=None, items=300):
    columns = np.random.default_rng(0).integers(0, 3, (traits, items))
    return structure_of(columns, heterogeneity or Additive((1.0,) * traits))


@pytest.mark.parametrize("spec", ANSWERS)
def test_the_examples_have_their_known_answers(examples, spec):
    structure = load(examples / spec)
    for feedback, answer in ANSWERS[spec].items():
        result = rank(structure, top=3, feedback=feedback)
        assert result.exact
        assert (structure.size, result.admissible) == (answer["items"], answer["admissible"])
        assert list(result.rankings[0].order) == answer["best_order"]
        recommended = answer.get("recommended_k_eff", answer["top_k_eff"][0])
        scores = [tree.k_eff for tree in (result.flat, result.recommended, *result.rankings)]
        expected = [answer["flat_k_eff"], recommended, *answer["top_k_eff"]]
        assert scores == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("seed", "traits", "items", "requiring"),
    [
        (0, 5, 200, 0),
        (1, 5, 40, 0.3),
        (2, 4, 8, 0.2),
        (3, 5, 100, 0.15),
        (4, 1, 9, 0),
        (5, 3, 1, 0),
    ],
)
def test_the_pruned_search_agrees_with_brute_force(narrow, kind, seed, traits, items, requiring):
    structure = random_structure(seed, kind, traits=traits, items=items, requiring=requiring)
    twin, top = Twin(structure), 1 + 2 * seed
    for feedback in FEEDBACKS:
        result, expected = rank(structure, top=top, feedback=feedback), twin.rankings(feedback)
        assert result.exact
        assert result.admissible == len(expected)
        assert_same(result.rankings, expected[:top])
        best = result.recommended
        assert best.k_eff == pytest.approx(twin.best_merged(feedback), rel=1e-10, abs=0)
        assert best.k_eff <= min(result.flat.k_eff, result.rankings[0].k_eff)
        assert best.to_tree().sizes == best.sizes


@pytest.mark.parametrize("feedback", FEEDBACKS)
@pytest.mark.parametrize(("kind", "requiring"), [("equal", 0), ("range", 0.3)])
def test_every_ranking_streams_in_order(narrow, feedback, kind, requiring):
    structure = random_structure(7, kind, requiring=requiring)
    expected = Twin(structure).rankings(feedback)
    assert_same(list(iter_rankings(structure, feedback=feedback)), expected)
    assert choose_tree(structure, pick=4, feedback=feedback).order == expected[3][0]
    recommended = rank(structure, feedback=feedback).recommended
    assert choose_tree(structure, feedback=feedback).levels == recommended.levels


@pytest.mark.parametrize("kind", ["additive", "rms", "table"])
@pytest.mark.parametrize("feedback", ["two-point", "semi-bandit", 3])
def test_a_search_cut_short_at_any_moment_keeps_its_promises(narrow, monkeypatch, kind, feedback):
    structure = random_structure(11, kind, items=150, requiring=0)
    twin = Twin(structure)
    scores = dict(twin.rankings(feedback))
    best_tree, best_ranking = twin.best_merged(feedback), min(scores.values())
    bounds = set()
    for patience in (int(1.7**power) - 1 for power in itertools.count()):
        looks = itertools.count()

        def check(clock, looks=looks, patience=patience):
            if clock.deadline < math.inf and next(looks) >= patience:
                raise OutOfTimeError

        monkeypatch.setattr(Clock, "check", check)
        result = rank(structure, top=2, feedback=feedback)
        found = result.recommended.k_eff
        assert result.lower_bound * (1 - 1e-10) <= best_tree <= found * (1 + 1e-10)
        assert result.rankings_lower_bound * (1 - 1e-10) <= best_ranking
        assert found <= min(result.flat.k_eff, result.rankings[0].k_eff)
        first = result.rankings[0]
        assert first.k_eff == pytest.approx(scores[first.order], rel=1e-10)
        assert ("cut short" in result.verdict) != result.exact
        if result.exact:
            break
        bounds.add(result.rankings_lower_bound)
    assert 0 in bounds
    assert len(bounds) > 1


def test_ties_that_differ_only_by_rounding_go_in_spec_order():
    columns = np.array(list(itertools.product([0, 1], repeat=4))).T
    structure = structure_of(columns, Additive((0.3, 0.1 + 0.2, 0.7 - 0.4, 0.1 * 3)))
    for feedback in FEEDBACKS:
        orders = [tree.order for tree in rank(structure, top=30, feedback=feedback).rankings]
        assert orders == list(itertools.permutations(structure.names))


@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_countless_ties_do_not_hold_the_search_up(feedback):
    flat = rank(wide(30, Additive((0.0,) * 30), items=20), top=3, feedback=feedback)
    assert flat.exact
    assert flat.recommended.is_flat
    names = flat.flat.structure.names
    assert [t.order for t in flat.rankings] == list(
        itertools.islice(itertools.permutations(names), 3)
    )

    one_matters = rank(wide(30, Additive((0.0,) * 29 + (1.0,))), top=1, feedback=feedback)
    assert one_matters.exact
    assert one_matters.rankings[0].order == (names[-1], *names[:-1])
    assert one_matters.recommended.sizes == (3, 300)
    assert one_matters.recommended.k_eff == pytest.approx(3)


def test_no_time_at_all_still_gives_an_answer():
    result = rank(wide(40), time_limit=0)
    assert not result.exact
    assert result.admissible == math.factorial(40)
    assert len({tree.order for tree in result.rankings}) == 10
    assert "No tree that was found" in result.verdict
    with pytest.raises(OutOfTimeError, match="after 0 rankings"):
        next(iter_rankings(wide(40), time_limit=0))


def test_an_interrupt_stops_the_search():
    structure = wide(40)
    rank(structure, time_limit=0.01)  # the interrupt is for the search, not for the compiler
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        rank(structure, time_limit=30)


def test_a_tie_with_the_flat_tree_goes_to_the_flat_tree():
    outcomes = Outcomes.from_matrix(np.array([[0.1, 0.7, 0.4]]))
    result = rank(structure_of([[0, 1, 2], [0, 0, 0]], Observed(), outcomes=outcomes))
    assert result.recommended.levels == (("t0", "t1"),)
    assert result.recommended.k_eff == result.flat.k_eff
    assert result.verdict.startswith("No tree helps: the flat tree is best.")


@pytest.mark.parametrize(
    "options",
    [{"top": 0}, {"top": 1.5}, {"feedback": 1}, {"feedback": "half"}, {"time_limit": math.nan}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(UsageError, match="must be"):
        rank(wide(2), **options)


@pytest.mark.parametrize("function", [rank, iter_rankings, choose_tree])
def test_a_path_is_not_a_structure(function):
    with pytest.raises(UsageError, match=r"traitlattice\.load"):
        function("spec.json")


@pytest.mark.parametrize("feedback", ["two-point", "semi-bandit", 3])
@pytest.mark.parametrize("kind", ["equal", "rms"])
def test_the_whole_lattice_gives_the_same_rankings_as_a_beam(monkeypatch, kind, feedback):
    structure = random_structure(5, kind, traits=8, items=300, requiring=0.05)
    by_beam = rank(structure, feedback=feedback)
    monkeypatch.setattr("traitlattice._ranking.search.widening._WIDE", 0)
    monkeypatch.setattr("traitlattice._ranking.search.widening.ranking_beam", None)
    monkeypatch.setattr("traitlattice._ranking.search.widening._AHEAD", 256)
    whole = rank(structure, feedback=feedback)
    assert whole.exact
    assert [tree.order for tree in whole.rankings] == [tree.order for tree in by_beam.rankings]
