"""`traitlattice live`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from traitlattice._cli.console import say, say_json, warn
from traitlattice._cli.options import Json, Order, Pick, Seed, SpecPath, TimeLimit
from traitlattice._display.text import counted, quoted
from traitlattice._errors import DataError, UsageError
from traitlattice._policies import DEFAULT

if TYPE_CHECKING:
    from traitlattice._live.store import Store

command = typer.Typer(
    no_args_is_help=True, help="Make real decisions with a learner that is kept in one file."
)

StorePath = Annotated[Path, typer.Argument(metavar="STORE", help="The store: one SQLite file.")]


class Goal(StrEnum):
    minimize = "minimize"
    maximize = "maximize"


def _count(meaning: str, default: str | bool = True) -> typer.models.OptionInfo:
    return typer.Option(min=1, metavar="N", help=meaning, show_default=default)  # type: ignore[no-any-return]


@command.command()
def start(
    spec: SpecPath,
    store: StorePath,
    pick: Pick = None,
    order: Order = None,
    policy: Annotated[
        str | None,
        typer.Option(metavar="P", help="The learner: see simulate --help.", show_default=DEFAULT),
    ] = None,
    points: Annotated[int | None, _count("Items on a ticket.", "2")] = None,
    goal: Annotated[
        Goal | None, typer.Option(help="What to do with outcomes.", show_default="the spec's")
    ] = None,
    expire_after: Annotated[
        int | None, _count("Close a ticket once more than N later ones exist.", "never")
    ] = None,
    half_life: Annotated[
        int | None, _count("Forget, so that a round counts half after N more.", "never")
    ] = None,
    seed: Seed = 0,
    time_limit: TimeLimit = 60,
    json: Json = False,
) -> None:
    """Make a new store for a spec's catalogue. It never overwrites a file."""
    from traitlattice._cli.inputs import load_structure
    from traitlattice._live.database import require_vacant
    from traitlattice._live.store import Store
    from traitlattice._ranking.choosing import choose_tree

    require_vacant(store)
    structure = load_structure(spec)
    feedback = max(points or 2, 2)
    tree = choose_tree(structure, pick=pick, order=order, feedback=feedback, time_limit=time_limit)
    if not tree.exact:
        warn("The search for trees was cut short, so there may be a better one.")
    started = Store.start(
        store,
        tree,
        policy=policy,
        points=points,
        goal=None if goal is None else goal.value,
        seed=seed,
        expire_after=expire_after,
        half_life=half_life,
    ).status()
    if json:
        say_json(started)
    else:
        say(f"Started {store}.\n{started}")


@command.command()
def ask(
    store: StorePath,
    count: Annotated[
        int, typer.Option(min=1, max=1_000_000, metavar="N", help="Tickets to issue.")
    ] = 1,
    available: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Choose only among these items. Repeat it for each."),
    ] = None,
    available_from: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Or among those that this table lists."),
    ] = None,
    id_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Its column of ids.", show_default="the one that fits"),
    ] = None,
    json: Json = False,
) -> None:
    """Choose what to play next."""
    from traitlattice._cli.views.live import show_tickets
    from traitlattice._live.documents import LiveAsk, LiveTicket
    from traitlattice._live.store import Store

    opened = Store(store)
    available = _available(opened, available, available_from, id_column)
    tickets = [
        LiveTicket(id=ticket.id, items=ticket.items, probabilities=ticket.probabilities)
        for ticket in opened.ask_many(count, available=available)
    ]
    if json:
        say_json(LiveAsk(tickets=tickets))
    else:
        show_tickets(tickets)


def _available(
    store: "Store", ids: list[str] | None, listing: Path | None, column: str | None
) -> list[str] | None:
    if listing is None:
        if column is not None:
            raise UsageError("--id-column names a column of --available-from, which is missing.")
        return ids
    from traitlattice._live.bulk import listed_ids, open_table

    table = open_table(listing, {}, expect=(column or "id",))
    listed = listed_ids(table, store._session.item_index(), column)
    for note in table.notes:
        warn(note, kind="note")
    return [*(ids or []), *listed]


