"""Rounds that need no ticket: batches that were allocated, and results that were observed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby, zip_longest
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from bandits import LossError
from bandits.extend import ItemIndex, checked_loss
from bandits.internal import as_row, checked_counts
from traitlattice._display.text import counted, quoted, storable
from traitlattice._errors import DataError, UsageError
from traitlattice._live.database import Database, now, setting
from traitlattice._live.documents import Keyed

Answer = TypeVar("Answer", bound=Keyed)

_LONGEST_KEY = 1000


class Entry(NamedTuple):
    """An item's plays in one round. Once observed, they have a mean outcome or else a failure."""

    action: int
    item: str
    plays: int
    outcome: float | None = None
    failure: str | None = None


class Round(NamedTuple):
    """Plays under the same conditions."""

    label: str | None
    entries: list[Entry]


def checked_round(
    index: ItemIndex,
    items: Any,
    outcomes: Any,
    counts: Any,
    label: Any,
    causes: Sequence[str | None] = (),
) -> Round:
    """A round from what `Store.observe` takes. `causes` say why outcomes are None."""
    assert index.ids is not None
    actions = index.actions(items, by_id=True)
    ids = [index.ids[action] for action in actions]
    in_order = partial(as_row, items=ids, is_item=lambda label: index.find(label) is not None)
    row = in_order(outcomes)
    if len(row) != len(ids):
        raise LossError(
            f"There are {counted(len(row), 'outcome')} for {counted(len(ids), 'item')}."
        )
    plays = checked_counts([1] * len(ids) if counts is None else in_order(counts), len(ids))
    entries = []
    for action, item, count, outcome, cause in zip_longest(actions, ids, plays, row, causes):
        if count and outcome is None:
            entries.append(Entry(action, item, count, failure=storable(cause or "failed")))
        elif count:
            checked_loss(outcome, noun="An outcome")
            entries.append(Entry(action, item, count, float(outcome)))
    return Round(None if label is None else storable(str(label)), entries)


def once(
    database: Database,
    call: str,
    key: str | None,
    request: Any,
    kind: type[Answer],
    work: Callable[[], Answer],
) -> Answer:
    """Do the work, unless it was done under this key: then give the answer that it had."""
    if key is None:
        return work()
    if not isinstance(key, str) or not 0 < len(key) <= _LONGEST_KEY or storable(key) != key:
        raise UsageError(f"A key is text of 1 to {_LONGEST_KEY:,} characters, not {quoted(key)}.")
    digest = hashlib.sha256(json.dumps(request).encode()).digest()
    query = "SELECT digest, answer_json FROM keys WHERE call = ? AND key = ?"
    if (earlier := database.execute(query, (call, key)).fetchone()) is None:
        answer = work()
        row = call, key, digest, answer.model_dump_json()
        database.execute("INSERT INTO keys VALUES (?, ?, ?, ?)", row)
        return answer
    if earlier[0] != digest:
        raise DataError(
            f"The key {quoted(key)} was used to {call} something else. Nothing was changed.\n"
            "  Give each batch a key of its own, and repeat one only to retry."
        )._coded("key-conflict")
    return kind.model_validate_json(earlier[1]).model_copy(update={"repeated": True})


def content(rounds: Sequence[Round]) -> list[str]:
    """What makes two batches the same, whatever the order of their rows."""
    return sorted(json.dumps([label, *entry[1:]]) for label, entries in rounds for entry in entries)


def record(
    database: Database,
    kind: str,
    round: Round,
    key: str | None,
    offer: tuple[int | None, bool | None] = (None, None),
) -> int:
    """Log a round, and return its id. `offer` is the set allocated among, and if it was chosen."""
    row = kind, round.label, key, now(), *offer
    number = database.execute("INSERT INTO rounds VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid
    rows = [(number, position, *entry) for position, entry in enumerate(round.entries)]
    database.executemany("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
    return number or 0


def observed(database: Database, number: int) -> tuple[list[str], list[float | None], list[int]]:
    """An observed round as the learner takes it: ids, losses and counts."""
    query = "SELECT item, outcome, count FROM entries WHERE round = ? ORDER BY position"
    items, outcomes, counts = zip(*database.execute(query, (number,)), strict=True)
    return list(items), as_losses(database, outcomes), list(counts)


def allocated(database: Database, number: int) -> tuple[int, int | None]:
    """The plays of an allocation, and the set that it was limited to, if it was."""
    query = """SELECT sum(count), CASE WHEN limited THEN item_set END
        FROM rounds JOIN entries ON id = round WHERE id = ?"""
    plays, limit = database.execute(query, (number,)).fetchone()
    return plays, limit


def unlearned_evaluations(database: Database) -> list[tuple[list[str], list[float | None]]]:
    """The ids and losses of the evaluations that the snapshot lacks: a round an instance."""
    query = """SELECT instance, item, outcome FROM evaluations JOIN items USING (action)
        WHERE evaluations.id > ?"""
    rows = database.execute(query, (setting(database, "evaluations_learned") or 0,)).fetchall()
    instance = itemgetter(0)
    groups = (list(group) for _, group in groupby(sorted(rows, key=instance), instance))
    return [([x[1] for x in group], as_losses(database, [x[2] for x in group])) for group in groups]


def as_losses(database: Database, outcomes: Sequence[float | None]) -> list[float | None]:
    """Outcomes as the learner takes them. None stands for a failure in both."""
    sign = -1.0 if setting(database, "goal") == "maximize" else 1.0
    return [None if outcome is None else sign * checked_loss(outcome) for outcome in outcomes]
