"""Tickets and a store's status in the terminal."""

from traitlattice._cli.console import say, table
from traitlattice._display.text import figure, printable
from traitlattice._live.documents import LiveStatus, LiveTicket

_MOST_ROWS_LAID_OUT = 500


def show_tickets(tickets: list[LiveTicket]) -> None:
    """A row a play. Many rows are only separated by tabs, since laying them out is slow."""
    rows = [
        (
            str(ticket.id),
            str(position),
            item,
            _chance(ticket.probabilities[position] if ticket.probabilities else None),
        )
        for ticket in tickets
        for position, item in enumerate(ticket.items)
    ]
    headers = ("Ticket", "Position", "Item", "Probability")
    if len(rows) <= _MOST_ROWS_LAID_OUT:
        say(table(headers, rows, align="rrlr"))
    else:
        print("\n".join("\t".join(map(printable, row)) for row in [headers, *rows]))


def show_status(status: LiveStatus) -> None:
    """The summary, then the best items and branches."""
    say(f"{status}\n")
    items = [(i.item, _chance(i.probability), f"{i.plays:,}") for i in status.best_items]
    say(table(("Best items", "Probability", "Plays"), items, align="lrr"))
    if status.best_branches:
        branches = [
            (", ".join(b.labels.values()), f"{b.items:,}", _chance(b.probability), f"{b.plays:,}")
            for b in status.best_branches
        ]
        heading = f"Best branches ({', '.join(status.levels[0])})"
        say()
        say(table((heading, "Items", "Probability", "Plays"), branches, align="lrrr"))


def _chance(probability: float | None) -> str:
    return "-" if probability is None else figure(probability)