# Without this setting, a negative outcome would be taken for an option.
@command.command(context_settings={"ignore_unknown_options": True})
def tell(
    store: StorePath,
    ticket: Annotated[
        str,
        typer.Argument(
            metavar="TICKET",
            help="A ticket's id. Or a table of many, with the columns ticket, item and outcome.",
        ),
    ],
    outcomes: Annotated[
        list[str] | None, typer.Argument(metavar="OUTCOMES", help="One an item, as measured.")
    ] = None,
    position: Annotated[
        int | None,
        typer.Option(min=0, metavar="P", help="Tell only this item's outcome, counting from 0."),
    ] = None,
    cancel: Annotated[bool, typer.Option("--cancel", help="Close the ticket untold.")] = False,
    read: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A spec's reading option, such as decimal=,"),
    ] = None,
    json: Json = False,
) -> None:
    """Tell the outcomes of one ticket, or of many: all of them are recorded, or none."""
    from traitlattice._live.documents import LiveTell
    from traitlattice._live.store import Store

    subject = int(ticket) if re.fullmatch("-?[0-9]{1,30}", ticket) else Path(ticket)
    match (subject, [_outcome(text) for text in outcomes or []], position, cancel):
        case (Path(), [], None, False):
            result = Store(store).tell_table(subject, **_reading_options(read or []))
        case (int(number), [], None, True):
            Store(store).cancel(number)
            result = LiveTell(outcomes=0, told=0, cancelled=1)
        case (int(number), [outcome], int(place), False):
            result = Store(store).tell_part(number, place, outcome)
        case (int(number), [_, *_] as values, None, False):
            result = Store(store).tell(number, values)
        case _:
            raise UsageError(
                "After the store, give one of these. A ticket's id is a whole number.\n"
                "  TICKET OUTCOME...\n  TICKET OUTCOME --position P\n  TICKET --cancel\n  TABLE"
            )
    for note in result.notes:
        warn(note, kind="note")
    if json:
        say_json(result)
    else:
        say(str(result))


def _outcome(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        if text.startswith("--"):
            raise UsageError(f"There is no option {quoted(text)}. See --help.") from None
        raise DataError(f"An outcome is a number such as -0.25, not {quoted(text)}.") from None


def _reading_options(pairs: list[str]) -> dict[str, str | int]:
    options: dict[str, str | int] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise UsageError(f"--read takes KEY=VALUE, such as sheet=2, not {quoted(pair)}.")
        options[key] = int(value) if value.isdecimal() else value
    return options


@command.command()
def status(
    store: StorePath,
    top: Annotated[int, _count("Items and branches to show.")] = 10,
    json: Json = False,
) -> None:
    """Count the tickets, and show the items and branches that look best."""
    from traitlattice._cli.views.live import show_status
    from traitlattice._live.store import Store

    result = Store(store).status(top)
    if json:
        say_json(result)
    else:
        show_status(result)


@command.command()
def update(spec: SpecPath, store: StorePath, json: Json = False) -> None:
    """Follow a changed catalogue: add and retire items, keeping what was learned."""
    from traitlattice._live.catalogue import load_items
    from traitlattice._live.store import Store

    opened, structure = Store(store), load_items(spec)
    for finding in structure.notes:
        warn(str(finding), kind=finding.severity)
    result = opened.update(structure)
    if json:
        say_json(result)
    else:
        say(str(result))


@command.command()
def export(
    store: StorePath,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A .csv, .tsv or .parquet file.")],
    json: Json = False,
) -> None:
    """Write the decision log, a row a play, with propensities and outcomes."""
    from traitlattice._live.documents import LiveExport
    from traitlattice._live.store import Store

    log = Store(store).export(out)
    if log["propensity"].has_nulls():
        warn("This policy has no propensities, so that column is empty.")
    if json:
        say_json(LiveExport(path=str(out), rows=log.height))
    else:
        say(f"Wrote {counted(log.height, 'play')} to {out}.")
