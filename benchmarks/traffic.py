"""Clicks lost by the default learner and by Beta Thompson sampling, in batches and one at a time.

    python benchmarks/traffic.py [--seeds 100] [--first-seed 1000]

Sixty variants of an e-mail are sent 2,000 times a day for 14 days, and about 3% are clicked.

A variant's click rate is 3%, times a factor for the variant and one for the day. The log of the
day's factor has a standard deviation of 0.3. That of the variant's is the spread, of which the
traits explain a share, as a sum of their effects. Both learners learn as often: once a day, or
after every visitor. The default's constants were chosen on other campaigns.
"""

import argparse
from dataclasses import dataclass
from itertools import product

import numpy as np

import traitlattice

GRID = {"subject": list("abcde"), "image": list("wxyz"), "hour": ["morning", "noon", "evening"]}
DAYS, SENDS, RATE = 14, 2000, 0.03
SWING = 0.3  # between days: the standard deviation of the log of the rate
# The same between variants, and the share of that variance which is a sum of trait effects.
CASES = [(0.5, 1.0), (0.3, 0.9), (0.3, 0.0)]


@dataclass
class Campaign:
    """The click rates, by day and variant."""

    rates: np.ndarray

    @classmethod
    def draw(cls, structure, seed, spread, explained):
        rng = np.random.default_rng([seed, 1])
        by_traits = sum(rng.normal(size=len(t.labels))[t.codes] for t in structure.traits)
        by_traits /= np.sqrt(len(structure.traits))
        own = rng.normal(size=structure.size)
        variants = spread * (np.sqrt(explained) * by_traits + np.sqrt(1 - explained) * own)
        return cls(RATE * np.exp(variants + SWING * rng.normal(size=(DAYS, 1))))

    def lost(self, sends):
        """The expected clicks lost, given the sends by day and variant."""
        return float((sends * (self.rates.max(axis=1, keepdims=True) - self.rates)).sum())


def default_in_batches(tree, campaign, seed):
    rng, sends = np.random.default_rng([seed, 2]), np.zeros(campaign.rates.shape)
    learner = tree.learner(seed=seed, items=None)
    for day, rates in enumerate(campaign.rates):
        split = learner.allocate(SENDS)
        items, counts = np.array(list(split)), np.array(list(split.values()))
        learner.observe(items, -rng.binomial(counts, rates[items]) / counts, counts)
        sends[day, items] = counts
    return sends


def default_one_at_a_time(tree, campaign, seed):
    rng, sends = np.random.default_rng([seed, 2]), np.zeros(campaign.rates.shape)
    learner = tree.learner(seed=seed, points=1)
    for day, rates in enumerate(campaign.rates):
        for luck in rng.random(SENDS):
            ticket = learner.ask()
            learner.tell(ticket, [-float(luck < rates[ticket.actions[0]])])
            sends[day, ticket.actions[0]] += 1
    return sends


def beta_thompson(campaign, seed, *, batch):
    """From a uniform prior, with a fresh draw for each send. It learns after each `batch`."""
    rng, sends = np.random.default_rng([seed, 2]), np.zeros(campaign.rates.shape)
    size = sends.shape[1]
    clicks, misses = np.ones(size), np.ones(size)
    for day, rates in enumerate(campaign.rates):
        for _ in range(SENDS // batch):
            picks = rng.beta(clicks, misses, (batch, size)).argmax(axis=1)
            counts = np.bincount(picks, minlength=size)
            won = np.bincount(picks, rng.random(batch) < rates[picks], size)
            clicks, misses = clicks + won, misses + counts - won
            sends[day] += counts
    return sends


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="a fifth of them for single plays")
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    structure = traitlattice.Structure.from_grid(GRID)
    tree = traitlattice.choose_tree(structure)
    ways = {
        "Daily batches": (default_in_batches, SENDS, options.seeds),
        "One play a visitor": (default_one_at_a_time, 1, options.seeds // 5),
    }
    print("| Sent as | Spread | Traits explain | Default | Beta Thompson | Ratio (95% interval) |")
    print("| --- | --- | --- | --- | --- | --- |")
    for (way, (default, batch, seeds)), (spread, explained) in product(ways.items(), CASES):
        lost = np.empty((seeds, 2))
        for row, seed in enumerate(range(options.first_seed, options.first_seed + seeds)):
            campaign = Campaign.draw(structure, seed, spread, explained)
            lost[row, 0] = campaign.lost(default(tree, campaign, seed))
            lost[row, 1] = campaign.lost(beta_thompson(campaign, seed, batch=batch))
        resampled = lost[np.random.default_rng(0).integers(seeds, size=(2000, seeds))].mean(axis=1)
        low, high = np.quantile(resampled[:, 0] / resampled[:, 1], [0.025, 0.975])
        ours, theirs = lost.mean(axis=0)
        ratio = f"{ours / theirs:.2f} ({low:.2f} to {high:.2f})"
        cells = (way, spread, f"{explained:.0%}", f"{ours:.0f}", f"{theirs:.0f}", ratio)
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
