"""Where evaluations run: in this thread, in worker processes, or on a Dask cluster."""

from __future__ import annotations

import os
import sys
import threading
import time
import uuid
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeAlias

import cloudpickle  # type: ignore[import-untyped]

from bandits.internal import Cluster
from traitlattice._errors import TuneError
from traitlattice._tune.evaluators import (
    Evaluator,
    FileFunction,
    Function,
    Job,
    Measurement,
    describe,
)
from traitlattice._tune.worker import LoadError, Worker

Finish: TypeAlias = Callable[[Measurement], None]

_MOST_THREADS = 4096  # each only waits for one evaluation
_POLL_SECONDS = 1.0
_ABANDONED_SECONDS = 60.0  # a Dask worker ends the processes that nobody has used for so long


class Pool(ABC):
    """Makes evaluations, and hands each measurement on the moment that it is finished."""

    @property
    def capacity(self) -> int:
        """How many evaluations can run at once."""
        return 1

    @abstractmethod
    def submit(self, job: Job, finish: Finish) -> Future[None]:
        """Start a job. The future is done once `finish` has had its measurement."""

    @abstractmethod
    def close(self) -> None:
        """End whatever still runs. After this, no `finish` is called."""


def open_pool(
    evaluator: Evaluator, *, jobs: int | None, scheduler: str | None, timeout: float | None
) -> Pool:
    """The simplest pool that can do what is asked."""
    if scheduler is not None:
        return _OnCluster(evaluator, scheduler, jobs, timeout)
    if _is_callers_own(evaluator) and jobs in (None, 1) and timeout is None:
        return _Inline(evaluator)
    return _OnProcesses(evaluator, jobs or 1, timeout)


def _is_callers_own(evaluator: Evaluator) -> bool:
    """Whether it is a function that already lives in this process."""
    return isinstance(evaluator, Function) and not isinstance(evaluator.evaluate, FileFunction)


class _Inline(Pool):
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def submit(self, job: Job, finish: Finish) -> Future[None]:
        future: Future[None] = Future()
        finish(self._evaluator(job))
        future.set_result(None)
        return future

    def close(self) -> None:
        """Nothing runs between calls."""


