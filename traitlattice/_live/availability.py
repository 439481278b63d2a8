"""Which items were on offer for each ticket. A set is stored once, however often it recurs."""

from __future__ import annotations

import hashlib
import zlib

import numpy as np

from bandits.typing import Bools
from traitlattice._live.database import Database, put_settings, setting

_LATEST = (
    "SELECT item_set, limited FROM availability WHERE first_ticket <= ? "
    "ORDER BY first_ticket DESC LIMIT 1"
)


def record(database: Database, first_ticket: int, among: Bools | None) -> None:
    """Note what was on offer from this ticket on: the actions in a mask, or else all in play."""
    offer = set_of(database, among), among is not None
    if database.execute(_LATEST, (first_ticket,)).fetchone() != offer:
        database.execute("INSERT INTO availability VALUES (?, ?, ?)", (first_ticket, *offer))


def limit_of(database: Database, ticket: int, action_count: int) -> Bools | None:
    """The mask that a ticket's draw was limited to, if it was."""
    number, limited = database.execute(_LATEST, (ticket,)).fetchone() or (0, False)
    return mask_of(database, number, action_count) if limited else None


def in_play(database: Database, mask: Bools) -> Bools:
    """A mask over the actions, less those that are retired."""
    return mask & mask_of(database, set_of(database, None), len(mask))


def catalogue_changed(database: Database) -> None:
    """Forget which set stands for all the items in play."""
    put_settings(database, whole_set=None)


def set_of(database: Database, mask: Bools | None) -> int:
    """The number of the set of the actions in a mask, or of all in play. A new set is stored."""
    number: int | None
    if mask is None:
        if (number := setting(database, "whole_set")) is None:
            actions = [action for (action,) in database.execute("SELECT action FROM items")]
            number = set_of(database, np.bincount(actions).astype(np.bool_))
            put_settings(database, whole_set=number)
        return number
    bits = np.packbits(mask).tobytes().rstrip(b"\0")
    digest = hashlib.sha256(bits).digest()
    if known := database.execute("SELECT id FROM item_sets WHERE digest = ?", (digest,)).fetchone():
        return int(known[0])
    row = digest, int(mask.sum()), zlib.compress(bits)
    return database.execute("INSERT INTO item_sets VALUES (NULL, ?, ?, ?)", row).lastrowid or 0


def mask_of(database: Database, number: int, action_count: int) -> Bools:
    """A stored set, as a mask over so many actions."""
    (packed,) = database.execute("SELECT mask FROM item_sets WHERE id = ?", (number,)).fetchone()
    bits = np.frombuffer(zlib.decompress(packed), np.uint8)
    return np.unpackbits(bits, count=action_count).astype(np.bool_)
