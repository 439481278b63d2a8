"""The control: the default learner with the traits withheld, which shows what they are worth.

That learner also samples better than its rivals, so its lead over them does not show this.
"""

from functools import partial

import bandits
from traitlattice._errors import UsageError
from traitlattice._policies import Recipe, plays_a_round
from traitlattice._ranking.trait_tree import TraitTree

CONTROL = "paired-thompson"


def control_recipe(tree: TraitTree) -> Recipe:
    """Nested Thompson sampling with no features, on the flat tree over the same items."""
    if tree.feedback == "semi-bandit":
        raise UsageError(f"{CONTROL} learns from gaps, so it needs two points or more.")
    flat = bandits.Tree.flat(tree.structure.size, tree.scales[0])
    return partial(bandits.NestedThompson, flat, points=plays_a_round(tree))
