"""Conditions around us that would otherwise end in a hang or a crash."""

import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from traitlattice._errors import TraitLatticeError

_IMPORTED_IN = os.getpid()
_FORKED_WITHOUT_EXEC = 0x40  # among a process's flags on Linux
_PATIENCE_SECONDS = 3


def require_polars() -> None:
    """Refuse to use polars in a forked process that has inherited its pool without the threads."""
    probe = _probe(os.getpid())
    if probe is not None and probe.is_alive():
        raise TraitLatticeError(
            "This process was forked from one that had used polars, whose threads do not survive "
            "a fork, so reading or writing a table here would hang.\n"
            '  Start workers with multiprocessing.get_context("spawn"), or handle tables only in '
            "the parent or only in the workers. A store's ask, tell and status work either way."
        )._coded("forked")


@cache
def _probe(process: int) -> threading.Thread | None:
    """In a forked process, a thread that stays alive if a trivial query never returns."""
    if process == _IMPORTED_IN and not _flagged_as_forked():
        return None
    import polars as pl

    query = pl.LazyFrame({"a": [1, 2]}).group_by("a").len()
    probe = threading.Thread(target=query.collect, daemon=True)
    probe.start()
    for _ in range(10 * _PATIENCE_SECONDS):  # in steps, so that a pause of the process is not one
        probe.join(0.1)
    return probe


def _flagged_as_forked() -> bool:
    """Whether Linux says so. It knows of a fork that came before this module was imported."""
    try:
        fields = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
        return bool(int(fields[6]) & _FORKED_WITHOUT_EXEC)
    except (OSError, LookupError, ValueError):
        return False


def memory() -> int | None:
    """The bytes of memory that the machine or its container has, if the system says."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min((size for size in sizes if size > 0), default=None)
