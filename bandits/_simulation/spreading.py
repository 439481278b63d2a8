"""Many runs at once: over this machine's cores, or over a Dask cluster."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from bandits._learner.checks import whole_number
from bandits._simulation.pulse import Stopped, listening

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_STEPS = 100  # of progress, for each task
_POLL_SECONDS = 0.1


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
    finished: dict[int, Result] = {}
    fractions: dict[int, float] = {}

    def report() -> None:
        if progress:
            under_way = sum(part for task, part in fractions.copy().items() if task not in finished)
            progress(int(_STEPS * (len(finished) + under_way)), _STEPS * len(tasks))

    with suppress(KeyboardInterrupt):
        if scheduler is None:
            _on_cores(function, shared, tasks, _cores(jobs), finished, fractions, report)
        else:
            from bandits._simulation.cluster import on_cluster

            on_cluster(function, shared, tasks, scheduler, finished, report)
    return [finished.get(number) for number in range(len(tasks))]


def _cores(jobs: int | None) -> int:
    if jobs is not None:
        return whole_number("jobs", jobs)
    from joblib import cpu_count  # heeds affinity and a container's quota

    return int(cpu_count())


def _on_cores(
    function: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Sequence[Task],
    cores: int,
    finished: dict[int, Result],
    fractions: dict[int, float],
    report: Callable[[], None],
) -> None:
    """Use threads: kernels release the GIL, and threads share the data and the compiled code."""
    stop = threading.Event()

    def work(number: int) -> None:
        def listen(fraction: float) -> None:
            if stop.is_set():
                raise Stopped
            fractions[number] = max(fraction, fractions.get(number, 0.0))

        with listening(listen):
            finished[number] = function(shared, tasks[number])
        fractions.pop(number, None)

    pool = ThreadPoolExecutor(cores)
    try:
        pending = {pool.submit(work, number) for number in range(len(tasks))}
        while pending:
            done, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
            for future in done:
                future.result()
            report()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
