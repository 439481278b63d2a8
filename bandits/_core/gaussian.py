"""Gaussians in information form: a `precision` matrix, and `information`, precision × mean."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from scipy import linalg
from threadpoolctl import ThreadpoolController

from bandits.typing import Bools, Floats

_JITTER = 1e-12  # relative: it outweighs the rounding that long sums leave on the diagonal


class _OneThread:
    """Keeps the linear algebra libraries to one thread while any learner is using them.

    Their rounding depends on the number of threads, and seeded runs must not. Matrices of a few
    hundred rows gain nothing from more.
    """

    def __init__(self) -> None:
        self._libraries = ThreadpoolController().select(user_api="blas")
        self._lock = threading.Lock()
        self._limit = ExitStack()
        self._users = 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit.enter_context(self._libraries.limit(limits=1))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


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
