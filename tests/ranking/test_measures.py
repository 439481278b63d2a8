import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.ranking.twins import KINDS, Twin, random_structure, structure_of
from traitlattice import SpecError, TraitLatticeError, rank
from traitlattice._model.heterogeneity import Additive, Function, Observed
from traitlattice._model.outcomes import Outcomes
from traitlattice._ranking.masks import as_masks
from traitlattice._ranking.measuring import cube, kernels, method, observed, sizes, steps
from traitlattice._ranking.measuring.measures import Measures


@pytest.fixture(params=[1, 10**9, None], ids=["numpy", "compiled", "cube"])
def measures_of(request, monkeypatch):
    """Measures by either kind of steps, which pool even a few rows, or by a cube if one fits."""
    if request.param is None:
        monkeypatch.setattr(method, "_ROWS_WORTH_COMPILING", 0)
        monkeypatch.setattr(cube, "_BYTES_AT_ONCE", 2000)
    monkeypatch.setattr(sizes, "_ROWS_TO_POOL", 1)
    monkeypatch.setattr(observed, "_ROWS_TO_POOL", 1)
    monkeypatch.setattr(observed, "_SETS_TO_POOL", 2)
    return lambda structure: Measures(structure, sets=request.param)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("items", "labels"), [(1, 3), (30, 4), (400, 3), (400, 300)])
def test_sizes_and_scales_are_those_of_plain_grouping(measures_of, kind, items, labels):
    structure = random_structure(items, kind, traits=6, items=items, labels=labels, requiring=0.1)
    twin, measures = Twin(structure), measures_of(structure)
    for batch in (twin.closed[::-5], twin.closed):
        assert measures.sizes(as_masks(batch)).tolist() == [twin.size(mask) for mask in batch]
        expected = [twin.scale(mask) for mask in batch]
        assert measures.scales(as_masks(batch)) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("statistic", ["rms", "range"])
def test_a_huge_common_offset_changes_nothing(measures_of, statistic):
    structure = random_structure(1, statistic, items=300, requiring=0)
    losses = np.random.default_rng(0).integers(0, 1000, (2, 300)) / 1024
    plain, shifted = (
        measures_of(structure.with_outcomes(Outcomes.from_matrix(losses + offset)))
        for offset in (0, np.array([[1e12], [-3e11]]))
    )
    masks = as_masks(range(32))
    assert shifted.scales(masks) == pytest.approx(plain.scales(masks), rel=1e-13)


def test_equal_losses_have_a_scale_of_exactly_zero(measures_of):
    columns = np.random.default_rng(0).integers(0, 3, (3, 500))
    outcomes = Outcomes.from_matrix(0.1 + columns[:1] / 3)
    measures = measures_of(structure_of(columns, Observed("rms"), outcomes=outcomes))
    assert measures.scales(as_masks([1, 3, 5, 7])).tolist() == [0, 0, 0, 0]


def test_a_cube_does_not_lose_slight_gaps_beside_large_ones(measures_of):
    columns = np.random.default_rng(0).integers(0, 2, (3, 200))
    outcomes = Outcomes.from_matrix(1e9 * columns[:1] + 1e-6 * columns[1:2] * (1 - columns[:1]))
    structure = structure_of(columns, Observed("rms"), outcomes=outcomes)
    low = outcomes.losses[columns[0] == 0]
    expected = np.sqrt(2 * len(low) * low.var() / 200)
    assert measures_of(structure).scales(as_masks([1]))[0] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seconds", [0, 60], ids=["no time", "time"])
def test_binary_traits_are_measured_without_a_walk_if_there_is_time(monkeypatch, seconds):
    columns = np.random.default_rng(0).integers(0, 2, (13, 3000))
    outcomes = Outcomes.from_matrix(np.random.default_rng(1).random((2, 3000)))
    structure = structure_of(columns, Observed("rms"), outcomes=outcomes)
    if seconds:
        monkeypatch.setattr(sizes.Walk, "_visit", None)
    twin, measures = Twin(structure), Measures(structure, deadline=time.monotonic() + seconds)
    masks = list(range(0, 2**13, 911))
    assert measures.sizes(as_masks(masks)).tolist() == list(map(twin.size, masks))
    assert measures.scales(as_masks(masks)) == pytest.approx(list(map(twin.scale, masks)), 1e-12)


def test_what_was_compiled_is_ready_for_a_short_time_limit():
    for statistic in ("rms", "range"):
        structure = random_structure(1, statistic, traits=6, items=3000, requiring=0)
        measures = Measures(structure, sets=10**9)
        measures.sizes(as_masks(range(64)))
        measures.scales(as_masks(range(64)))
    assert kernels.ready_steps() == kernels.all_steps() != steps.Steps()


def test_a_short_time_limit_compiles_nothing(tmp_path):
    program = (
        "from tests.ranking.twins import random_structure; import traitlattice;"
        "structure = random_structure(0, 'range', traits=13, items=3000, requiring=0);"
        "traitlattice.rank(structure, time_limit=1.5)"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", program], env=environment, cwd=root, check=True)
    assert not list(tmp_path.rglob("*.nbc"))


def test_all_64_traits_can_be_measured():
    columns = np.random.default_rng(0).integers(0, 2, (64, 50))
    measures = Measures(structure_of(columns, Additive((1.0,) * 64)), sets=3)
    masks = as_masks([2**63, 2**63 + 1, 2**64 - 1])
    assert measures.sizes(masks).tolist() == [2, 4, 50]
    assert measures.scales(masks).tolist() == [63, 62, 0]


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_losses_whose_squares_no_float_holds_are_refused(unit):
    outcomes = Outcomes.from_matrix(np.array([[unit, -unit]]))
    with pytest.raises(TraitLatticeError, match="Rescale"):
        rank(structure_of([[0, 1]], Observed(), outcomes=outcomes))


@pytest.mark.parametrize(
    ("score", "message"),
    [(-1.0, "negative"), (float("nan"), "is nan"), (None, "is None"), (4.5, "never grow")],
)
def test_a_function_that_goes_wrong_deep_in_the_lattice_is_refused(score, message):
    def function(names):
        return score if names == {"t1", "t3"} else 5 - len(names)

    structure = replace(random_structure(0, "equal", requiring=0), heterogeneity=Function(function))
    with pytest.raises(SpecError, match=message) as refusal:
        rank(structure)
    assert '"t1" and "t3"' in str(refusal.value)