class _Threaded(Pool):
    """A thread waits for each evaluation, so that recording it never waits for the planning."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(_MOST_THREADS, "tune")
        self._closed = False

    @abstractmethod
    def _measure(self, job: Job) -> Measurement | None:
        """None if closing cut it short."""

    @abstractmethod
    def _stop(self) -> None:
        """Make every `_measure` return."""

    def submit(self, job: Job, finish: Finish) -> Future[None]:
        def wait() -> None:
            if (measurement := self._measure(job)) is not None:
                finish(measurement)

        return self._threads.submit(wait)

    def close(self) -> None:
        self._closed = True
        self._stop()
        self._threads.shutdown()


class _Crew:
    """Worker processes, started as they are needed and kept for the next evaluation."""

    def __init__(self, evaluator: bytes | Evaluator, timeout: float | None) -> None:
        self._evaluator, self._timeout = evaluator, timeout
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed, self._last_used = False, time.monotonic()
        self._lock = threading.Lock()

    @property
    def idle_seconds(self) -> float:
        return 0.0 if self._busy else time.monotonic() - self._last_used

    def run(self, job: bytes) -> Measurement | None:
        """Make an evaluation, unless `close` comes first."""
        with self._lock:
            if self._closed:
                return None
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().kill()
            worker = self._idle.pop() if self._idle else Worker(self._evaluator)
            self._busy.add(worker)
        try:
            measurement = worker.run(job, self._timeout)
        except LoadError:
            worker.kill()
            if not self._closed:
                raise
            return None
        finally:
            with self._lock:
                self._busy.discard(worker)
                self._idle.append(worker)
                self._last_used = time.monotonic()
        return None if self._closed and measurement.failure else measurement

    def close(self) -> None:
        with self._lock:
            self._closed = True
            idle, busy = list(self._idle), list(self._busy)
        for worker in busy:
            worker.kill()
        for worker in idle:
            worker.dismiss()
        for worker in idle:
            worker.kill(patiently=True)


class _OnProcesses(_Threaded):
    """New interpreters, or else forks of this one if the function cannot be sent to them."""

    def __init__(self, evaluator: Evaluator, jobs: int, timeout: float | None) -> None:
        super().__init__()
        self._jobs = jobs
        can_fork = _is_callers_own(evaluator) and hasattr(os, "fork")
        self._forks = _Crew(evaluator, timeout) if can_fork else None
        self._fresh: _Crew | None = None
        try:
            self._fresh = _Crew(_pickled(evaluator, "The function"), timeout)
        except TuneError:
            if not can_fork:
                raise
        self._forking = self._fresh is None

    @property
    def capacity(self) -> int:
        return self._jobs

    def _measure(self, job: Job) -> Measurement | None:
        message = _pickled(job, "An instance or a trait's value")
        try:
            if self._fresh and not self._forking:
                try:
                    return self._fresh.run(message)
                except LoadError:
                    if not self._forks:
                        raise
                    self._forking = True
            assert self._forks
            return self._forks.run(message)
        except LoadError as error:
            raise TuneError(f"The function could not be loaded: {error}") from None

    def _stop(self) -> None:
        for crew in filter(None, (self._fresh, self._forks)):
            crew.close()


def _pickled(thing: Any, subject: str) -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise TuneError(
            f"{subject} cannot be sent to another process: {describe(error)}. Open files, locks "
            "and connections inside the function, or leave out jobs, timeout and scheduler."
        ) from None


class _OnCluster(_Threaded):
    """A task an evaluation. Each Dask worker runs them in processes of its own, as we do here."""

    def __init__(
        self, evaluator: Evaluator, scheduler: str, jobs: int | None, timeout: float | None
    ) -> None:
        super().__init__()
        shipped = _with_its_module(evaluator)
        self._cluster, self._jobs, self._timeout = Cluster(scheduler), jobs, timeout
        self._run = uuid.uuid4().hex
        with warnings.catch_warnings():  # sent once, and kept by the scheduler if a worker dies
            warnings.filterwarnings("ignore", "Sending large graph")
            self._evaluator = self._cluster.client.submit(bytes, shipped, pure=False)
        self._threads_seen, self._checked = 0, -_POLL_SECONDS

    @property
    def capacity(self) -> int:
        if time.monotonic() - self._checked >= _POLL_SECONDS:
            self._threads_seen, self._checked = self._cluster.threads(), time.monotonic()
        return min(self._threads_seen, self._jobs or _MOST_THREADS)

    def _measure(self, job: Job) -> Measurement | None:
        message = _pickled(job, "An instance or a trait's value")
        arguments = self._run, self._evaluator, message, self._timeout
        task = self._cluster.client.submit(_remotely, *arguments, pure=False)
        done = threading.Event()
        task.add_done_callback(lambda _: done.set())
        while not done.wait(0.1):
            if self._closed:
                return None
        try:
            measurement: Measurement | None = self._cluster.result(task)
        except LoadError as error:
            raise TuneError(f"The cluster's workers could not load the function: {error}") from None
        return measurement

    def _stop(self) -> None:
        if self._cluster.client.status == "running":
            with suppress(OSError):
                self._cluster.client.run(_dismiss, self._run, on_error="ignore")

    def close(self) -> None:
        with self._cluster:
            super().close()


def _with_its_module(evaluator: Evaluator) -> bytes:
    """Pickled with the function's own code if that can be done, since workers may not have it."""
    if isinstance(evaluator, Function) and _is_callers_own(evaluator):
        name = getattr(evaluator.evaluate, "__module__", "")
        if name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            try:
                with suppress(TuneError):
                    return _pickled(evaluator, "The function")
            finally:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return _pickled(evaluator, "The function")


# On a Dask worker: the processes of each run that uses it.
_crews: dict[str, _Crew] = {}
_crews_lock = threading.Lock()


def _remotely(run: str, evaluator: bytes, job: bytes, timeout: float | None) -> Measurement | None:
    with _crews_lock:
        if run not in _crews:
            _crews[run] = _Crew(evaluator, timeout)
            threading.Thread(target=_dismiss_if_abandoned, args=(run,), daemon=True).start()
        crew = _crews[run]
    return crew.run(job)


def _dismiss(run: str) -> None:
    with _crews_lock:
        crew = _crews.pop(run, None)
    if crew:
        crew.close()


def _dismiss_if_abandoned(run: str) -> None:
    while (crew := _crews.get(run)) and crew.idle_seconds < _ABANDONED_SECONDS:
        time.sleep(_POLL_SECONDS)
    _dismiss(run)
