"""Bandit learners on trees, their rivals, and environments to try them in."""

from bandits._exports import on_first_use

__getattr__ = on_first_use(
    __name__,
    {
        "_errors": ["BanditsError"],
        "_tree": ["Tree"],
        "_solver": ["solve_ftrl"],
        "_nested.tsallis": ["NestedTsallis"],
        "_learner.base": ["Learner"],
        "_learner.ticket": ["Ticket"],
        "_learner.saving": ["load"],
    },
)
