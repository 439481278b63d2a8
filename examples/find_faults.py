"""Test your own heterogeneity and loss functions. Run it with: python examples/find_faults.py"""

from pathlib import Path

import numpy as np

import bandits
import traitlattice
from traitlattice.strategies import find_loss_violation, find_monotonicity_violation

cars = traitlattice.load(Path(__file__).parent / "cars" / "spec.json")

# A heterogeneity function must never grow when a trait is added. The mean weight of the traits
# left out does, as soon as a light trait leaves the mean. Their largest weight does not.
WEIGHTS = {"type": 0.8, "brand": 0.12, "model": 0.06, "color": 0.02}


def mean_left_out(traits):
    left_out = [weight for name, weight in WEIGHTS.items() if name not in traits]
    return sum(left_out) / max(len(left_out), 1)


def largest_left_out(traits):
    return max((weight for name, weight in WEIGHTS.items() if name not in traits), default=0)


print("Mean weight:", find_monotonicity_violation(mean_left_out, cars))
print("Largest weight:", find_monotonicity_violation(largest_left_out, cars))

# This tree promises that two cars of one type differ by at most 0.2 in every round.
items = [cars.item(row) for row in range(cars.size)]
paths = [(item["type"], row) for row, item in enumerate(items)]
tree = bandits.Tree.from_paths(paths, scales=[1.0, 0.2])
is_suv = np.array([item["type"] == "SUV" for item in items])
is_red = np.array([item["color"] == "red" for item in items])


def drifting_paint(round, rng):
    """Red gets dearer without end, so sooner or later it breaks the promise."""
    return rng.normal() + 0.7 * is_suv + round / 4096 * is_red


def seasonal_paint(round, rng):
    return rng.normal() + 0.7 * is_suv + 0.2 * np.sin(round / 4096) * is_red


print("Drifting paint:", find_loss_violation(drifting_paint, tree))
print("Seasonal paint:", find_loss_violation(seasonal_paint, tree))
