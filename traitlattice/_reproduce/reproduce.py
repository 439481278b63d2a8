"""Running the experiments."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import partial

from bandits.internal import whole_number
from traitlattice._display.text import quoted
from traitlattice._errors import UsageError, public
from traitlattice._reproduce.experiments import (
    bounds,
    dyadic,
    lipschitz,
    lower_bound,
    points,
    red_bus,
    regimes,
    small_range,
)
from traitlattice._reproduce.results import Experiment, Reproduction
from traitlattice._reproduce.trials import Runner

EXPERIMENTS = {
    "lower-bound": lower_bound,
    "small-range": small_range,
    "bounds": bounds,
    "regimes": regimes,
    "dyadic": dyadic,
    "points": points,
    "red-bus": red_bus,
    "lipschitz": lipschitz,
}
_STEPS = 1000  # of progress, for each experiment


@public
def reproduce(
    *names: str,
    quick: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Reproduction:
    """Test the paper's claims by experiment.

    Args:
        *names: Any of lower-bound, small-range, bounds, regimes, dyadic, points, red-bus and
            lipschitz. By default, all.
        quick: Make the runs short: too short to judge by.
        seed: Fixes the result, whatever the workers.
        jobs: The cores to use, by default all.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called now and then with (done, total).

    Returns:
        Each claim beside its measurements. After Ctrl-C, those of the experiments that had ended.

    Raises:
        UsageError: There is no such experiment.
    """
    chosen = list(dict.fromkeys(_known(str(name)) for name in names or EXPERIMENTS))
    runner = Runner(whole_number("seed", seed, least=0), quick, jobs, scheduler)

    def report(before: int, done: int, total: int) -> None:
        if progress:
            progress(_STEPS * before + _STEPS * done // total, _STEPS * len(chosen))

    ended: list[Experiment] = []
    with suppress(KeyboardInterrupt):
        for before, name in enumerate(chosen):
            module = EXPERIMENTS[name]
            findings = module.conduct(replace(runner, progress=partial(report, before)))
            ended.append(Experiment(name=name, title=module.TITLE, **dict(findings)))
    return Reproduction(
        seed=runner.seed, quick=quick, interrupted=len(ended) < len(chosen), experiments=ended
    )


def _known(name: str) -> str:
    if name in EXPERIMENTS:
        return name
    near = "".join(f" Did you mean {quoted(x)}?" for x in get_close_matches(name, EXPERIMENTS, 1))
    raise UsageError(
        f"There is no experiment {quoted(name)}.{near} They are: {', '.join(EXPERIMENTS)}."
    )
