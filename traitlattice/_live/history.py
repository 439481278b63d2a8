"""A store as a structure: its catalogue, with the log as the outcomes."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from traitlattice._errors import DataError
from traitlattice._live import catalogue, log
from traitlattice._live.database import setting
from traitlattice._live.session import Session
from traitlattice._model.heterogeneity import Observed
from traitlattice._model.outcomes import Goal, Outcomes
from traitlattice._model.partition import combined_codes
from traitlattice._spec.axioms.outcomes import outcome_findings
from traitlattice._spec.findings import note
from traitlattice._spec.scores import placeholder
from traitlattice._structure import Structure

# Each gives a round's label, an action, a mean outcome and the plays behind it.
_TICKETS = """SELECT {label}, action, outcome, 1 FROM tickets JOIN plays ON id = ticket
    WHERE id BETWEEN ? AND ? AND state = 'told' AND outcome IS NOT NULL ORDER BY id"""
_ROUNDS = """SELECT '#' || id || coalesce(' ' || label, ''), action, outcome, count
    FROM rounds JOIN entries ON id = round
    WHERE id BETWEEN ? AND ? AND outcome IS NOT NULL ORDER BY id"""
_EVALUATIONS = """SELECT 'instance ' || instance, action, outcome, 1 FROM evaluations
    WHERE id BETWEEN ? AND ? AND outcome IS NOT NULL ORDER BY id"""


def as_structure(session: Session) -> Structure:
    """The items in play. Their heterogeneity is observed, once some round holds two of them."""
    with session.reading() as database:
        rows = database.execute("SELECT * FROM items ORDER BY action").fetchall()
        name, goal, points, names, details = (
            setting(database, key) for key in ("name", "goal", "points", "traits", "trait_details")
        )
    actions, ids, labels = zip(*rows, strict=True)
    traits, masks = catalogue.rebuilt_traits(names, details or {}, list(map(json.loads, labels)))
    outcomes = _outcomes(list(_cells(session, points)), actions, goal)
    notes = [] if outcomes is None else list(outcome_findings(outcomes, ids))
    if problem := next((finding for finding in notes if finding.severity == "error"), None):
        raise DataError(f"The store's log cannot be scored. {problem.message}")
    if outcomes is None:
        message = "No round in the log has outcomes for two items, so heterogeneity is not known."
        notes.append(note("no-outcomes", "log", message))
    if details is None:
        message = (
            "This store was started before stores kept the order of traits and their requires."
        )
        notes.append(note("store", "traits", message, "live update SPEC STORE brings them in."))
    separate = combined_codes((t.codes for t in traits), len(ids)).max() + 1 == len(ids)
    return Structure(
        traits,
        Observed() if outcomes else placeholder(len(traits), separate=separate),
        masks,
        ids,
        outcomes,
        name,
        tuple(notes),
        stated_goal=goal,
    )


def _cells(session: Session, points: int) -> Iterator[Any]:
    # A single play shows no gap, so those of one day are taken as a round.
    label = "'ticket ' || id" if points > 1 else "substr(asked_at, 1, 10)"
    for table, ids_a_slice, query in (
        ("tickets", 2000, _TICKETS.format(label=label)),
        ("rounds", 20, _ROUNDS),
        ("evaluations", 5000, _EVALUATIONS),
    ):
        for rows in log.slices(session, table, ids_a_slice, query):
            yield from rows


def _outcomes(cells: list[Any], in_play: Sequence[int], goal: Goal) -> Outcomes | None:
    """Each item's mean in each round. None if no round compares two items."""
    row_of = {action: row for row, action in enumerate(in_play)}
    cells = [cell for cell in cells if cell[1] in row_of]
    if not cells:
        return None
    numbers: dict[str, int] = {}
    keys = [
        numbers.setdefault(cell[0], len(numbers)) * len(row_of) + row_of[cell[1]] for cell in cells
    ]
    values, plays = np.array([cell[2:] for cell in cells], np.float64).T
    distinct, place = np.unique(keys, return_inverse=True)
    means = np.bincount(place, values * (plays / np.bincount(place, plays)[place])).astype(float)
    rounds, items = np.divmod(distinct, len(row_of))
    if len(distinct) == len(numbers):
        return None
    starts = np.searchsorted(rounds, np.arange(len(numbers) + 1))
    losses = 0.0 - means if goal == "maximize" else means
    return Outcomes(list(numbers), starts, items.astype(np.int32), losses, goal)
