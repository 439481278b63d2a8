"""Tickets, allocations and a store's status in the terminal."""

from collections.abc import Sequence

from traitlattice._cli.console import say, table, warn
from traitlattice._display.text import figure, printable
from traitlattice._live.documents import LiveAllocation, LiveItem, LiveStatus, LiveTicket

_MOST_ROWS_LAID_OUT = 500
_NONE = "-"
_ORDERS = {
    "gap": "Sorted by gap: how much worse than the first an item's mean is estimated to be.",
    "probability": "Sorted by the chance of being drawn next. That is not a chance of being best, "
    "which this policy cannot give.",
    "estimate": "Sorted by the policy's own estimate. It gives no gaps or intervals.",
}


def show_tickets(tickets: list[LiveTicket]) -> None:
    """A row a play."""
    rows = [
        (
            str(ticket.id),
            str(position),
            item,
            _figure(ticket.probabilities[position] if ticket.probabilities else None),
        )
        for ticket in tickets
        for position, item in enumerate(ticket.items)
    ]
    _show(("Ticket", "Position", "Item", "Probability"), rows, "rrlr")


def show_allocation(allocation: LiveAllocation) -> None:
    """A row an item that gets any plays."""
    if allocation.repeated:
        warn("The key is known, so this is the allocation that was made for it.", kind="note")
    _show(("Item", "Count"), [(item, str(n)) for item, n in allocation.counts.items()], "lr")


def show_status(status: LiveStatus) -> None:
    """The summary, then the best items and branches."""
    say(f"{status}\n")
    best = status.best_items
    columns = [
        ("Best items", "l", [x.item for x in best]),
        ("Gap", "r", [_figure(x.gap) for x in best]),
        ("90% interval", "r", [_interval(x) for x in best]),
        ("Chance best", "r", [_percent(x.chance_best) for x in best]),
        ("Chance drawn", "r", [_percent(x.probability) for x in best]),
        ("Plays", "r", [f"{x.plays:,}" for x in best]),
        ("Failed", "r", [f"{x.failures:,}" if x.failures else _NONE for x in best]),
    ]
    headers, sides, cells = zip(*(x for x in columns if set(x[2]) != {_NONE}), strict=True)
    say(table(headers, zip(*cells, strict=True), align="".join(sides)))
    say(_ORDERS[status.sorted_by], style="dim")
    if any(x.item != "/".join(x.traits.values()) for x in best):  # or else the ids spell them
        traits = [(x.item, ", ".join(label or _NONE for label in x.traits.values())) for x in best]
        say()
        say(table(("Item", f"Traits ({', '.join(best[0].traits)})"), traits, align="ll"))
    if status.best_branches:
        branches = [
            (", ".join(b.labels.values()), f"{b.items:,}", _percent(b.probability), f"{b.plays:,}")
            for b in status.best_branches
        ]
        heading = f"Best branches ({', '.join(status.levels[0])})"
        say()
        say(table((heading, "Items", "Chance drawn", "Plays"), branches, align="lrrr"))


def _show(headers: tuple[str, ...], rows: Sequence[tuple[str, ...]], align: str) -> None:
    """Many rows are only separated by tabs, since laying them out is slow."""
    if len(rows) <= _MOST_ROWS_LAID_OUT:
        say(table(headers, rows, align=align))
    else:
        print("\n".join("\t".join(map(printable, row)) for row in [headers, *rows]))


def _interval(item: LiveItem) -> str:
    return _NONE if item.low is None else f"{_figure(item.low)} to {_figure(item.high)}"


def _percent(chance: float | None) -> str:
    if chance is None:
        return _NONE
    return "<0.1%" if 0 < chance < 0.0005 else ">99.9%" if chance >= 0.9995 else f"{chance:.1%}"


def _figure(value: float | None) -> str:
    return _NONE if value is None else figure(value)
