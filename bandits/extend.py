"""Tools for programs that build on learners, as a store or a simulator does.

With them such a program checks its input, writes its files and spreads its work just as this
package does. To write a learner of your own you need none of them: see `bandits.Policy`.
"""

from typing import TYPE_CHECKING, Any

from bandits._core.checks import warn_caller, whole_number
from bandits._core.files import atomic_write
from bandits._core.forking import fork_safe_lock
from bandits._learner.ids import ItemIndex
from bandits._learner.losses import as_row, checked_counts, checked_loss, naming_row, paired_rows
from bandits._learner.tickets import ticket_id
from bandits._runner.cluster import Cluster
from bandits._runner.parallel import parallel_map

if TYPE_CHECKING:
    from bandits._core.compilation import is_compiled, kernel

__all__ = [
    "Cluster",
    "ItemIndex",
    "as_row",
    "atomic_write",
    "checked_counts",
    "checked_loss",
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
