"""How a run tells whoever started it how far it is, and is told to stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


class Stopped(Exception):
    """Raised by a listener to end a run that is no longer wanted."""


def report_progress(fraction: float) -> None:
    """Report the share of the current run that is done."""
    if listener := _listener.get():
        listener(fraction)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Hand this thread's reports of progress to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
