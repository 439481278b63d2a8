"""The drawings hold the graphs and curves that they claim to."""

import math
import re
from collections import Counter
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import traitlattice
from tests.report.specs import tangled
from traitlattice._display.plots import Line
from traitlattice._lattice.counting import closed_sets_by_size
from traitlattice._report.chart import chart_of
from traitlattice._report.lattice import lattice_drawing
from traitlattice._report.page import top_of
from traitlattice._report.requires import BOX_HEIGHT, requires_drawings

REACH = np.array([-0.02, 0.02])


def strokes(path):
    """The first and last point of each stroke in an SVG path."""
    numbers = [list(map(float, re.findall(r"-?[\d.]+", part))) for part in path.split("M")[1:]]
    return [(stroke[:2], stroke[-2:]) for stroke in numbers]


def joined(drawing, path):
    """The titles of the lattice nodes that a path's strokes join."""

    def at(point):
        (node,) = (node for node in drawing.nodes if math.dist(point, node[:2]) < 0.1)
        return node.title

    return [(at(start), at(end)) for start, end in strokes(path)]


@pytest.mark.parametrize("chance", [0, 0.1, 0.3, 1])
def test_the_census_agrees_with_trying_every_subset(chance):
    structure = traitlattice.load(tangled(11, chance))
    sizes = range(len(structure.names) + 1)
    expected = [sum(map(structure.is_closed, combinations(structure.names, n))) for n in sizes]
    assert closed_sets_by_size(structure.primitive_masks) == expected


def test_the_census_reaches_64_traits_and_never_guesses():
    assert closed_sets_by_size([0] * 64) == [math.comb(64, size) for size in range(65)]
    masks = traitlattice.load(tangled(64, 0.05)).primitive_masks
    assert closed_sets_by_size(masks)[1] == masks.count(0)
    assert closed_sets_by_size(masks, limit=10) is None


@pytest.mark.parametrize(("traits", "chance"), [(5, 0.5), (12, 0.2), (64, 0.04), (64, 1)])
def test_arrows_join_the_traits_that_require_each_other(traits, chance):
    spec = tangled(traits, chance)
    written = nx.DiGraph((p, trait["name"]) for trait in spec["traits"] for p in trait["requires"])
    drawn = []
    for drawing in requires_drawings(traitlattice.load(spec)):

        def touched(x, y, boxes=drawing.boxes):
            near = (b for b in boxes if abs(x - b.x) < b.width / 2 + 0.1)
            (box,) = (b for b in near if abs(y - b.y) < BOX_HEIGHT / 2 + 0.1)
            return box.name

        drawn += [(touched(*a), touched(*b)) for a, b in strokes("".join(drawing.arrows))]
        for box in drawing.boxes:
            assert touched(box.x, box.y) == box.name
            assert -0.1 < box.x - box.width / 2 < box.x + box.width / 2 < drawing.width + 0.1
            assert -0.1 < box.y - BOX_HEIGHT / 2 < box.y + BOX_HEIGHT / 2 < drawing.height + 0.1
    assert Counter(drawn) == Counter(list(nx.transitive_reduction(written).edges))
    assert drawn


def test_a_small_lattice_is_drawn_whole_with_both_paths(examples):
    structure = traitlattice.load(examples / "cars" / "spec.json")
    best = traitlattice.rank(structure).rankings[0]
    drawing = lattice_drawing(best, traitlattice.choose_tree(structure, order="color+type"))
    everything = "brand, type, model, color"

    def title(traits):
        return ", ".join(name for name in structure.names if name in traits) or "0 traits"

    assert {node.title for node in drawing.nodes if ", ".join(node.names) != node.title} == {
        "0 traits"
    }
    edges = [(title(a), title(b)) for a, b in structure.lattice_graph().edges]
    assert sorted(joined(drawing, drawing.edges)) == sorted(edges)
    path = ["0 traits", "type", "brand, type", "brand, type, model", everything]
    assert joined(drawing, drawing.best) == list(pairwise(path))
    assert joined(drawing, drawing.tree) == list(pairwise(["0 traits", "type, color", everything]))


def test_a_large_lattice_is_summarised():
    structure = traitlattice.load(tangled(64, 0))
    result = traitlattice.rank(structure, top=1, time_limit=0)
    drawing = lattice_drawing(result.rankings[0], result.flat)
    assert (drawing.whole, drawing.sets, len(drawing.nodes)) == (False, 2**64, 65)
    assert [row.adds for row in drawing.rows[1:]] == [f"+ {x}" for x in result.rankings[0].order]


@pytest.mark.parametrize("ends", [(30, 70), (2, 9_000), (-4, 5), (0, 0), (3e-9, 4e-9), (1e9, 1e16)])
def test_curves_and_bands_read_true_against_the_axes(ends):
    rounds = np.array([250, 500, 750, 1000])
    lines = [
        Line("", rounds, end * rounds / 1000, np.outer(end + abs(end) * REACH, rounds / 1000))
        for end in ends
    ]
    chart = chart_of(lines)
    assert chart.log == (0 < 15 * ends[0] < ends[1])
    warp = np.log if chart.log else np.asarray
    marks = warp([float(tick.text.replace(",", "")) for tick in chart.y_ticks])
    places = [tick.at for tick in chart.y_ticks]
    assert [(tick.at, tick.text) for tick in chart.x_ticks][-1] == (100, "1,000")

    def last_heights(points):
        return [float(point[4:]) for point in points.split() if point.startswith("100,")]

    for end, curve in zip(ends, chart.curves, strict=True):
        values = [end, end + 0.02 * abs(end), end - 0.02 * abs(end)] if end else [0]
        drawn = last_heights(curve.points) + last_heights(curve.band)
        assert drawn == pytest.approx(np.interp(warp(values), marks, places), abs=0.01)


def test_blind_guessing_does_not_flatten_the_contest():
    chart = chart_of([Line("", [1, 2], [3, 4]), Line("", [1, 2], [2, 400], dashed=True)])
    assert (chart.log, chart.runs_off, chart.y_ticks[-1].text) == (False, True, "4")


def test_the_largest_branches_are_shown_and_the_rest_counted(examples):
    structure = traitlattice.load(examples / "mpg" / "spec.json")
    trait = structure.names[0]
    counts = Counter(structure.item(row)[trait] for row in range(structure.size))
    root = top_of(traitlattice.choose_tree(structure, order=trait))
    assert [branch.items for branch in root.children] == sorted(counts.values(), reverse=True)[:10]
    assert root.hidden == len(counts) - 10 > 0
    for branch in root.children:
        assert len(branch.children) + branch.hidden == counts[branch.labels[trait]]
