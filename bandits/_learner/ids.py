"""Which items a caller means: by id in any spelling, by action number, or by a mask."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from bandits._core.checks import warn_caller
from bandits._core.errors import BanditsError
from bandits.typing import Bools

_BLANK = r"[\s\0\x1a\u200b\u200e\u200f\u2060\ufeff]+"
_PADDING = re.compile(f"^{_BLANK}|{_BLANK}$")
# A CSV file guards text that a spreadsheet would run as a formula with an apostrophe.
_GUARD = re.compile(r"^'(?=\s*[=+\-@＝＋－＠]|[\t\r])")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_RESPELLED = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.0|\.[0-9]*[1-9])?")  # with no zeros to spare


class UnknownItemError(BanditsError):
    """An id or an action number that names no item."""


class ItemIndex:
    """Finds items by id, however a table, a data frame or an exported log has spelled it.

    An exact match comes first. Failing that, padding, the Unicode form and the apostrophe that
    guards a CSV cell are ignored, and a number finds the id that spells it, if only one does.
    So does a number as a spreadsheet writes it: "7" finds "007", but "1.10" does not find "1.1".

    Args:
        ids: An id for each action. Of two that are equal, the later is found. Or the number of
            actions, if they have no ids.

    Attributes:
        ids: As given, or None.

    Examples:
        >>> index = ItemIndex(["-O2", "007", "1.50"])
        >>> [index.find(label) for label in ("'-O2", 7, 1.5, "7", "07")]
        [0, 1, 2, 1, None]
    """

    def __init__(self, ids: Sequence[Any] | int) -> None:
        self.ids = None if isinstance(ids, int) else ids
        self._count = ids if isinstance(ids, int) else len(ids)

    def find(self, label: Any) -> int | None:
        """Look an item up by its id.

        Args:
            label: The id, in any spelling. Items that have no ids go by their action numbers.

        Returns:
            Its action number, or None if there is no such item.
        """
        label = plain(label)
        if self.ids is None:
            return label if self._is_action(label) else None
        if isinstance(label, str | int) and not isinstance(label, bool) and label in self._exact:
            return self._exact[label]
        found = self._exact.get(text := _spelling(label), self._by_spelling.get(text))
        if found is None and (_RESPELLED if isinstance(label, str) else _NUMBER).fullmatch(text):
            return self._by_value.get(Decimal(text))
        return found

    def actions(self, items: Any, *, by_id: bool = False) -> list[int]:
        """Look several items up, and warn if whole numbers fit both as ids and as actions.

        Args:
            items: Ids or action numbers.
            by_id: Whether numbers that fit both ways are read as ids.

        Returns:
            Their action numbers, in the order given.

        Raises:
            UnknownItemError: One of them names no item.
            BanditsError: They are not in an order.
        """
        if isinstance(items, set | frozenset) and len(items) > 1:
            raise BanditsError("A set has no order to match the values by. Give a list.")
        listed = as_list(items)
        numbers = [item for item in listed if type(item) is int]
        as_actions = bool(numbers) and self._are_actions(numbers, by_id)
        found = [item if as_actions and type(item) is int else self.find(item) for item in listed]
        actions = [action for action in found if action is not None]
        if len(actions) < len(listed):
            unknown = [item for item, action in zip(listed, found, strict=True) if action is None]
            culprit = next((item for item in unknown if not self._is_action(item)), unknown[0])
            raise UnknownItemError(f"This learner has no item {culprit!r}.")
        return actions

    def mask(self, items: Any, *, by_id: bool = False) -> Bools:
        """Read a choice among the items.

        Args:
            items: As for `actions`, or a mask: by action, or a pandas Series labelled by id.
            by_id: As for `actions`.

        Returns:
            For each action, whether it is chosen.

        Raises:
            BanditsError: An item is unknown, or a mask has gaps or is of the wrong length.
        """
        if isinstance(items, np.ndarray) and items.dtype == bool and items.ndim == 1:
            return self._by_position(items)
        listed, labels = as_list(items), labels_of(items)
        is_mask = any(isinstance(item, bool) for item in listed)
        if not all(isinstance(item, int | float) and item in (0, 1) for item in listed):
            if is_mask:
                raise BanditsError("A mask holds True or False for every item, and nothing else.")
        elif listed:
            flags = np.array(listed, np.bool_)
            if labels is not None and (is_mask or not has_bare_numbers(items)):
                labelled = self._by_label(flags, labels, bare=has_bare_numbers(items))
                if labelled is not None:
                    return labelled
            if is_mask or (len(listed) == self._count and self._numbers_are_a_mask(listed)):
                return self._by_position(flags)
        mask = np.zeros(self._count, np.bool_)
        mask[self.actions(listed, by_id=by_id)] = True
        return mask

    def _by_position(self, flags: Bools) -> Bools:
        if len(flags) != self._count:
            raise BanditsError(
                f"A mask needs one entry for each of the {self._count:,} actions, "
                f"not {len(flags):,}."
            )
        return flags.copy()

    def _by_label(self, flags: Bools, labels: list[Any], *, bare: bool) -> Bools | None:
        """The mask that its labels describe, or None if they are not the items' ids."""
        found = [self.find(label) for label in labels]
        shuffled_rows = bare and sorted(labels) == list(range(self._count))
        if None in found:
            some_fit = found.count(None) < len(found)
            if some_fit and not bare:
                raise UnknownItemError(f"This learner has no item {labels[found.index(None)]!r}.")
            if (some_fit or shuffled_rows) and len(flags) == self._count:
                warn_caller(
                    "The mask was read by position, since its index does not hold the items' ids. "
                    "Index it by id, or pass mask.to_numpy()."
                )
            return None
        if len(set(found)) < len(found):
            raise BanditsError("The mask's index names an item twice.")
        mask = np.zeros(self._count, np.bool_)
        mask[np.array(found, np.int64)] = flags
        if shuffled_rows and not np.array_equal(mask, flags):
            warn_caller(
                "The mask's index was read as the items' ids, though it may be left over from "
                "sorting. Name the index if so meant, or else pass mask.to_numpy()."
            )
        return mask

    def _numbers_are_a_mask(self, numbers: list[Any]) -> bool:
        """Decide on a 0 or a 1 for each action. Integers name items, where they can."""
        name_items = all(type(number) is int for number in numbers) and (
            all(map(self._is_action, numbers)) or None not in map(self.find, set(numbers))
        )
        if name_items:
            warn_caller(
                "These 0s and 1s were read as naming items, though they also fit as a mask. "
                "For a mask, pass True and False, as mask.astype(bool) gives."
            )
        return not name_items

    def _are_actions(self, numbers: list[int], by_id: bool) -> bool:
        """Decide how whole numbers are read. All of one call are read alike."""
        if not all(map(self._is_action, numbers)):
            return False
        as_ids = [self.find(number) for number in numbers]
        if as_ids == numbers or not any(action is not None for action in as_ids):
            return True
        read_as_ids = by_id and None not in as_ids
        if None not in as_ids or by_id:
            reading = "ids" if read_as_ids else "action numbers, which count the rows from 0"
            number = next(n for n in numbers if self.find(n) not in (n, None))
            assert self.ids is not None
            warn_caller(
                f"The numbers were read as {reading}. But {number} is one item's id, and the "
                f"action number of {self.ids[number]!r}. To leave no doubt, give ids as text."
            )
        return not read_as_ids

    def _is_action(self, number: Any) -> bool:
        return type(number) is int and 0 <= number < self._count and self._takes_actions

    @cached_property
    def _takes_actions(self) -> bool:
        """Where some ids are integers, every integer is an id."""
        return all(isinstance(item, str) for item in self._exact)

    @cached_property
    def _exact(self) -> dict[Any, int]:
        return {item: action for action, item in enumerate(self.ids or ())}

    @cached_property
    def _by_spelling(self) -> dict[str, int | None]:
        """Only the ids that are not their own spelling."""
        spelled = ((_spelling(item), item, action) for item, action in self._exact.items())
        return _unless_shared((text, action) for text, item, action in spelled if text != item)

    @cached_property
    def _by_value(self) -> dict[Decimal, int | None]:
        return _unless_shared(
            (Decimal(item), action)
            for item, action in self._exact.items()
            if _NUMBER.fullmatch(str(item))
        )


