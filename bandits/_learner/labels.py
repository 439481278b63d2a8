"""Putting labelled values, such as a pandas Series, in the order of the items or tickets meant."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bandits._core.checks import by_rows, warn_caller
from bandits._learner.ids import ItemIndex, as_list, labels_of, plain
from bandits._learner.tickets import LossError, Ticket, ticket_id

_NUMBERED = re.compile(r"(\D*)([0-9]+)")


class _Row(NamedTuple):
    """Values, their labels, and the name of those labels if they have one."""

    values: list[Any]
    labels: list[Any]
    name: Any


def in_order_of(
    items: Sequence[Any],
    values: Any,
    is_item: Callable[[Any], bool] | None = None,
    actions: Sequence[int] = (),
) -> Any:
    """`values` in the order of `items`, if labels say which is whose. Or else as they are.

    The labels may be the items' ids, their `actions`, or positions, as in "outcome_1". `is_item`
    says whether a label is the id of any item of the catalogue.
    """
    if hasattr(values, "iloc"):
        values = _Row(values.tolist(), [plain(x) for x in values.index], values.index.name)
    if not isinstance(values, _Row):
        return values
    row, counting = values, values.labels == list(range(len(values.labels)))
    if row.name == "position":
        return _by_position(row)
    order = _matching(items, row.labels)
    if all(type(label) is int for label in row.labels):
        if row.name == "action" or (order is None and not counting):
            order = _matching(actions, row.labels)
        if row.name is None or (counting and row.name not in ("item", "id", "action")):
            return _by_bare_numbers(row, order)
    order = order or _pivoted(items, row)
    if order is not None:
        return [row.values[place] for place in order]
    index = ItemIndex(list(items))
    if any(index.find(x) is not None or (is_item and is_item(x)) for x in row.labels):
        raise LossError(
            f"The values are labelled {row.labels[:8]}, but the items are {list(items)[:8]}. "
            "Give one for each, or a plain list in their order."
        )
    return _by_position(row)


def rows_by_item(items: Any, rows: Any) -> Any:
    """The rows of a pandas object in the order of `items`, if its index holds their ids."""
    if items is None or (labels := labels_of(rows)) is None:
        return rows
    order = _matching(as_list(items), labels)
    return rows if order is None else rows.iloc[order]


def rows_in_order_of(tickets: list[Any], table: Any) -> list[Any]:
    """A batch's rows, in the order of the tickets if it says which row is whose."""
    labels = labels_of(table)
    name = table.index.name if hasattr(table, "iloc") else None
    if isinstance(table, Mapping):
        labels, rows, name = list(table), list(table.values()), "ticket"
    elif hasattr(table, "columns"):
        headers, rows = [plain(header) for header in table.columns], by_rows(table).tolist()
        if "ticket" in (lowered := [str(header).lower() for header in headers]):
            del headers[column := lowered.index("ticket")]
            labels, name = [row.pop(column) for row in rows], "ticket"
        across = getattr(table.columns, "name", None)
        if across is None and set(headers) == set(range(len(headers))):
            across = "position"
        rows = [_Row(row, headers, across) for row in rows]
    else:
        rows = list(table)
    if labels is None or len(rows) != len(tickets):
        return rows
    numbers = [label.id if isinstance(label, Ticket) else label for label in labels]
    order = _matching([ticket_id(ticket) for ticket in tickets], numbers)
    if order is None:
        if "ticket" in str(name).lower():
            raise LossError(f"The rows are for the tickets {numbers[:8]}, not for those given.")
        return rows
    if name is None and order != sorted(order):
        warn_caller('The index was read as tickets. To leave no doubt, name it "ticket".')
    return [rows[place] for place in order]


def _matching(wanted: Sequence[Any], labels: list[Any]) -> list[int] | None:
    """For each of the `wanted` ids, the place of its label. None unless they pair off."""
    if len(labels) != len(wanted):
        return None
    index = ItemIndex(list(wanted))
    places: dict[int | None, list[int]] = {}
    for place in reversed(range(len(labels))):
        places.setdefault(index.find(labels[place]), []).append(place)
    try:
        return [places[index.find(item)].pop() for item in wanted]
    except LookupError:
        return None


def _pivoted(items: Sequence[Any], row: _Row) -> list[int] | None:
    """As `_matching`, in a row that has a cell for every item, filled only for those played."""
    filled = [place for place, value in enumerate(row.values) if value == value]
    order = _matching(items, [row.labels[place] for place in filled])
    return None if order is None else [filled[place] for place in order]


def _by_bare_numbers(row: _Row, as_ids: list[int] | None) -> list[Any]:
    """Integers with no name may be ids, positions, or the row numbers of some other table."""
    given = list(range(len(row.values)))
    if as_ids is not None and row.labels != given:
        if as_ids != given:
            warn_caller(
                "The labels were read as naming the items. To leave no doubt, name the index."
            )
        return [row.values[place] for place in as_ids]
    if as_ids not in (None, given) or (sorted(row.labels) == given != row.labels):
        warn_caller(
            "The values were taken in the order given, though their labels fit another order. "
            'To have labels followed, name the index "item" or "position".'
        )
    return row.values


def _by_position(row: _Row) -> list[Any]:
    """In the order of labels such as 0 and 1, or "loss1" and "loss2". Or else as given."""
    matches = [match for label in row.labels if (match := _NUMBERED.fullmatch(str(label)))]
    numbers, count = [int(match[2]) for match in matches], len(row.values)
    counts_up = sorted(numbers) in (list(range(count)), list(range(1, count + 1)))
    if not counts_up or len({match[1] for match in matches}) > 1:
        return row.values
    return [row.values[place] for place in np.argsort(numbers)]
