"""`traitlattice live`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from traitlattice._cli.console import say, say_json, warn
from traitlattice._cli.options import Json, Order, Pick, Seed, SpecPath, TimeLimit
from traitlattice._display.text import counted, printable, quoted
from traitlattice._errors import DataError, UsageError
from traitlattice._policies import DEFAULT

if TYPE_CHECKING:
    from pydantic import BaseModel

    from traitlattice._live.store import Store

command = typer.Typer(
    no_args_is_help=True, help="Make real decisions with a learner that is kept in one file."
)

StorePath = Annotated[Path, typer.Argument(metavar="STORE", help="The store: one SQLite file.")]
Available = Annotated[
    list[str] | None,
    typer.Option(metavar="ID", help="Choose only among these items. Repeat it for each."),
]
AvailableFrom = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="Or among those that this table lists.")
]
IdColumn = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Its column of ids.", show_default="the one that fits"),
]
Read = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="A spec's reading option, such as decimal=,"),
]
Key = Annotated[
    str | None, typer.Option(metavar="K", help="Name the batch, so that a retry counts once.")
]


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
    warm_start: Annotated[
        bool, typer.Option("--warm-start", help="Start from the spec's outcomes.")
    ] = False,
    exploration: Annotated[
        float,
        typer.Option(min=0, max=1, metavar="SHARE", help="Spread this share of the plays evenly."),
    ] = 0.0,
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
        warm_start=warm_start,
        exploration=exploration,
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
    available: Available = None,
    available_from: AvailableFrom = None,
    id_column: IdColumn = None,
    json: Json = False,
) -> None:
    """Choose what to play next."""
    from traitlattice._cli.views.live import show_tickets
    from traitlattice._live.documents import LiveAsk
    from traitlattice._live.store import Store

    opened = Store(store)
    available = _available(opened, available, available_from, id_column)
    result = LiveAsk.of(opened.ask_many(count, available=available))
    if json:
        say_json(result)
    else:
        show_tickets(result.tickets)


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
    read: Read = None,
    json: Json = False,
) -> None:
    """Tell the outcomes of one ticket, or of many: all of them are recorded, or none.

    A table has a row for each play (ticket, item or position, and outcome), or for each ticket
    (ticket, outcome_0, outcome_1, ...). An exported log can be filled in and told back: its rows
    that are blank, or told already, are left out.
    """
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
    _report(result, json=json)


def _report(result: "BaseModel", *, json: bool) -> None:
    for note in getattr(result, "notes", ()):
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
        message = f"An outcome is a number such as -0.25, not {quoted(text)}."
        raise DataError(message)._coded("bad-outcome") from None


def _reading_options(pairs: list[str]) -> dict[str, Any]:
    options = _pairs(pairs, "--read takes KEY=VALUE, such as sheet=2")
    return {key: int(value) if value.isdecimal() else value for key, value in options.items()}


def _pairs(words: list[str], rule: str) -> dict[str, str]:
    if bad := [word for word in words if "=" not in word]:
        raise UsageError(f"{rule}, not {quoted(bad[0])}.")
    return dict(word.split("=", 1) for word in words)


@command.command()
def fail(
    store: StorePath,
    ticket: Annotated[int, typer.Argument(metavar="TICKET", help="A ticket's id.")],
    position: Annotated[int, typer.Argument(metavar="POSITION", help="The play, counting from 0.")],
    cause: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the log.")] = "failed",
    json: Json = False,
) -> None:
    """Say that one play gave no result. The ticket's other plays still count."""
    from traitlattice._live.store import Store

    _report(Store(store).fail(ticket, position, cause), json=json)


