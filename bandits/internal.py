"""Not public: plumbing that `traitlattice` shares with this package.

Any release may change or remove any of it, which is safe only because the two packages ship
together. Other programs should use `bandits.extend`.
"""

from typing import TYPE_CHECKING, Any

from bandits._core.checks import warn_caller, whole_number
from bandits._core.files import atomic_write
from bandits._core.forking import fork_safe_lock
from bandits._learner.losses import as_row, checked_counts, naming_row, paired_rows
from bandits._learner.tickets import ticket_id
from bandits._runner.cluster import Cluster
from bandits._runner.parallel import parallel_map

if TYPE_CHECKING:
    from bandits._core.compilation import is_compiled, kernel

__all__ = [
    "Cluster",
    "as_row",
    "atomic_write",
    "checked_counts",
    "fork_safe_lock",
    "is_compiled",
    "kernel",
    "naming_row",
    "paired_rows",
    "parallel_map",
    "ticket_id",
    "warn_caller",
    "whole_number",
]


def __getattr__(name: str) -> Any:
    if name not in ("is_compiled", "kernel"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from bandits._core import compilation  # only now, since numba is slow to load

    return getattr(compilation, name)
