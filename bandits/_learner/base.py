"""The interface that every learner has."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numba
import numpy as np

from bandits._core.checks import whole_number
from bandits._core.errors import BanditsError
from bandits._core.forking import fork_safe_lock
from bandits._core.tree import Tree
from bandits._learner import persistence
from bandits._learner.catalogue import Catalogue
from bandits._learner.changes import changed_arguments, count_arrivals, lookalikes
from bandits._learner.hooks import Buffers, Hooks
from bandits._learner.ids import ItemIndex
from bandits._learner.labels import rows_by_item
from bandits._learner.losses import (
    as_row,
    checked_counts,
    checked_loss,
    checked_losses,
    naming_row,
    paired_rows,
)
from bandits._learner.standings import BranchStanding, ItemStanding, Standings
from bandits._learner.tickets import (
    ClosedTicketError,
    Entry,
    Ledger,
    LossError,
    Ticket,
    UnknownTicketError,
)
from bandits.typing import Bools, Floats, Ints, Sparse

_FORGETTINGS_A_HALF_LIFE = 16


class Options(TypedDict, total=False):
    """The keyword options that every learner takes. `Learner` explains them."""

    items: Sequence[Any] | None
    expire_after: int | None
    half_life: int | None


class Learner(Hooks):
    """Chooses items round after round, and learns from their losses.

    This is what all learners have in common. Build one of its subclasses, or subclass `Policy`.
    A call that is refused changes nothing. Threads may share a learner: its calls take turns.

    Items are named by id, in any spelling that `bandits.extend.ItemIndex` finds, or by action
    number. Where a whole number fits both, `observe` reads it as an id and the other calls as an
    action number, with a warning. Write a mask as True and False. A pandas Series is read by its
    index, if that holds ids.

    Args:
        size: The number of actions.
        points: The plays of a round.
        memo_size: How many numbers a built-in policy keeps with each ticket.
        loss_count: The losses of a ticket, if the policy is semi-bandit.
        **options: Every learner takes these three.
            `items` is an id for each action, as text or a whole number.
            With `expire_after`, a ticket can be told until so many later ones have been issued.
            With `half_life` it forgets: a round counts half after so many more have been told.

    Attributes:
        size: The number of items, less those retired.
        points: The number of actions on a ticket.
        loss_count: The number of losses that a ticket takes.
        semi_bandit: Whether those are the losses of one action's nodes, top level first.
        tree: The tree over the items that are not retired, or None if it uses none.
        features: Their features as a sparse matrix, or None if it uses none.

    Raises:
        BanditsError: An option is not as described, or is one that the learner cannot honour.

    Examples:
        >>> from bandits import Ucb
        >>> learner = Ucb(2, items=["bus", "car"], seed=0)
        >>> for _ in range(20):
        ...     ticket = learner.ask()
        ...     learner.tell(ticket, [{"bus": 30, "car": 45}[item] for item in ticket.items])
        >>> learner.best_items(1)[0].item
        'bus'
    """

    tree: Tree | None = None
    features: Sparse = None

    def __init__(
        self,
        size: int,
        *,
        points: int,
        memo_size: int = 0,
        loss_count: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        if unknown := [name for name in options if name not in Options.__optional_keys__]:
            kind = type(self).__name__
            raise TypeError(f"{kind}() got an unexpected keyword argument {unknown[0]!r}")
        expiry, half_life = options.get("expire_after"), options.get("half_life")
        if half_life is not None and type(self)._forget is Hooks._forget:
            raise self._cannot("forget")
        self.size = whole_number("size", size)
        self.points = whole_number("points", points)
        self.semi_bandit = loss_count is not None
        self.loss_count = self.points if loss_count is None else loss_count
        self._memo_size = memo_size
        self._buffers = Buffers(self.points, self.loss_count, memo_size)
        self._catalogue = Catalogue.new(self.size, options.get("items"))
        self._ledger = Ledger(None if expiry is None else whole_number("expire_after", expiry))
        self._half_life = None if half_life is None else whole_number("half_life", half_life)
        self._told = 0
        self._lock = fork_safe_lock()

    @property
    def action_count(self) -> int:
        """The actions numbered so far, retired ones too. An added item gets this number."""
        return len(self._catalogue.plays)

    @property
    def item_index(self) -> ItemIndex:
        """Finds the action of an id, for every item that the learner has had."""
        return self._catalogue.index

    @property
    def observes(self) -> bool:
        """Whether it can `observe` rounds that it did not draw, and learn from a `fail`."""
        return type(self)._observe is not Hooks._observe

    def ask(self, *, available: Iterable[Any] | None = None) -> Ticket:
        """Choose the items of one round.

        Args:
            available: Limits the choice to some items: ids, action numbers or a mask by action.

        Returns:
            A ticket, which stays open until it is told or cancelled, or expires.

        Raises:
            BanditsError: `available` names no item in play, or the learner cannot be limited.
        """
        with self._lock:
            return self._issue(None if available is None else self._slots_among(available))

    def ask_many(self, count: int, *, available: Iterable[Any] | None = None) -> list[Ticket]:
        """Choose the items of several rounds, as so many calls of `ask` would.

        Args:
            count: The number of rounds.
            available: Limits the choice to some items: ids, action numbers or a mask by action.

        Returns:
            A ticket for each round.

        Raises:
            BanditsError: `available` names no item in play, or the learner cannot be limited.
        """
        count = whole_number("count", count, least=0)
        with self._lock:
            slots = None if available is None else self._slots_among(available)
            return [self._issue(slots) for _ in range(count)]

    def tell(self, ticket: Ticket | int, losses: Iterable[float] | float) -> None:
        """Learn from a ticket's losses, and close it.

        Args:
            ticket: The ticket, or its id.
            losses: One for each of its actions, in their order. Lower is better.

        Raises:
            LossError: The losses are not finite, or are too few or too many.
            UnknownTicketError: The learner never issued the ticket.
            ClosedTicketError: It was told already or cancelled, or has expired.
        """
        with self._lock:
            number = self._ledger.find(ticket, whole=True)
            row = losses if type(losses) is list else self._as_row(number, losses)
            self._settle(number, checked_losses(row, self.loss_count))
            if self._watching:
                self._review()

    def tell_many(self, tickets: Iterable[Ticket | int], losses: Iterable[Iterable[float]]) -> None:
        """Tell several tickets: all of them, or none if one is refused.

        Args:
            tickets: The tickets, or their ids.
            losses: A row for each ticket.

        Raises:
            LossError: As for `tell`. The message names the row.
            TicketError: As for `tell`, or a ticket is in the batch twice.
        """
        rows = paired_rows(tickets, losses)
        with self._lock:
            checked: dict[int, list[float]] = {}
            for index, (ticket, row) in enumerate(rows):
                with naming_row(f"Row {index}"):
                    number = self._ledger.find(ticket, whole=True)
                    if number in checked:
                        raise ClosedTicketError(f"Ticket {number} is in the batch twice.")
                    checked[number] = checked_losses(self._as_row(number, row), self.loss_count)
            for number, values in checked.items():
                self._settle(number, values)
            if self._watching:
                self._review()

    def tell_part(self, ticket: Ticket | int, position: int, loss: float) -> None:
        """Tell one of a ticket's losses. The last to arrive closes the ticket.

        Args:
            ticket: The ticket, or its id.
            position: Which of its plays this is, counting from 0.
            loss: That play's loss.

        Raises:
            LossError: The loss is not finite, or there is no such position.
            TicketError: The ticket is not open, or this part was told already.
        """
        self._tell_part(ticket, position, loss, failed=False)

    def fail(self, ticket: Ticket | int, position: int) -> None:
        """Say that one of a ticket's plays gave no result. Tell the others with `tell_part`.

        They still count. An item that keeps failing is soon no longer asked for, and is never
        named best. One that fails now and then is judged by the results that it does give.

        Args:
            ticket: The ticket, or its id.
            position: Which of its plays this is, counting from 0.

        Raises:
            LossError: There is no such position.
            TicketError: The ticket is not open, or this part was told already.
            UnsupportedError: The learner cannot learn from a part of a round.
        """
        self._require_failures()
        self._tell_part(ticket, position, None, failed=True)

    def observe(
        self,
        items: Iterable[Any],
        losses: Iterable[float | None],
        counts: Iterable[int] | None = None,
    ) -> None:
        """Learn from one round that needed no ticket: some plays under the same conditions.

        Args:
            items: Any number of ids. Retired ones teach nothing.
            losses: One for each, or None for an item that gave no result.
            counts: For each, the number of plays that its loss is the mean of. By default, one.

        Raises:
            BanditsError: An item is unknown.
            LossError: A loss is not finite, a count is not whole, or they are too few or too many.
            UnsupportedError: The learner can learn only from rounds that it drew itself.

        Examples:
            >>> from bandits import NestedThompson, Tree
            >>> learner = NestedThompson(Tree.flat(3), items=["bus", "car", "tram"], seed=0)
            >>> learner.observe(["bus", "car", "tram"], [41, 30, 38])
            >>> learner.observe(["car", "tram"], [52.5, 61.0], counts=[4, 2])
            >>> learner.best_items(1)[0].item
            'car'
        """
        if not self.observes:
            raise self._cannot("learn from rounds that it did not draw", "The default learner can.")
        with self._lock:
            actions = self._catalogue.actions(items, by_id=True)
            described = self._named(actions), self._is_item, actions
            row = as_row(losses, *described)
            if len(row) != len(actions):
                raise LossError(f"There are {len(row):,} losses for {len(actions):,} items.")
            plays = [1] * len(row) if counts is None else as_row(counts, *described)
            self._learn_freely(actions, row, checked_counts(plays, len(row)))

    def allocate(self, count: int, *, available: Iterable[Any] | None = None) -> dict[Any, int]:
        """Split a batch of plays among the items. It opens no tickets: `observe` the results.

        Args:
            count: The plays of the batch.
            available: Limits the choice, as in `ask`.

        Returns:
            The plays of each item that gets any, by id. They sum to `count`.

        Raises:
            BanditsError: `count` is not a whole number from 1 up, or `available` names no item.
            UnsupportedError: The learner cannot split a batch.
        """
        count = whole_number("count", count, most=10**12)
        with self._lock:
            slots = np.ones(self.size, bool) if available is None else self._slots_among(available)
            plays = self._allocate(count, slots)
            items = self._named(self._catalogue.action_of_slot[plays > 0].tolist())
            return dict(zip(items, plays[plays > 0].tolist(), strict=True))

    def cancel(self, ticket: Ticket | int) -> None:
        """Close a ticket without learning from it.

        Args:
            ticket: The ticket, or its id.

        Raises:
            UnknownTicketError: The learner never issued the ticket.
            ClosedTicketError: It was told already or cancelled, or has expired.
        """
        with self._lock:
            self._ledger.close(self._ledger.find(ticket))

    def open_tickets(self) -> list[Ticket]:
        """List the tickets that can still be told.

        Returns:
            The tickets, oldest first.
        """
        with self._lock:
            entries = self._ledger.open.items()
            return [self._ticket(number, entry) for number, entry in entries]

    def add(
        self,
        items: Sequence[Any] | None = None,
        *,
        paths: Sequence[Sequence[Hashable]] | Ints | None = None,
        features: Any = None,
        traits: Any = None,
        ranks: Any = None,
        like: Iterable[Any] | None = None,
        retire: Iterable[Any] = (),
    ) -> list[int]:
        """Add items, keeping what was learned. Describe them as the other items were.

        A new item starts from its branch's standing, and is made likely enough to be tried. Adding
        or retiring rebuilds the learner in about O(K), so pass many items at once.

        Args:
            items: Their ids, if the learner has ids.
            paths: Their paths, if it has a tree. They may open new branches.
            features: Their rows, if it has features. They may end in new columns.
            traits: The trait of every column, old and new, as `NestedThompson` takes it. Other
                learners have no use for it.
            ranks: Likewise, every column's rank. Without these two, new columns are unordered.
            like: In place of paths and features: for each, a present item that it is like.
            retire: Items to retire in the same step, which lets all of them be replaced.

        Returns:
            The new items' action numbers.

        Raises:
            BanditsError: An id is taken, the description does not suit the learner, or the
                learner cannot change its items.
        """
        with self._lock:
            first = self.action_count
            paths, features, like = (rows_by_item(items, x) for x in (paths, features, like))
            if like is not None:
                if paths is not None or features is not None:
                    raise BanditsError("Describe new items by like, or by paths and features.")
                paths, features = lookalikes(self._arguments(), self._catalogue.slots(like), first)
            self._change(self._catalogue.select(retire), items, paths, features, traits, ranks)
            return list(range(first, self.action_count))

    def retire(self, items: Iterable[Any]) -> None:
        """Never choose these items again. The others keep their action numbers.

        An open ticket that holds a retired item can still be told, but teaches nothing.

        Args:
            items: Ids, action numbers or a mask by action.

        Raises:
            BanditsError: An item is unknown, none would be left, or the learner cannot change
                its items.
        """
        with self._lock:
            self._change(self._catalogue.select(items))

    def probabilities(self) -> Floats:
        """Give the distribution that the learner draws from now.

        Returns:
            Each action's chance of being drawn, which is 0 for a retired one.

        Raises:
            BanditsError: The policy has no explicit distribution.
        """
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
        """List the items that look best now.

        Args:
            count: How many to list, at most.

        Returns:
            Their standings, the best first.

        Raises:
            BanditsError: `count` is not a whole number from 1 up.
        """
        with self._lock:
            return self._ranked().best_items(self._named, whole_number("count", count))

    def best_branches(
        self,
        count: int = 10,
        *,
        level: int = 1,
        paths: Sequence[tuple[Hashable, ...]] | None = None,
    ) -> list[BranchStanding]:
        """List the branches that look best now.

        Args:
            count: How many to list, at most.
            level: The level of the tree that they are in, 1 being the top.
            paths: Branches of your own, in place of the tree's: a tuple of labels for each item
                that is not retired.

        Returns:
            Their standings, by their chance of being drawn or else by their best item.

        Raises:
            BanditsError: There is no such level, or there is neither a tree nor a path an item.
        """
        with self._lock:
            count = whole_number("count", count)
            if paths is not None:
                if len(paths) != self.size:
                    raise BanditsError(f"There are {len(paths):,} paths for {self.size:,} items.")
                numbers: dict[tuple[Hashable, ...], int] = {}
                branches = np.array([numbers.setdefault(path, len(numbers)) for path in paths])
                return self._ranked().best_branches(branches, list(numbers).__getitem__, count)
            if self.tree is None:
                raise BanditsError(f"{type(self).__name__} has no tree, so it has no branches.")
            ancestors = self.tree.ancestors(whole_number("level", level))
            return self._ranked().best_branches(ancestors, self.tree.path, count)

    def detach(self, ticket: Ticket | int) -> bytes:
        """Close a ticket here, to keep it elsewhere until it is told, as a database would.

        Args:
            ticket: An open ticket, or its id.

        Returns:
            The memo: what the learner must be given back, with the ticket's actions, in `replay`.

        Raises:
            TicketError: The ticket is not open, or a part of it was told.
        """
        with self._lock:
            _, _, memo = self._ledger.close(self._ledger.find(ticket, whole=True))
            return np.frombuffer(memo).astype("<f8").tobytes()

    def replay(self, actions: Sequence[int], memo: bytes, losses: Iterable[float | None]) -> None:
        """Learn from a detached ticket, just as `tell` would have. Nothing stops a second replay.

        Args:
            actions: The ticket's.
            memo: What `detach` returned, on this learner or on a copy of it.
            losses: As for `tell`, or None for a play that failed.

        Raises:
            TicketError: The actions or the memo are not those of one of this learner's tickets.
            LossError: The losses are not finite, or are too few or too many.
        """
        with self._lock:
            known = all(action in range(self.action_count) for action in actions)
            if not known or len(actions) != self.points or len(memo) != 8 * self._memo_size:
                raise UnknownTicketError("These are not the actions and memo of such a learner.")
            native = np.frombuffer(memo, "<f8").astype(np.float64).tobytes()
            row = as_row(losses)
            if len(row) == self.points and any(loss is None for loss in row):
                self._require_failures()
                self._learn_freely(list(actions), row, [1] * self.points)
            else:
                self._learn_from(list(actions), native, checked_losses(row, self.loss_count))

    def compile(self) -> None:
        """Compile the learner, or load its machine code, now rather than in the first call."""
        _ = self._compiled

    def save(self, path: str | PathLike[str]) -> None:
        """Write the learner to one file, which `bandits.load` reads in this and later releases.

        Args:
            path: The file. If the writing fails, what was there is kept.

        Raises:
            BanditsError: The learner is not a built-in one, or a label is not text or a number.
            OSError: The file cannot be written.
        """
        persistence.write_file(self.to_bytes(), path)

    def to_bytes(self) -> bytes:
        """Save the learner in memory.

        Returns:
            The contents of the file that `save` would write.

        Raises:
            BanditsError: As for `save`.
        """
        return persistence.encode(self._snapshot())

    @staticmethod
    def from_bytes(data: bytes, *, name: str = "The data") -> "Learner":
        """Load a learner from memory.

        Args:
            data: What `to_bytes` returned.
            name: What errors call it.

        Returns:
            A learner that goes on exactly as the saved one would have.

        Raises:
            LearnerFileError: The data are truncated, damaged or from a newer release.
        """
        return persistence.decode(data, name, _restore)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._snapshot(),)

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

    def _snapshot(self) -> dict[str, Any]:
        """All that the learner needs in order to go on. The keys are part of the file format."""
        with self._lock:
            return {
                "learner": type(self),
                "arguments": self._arguments(),
                "state": {name: array.copy() for name, array in self._saved_arrays()},
                **self._bookkeeping(),
            }

    def _bookkeeping(self) -> dict[str, Any]:
        """The part of a snapshot that is the same for every policy."""
        return {
            "half_life": self._half_life,
            "told": self._told,
            "items": self._catalogue.snapshot(),
            "tickets": self._ledger.snapshot(),
        }

    def _resume(self, saved: dict[str, Any]) -> None:
        """Take over what `_bookkeeping` described."""
        self._half_life, self._told = saved["half_life"], saved["told"]
        self._catalogue = Catalogue.restore(saved["items"])
        self._ledger = Ledger.restore(saved["tickets"])

    def _slots_among(self, available: Iterable[Any]) -> Bools:
        slots = self._catalogue.select(available)[~self._catalogue.retired]
        if not slots.any():
            raise BanditsError("available must hold at least one item that is not retired.")
        return slots

    def _issue(self, available: Bools | None) -> Ticket:
        buffers = self._buffers
        if available is None:
            self._compiled[0](self._state, buffers.actions, buffers.probabilities, buffers.memo)
        else:
            self._draw_among(available, buffers.actions, buffers.probabilities, buffers.memo)
        actions = buffers.actions.tolist()
        if self._catalogue.has_gaps:
            actions = self._catalogue.action_of_slot[buffers.actions].tolist()
        entry = actions, buffers.probabilities.tolist(), buffers.memo.tobytes()
        return self._ticket(self._ledger.issue(entry), entry)

    def _ticket(self, number: int, entry: Entry) -> Ticket:
        actions, chances, _ = entry
        known = chances[0] >= 0  # not NaN
        return Ticket(number, actions[:], self._named(actions), chances[:] if known else None)

    def _named(self, actions: list[int]) -> list[Any]:
        """The items that tickets and standings show for `actions`."""
        ids = self._catalogue.ids
        return actions[:] if ids is None else [ids[action] for action in actions]

    def _as_row(self, number: int, losses: Any) -> list[Any]:
        """An open ticket's losses in its own order, whatever order their labels are in."""
        actions = [] if self.semi_bandit else self._ledger.open[number][0]
        return as_row(losses, self._named(actions), self._is_item, actions)

    def _is_item(self, label: Any) -> bool:
        return self.item_index.find(label) is not None

    def _require_failures(self) -> None:
        if not self.observes:
            raise self._cannot(
                "learn from a failed play", "Cancel the ticket, or use the default learner."
            )

    def _tell_part(self, ticket: Ticket | int, position: int, loss: Any, *, failed: bool) -> None:
        with self._lock:
            number = self._ledger.find(ticket)
            if position not in range(self.loss_count):
                raise LossError(f"position runs from 0 to {self.loss_count - 1}, not {position!r}.")
            parts = self._ledger.parts.get(number, {})
            if position in parts:
                raise ClosedTicketError(f"Loss {position} of ticket {number} was told already.")
            parts = {**parts, int(position): None if failed else checked_loss(loss)}
            if len(parts) < self.loss_count:
                self._ledger.parts[number] = parts
                return
            row: list[Any] = [parts[place] for place in range(self.loss_count)]
            if None in row:
                self._learn_freely(self._ledger.close(number)[0], row, [1] * self.points)
            else:
                self._settle(number, row)
            if self._watching:
                self._review()

    def _settle(self, number: int, losses: list[float]) -> None:
        actions, _, memo = self._ledger.close(number)
        self._learn_from(actions, memo, losses)

    def _learn_from(self, actions: list[int], memo: bytes, losses: list[float]) -> None:
        catalogue, buffers = self._catalogue, self._buffers
        slots = catalogue.slot_of_action[actions].tolist() if catalogue.has_gaps else actions
        if -1 not in slots:
            buffers.lay_out(*slots, *losses, memo)
            self._compiled[1](self._state, buffers.actions, buffers.memo, buffers.losses)
        for action in actions:
            catalogue.play_counts[action] += 1
        self._told += 1
        if self._half_life is not None:
            self._age(self._half_life)

    def _learn_freely(self, actions: list[int], losses: list[Any], counts: list[int]) -> None:
        """Learn from a round without a memo. The losses are checked here; None is a failure."""
        played, plays = np.array(actions, np.int64), np.array(counts, np.int64)
        values = np.array([np.nan if loss is None else checked_loss(loss) for loss in losses])
        slots = self._catalogue.slot_of_action[played]
        telling = (slots >= 0) & (plays > 0)
        self._observe(slots[telling], values[telling], plays[telling].astype(np.float64))
        np.add.at(self._catalogue.plays, played, np.where(np.isnan(values), 0, plays))
        self._told += 1
        if self._half_life is not None:
            self._age(self._half_life)

    def _age(self, half_life: int) -> None:
        """Forget, if the round just told is one of those at which that is done."""
        period = max(1, half_life // _FORGETTINGS_A_HALF_LIFE)
        if self._told % period == 0:
            self._forget(0.5 ** (period / half_life))

    @property
    def _can_play(self) -> bool:
        """Whether `_play` does just what ask and tell would."""
        for name in ("ask", "tell"):
            if getattr(getattr(self, name), "__func__", None) is not vars(Learner)[name]:
                return False  # a subclass has its own
        return self._run is not None and self._half_life is None and not self._catalogue.has_gaps

    def _play(self, block: Any, played: Ints) -> None:
        """Play a block of a simulation in compiled code, filling `played` with a row a round."""
        assert self._run is not None
        with self._lock:
            self._run(self._state, block, played, self._buffers.memo)
            np.add.at(self._catalogue.plays, played.ravel(), 1)
            self._told += len(played)
            if self._watching:
                self._review()

    def _ranked(self) -> Standings:
        return Standings(self._catalogue, self._standing(), self._distribution())

    def _change(
        self,
        leaving: Bools,
        items: Any = None,
        paths: Any = None,
        features: Any = None,
        traits: Any = None,
        ranks: Any = None,
    ) -> None:
        """Become the learner of a changed catalogue. Its parts are all built before any is used."""
        if type(self)._inherit is Hooks._inherit:
            raise self._cannot("add or retire items")
        arguments, count = self._arguments(), 0
        if not (items is None and paths is None and features is None):
            count = count_arrivals(arguments, paths, features)
        catalogue = self._catalogue.changed(leaving, count, items)
        kept = np.flatnonzero(~leaving[~self._catalogue.retired])
        described = "traits" in arguments and not (traits is None and ranks is None)
        if len(kept) == self.size and not count and not described:
            return
        arguments, change = changed_arguments(arguments, kept, count, paths, features)
        if described:
            arguments.update(traits=traits, ranks=ranks)
        heir = type(self)(**arguments)
        heir._state.random[:] = self._state.random
        heir._inherit(self, change)
        heir._catalogue, heir._ledger, heir._lock = catalogue, self._ledger, self._lock
        heir._half_life, heir._told = self._half_life, self._told
        self.__dict__ = heir.__dict__


def load(path: str | PathLike[str]) -> Learner:
    """Read a learner that `Learner.save` wrote.

    Args:
        path: The file.

    Returns:
        A learner that goes on exactly as the saved one would have.

    Raises:
        LearnerFileError: The file is truncated, damaged or from a newer release.
        OSError: It cannot be read.
    """
    return Learner.from_bytes(Path(path).read_bytes(), name=fspath(path))


def _restore(saved: dict[str, Any], version: int = persistence.VERSION) -> Learner:
    """The learner that `Learner._snapshot` described."""
    if not issubclass(saved["learner"], Learner):
        raise TypeError(f"{saved['learner'].__name__} is not a learner")
    learner: Learner = saved["learner"](**saved["arguments"])
    learner._load(saved["state"], version)
    learner._resume(saved)
    return learner
