"""Defaults that the commands' help shows, apart from the heavy modules that use them."""

ROUNDS = 20_000
SEEDS = 10
