"""Find the tree over a catalogue that makes learning cheapest, and run a bandit on it."""

from bandits._exports import on_first_use

__getattr__ = on_first_use(
    __name__,
    {
        "_errors": ["TraitLatticeError"],
        "_structure.structure": ["Structure"],
        "_spec.loading": ["load"],
        "_ranking.rank": ["rank"],
    },
)
