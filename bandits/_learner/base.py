"""The interface that every learner has."""

import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from os import PathLike
from typing import Any, TypedDict, Unpack

import numba
import numpy as np

from bandits._arrays import Bools, Floats, Ints
from bandits._errors import BanditsError
from bandits._learner.catalogue import Catalogue
from bandits._learner.changing import changed_arguments, count_arrivals, lookalikes
from bandits._learner.checks import (
    checked_loss,
    checked_losses,
    naming_row,
    paired_rows,
    whole_number,
)
from bandits._learner.desk import Desk
from bandits._learner.hooks import Hooks
from bandits._learner.insight import Beliefs, BranchStanding, ItemStanding
from bandits._learner.ledger import Entry, Ledger
from bandits._learner.ticket import ClosedTicketError, LossError, Ticket

_FORGETTINGS_A_HALF_LIFE = 16


class Options(TypedDict, total=False):
    """The keyword options that every learner takes. `Learner` explains them."""

    items: Sequence[Any] | None
    expire_after: int | None
    half_life: int | None


class Learner(Hooks):
    """Chooses items round after round, and learns from their losses.

    A call that is refused changes nothing. Threads may share a learner: its calls take turns.

    Options:
        items: An id for each action, as text or a whole number.
        expire_after: A ticket can be told until this many later ones have been issued.
        half_life: Forget, so that a round counts half after this many more have been told.

    Attributes:
        size: The number of items, less those retired.
        points: The number of actions on a ticket.
        loss_count: The number of losses that a ticket takes.
        semi_bandit: Whether those are the losses of one action's nodes, top level first.
    """

    def __init__(
        self,
        size: int,
        *,
        points: int,
        memo_size: int = 0,
        loss_count: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        """A policy that gives `loss_count` is semi-bandit. Any other takes a loss an action."""
        for name in options.keys() - Options.__optional_keys__:
            raise TypeError(f"{type(self).__name__}() got an unexpected keyword argument {name!r}")
        expiry, half_life = options.get("expire_after"), options.get("half_life")
        if half_life is not None and type(self)._forget is Hooks._forget:
            raise self._cannot("forget")
        self.size = whole_number("size", size)
        self.points = whole_number("points", points)
        self.semi_bandit = loss_count is not None
        self.loss_count = self.points if loss_count is None else loss_count
        self._memo_size = memo_size
        self._desk = Desk(self.points, self.loss_count, memo_size)
        self._catalogue = Catalogue.new(self.size, options.get("items"))
        self._ledger = Ledger(None if expiry is None else whole_number("expire_after", expiry))
        self._half_life = None if half_life is None else whole_number("half_life", half_life)
        self._told = 0
        self._lock = threading.RLock()

    def ask(self, *, available: Iterable[Any] | None = None) -> Ticket:
        """Choose the items of one round.

        `available` limits this round to some items: ids, action numbers or a mask by action.
        """
        with self._lock:
            return self._issue(None if available is None else self._slots_among(available))

    def ask_many(self, count: int, *, available: Iterable[Any] | None = None) -> list[Ticket]:
        """Choose the items of `count` rounds, independently."""
        count = whole_number("count", count, least=0)
        with self._lock:
            slots = None if available is None else self._slots_among(available)
            return [self._issue(slots) for _ in range(count)]

    def tell(self, ticket: Ticket | int, losses: Iterable[float] | float) -> None:
        """Learn from a ticket's losses, one an action, and close it.

        Raises `LossError`, `UnknownTicketError` or `ClosedTicketError`.
        """
        with self._lock:
            number = self._ledger.find(ticket, whole=True)
            self._settle(number, checked_losses(losses, self.loss_count))
            if self._watching:
                self._review()

    def tell_many(self, tickets: Iterable[Ticket | int], losses: Iterable[Iterable[float]]) -> None:
        """Tell each ticket its row of `losses`: all of them, or none if one is refused."""
        rows = paired_rows(tickets, losses)
        with self._lock:
            checked: dict[int, list[float]] = {}
            for index, (ticket, row) in enumerate(rows):
                with naming_row(f"Row {index}"):
                    number = self._ledger.find(ticket, whole=True)
                    if number in checked:
                        raise ClosedTicketError(f"Ticket {number} is in the batch twice.")
                    checked[number] = checked_losses(row, self.loss_count)
            for number, values in checked.items():
                self._settle(number, values)
            if self._watching:
                self._review()

    def tell_part(self, ticket: Ticket | int, position: int, loss: float) -> None:
        """Tell one of a ticket's losses, counting from 0. The last to arrive closes the ticket."""
        with self._lock:
            number = self._ledger.find(ticket)
            if position not in range(self.loss_count):
                raise LossError(f"position runs from 0 to {self.loss_count - 1}, not {position!r}.")
            parts = self._ledger.parts.get(number, {})
            if position in parts:
                raise ClosedTicketError(f"Loss {position} of ticket {number} was told already.")
            parts = {**parts, int(position): checked_loss(loss)}
            if len(parts) < self.loss_count:
                self._ledger.parts[number] = parts
            else:
                self._settle(number, [parts[i] for i in range(self.loss_count)])
                if self._watching:
                    self._review()

    def cancel(self, ticket: Ticket | int) -> None:
        """Close a ticket without learning from it."""
        with self._lock:
            self._ledger.close(self._ledger.find(ticket))

    def open_tickets(self) -> list[Ticket]:
        """The tickets that can still be told, oldest first."""
        with self._lock:
            entries = self._ledger.open.items()
            return [self._ticket(number, entry) for number, entry in entries]

    def add(
        self,
        items: Sequence[Any] | None = None,
        *,
        paths: Sequence[Sequence[Hashable]] | Ints | None = None,
        features: Any = None,
        like: Iterable[Any] | None = None,
    ) -> list[int]:
        """Add items, keeping what was learned, and return their action numbers.

        Describe them as the learner's other items were: with ids in `items`, with `paths` in its
        tree, with rows of `features`. Paths may open new branches, and rows may end in new columns.
        Or, in place of paths and features, name for each one a present item that it is `like`.
        """
        with self._lock:
            first = len(self._catalogue.plays)
            if like is not None:
                if paths is not None or features is not None:
                    raise BanditsError("Describe new items by like, or by paths and features.")
                paths, features = lookalikes(self._arguments(), self._catalogue.slots(like), first)
            self._change(np.zeros(first, np.bool_), items, paths, features)
            return list(range(first, len(self._catalogue.plays)))

    def retire(self, items: Iterable[Any]) -> None:
        """Never choose these items again. The others keep their action numbers.

        An open ticket that holds a retired item can still be told, but teaches nothing.
        """
        with self._lock:
            self._change(self._catalogue.select(items))

    def probabilities(self) -> Floats:
        """The distribution that the learner samples from, by action: 0 for a retired one."""
        with self._lock:
            distribution = self._distribution()
            if distribution is None:
                raise BanditsError(
                    f"{type(self).__name__} draws from no explicit distribution. "
                    "best_items() shows what it believes."
                )
            by_action = np.zeros(len(self._catalogue.retired))
            by_action[~self._catalogue.retired] = distribution
            return by_action

    def best_items(self, count: int = 10) -> list[ItemStanding]:
        """The items that look best now, with their probabilities and plays."""
        with self._lock:
            return self._beliefs().best_items(self._named, whole_number("count", count))

    def best_branches(self, count: int = 10, *, level: int = 1) -> list[BranchStanding]:
        """The branches that look best now in a level of the tree, 1 being the top."""
        with self._lock:
            tree = getattr(self, "tree", None)
            if tree is None:
                raise BanditsError(f"{type(self).__name__} has no tree, so it has no branches.")
            branches = tree.ancestors(whole_number("level", level))
            return self._beliefs().best_branches(branches, tree.path, whole_number("count", count))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the learner to one file, which `bandits.load` reads. A failure keeps the old."""
        from bandits._learner.saving import save

        save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        from bandits._learner.snapshot import restore, snapshot

        return restore, (snapshot(self),)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.size:,} items, {self._told:,} rounds told, "
            f"{len(self._ledger.open):,} open>"
        )

    @cached_property
    def _compiled(self) -> tuple[Callable[..., None], ...]:
        # Calling the machine code directly spares numba working out the state's type on every
        # call, which costs more than a round does.
        state, ints, floats = numba.typeof(self._state), numba.int64[::1], numba.float64[::1]
        kernels: Any = self._kernels
        return tuple(kernel.compile((state, ints, floats, floats)) for kernel in kernels)

    def _slots_among(self, available: Iterable[Any]) -> Bools:
        slots = self._catalogue.select(available)[~self._catalogue.retired]
        if not slots.any():
            raise BanditsError("available must hold at least one item that is not retired.")
        return slots

    def _issue(self, available: Bools | None) -> Ticket:
        desk = self._desk
        if available is None:
            self._compiled[0](self._state, desk.actions, desk.probabilities, desk.memo)
        else:
            self._draw_among(available, desk.actions, desk.probabilities, desk.memo)
        actions = desk.actions.tolist()
        if self._catalogue.has_gaps:
            actions = self._catalogue.action_of_slot[desk.actions].tolist()
        entry = actions, desk.probabilities.tolist(), desk.memo.tobytes()
        return self._ticket(self._ledger.issue(entry), entry)

    def _ticket(self, number: int, entry: Entry) -> Ticket:
        actions, chances, _ = entry
        known = chances[0] >= 0  # not NaN
        return Ticket(number, actions[:], self._named(actions), chances[:] if known else None)

    def _named(self, actions: list[int]) -> list[Any]:
        """The items that tickets and insight show for `actions`."""
        ids = self._catalogue.ids
        return actions[:] if ids is None else [ids[action] for action in actions]

    def _settle(self, number: int, losses: list[float]) -> None:
        actions, _, memo = self._ledger.close(number)
        self._learn_from(actions, memo, losses)

    def _learn_from(self, actions: list[int], memo: bytes, losses: list[float]) -> None:
        catalogue, desk = self._catalogue, self._desk
        slots = catalogue.slot_of_action[actions].tolist() if catalogue.has_gaps else actions
        if -1 not in slots:
            desk.lay_out(*slots, *losses, memo)
            self._compiled[1](self._state, desk.actions, desk.memo, desk.losses)
        for action in actions:
            catalogue.play_counts[action] += 1
        self._told += 1
        if self._half_life is not None:
            period = max(1, self._half_life // _FORGETTINGS_A_HALF_LIFE)
            if self._told % period == 0:
                self._forget(0.5 ** (period / self._half_life))

    @property
    def _can_play(self) -> bool:
        """Whether `_play` does just what ask and tell would."""
        return self._run is not None and self._half_life is None and not self._catalogue.has_gaps

    def _play(self, block: Any, played: Ints) -> None:
        """Play a block of a simulation in compiled code, filling `played` with a row a round."""
        assert self._run is not None
        with self._lock:
            self._run(self._state, block, played, self._desk.memo)
            np.add.at(self._catalogue.plays, played.ravel(), 1)
            self._told += len(played)
            if self._watching:
                self._review()

    def _beliefs(self) -> Beliefs:
        return Beliefs(self._catalogue, self._standing(), self._distribution())

    def _change(
        self, leaving: Bools, items: Any = None, paths: Any = None, features: Any = None
    ) -> None:
        """Become the learner of a changed catalogue. Its parts are all built before any is used."""
        if type(self)._inherit is Hooks._inherit:
            raise self._cannot("add or retire items")
        arguments, count = self._arguments(), 0
        if not (items is None and paths is None and features is None):
            count = count_arrivals(arguments, paths, features)
        catalogue = self._catalogue.changed(leaving, count, items)
        kept = np.flatnonzero(~leaving[~self._catalogue.retired])
        if len(kept) == self.size and not count:
            return
        arguments, change = changed_arguments(arguments, kept, count, paths, features)
        heir = type(self)(**arguments)
        heir._state.random[:] = self._state.random
        heir._inherit(self, change)
        heir._catalogue, heir._ledger, heir._lock = catalogue, self._ledger, self._lock
        heir._half_life, heir._told = self._half_life, self._told
        self.__dict__ = heir.__dict__
