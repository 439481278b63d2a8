"""Not public: plumbing that `traitlattice` shares with this package.

Any release may change or remove any of it, which is safe only because the two packages ship
together. Other programs should use `bandits.extend`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bandits._core.checks import warn_caller, whole_number
from bandits._core.files import atomic_write
from bandits._core.forking import fork_safe_lock
from bandits._learner.losses import as_row, checked_counts, naming_row, paired_rows
from bandits._learner.tickets import ticket_id
from bandits._runner.cluster import Cluster
from bandits._runner.parallel import Portable, parallel_map

if TYPE_CHECKING:
    from bandits._core.compilation import is_compiled, kernel
    from bandits._environments.switching import is_built_in

__all__ = [
    "Cluster",
    "Portable",
    "as_row",
    "atomic_write",
    "checked_counts",
    "fork_safe_lock",
    "is_built_in",
    "is_compiled",
    "kernel",
    "naming_row",
    "paired_rows",
    "parallel_map",
    "ticket_id",
    "warn_caller",
    "whole_number",
]

# These wait for their first use, since numba is slow to load.
_MODULE_OF = {
    "is_built_in": "bandits._environments.switching",
    "is_compiled": "bandits._core.compilation",
    "kernel": "bandits._core.compilation",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)