@command.command()
def allocate(
    store: StorePath,
    count: Annotated[int, typer.Argument(min=1, metavar="N", help="The plays of the batch.")],
    available: Available = None,
    available_from: AvailableFrom = None,
    id_column: IdColumn = None,
    key: Key = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the item and count columns.")
    ] = None,
    json: Json = False,
) -> None:
    """Split a batch of plays among the items."""
    from traitlattice._cli.views.live import show_allocation
    from traitlattice._live.store import Store, write_beside_store

    opened = Store(store)
    available = _available(opened, available, available_from, id_column)
    with opened._session.writing(prepare=True):  # a file that cannot be written undoes it
        result = opened._allocation(count, available, key)
        if out is not None:
            write_beside_store(out, {"item": [*result.counts], "count": [*result.counts.values()]})
    if json:
        say_json(result)
    else:
        show_allocation(result)


@command.command()
def observe(
    store: StorePath,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="With the columns item, count, total or mean, and perhaps round."
        ),
    ],
    key: Key = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="The table's own name for one, as in total=clicks."),
    ] = None,
    read: Read = None,
    json: Json = False,
) -> None:
    """Learn from results that had no ticket, such as a batch's: all of them, or none.

    Each row has an item, a count of plays (1 if left out), and the total or the mean of their
    outcomes; or else a failure, which says why there is none. Rows with one round label were played
    under the same conditions. Without that column the whole table is one round, and two calls are
    always two rounds.

    A key that the store knows records nothing more, and is refused if the contents differ. The keys
    of allocate are kept apart, so a date serves for both.
    """
    from traitlattice._live.store import Store

    columns = _pairs(column or [], "--column takes ROLE=NAME, such as total=clicks")
    options = _reading_options(read or [])
    _report(Store(store).observe_table(table, columns=columns, key=key, **options), json=json)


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
    """Follow a changed catalogue: add and retire items, keeping what was learned.

    Items are matched by id. One whose traits changed starts afresh in its new branch. The traits'
    order and requires follow the spec, but its outcomes and heterogeneity are ignored. Without an
    id column, rows can only be added or cut at the end.
    """
    from traitlattice._live.catalogue import load_items
    from traitlattice._live.store import Store

    opened, structure = Store(store), load_items(spec)
    for finding in structure.notes:
        warn(str(finding), kind=finding.severity)
    _report(opened.update(structure), json=json)


@command.command()
def export(
    store: StorePath,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A .csv, .tsv or .parquet file.")],
    availability: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the items of each available_set."),
    ] = None,
    json: Json = False,
) -> None:
    """Write the decision log, a row a play, with propensities and outcomes.

    Others may ask and tell meanwhile, so a ticket told during the export may still show as open.
    Outcomes from --warm-start are not in the log.
    """
    from traitlattice._live.documents import LiveExport
    from traitlattice._live.store import Store, write_beside_store

    if availability is not None and availability.resolve() == out.resolve():
        raise UsageError("The log and --availability need a file each.")
    opened = Store(store)
    log = opened.export(out)
    if availability is not None:
        write_beside_store(availability, opened.availability())
    if log.drop_nulls("ticket")["propensity"].has_nulls():
        warn("This policy has no propensities, so that column is empty.")
    if json:
        say_json(LiveExport(path=str(out), rows=log.height))
    else:
        noun = "row" if (log["count"] > 1).any() else "play"
        say(f"Wrote {counted(log.height, noun)} to {out}.")


@command.command()
def serve(
    store: StorePath,
    host: Annotated[
        str, typer.Option(metavar="H", help="Where to listen. Beyond loopback it needs a token.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P", help="0 takes any free port.")
    ] = 8000,
    token_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Holds the token that clients must send.",
            show_default="the variable TRAITLATTICE_TOKEN",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name that clients or a proxy call it by."),
    ] = None,
) -> None:
    """Serve a store over HTTP, until Ctrl-C. /docs lists the routes.

    Requests must name it as localhost, a loopback address, the --host or an --allow-host; beyond
    loopback, also as any IP address or the machine's name. A POST must be application/json. No
    route names a file, so start and update stay on the command line. Requests are not logged.
    """
    from traitlattice._server.serving import read_token, serve

    serve(
        store,
        host=host,
        port=port,
        token=read_token(token_file),
        names=allow_host or [],
        ready=lambda url: print(f"Serving {printable(str(store))} at {url}", flush=True),
    )
