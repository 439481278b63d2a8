"""Many runs at once: over this machine's cores, or over a Dask cluster."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

from bandits._learner.checks import whole_number
from bandits._simulation.pulse import Stopped, listening

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_STEPS = 100  # of progress, for each task


def spread(
    function: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Result | None]:
    """`function(shared, task)` for each task, in the order of the tasks.

    They run on `jobs` cores, by default all, or on the Dask cluster at the address `scheduler`,
    to which `shared` is sent once. `progress` is called with (done, total). Ctrl-C raises
    nothing: it stops the work, and leaves None for each task that had not finished.
    """
    cores = -1 if jobs is None else min(whole_number("jobs", jobs), max(len(tasks), 1))
    tally: _Tally[Result] = _Tally(len(tasks), progress)
    try:
        with suppress(KeyboardInterrupt):
            if scheduler is None:
                _on_cores(partial(function, shared), tasks, cores, tally)
            else:
                from bandits._simulation.cluster import on_cluster

                on_cluster(function, shared, tasks, scheduler, tally.finish)
    finally:
        tally.closed = True
    return list(tally.results)


class _Tally(Generic[Result]):
    """The results so far, and how far each task is. Once closed, it stops whoever reports to it."""

    def __init__(self, tasks: int, progress: Callable[[int, int], None] | None) -> None:
        self.results: list[Result | None] = [None] * tasks
        self.closed = False
        self._steps = [0] * tasks
        self._done = 0
        self._progress = progress
        self._lock = threading.Lock()

    def advance(self, number: int, fraction: float) -> None:
        if self.closed:
            raise Stopped
        with self._lock:
            gained = int(_STEPS * fraction) - self._steps[number]
            if gained > 0 and self._progress:
                self._steps[number] += gained
                self._done += gained
                self._progress(self._done, _STEPS * len(self._steps))

    def finish(self, number: int, result: Result) -> None:
        self.results[number] = result
        self.advance(number, 1.0)


def _on_cores(
    function: Callable[[Task], Result], tasks: Sequence[Task], cores: int, tally: _Tally[Result]
) -> None:
    """Use threads: kernels release the GIL, and threads share the data and the compiled code."""
    from joblib import Parallel, delayed

    def work(number: int) -> None:
        with listening(partial(tally.advance, number)):
            tally.finish(number, function(tasks[number]))

    pool = Parallel(cores, backend="threading", batch_size=1)
    pool(delayed(work)(number) for number in range(len(tasks)))
