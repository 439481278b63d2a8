"""Compiling kernels with numba, behind a cache that can be trusted."""

import logging
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_fingerprints: dict[str, int] = {}


def kernel(function: F) -> F:
    """Compile a function with numba on its first call, and keep the machine code on disk.

    Division by zero gives infinity or NaN, as in numpy. The GIL is released while it runs.

    Args:
        function: What to compile.

    Returns:
        The compiled function.
    """
    return _compile(function)


def lean(function: F) -> F:
    """A kernel that allocates no array, and so is spared counting references to its arguments.

    That counting takes three quarters of a short round.
    """
    return _compile(function, _nrt=False)


def summing(function: F) -> F:
    """A lean kernel whose sums may be reordered, so that the processor adds several at once."""
    return _compile(function, _nrt=False, fastmath={"reassoc"})


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers. It alone may take other kernels as arguments."""
    return _compile(function, inline="always")


def _compile(function: F, **extra: object) -> F:
    # numba names a cache file after the function, and watches only the function's own file.
    # With the fingerprint in the name, an edit to a callee in another file is noticed too.
    function.__qualname__ += f"_{_fingerprint(function):08x}"
    options = {"nogil": True, "error_model": "numpy", **extra}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable: compile in every process
        return cast(F, numba.njit(**options)(function))


def _fingerprint(function: Callable[..., Any]) -> int:
    """A checksum of the function's file and of every file that it imports kernels from."""
    module = function.__module__
    if module not in _fingerprints:
        callees = {
            value.py_func.__module__
            for value in function.__globals__.values()
            if numba.extending.is_jitted(value)
        }
        inherited = [_fingerprints.get(name, 0) for name in sorted(callees)]
        source = Path(function.__code__.co_filename)
        text = source.read_bytes() if source.is_file() else b""
        _fingerprints[module] = zlib.crc32(text + repr(inherited).encode())
    return _fingerprints[module]


@cache
def _announce() -> None:
    logging.getLogger("bandits").warning(
        "Compiling for this machine. This takes some seconds, and later runs reuse the result."
    )


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Says why the first run pauses. Loading from the cache raises no such event."""

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func.__module__ in _fingerprints:
            _announce()

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())
