"""A process that does tasks for `parallel_map`, so that they need not share one interpreter.

It is a new interpreter and no fork, since forks hang in libraries that have started threads. It
never imports the program's main module, which therefore needs no guard. It ends when its pipes
close, and so never long outlives its parent.
"""

import gc
import os
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, NamedTuple, cast

from bandits._runner.progress import listening

_START = "import sys; sys.path[:] = sys.argv[1:]; from {} import serve; serve()"
_REPORT_SECONDS = 0.1
_YOUNG_OBJECTS = 50_000  # with Python's 700, collecting garbage is a tenth of compiling


class WorkerFailed(Exception):
    """The process could not start, died, or met an error in its task."""


class _Done(NamedTuple):
    result: Any
    warnings: list[tuple[str, type[Warning], str, int]]


class Worker:
    """One process, as its parent sees it. One thread uses it, and any may `kill` it."""

    def __init__(self) -> None:
        self._warned: dict[Any, Any] = {}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START.format(__name__), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a task that fails is done again by the parent
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to act on
        )

    def load(self, pickled_function: bytes) -> None:
        """Hand over the work of a task, and wait until the process is ready for one."""
        self._send(pickled_function)
        if self._receive() != __file__:
            raise WorkerFailed("it found another copy of this package")

    def do(self, task: Any, listener: Callable[[float], None]) -> Any:
        """Give the result of a task. Its progress goes to `listener`, and its warnings on."""
        self._send(pickle.dumps(task))
        while not isinstance(reply := self._receive(), _Done):
            listener(reply)
        for warning in reply.warnings:
            warnings.warn_explicit(*warning, registry=self._warned)
        return reply.result

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                cast(IO[bytes], pipe).close()

    def _send(self, pickled: bytes) -> None:
        try:
            _write(cast(IO[bytes], self._process.stdin), pickled)
        except OSError as error:
            raise WorkerFailed(error) from None

    def _receive(self) -> Any:
        try:
            return pickle.load(cast(IO[bytes], self._process.stdout))
        except Exception as error:  # a pickle that is cut short may raise anything
            raise WorkerFailed(error) from None


def _write(pipe: IO[bytes], pickled: bytes) -> None:
    pipe.write(pickled)
    pipe.flush()


def serve() -> None:
    """Be a worker, until a task fails or the parent goes."""
    gc.set_threshold(_YOUNG_OBJECTS)
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that is printed may come between the replies
    reported = time.monotonic()

    def report(fraction: float) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_SECONDS:
            reported = time.monotonic()
            _write(replies, pickle.dumps(fraction))

    function = pickle.load(requests)
    _write(replies, pickle.dumps(__file__))
    while True:
        task = pickle.load(requests)
        with listening(report), warnings.catch_warnings(record=True, action="default") as caught:
            result = function(task)
        issued = [(str(w.message), w.category, w.filename, w.lineno) for w in caught]
        _write(replies, pickle.dumps(_Done(result, issued)))
