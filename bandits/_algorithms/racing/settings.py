"""Every constant of a race, with its reason. The model's own are the default learner's."""

from dataclasses import dataclass, replace

from bandits._algorithms.thompson import settings as learner

_MODEL = replace(learner.DEFAULTS, joint_effects=200)


@dataclass(frozen=True)
class Settings:
    """The defaults were chosen on twelve real catalogues. See docs/results/tuning.md."""

    model: learner.Settings = _MODEL
    scale_trust: float = 6.0  # an instance is thought usual until about so many results differ

    # Choosing what to evaluate.
    opening: int = 12  # random evaluations come first, which show how far apart items can be
    block: int = 4  # so many of them share an instance
    share: float = 0.15  # of the budget that is left: the most that one item can expect to get
    long_shots: float = 0.02  # the weight of the items that no draw makes best
    opening_cost: float = 1.3  # a new instance takes two evaluations, but later ones gain by it

    # Failures.
    penalty: float = 2.0  # one counts as the worst loss in its round, plus so many usual ranges
    scattered: int = 3  # unless so many items fail now and then, with nothing in common
    failing_odds: float = 0.002  # an item or a label whose failures are less likely is to blame

    # Saying how sure the pick is.
    tail: float = 5.0  # errors follow Student's law with so many degrees of freedom
    fewest_instances: int = 8  # fewer show too little of how instances differ to stop on

    # What a plan costs. More of each gains little.
    growth: float = 1 / 20  # a plan lasts until the evaluations have grown by this share
    batches: tuple[int, int] = (3, 64)  # but for at least and at most so many
    untried: int = 96  # hopeful items are weighed,
    tried: int = 56  # and so many that have results
    contenders: int = 40  # of which so many may be evaluated next,
    instances: int = 14  # on at least so many instances
    witnesses: int = 192  # more items tell how well the instances' baselines are known
    draws: int = 256  # from the posterior, for the chances of being best
    audited: tuple[int, int] = (768, 256)  # untried and tried items are weighed for a claim, in
    audit_draws: int = 1000  # so many draws


DEFAULTS = Settings()
