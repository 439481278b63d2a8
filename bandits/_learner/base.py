"""The interface that every learner has."""

import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypedDict, Unpack

import numba
import numpy as np

from bandits._arrays import Floats
from bandits._errors import BanditsError
from bandits._learner.checks import checked_losses, whole_number
from bandits._learner.hooks import Hooks
from bandits._learner.ticket import Ticket, UnknownTicketError


class Options(TypedDict, total=False):
    """The keyword options that every learner takes. See `Learner`."""

    items: Sequence[Any] | None
    expire_after: int | None
    half_life: int | None


class Learner(Hooks):
    """Chooses items round after round, and learns from their losses."""

    def __init__(
        self,
        size: int,
        *,
        points: int,
        memo_size: int = 0,
        loss_count: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Set up for `size` actions, `points` a ticket, and by default as many losses."""
        self.size = whole_number("size", size)
        self.points = whole_number("points", points)
        self.loss_count = self.points if loss_count is None else loss_count
        self._memo_size = memo_size
        self._items = options.get("items")
        self._open: dict[int, Any] = {}
        self._asked = 0
        self._lock = threading.RLock()

    @cached_property
    def _compiled(self) -> tuple[Callable[..., None], ...]:
        # Calling the machine code directly spares numba working out the state's type on every
        # call, which costs more than a round does.
        state, ints, floats = numba.typeof(self._state), numba.int64[::1], numba.float64[::1]
        kernels: Any = self._kernels
        return tuple(kernel.compile((state, ints, floats, floats)) for kernel in kernels)

    def ask(self) -> Ticket:
        """Choose the items of one round."""
        actions = np.empty(self.points, np.int64)
        probabilities, memo = np.empty(self.points), np.zeros(self._memo_size)
        with self._lock:
            self._compiled[0](self._state, actions, probabilities, memo)
            self._asked += 1
            self._open[self._asked] = actions, memo
            rows, chances = actions.tolist(), probabilities.tolist()
            items = rows[:] if self._items is None else [self._items[row] for row in rows]
            return Ticket(self._asked, rows, items, chances if chances[0] >= 0 else None)

    def tell(self, ticket: Ticket | int, losses: Iterable[float]) -> None:
        """Learn from a ticket's losses."""
        values = np.array(checked_losses(losses, self.loss_count))
        number = ticket.id if isinstance(ticket, Ticket) else ticket
        with self._lock:
            if number not in self._open:
                raise UnknownTicketError(f"Ticket {number} is not open.")
            actions, memo = self._open.pop(number)
            self._absorb(actions, memo, values)

    def _absorb(self, actions: Any, memo: Floats, losses: Floats) -> None:
        self._compiled[1](self._state, actions, memo, losses)

    def probabilities(self) -> Floats:
        """The distribution that the learner samples from, by action."""
        with self._lock:
            distribution = self._distribution()
        if distribution is None:
            raise BanditsError(f"{type(self).__name__} samples from no explicit distribution.")
        return distribution
