"""A process that makes evaluations, and can be ended with everything that it started.

It leads a process group of its own. So a timeout ends a command's or a function's children too, a
crash ends only the worker, and Ctrl-C reaches only tune. It ends its group if tune dies.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any, NoReturn

from traitlattice._display.text import figure
from traitlattice._errors import TuneError
from traitlattice._tune.evaluators import TIMED_OUT, Evaluator, Job, Measurement, describe, ending

_POLL_SECONDS = 0.1
_EXIT_SECONDS = 2  # for a worker that is no longer needed to flush its files
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);"
    "from traitlattice._tune.worker import main; main()"
)

_loading = threading.Event()  # set in a worker while it imports the function's module


class LoadError(TuneError):
    """A new process could not load the function or its arguments."""


class Worker:
    """One process, as its parent sees it.

    Args:
        evaluator: Pickled, for a new interpreter. Or else the thing itself, for a fork of this
            one, which needs no pickling but can hang in libraries that had started threads.
    """

    def __init__(self, evaluator: bytes | Evaluator) -> None:
        if _loading.is_set():  # or else each worker would start workers, without end
            raise TuneError("Its module calls tune on being imported.")
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._ready = False
        self._process: subprocess.Popen[bytes] | _Fork
        if isinstance(evaluator, bytes):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
            self._send(sys.path)
            self._send(evaluator)
        else:
            self._process = _Fork(evaluator)
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: bytes, timeout: float | None) -> Measurement:
        """Make one evaluation. The time that the process takes to start is not counted."""
        if not self._ready:
            if (reply := self._receive(None)) is not True:
                raise LoadError(reply or f"its process {ending(self.kill())}")
            self._ready = True
        start = time.perf_counter()
        self._send(job)
        reply = self._receive(timeout)
        if isinstance(reply, Measurement):
            return reply
        if reply is not None:
            raise LoadError(reply)
        seconds = time.perf_counter() - start
        status = self.kill()
        if timeout is not None and seconds >= timeout:
            return Measurement(failure=f"{TIMED_OUT} after {figure(timeout)} s", seconds=seconds)
        return Measurement(failure=f"its process {ending(status)}", seconds=seconds)

    def dismiss(self) -> None:
        """Ask an idle worker to exit."""
        self._send(None)

    def kill(self, *, patiently: bool = False) -> int:
        """End the process and its group, and return its exit status."""
        deadline = time.monotonic() + patiently * _EXIT_SECONDS
        while self.alive and time.monotonic() < deadline:
            time.sleep(0.005)
        _kill_group(self._process.pid)
        status = self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]
        return status

    def _send(self, message: Any) -> None:
        with suppress(OSError, ValueError):  # it has died, which `_receive` will find
            _write(self._process.stdin, message)  # type: ignore[arg-type]

    def _listen(self) -> None:
        replies: IO[bytes] = self._process.stdout  # type: ignore[assignment]
        with replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(replies))

    def _receive(self, timeout: float | None) -> Any:
        """The next reply, or None if the process dies or the time runs out."""
        deadline = time.perf_counter() + (float("inf") if timeout is None else timeout)
        while True:
            alive, left = self.alive, deadline - time.perf_counter()
            with suppress(queue.Empty):
                return self._replies.get(timeout=min(max(left, 0), _POLL_SECONDS))
            if not alive or left <= 0:
                return None


class _Fork:
    """A worker that is a copy of this process, with as much of `Popen` as `Worker` uses."""

    def __init__(self, evaluator: Evaluator) -> None:
        (jobs, to_child), (from_child, replies) = os.pipe(), os.pipe()
        _flush()
        parent, self.pid = os.getpid(), os.fork()
        if not self.pid:
            try:
                os.setsid()
                _serve(evaluator, os.fdopen(jobs, "rb"), os.fdopen(replies, "wb"), parent)
            finally:
                os._exit(0)
        os.close(jobs)
        os.close(replies)
        self.stdin, self.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
        self._status: int | None = None
        self._lock = threading.Lock()

    def poll(self) -> int | None:
        with self._lock:
            if self._status is None and (ended := os.waitpid(self.pid, os.WNOHANG))[0]:
                self._status = os.waitstatus_to_exitcode(ended[1])
        return self._status

    def wait(self) -> int:
        while (status := self.poll()) is None:
            _kill_group(self.pid)  # it may not have had a group of its own yet
            time.sleep(0.005)
        return status


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _write(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()


def main() -> None:
    """Be a worker. What the evaluator prints goes to standard error, and it reads nothing."""
    parent, evaluator = os.getppid(), pickle.load(sys.stdin.buffer)
    jobs, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _serve(evaluator, jobs, replies, parent)


def _serve(evaluator: bytes | Evaluator, jobs: IO[bytes], replies: IO[bytes], parent: int) -> None:
    threading.Thread(target=_outlive_nobody, args=(parent,), daemon=True).start()
    try:
        _loading.set()
        evaluate = pickle.loads(evaluator) if isinstance(evaluator, bytes) else evaluator
        _loading.clear()
        _write(replies, True)
        while (message := pickle.load(jobs)) is not None:
            job: Job = pickle.loads(message)
            measurement = evaluate(job)
            _flush()
            _write(replies, measurement)
    except (Exception, SystemExit) as error:
        with suppress(OSError):
            _write(replies, describe(error))
            return
        _kill_group(os.getpid())  # tune has gone


def _outlive_nobody(parent: int) -> NoReturn:
    while True:
        time.sleep(_POLL_SECONDS)
        if os.getppid() != parent:
            _kill_group(os.getpid())
