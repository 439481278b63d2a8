"""Running policies side by side on a structure, and saying how they did."""

# The defaults stand here, where the commands' help can read them without loading the rest.
ROUNDS = 20_000
SEEDS = 10
