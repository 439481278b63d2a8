"""Gaussians in information form: a `precision` matrix, and `information`, precision × mean."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import linalg
from threadpoolctl import ThreadpoolController

from bandits._core.forking import fork_safe_lock
from bandits.typing import Bools, Floats

_JITTER = 1e-12  # relative: it outweighs the rounding that long sums leave on the diagonal


class _OneThread:
    """Keeps the linear algebra libraries to one thread while any learner is using them.

    Their rounding depends on the number of threads, and seeded runs must not. Matrices of a few
    hundred rows gain nothing from more.
    """

    def __init__(self) -> None:
        libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        self._per_thread = [library for library in libraries if _limits_each_thread(library)]
        self._shared = [library for library in libraries if not _limits_each_thread(library)]
        self._lock = fork_safe_lock(innermost=True)
        self._found: list[tuple[Any, int]] = []
        self._users = 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._found = _limit(self._shared)
            self._users += 1
        found_here = _limit(self._per_thread)
        try:
            yield
        finally:
            _restore(found_here)
            with self._lock:
                self._users -= 1
                if not self._users:
                    _restore(self._found)


def _limits_each_thread(library: Any) -> bool:
    kind: str = library.internal_api
    return kind == "mkl" or (kind == "openblas" and library.threading_layer == "openmp")


def _limit(libraries: list[Any]) -> list[tuple[Any, int]]:
    """Set each to one thread. Returns those that this changed, with what they had."""
    found = [(library, count) for library in libraries if (count := library.num_threads) != 1]
    for library, _ in found:
        _set_threads(library, 1)
    return [(library, count) for library, count in found if library.num_threads == 1]


def _restore(found: list[tuple[Any, int]]) -> None:
    for library, count in found:
        if library.num_threads == 1:  # or else the host has made a choice of its own since
            _set_threads(library, count)


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From 3.8, threadpoolctl ignores all threads but the first to set a limit, until that one
    # lets go. The last user, who restores the limit, need not be the first.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


one_thread = _OneThread()


def lower_factor(precision: Floats) -> Floats:
    """The lower triangular L for which L Lᵀ is `precision`."""
    steadied = precision.copy()
    steadied[np.diag_indices_from(steadied)] *= 1.0 + _JITTER
    return np.asarray(np.linalg.cholesky(steadied), np.float64)


def marginalised(precision: Floats, information: Floats, dropped: Bools) -> tuple[Floats, Floats]:
    """The Gaussian over the other unknowns, with those `dropped` integrated out.

    The priors of the dropped must be in `precision`. Those of the others need not be.
    """
    kept = ~dropped
    if kept.all():
        return precision, information
    factor = lower_factor(precision[np.ix_(dropped, dropped)])
    links = linalg.solve_triangular(factor, precision[np.ix_(dropped, kept)], lower=True)
    solved = linalg.solve_triangular(factor, information[dropped], lower=True)
    return precision[np.ix_(kept, kept)] - links.T @ links, information[kept] - links.T @ solved
