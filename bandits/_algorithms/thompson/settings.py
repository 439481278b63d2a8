"""The default learner's tuning constants, each with its reason.

One set serves all data. Variances are shares of the *spread*: the variance of a squeezed loss
around its round's mean. So nothing here has a unit.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The defaults were chosen on twelve real catalogues, as docs/results/regret.md tells."""

    # The variances before any play, which the plays soon correct.
    trait_share: float = 0.5  # of all the traits' effects together
    tree_share: float = 0.2  # of branches and single items, split as the tree's scales suggest
    noise_share: float = 0.4  # of one play
    trust: float = 3.0  # a guess counts for as much as this many effects or residuals seen
    familiar: float = 40.0  # the guess of the noise counts half after so many results
    noise_trust: float = 8.0  # an item is thought as noisy as the rest until about so many plays
    smooth_share: float = 0.9  # the part of an ordered trait's effect that follows its order
    length: float = 0.4  # labels within this share of the order are much alike
    curves: int = 5  # so many cosines follow an order; finer detail is left to the labels
    margin: float = 0.15  # keeps the ends of an order off the cosines' flat ends
    nearness: float = 0.5  # a pair's noise grows as this power of how unlike its two items are

    # Allowing for what has not been seen. Each keeps it from settling on a wrong item.
    untried_width: float = 2.4  # labels that nobody has tried surprise more than a normal law says
    surprise: float = 4.5  # an effect this many deviations out gets a variance of its own
    second_look: float = 2.0  # an item that beats its traits by this many is played again
    opening_up: float = 5.0  # after this many rounds an item, it leans less and less on the traits
    most_open: float = 4.0  # by up to this factor, in the items' own variance and in second looks
    rarity: float = 100.0  # the luckiest jump seen may hide in any item, once in its plays + these
    unconfirmed: float = 4.0  # one jump may be a glitch, so it counts for this times the next
    patience: float = 3.0  # times the root of the rounds: the plays of an item that never varies
    near: float = 3.0  # if its gap, times this, is within the range of the leader's losses
    first_window: int = 256  # rounds over which the baseline of lone plays is taken to hold still
    fading: float = 0.1  # evidence fades as this power of the rounds, so no verdict is final
    guard: float = 0.4  # over the root of the rounds: the share of exploring left to chance
    blind: float = 0.05  # the part of that which ignores the model, so every item has a chance
    untried_plays: float = 0.1  # the rest favours the least played, the untried as if so often,
    cheap: float = 5.0  # and minds what a play costs only beyond so many typical gaps

    # Keeping a few terrible results from drowning out the rest.
    squeeze_from: float = 1.25  # mean gaps count in full up to about this many typical gaps
    squeeze_cap: float = 3.0  # and never for more than this many times that
    barely_squeezed: float = 0.7  # an item that keeps this share of its gaps counts as a good one
    outlier: float = 30.0  # a gap counts for at most this many times the largest other one
    failing_odds: float = 0.01  # a run of failures less likely than this is not bad luck,
    shortest_run: int = 2  # if it is at least this long

    # Choosing what to play.
    opening: int = 3  # rounds of random play come first, which show how far apart items can be
    caution: float = 0.5  # the leader is the item that is best after so many deviations of bad luck
    curiosity: float = 1.35  # what was never tried is valued as if in so much more doubt
    long_shots: float = 0.5  # heavy tails' weight in that value; halved after `familiar` items
    luck_tail: float = 2.5  # the luck that earns a place on the shortlist varies, by Pareto's law
    head_start: float = 100.0  # rounds are thought to remain at the start, so that it explores
    impatience: float = 3.5  # a play's time costs this many times the most that one could teach
    matching_width: float = 0.75  # batches and single plays draw with this share of the doubt

    # What refits cost. More of any gained nothing measurable.
    growth: float = 0.1  # the model is refitted when the rounds have grown by this share
    while_owing: int = 32  # or after so many rounds, while an item is owed a play
    settling: int = 4  # steps of the variances in a first fit, or when the plays have doubled
    joint_effects: int = 128  # are fitted jointly, at a cost of their cube; the rest one by one
    shortlist: int = 48  # items are weighed for the next plays
    cells: int = 4096  # are kept apart, before the least played are pooled


DEFAULTS = Settings()
