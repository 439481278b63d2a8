"""Many runs at once: over this machine's cores, or over a Dask cluster."""

import logging
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar

from bandits._core.checks import whole_number
from bandits._runner.progress import Stopped, listening
from bandits._runner.workers import Worker, WorkerFailed

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_STEPS = 100  # of progress, for each task
_POLL_SECONDS = 0.1  # on some systems, Ctrl-C does not end a wait
_HEAD_START_SECONDS = 0.1  # work that is over by then starts no process
_MOST_COPIED_BYTES = 2**31  # of what is shared, in all the processes together


class Portable(NamedTuple):
    """What other processes may do. A user's code is no part of it: it may rely on this one's state.

    Attributes:
        shared: What they get in place of all that is shared.
        includes: Says whether they can do a task with that.
    """

    shared: Any
    includes: Callable[[Any], bool]


def parallel_map(
    function: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Sequence[Task],
    *,
    portable: Portable | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Result | None]:
    """Call `function(shared, task)` for each task, on several cores or on a cluster.

    Ctrl-C raises nothing: it stops the work.

    Args:
        function: The work of one task.
        shared: What all tasks need. A cluster is sent it once.
        tasks: What differs between them.
        portable: Given this, the further cores get a process each. Without it they get a thread,
            which starts at once, but gains only on tasks that stay in compiled code.
        jobs: The cores to use, by default all.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called now and then with (done, total).

    Returns:
        The results in the order of the tasks, with None for each that Ctrl-C left unfinished.

    Raises:
        BanditsError: `jobs` is no count, or the cluster cannot be reached or cannot do the work.
    """
    jobs = None if jobs is None else whole_number("jobs", jobs)
    tally: _Tally[Result] = _Tally(len(tasks), progress)
    work = partial(function, shared)
    try:
        with suppress(KeyboardInterrupt):
            if scheduler is not None:
                from bandits._runner.cluster import on_cluster

                on_cluster(function, shared, tasks, scheduler, tally.finish)
            elif jobs == 1 or len(tasks) < 2:
                _in_turn(work, tasks, range(len(tasks)), tally)
            elif portable is None:
                _on_threads(work, tasks, jobs or _cores(), tally)
            else:
                _on_processes(work, tasks, portable, min(jobs or _cores(), _cores()), tally)
    finally:
        tally.close()
    return list(tally.results)


def _cores() -> int:
    from joblib import cpu_count  # it knows a container's share

    return int(cpu_count())


class _Tally(Generic[Result]):
    """The results so far, and how far each task is. Once closed, it stops whoever reports to it."""

    def __init__(self, tasks: int, progress: Callable[[int, int], None] | None) -> None:
        self.results: list[Result | None] = [None] * tasks
        self._closed = threading.Event()
        self._errors: list[BaseException] = []
        self._steps = [0] * tasks
        self._done, self._unfinished = 0, tasks
        self._progress = progress
        self._lock = threading.RLock()

    def advance(self, number: int, fraction: float) -> None:
        with self._lock:
            if self._closed.is_set():
                raise Stopped
            gained = int(_STEPS * fraction) - self._steps[number]
            if gained > 0 and self._progress:
                self._steps[number] += gained
                self._done += gained
                self._progress(self._done, _STEPS * len(self._steps))

    def finish(self, number: int, result: Result) -> None:
        with self._lock:
            self.results[number] = result
            self.advance(number, 1.0)
            self._unfinished -= 1
            if not self._unfinished:
                self.close()

    def close(self) -> None:
        self._closed.set()

    def in_background(self, work: Callable[..., None], *arguments: Any) -> None:
        """Start a thread. An error there ends all the work, and `wait` raises it."""

        def guarded() -> None:
            try:
                work(*arguments)
            except Stopped:
                pass
            except BaseException as error:
                self._errors.append(error)
                self.close()

        threading.Thread(target=guarded, daemon=True).start()

    def wait(self, seconds: float) -> bool:
        """Whether the work ends within this time."""
        over = self._closed.wait(seconds)
        if self._errors:
            raise self._errors[0]
        return over

    def join(self) -> None:
        while not self.wait(_POLL_SECONDS):
            pass


def _in_turn(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    numbers: Iterable[int],
    tally: _Tally[Result],
) -> None:
    for number in numbers:
        with listening(partial(tally.advance, number)):
            tally.finish(number, work(tasks[number]))


def _taken_from(waiting: deque[int]) -> Iterator[int]:
    """Empty a queue that other threads take from too."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _on_threads(
    work: Callable[[Task], Result], tasks: Sequence[Task], cores: int, tally: _Tally[Result]
) -> None:
    waiting = deque(range(len(tasks)))
    for _ in range(min(cores, len(tasks))):
        tally.in_background(_in_turn, work, tasks, _taken_from(waiting), tally)
    tally.join()


class _Queues:
    """The tasks not yet begun: those that only this process may do, and those that any may."""

    def __init__(self, is_portable: Sequence[bool]) -> None:
        self.local: SimpleQueue[int | None] = SimpleQueue()  # None ends it
        self.portable: deque[int] = deque()
        for number, portable in enumerate(is_portable):
            (self.portable.append if portable else self.local.put)(number)

    def next_here(self) -> int | None:
        """When there is none, it waits for one that another process may hand back."""
        if self.local.empty():
            with suppress(IndexError):
                return self.portable.popleft()
        return self.local.get()


def _on_processes(
    work: "partial[Result]",
    tasks: Sequence[Task],
    portable: Portable,
    cores: int,
    tally: _Tally[Result],
) -> None:
    """This process begins at once, and the others join in when they are ready.

    It also does any task that another fails at. So an error is raised here with its traceback,
    and a process that cannot start, or is killed, costs only time.
    """
    queues = _Queues([portable.includes(task) for task in tasks])
    # A frozen program's executable is the program, and no interpreter.
    if cores == 1 or not queues.portable or not sys.executable or hasattr(sys, "frozen"):
        _in_turn(work, tasks, range(len(tasks)), tally)
        return
    pickled = pickle.dumps(partial(work.func, portable.shared), protocol=5)

    def drive(worker: Worker) -> None:
        number = None
        try:
            worker.load(pickled)
            for number in _taken_from(queues.portable):
                tally.finish(number, worker.do(tasks[number], partial(tally.advance, number)))
        except WorkerFailed as failure:
            logging.getLogger("bandits").debug("A worker process has left: %s", failure)
            if number is not None:
                queues.local.put(number)
        finally:
            worker.close()

    with ExitStack() as ending:
        ending.callback(queues.local.put, None)
        tally.in_background(_in_turn, work, tasks, iter(queues.next_here, None), tally)
        if tally.wait(_HEAD_START_SECONDS):
            return
        count = min(cores - 1, len(queues.portable), _MOST_COPIED_BYTES // len(pickled))
        with suppress(OSError):  # the system allows no more processes
            for _ in range(count):
                worker = Worker()
                ending.callback(worker.kill)
                tally.in_background(drive, worker)
        tally.join()
