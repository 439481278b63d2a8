"""Running the experiments."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import partial

from bandits.extend import whole_number
from traitlattice._display.text import quoted
from traitlattice._errors import UsageError, public
from traitlattice._reproduce.experiments import (
    bounds,
    dyadic,
    lipschitz,
    points,
    red_bus,
    regimes,
    small_range,
)
from traitlattice._reproduce.results import Experiment, Reproduction
from traitlattice._reproduce.trials import Runner

EXPERIMENTS = {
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
    """Run the named experiments, by default all, and judge the paper's claims by them.

    The names are small-range, bounds, regimes, dyadic, points, red-bus and lipschitz. `quick`
    runs are too short to judge by. The work is spread over `jobs` cores, by default all, or over
    the Dask cluster at `scheduler`, with the same result. `progress` is called with (done,
    total). After Ctrl-C the result holds the experiments that had ended.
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