def _unless_shared(pairs: Iterable[tuple[Any, int]]) -> dict[Any, int | None]:
    actions: dict[Any, int | None] = {}
    for key, action in pairs:
        actions[key] = None if key in actions else action
    return actions


def _spelling(label: Any) -> str:
    """The text that a table's reader makes of a cell."""
    if isinstance(label, str):
        if label.isascii() and label[:1].isalnum() and label[-1:].isalnum():
            return label
        text = _PADDING.sub("", _GUARD.sub("", _PADDING.sub("", label)))
        return re.sub("[\xa0\u202f]", " ", unicodedata.normalize("NFC", text))
    if isinstance(label, bool):
        return str(label).lower()
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    if isinstance(label, datetime) and label.time() == time():
        return label.date().isoformat()
    return "" if label is None or label != label else str(label)


def plain(value: Any) -> Any:
    """Python's own form of a numpy scalar."""
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item()
    return value.item() if isinstance(value, np.generic) else value


def as_list(items: Any) -> list[Any]:
    """Items that were named in a list, a set, an array or a column."""
    if isinstance(items, Mapping):  # its values might say that some keys are not meant
        raise BanditsError(f"Name the items in a list, not a {type(items).__name__}.")
    if hasattr(items, "columns"):
        raise BanditsError("Name the items in a list, or in one column of the data frame.")
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise BanditsError(f"Name the items in a list, as in [{items!r}].")
    return [plain(item) for item in items]


def labels_of(values: Any) -> list[Any] | None:
    """The index of a pandas Series or frame, unless it only counts the rows."""
    if not hasattr(values, "iloc"):
        return None
    labels = [plain(label) for label in values.index]
    return None if values.index.name is None and labels == list(range(len(labels))) else labels


def has_bare_numbers(values: Any) -> bool:
    """Whether a pandas index is of integers and has no name, and so may be old row numbers."""
    return values.index.name is None and values.index.dtype.kind in "iu"
