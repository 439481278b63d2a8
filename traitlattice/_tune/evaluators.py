"""Measuring one item on one instance, by a function or by a command, and why that can fail.

Worker processes import this module, so it stays light: each timeout starts a new one.
"""

from __future__ import annotations

import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import IO, Any, NamedTuple, TypeAlias

from traitlattice._display.text import printable, quoted

_LARGEST = 1e100  # beyond it, an outcome's square may overflow
TIMED_OUT = "timed out"  # how that cause begins
_TAIL_BYTES = 65_536
_CAUSE_LENGTH = 300
_NUMBER = re.compile(
    r"(?<![^\s=:(\[])"
    r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)"
    r"(?=[\s%)\]}]|:\d|$)",
    re.IGNORECASE | re.ASCII,
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


class Item(dict[str, Any]):
    """An item's values by trait, as they were given, so that `Model(**item)` works.

    A trait that does not exist for the item is left out, and is None if asked for by name.

    Attributes:
        id: The item's id.
    """

    def __init__(self, id: str, values: Mapping[str, Any], traits: Iterable[str]) -> None:
        super().__init__(values)
        self.id, self._traits = id, frozenset(traits)

    def __missing__(self, name: str) -> None:
        if name not in self._traits:
            raise KeyError(name)


class Job(NamedTuple):
    """One evaluation to make. A command gets the `labels`, and a function the `values`."""

    id: str
    values: Mapping[str, Any]
    labels: Mapping[str, str]
    instance: Any


class Measurement(NamedTuple):
    """An outcome, or else the cause of a failure. `line` is a command's, if it had words too."""

    outcome: float | None = None
    failure: str | None = None
    seconds: float | None = None
    line: str | None = None


Evaluator: TypeAlias = Callable[[Job], Measurement]


@dataclass(frozen=True)
class Function:
    """Calls `evaluate(item, instance)`. With `timed`, the outcome is the seconds that it took."""

    evaluate: Callable[[Item, Any], Any]
    timed: bool = False

    def __call__(self, job: Job) -> Measurement:
        item = Item(job.id, job.values, job.labels)
        start = time.perf_counter()
        try:
            value = self.evaluate(item, job.instance)
        except (Exception, SystemExit) as error:
            return Measurement(failure=describe(error), seconds=time.perf_counter() - start)
        seconds = time.perf_counter() - start
        return _checked(seconds if self.timed else value, "returned")._replace(seconds=seconds)


@dataclass
class FileFunction:
    """A function in a file of source. It travels as text, and is loaded where it is unpickled."""

    path: str
    name: str
    source: bytes
    _function: Any = field(default=None, repr=False)

    def __call__(self, item: Item, instance: Any) -> Any:
        return self._function(item, instance)

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_function, (self.path, self.name, self.source)


def _load_function(path: str, name: str, source: bytes) -> FileFunction:
    module = ModuleType("__tuned__")
    module.__file__ = path
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(Path(path).absolute().parent))  # as for a script
    exec(compile(source, path, "exec"), vars(module))
    if not callable(function := getattr(module, name, None)):
        raise LookupError(f"{path} defines no function {quoted(name)}")
    return FileFunction(path, name, source, function)


class Slot(NamedTuple):
    """A part of an argument to fill in: a trait's label, the "id" or the "instance"."""

    name: str
    is_trait: bool


@dataclass(frozen=True)
class Command:
    """Runs a program, without a shell. Each argument is a list of text and placeholders."""

    arguments: list[list[str | Slot]]
    timed: bool = False

    def __call__(self, job: Job) -> Measurement:
        words = ["".join(_filled(part, job) for part in parts) for parts in self.arguments]
        # Files rather than pipes: output may be endless, and a child may hold a pipe open.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            start = time.perf_counter()
            try:
                status = subprocess.call(
                    words,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL if self.timed else out,
                    stderr=errors,
                )
            except (OSError, ValueError) as error:
                return Measurement(failure=f"could not start: {error}")
            seconds = time.perf_counter() - start
            if status:
                said = _last_line(errors) or _last_line(out)
                cause = ending(status) + (f": {_shortened(said)}" if said else "")
                return Measurement(failure=cause, seconds=seconds)
            measured = Measurement(seconds) if self.timed else read_outcome(_last_line(out))
        return measured._replace(seconds=seconds)


def _filled(part: str | Slot, job: Job) -> str:
    if isinstance(part, str):
        return part
    if part.is_trait:
        return job.labels[part.name]
    if part.name == "id":
        return job.id
    is_path = isinstance(job.instance, os.PathLike | bytes)
    return os.fsdecode(job.instance) if is_path else str(job.instance)


def _last_line(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    lines = _COLOUR.sub("", file.read().decode(errors="replace")).strip().splitlines()
    return lines[-1].strip() if lines else ""


def read_outcome(line: str) -> Measurement:
    """The one number on a command's last line.

    >>> read_outcome("top-1 error: 2.5e-2").outcome
    0.025
    >>> print(read_outcome("3 of 5").failure)
    its last line has several numbers: "3 of 5"
    """
    if not line:
        return Measurement(failure="printed nothing")
    numbers = _NUMBER.findall(line)
    if len(numbers) != 1:
        amount = "several numbers" if numbers else "no plain number"
        return Measurement(failure=f"its last line has {amount}: {quoted(line, 120)}")
    return _checked(float(numbers[0]), "printed")._replace(
        line=None if line == numbers[0] else _shortened(line)
    )


def _checked(value: Any, verb: str) -> Measurement:
    try:
        if isinstance(value, str | bytes | complex):
            raise TypeError
        outcome = float(value)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        return Measurement(failure=f"{verb} {_shortened(repr(value), 60)}, which is not a number")
    if math.isnan(outcome):
        return Measurement(failure=f"{verb} NaN")
    if abs(outcome) > _LARGEST:
        return Measurement(failure=f"{verb} {outcome:g}, which is too large to average")
    return Measurement(outcome)


def describe(error: BaseException) -> str:
    """An exception in one line, with the place in the user's code that it came from."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent]
    own_file = [frame for frame in theirs if frame.filename == theirs[0].filename]
    place = "".join(f" ({Path(x.filename).name}, line {x.lineno})" for x in own_file[-1:])
    message = " ".join(str(error).split())
    return _shortened(f"{type(error).__name__}: {message}".removesuffix(": ")) + place


def ending(status: int) -> str:
    """How a process ended.

    >>> ending(3), ending(-11)
    ('exited with status 3', 'was killed by SIGSEGV')
    """
    if status >= 0:
        return f"exited with status {status}"
    names = {known.value: known.name for known in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"


def _shortened(text: str, limit: int = _CAUSE_LENGTH) -> str:
    return printable(text if len(text) <= limit else text[: limit - 3] + "...")
