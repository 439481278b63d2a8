"""The lattice of closed sets of traits, as pure functions on bit masks.

Trait i is bit i. `primitives[i]` is the mask of all that trait i requires, transitively closed.
"""
