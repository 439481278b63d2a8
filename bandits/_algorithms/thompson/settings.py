"""Every tuning constant of the default learner, with its reason.

One set serves all data. Variances are shares of the *spread*: the variance of a squeezed loss
around its round's mean. So nothing here has a unit.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The defaults were chosen on twelve real catalogues. See docs/results/regret.md."""

    # The variances before any play. The plays soon correct them.
    trait_share: float = 0.5  # of all the traits' effects together
    tree_share: float = 0.15  # of branches and single items, split as the tree's scales suggest
    noise_share: float = 0.3  # of one play
    smooth_share: float = 0.9  # the part of an ordered trait's effect that follows its order
    curves: int = 5  # so many cosines stand for that part
    length: float = 0.4  # and labels within this share of the order are much alike
    trust: float = 4.0  # a guess counts for as much as this many effects or residuals seen
    untried_width: float = 2.5  # labels that nobody has tried surprise more than a normal law says

    surprise: float = 3.0  # an effect this many deviations out gets a variance of its own
    least_noise: float = 0.7  # of the usual: an item may be noisy in ways that it has not shown yet
    steady: int = 1

    # What keeps a few terrible results from drowning out the rest.
    squeeze_from: float = 2.0  # mean gaps count in full up to about this many typical gaps
    squeeze_cap: float = 4.0  # and never for more than this many times that
    outlier: float = 30.0  # a gap counts for at most this many times the largest other one
    fading: float = 0.1  # evidence fades as this power of the rounds, so no verdict is final
    failing_odds: float = 0.01  # a run of failures less likely than this is not bad luck

    # Choosing what to play.
    opening: int = 2  # rounds of random play, which show how far apart items can be
    horizon: float = 2.0  # what is learned is expected to pay for this many times the rounds so far
    head_start: float = 20.0  # rounds added to that count, so that the first ones explore too
    heavy_tail: float = 0.3  # the chance that an error has a heavy tail, not a normal one
    stopping: float = 0.7  # a run of n plays costs n to this power, as a bad one is cut short
    impatience: float = 1.5  # a play's time costs this many times the most that one could teach
    matching_width: float = 0.6  # batches and single plays draw models with this share of the doubt
    guard: float = 0.5  # over the root of the rounds: the share of exploring left to chance

    # What a refit costs. More of each gains little.
    growth: float = 1 / 12  # the model is refitted when the rounds have grown by this share
    joint_effects: int = 200  # are fitted jointly, at a cost of their cube; the rest one by one
    shortlist: int = 64  # items are weighed for the next plays
    hope: float = 2.0  # they are those that look best with up to this many deviations of luck
    cells: int = 4096  # are kept apart, before the least played are pooled


DEFAULTS = Settings()
