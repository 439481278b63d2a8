"""Locks that a forked process can still take.

Only the forking thread lives on in the child, so a lock that another thread held would stay held
for ever, over data that is half changed. A fork therefore waits for the calls under way.
"""

import itertools
import os
import threading
import time
import weakref
from typing import Any

# If a call lasts longer, the fork goes ahead. The child then finds that call half done.
_PATIENCE_SECONDS = 60.0

# A fork takes them in the order of their keys, which is the order in which calls nest them.
_locks: "weakref.WeakValueDictionary[tuple[bool, int], Any]" = weakref.WeakValueDictionary()
_serial = itertools.count()
_forking = threading.local()


def fork_safe_lock(*, innermost: bool = False) -> "threading.RLock":
    """Make a reentrant lock that a fork waits for, so that it is free in the child.

    Args:
        innermost: Whether it is taken while locks made after it are held. Others must not be.

    Returns:
        The lock.
    """
    lock = threading.RLock()
    hold_over_forks(lock, innermost=innermost)
    return lock


def hold_over_forks(lock: Any, *, innermost: bool) -> None:
    """Have forks wait for a reentrant lock that exists already."""
    _locks[innermost, next(_serial)] = lock


def _take_all() -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    _forking.held = []
    for reference in sorted(_locks.valuerefs(), key=lambda reference: reference.key):
        lock = reference()
        if lock is not None and lock.acquire(timeout=max(deadline - time.monotonic(), 0)):
            _forking.held.append(lock)


def _release_all() -> None:
    while _forking.held:
        _forking.held.pop().release()


def _free_all() -> None:
    _release_all()
    for lock in list(_locks.values()):  # those missed, and those made during the wait
        if lock.acquire(blocking=False):
            lock.release()
        else:
            lock._at_fork_reinit()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take_all, after_in_parent=_release_all, after_in_child=_free_all)
