"""Many runs at once: over this machine's cores, or over a Dask cluster."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from types import TracebackType
from typing import Generic, TypeVar

from bandits._core.checks import whole_number
from bandits._runner.progress import Stopped, listening

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_STEPS = 100  # of progress, for each task


def parallel_map(
    function: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Result | None]:
    """Call `function(shared, task)` for each task, on several cores or on a cluster.

    Ctrl-C raises nothing: it stops the work.

    Args:
        function: The work of one task. On this machine it runs in threads.
        shared: What all tasks need. A cluster is sent it once.
        tasks: What differs between them.
        jobs: The cores to use, by default all.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called now and then with (done, total).

    Returns:
        The results in the order of the tasks, with None for each that Ctrl-C left unfinished.

    Raises:
        BanditsError: `jobs` is no count, or the cluster cannot be reached or cannot do the work.
    """
    cores = -1 if jobs is None else min(whole_number("jobs", jobs), max(len(tasks), 1))
    tally: _Tally[Result] = _Tally(len(tasks), progress)
    try:
        with suppress(KeyboardInterrupt):
            if scheduler is None:
                _on_cores(partial(function, shared), tasks, cores, tally)
            else:
                from bandits._runner.cluster import on_cluster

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

    tracebacks: dict[int, TracebackType | None] = {}  # joblib would turn them into text

    def work(number: int) -> None:
        try:
            with listening(partial(tally.advance, number)):
                tally.finish(number, function(tasks[number]))
        except Exception as error:
            tracebacks[id(error)] = error.__traceback__
            raise

    pool = Parallel(cores, backend="threading", batch_size=1)
    try:
        pool(delayed(work)(number) for number in range(len(tasks)))
    except Exception as error:
        error.__traceback__ = tracebacks.get(id(error), error.__traceback__)
        raise
