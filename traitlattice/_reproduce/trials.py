"""Running an experiment's trials, each over several seeds."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from bandits import Environment, Learner, run
from bandits.internal import parallel_map
from bandits.typing import Floats

Key = TypeVar("Key", bound=Hashable)

QUICK_DIVISOR = 64
QUICK_SEEDS = 3


class Setup(NamedTuple):
    """A learner in an environment, whose best action may lose `excess` a round over the ideal."""

    learner: Learner
    environment: Environment
    excess: float = 0.0


class Trial(NamedTuple):
    """The game that `setup(seed)` builds, and the rounds to measure its regret at.

    `setup` may travel to another machine, so it is a partial of a module's function.
    """

    setup: Callable[[int], Setup]
    checkpoints: Sequence[int]


@dataclass(frozen=True)
class Runner:
    """Where trials run, from which seed, and whether at full length."""

    seed: int = 0
    quick: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    progress: Callable[[int, int], None] | None = None

    def rounds(self, full: int) -> int:
        """A horizon, shortened if the run is quick."""
        return max(full // QUICK_DIVISOR, 1) if self.quick else full

    def size(self, full: int) -> int:
        """A number of actions, cut down as the rounds are."""
        return self.rounds(full)

    def seeds(self, full: int) -> int:
        """A number of seeds, cut down if the run is quick."""
        return QUICK_SEEDS if self.quick else full

    def part(self, start: float, stop: float) -> "Runner":
        """The runner for one stage of an experiment, which spans that share of its progress."""

        def report(done: int, total: int) -> None:
            if self.progress:
                self.progress(round(start * total + (stop - start) * done), total)

        return replace(self, progress=report)

    def regrets(self, trials: Mapping[Key, Trial], seeds: int) -> dict[Key, Floats]:
        """For each trial, a row a seed of the regret at each checkpoint."""
        tasks = [(trial, self.seed + step) for trial in trials.values() for step in range(seeds)]
        curves = parallel_map(
            _regret, None, tasks, jobs=self.jobs, scheduler=self.scheduler, progress=self.progress
        )
        if any(curve is None for curve in curves):
            raise KeyboardInterrupt
        return {key: np.array(curves[n * seeds : (n + 1) * seeds]) for n, key in enumerate(trials)}

    def sweep(
        self,
        setup: Callable[[str, int, int], Setup],
        names: Collection[str],
        settings: Sequence[int],
        rounds: int,
        seeds: int,
    ) -> dict[str, Floats]:
        """For each name, a row a seed of the final regret in `setup(name, setting, seed)`."""
        trials = {
            (name, setting): Trial(partial(setup, name, setting), [rounds])
            for name in names
            for setting in settings
        }
        found = self.regrets(trials, seeds)
        return {name: np.hstack([found[name, setting] for setting in settings]) for name in names}


def _regret(shared: None, task: tuple[Trial, int]) -> Floats:
    (setup, checkpoints), seed = task
    learner, environment, excess = setup(seed)
    curve = run(learner, environment, checkpoints[-1], seed=seed, checkpoints=checkpoints)
    return curve.regret + excess * curve.rounds
