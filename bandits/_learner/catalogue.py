"""A learner's items: their ids, their numbers, and which of them are retired."""

from collections import Counter
from collections.abc import Iterable, MutableSequence, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from bandits._core.errors import BanditsError
from bandits._learner.ids import ItemIndex, as_list
from bandits.typing import Bools, Ints


class Catalogue:
    """Every item that a learner has had, by action number.

    An action keeps its number for good: new items come last, and retired ones leave gaps.
    A policy sees no gaps. It numbers the items still in play from 0, and those are its slots.
    """

    def __init__(self, ids: Sequence[Any] | None, plays: Ints, retired: Bools) -> None:
        self.ids = ids
        self.plays = plays
        self.play_counts = plays.data  # the same memory, and quicker to index from Python
        self.retired = retired
        self.has_gaps = bool(retired.any())

    @classmethod
    def new(cls, size: int, ids: Iterable[Any] | None) -> "Catalogue":
        """`size` items that have not been played."""
        checked = None if ids is None else checked_ids(ids, size)
        return cls(checked, np.zeros(size, np.int64), np.zeros(size, np.bool_))

    def snapshot(self) -> dict[str, Any]:
        """The catalogue as plain data. The keys are part of the file format."""
        ids = None if self.ids is None else list(self.ids)
        return {"ids": ids, "plays": self.plays.copy(), "retired": self.retired.copy()}

    @classmethod
    def restore(cls, saved: dict[str, Any]) -> "Catalogue":
        """The catalogue that `snapshot` described."""
        plays, retired = np.array(saved["plays"], np.int64), np.array(saved["retired"], np.bool_)
        return cls(saved["ids"], plays, retired)

    @cached_property
    def action_of_slot(self) -> Ints:
        return np.flatnonzero(~self.retired)

    @cached_property
    def slot_of_action(self) -> Ints:
        """-1 for an action that is retired."""
        return np.where(self.retired, -1, np.cumsum(~self.retired) - 1)

    @cached_property
    def index(self) -> ItemIndex:
        """An id that was retired and then added again stands for its newer action."""
        return ItemIndex(len(self.plays) if self.ids is None else self.ids)

    def select(self, items: Any) -> Bools:
        """A mask over the actions, from ids, from action numbers or from such a mask."""
        return self.index.mask(items)

    def actions(self, items: Any, *, by_id: bool = False) -> list[int]:
        """The actions of some items, in the order given. `by_id` reads numbers as ids first."""
        return self.index.actions(items, by_id=by_id)

    def slots(self, items: Any) -> Ints:
        """The slots of some items in play, in the order given."""
        listed = as_list(items)
        slots = self.slot_of_action[self.actions(listed)]
        if (slots < 0).any():
            raise BanditsError(f"Item {listed[slots.argmin()]!r} is retired.")
        return slots

    def changed(self, leaving: Bools, count: int, ids: Iterable[Any] | None) -> "Catalogue":
        """The catalogue once the actions `leaving` are retired and `count` items are added."""
        retired = np.concatenate([self.retired | leaving, np.zeros(count, np.bool_)])
        if retired.all():
            raise BanditsError("That would retire every item. Add the new ones first.")
        plays = np.concatenate([self.plays, np.zeros(count, np.int64)])
        if self.ids is None:
            if ids is not None:
                raise BanditsError("This learner's items have no ids, so new ones take none.")
            return Catalogue(None, plays, retired)
        if ids is None and count:
            raise BanditsError("This learner's items have ids, so new ones need them: give items.")
        added = checked_ids(() if ids is None else ids, count)
        for item in added:
            action = self.index.find(item)
            if action is not None and self.ids[action] == item and not retired[action]:
                raise BanditsError(f"This learner already has an item {item!r}.")
        return Catalogue([*self.ids, *added], plays, retired)


def checked_ids(items: Iterable[Any], count: int) -> Sequence[Any]:
    """`count` distinct ids. A read-only sequence is kept as it is, since it may be lazy."""
    read_only = isinstance(items, Sequence) and not isinstance(items, str | tuple | MutableSequence)
    ids = cast(Sequence[Any], items) if read_only else as_list(items)
    if len(ids) != count:
        raise BanditsError(f"items must hold {count:,} ids, one an item, not {len(ids):,}.")
    for kind in set(map(type, ids)):
        if not issubclass(kind, str | int):
            raise BanditsError(f"An item's id is text or a whole number, not a {kind.__name__}.")
    if len(set(ids)) < count:
        repeated = Counter(ids).most_common(1)[0][0]
        raise BanditsError(f"Ids must be distinct, but {repeated!r} is repeated.")
    return ids
