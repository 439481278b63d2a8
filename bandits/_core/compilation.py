"""Compiling kernels with numba."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler_lock, event

from bandits._core.forking import hold_over_forks
from bandits._core.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

_modules: set[str] = set()  # those that have kernels


def kernel(function: F) -> F:
    """Compile a function with numba on its first call, and keep the machine code on disk.

    Division by zero gives infinity or NaN, as in numpy. The GIL is released while it runs.

    Args:
        function: What to compile.

    Returns:
        The compiled function.
    """
    return _compile(function)


def is_compiled(function: Callable[..., object], *arguments: object) -> bool:
    """Find out whether a call of a kernel would be spared compiling.

    Args:
        function: What `kernel` returned.
        *arguments: Values of the types that the call would pass.

    Returns:
        Whether there is machine code for them, in memory or on disk.
    """
    dispatcher: Any = function
    if not numba.extending.is_jitted(dispatcher):  # it is not under NUMBA_DISABLE_JIT
        return False
    signature = tuple(map(numba.typeof, arguments))
    with compiler_lock.global_compiler_lock:
        if signature in dispatcher.overloads:
            return True
        return dispatcher._cache.load_overload(signature, dispatcher.targetctx) is not None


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
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, **extra}
    compiled = numba.njit(nogil=True, **options)(function)
    if not numba.extending.is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        return function
    _modules.add(function.__module__)
    with suppress(RuntimeError, OSError):  # no folder is writable: compile in every process
        compiled._cache = KernelCache(function)
    # Calls from other kernels go to a twin that Python cannot call, and that is stored only as part
    # of them. Code that unpacks a state from Python takes as long to compile as a small kernel.
    twin = numba.njit(no_cpython_wrapper=True, **options)(function)
    compiled.get_call_template, compiled.get_overload = twin.get_call_template, twin.get_overload
    return cast(F, compiled)


@cache
def _announce() -> None:
    logging.getLogger("bandits").warning(
        "Compiling for this machine. This takes some seconds, and later runs reuse the result."
    )


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Says why the first run pauses. Loading from the cache raises no such event."""

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func.__module__ in _modules:
            _announce()

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())
hold_over_forks(compiler_lock.global_compiler_lock._lock, innermost=True)
