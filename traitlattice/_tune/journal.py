"""Keeping a run's evaluations in a store, and going on from those that it holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from bandits.internal import warn_caller
from traitlattice._display.text import counted, listed
from traitlattice._errors import UsageError
from traitlattice._live.database import StoreError
from traitlattice._live.evaluations import Evaluation, Evaluations
from traitlattice._live.store import Store
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._tune.instances import Instances

_FOLLOW = (
    "To go on with what is still valid, add --update (in Python, update=True). "
    "To start afresh, name a new store."
)


class Journal:
    """A store, as one run of tune sees it. It is made if it does not exist.

    A store never forgets an evaluation. Those that no longer count are *set aside*: the settings
    say how many of the first on each item and instance to skip.

    Attributes:
        budget: That of the last run, or None.
    """

    def __init__(self, store: Store | str | PathLike[str], tree: TraitTree) -> None:
        if not isinstance(store, Store):
            store = Store(store) if Path(store).exists() else Store.start(store, tree)
        self._store, self._structure = store, tree.structure
        self._book = Evaluations(store)
        self._settings: dict[str, Any] = self._book.settings() or {}
        self.budget: int | None = self._settings.get("budget")

    def resume(
        self,
        instances: Instances,
        *,
        budget: int,
        method: str,
        timed: bool,
        update: bool,
        retry_failed: bool,
    ) -> list[Evaluation]:
        """Check that the run is the store's, note its settings, and list what is already done.

        `method` is a digest of the function's name or of the command, never the thing itself.
        """
        earlier, now = self._settings, instances.fingerprints()
        before: dict[str, str] = earlier.get("instances", now)
        done = self._standing()
        measured = any(row.failure is None for row in done)
        self._require_same_aim(timed if not measured else earlier.get("timed", timed), timed)
        altered = [label for label in now if before.get(label, now[label]) != now[label]]
        differences = self._book.differences(self._structure)
        changes = list(_changes("item", *differences))
        if done:
            changes += _changes("instance", _lacking(now, before), _lacking(before, now), altered)
        if changes and not update:
            raise StoreError(
                f"Since the last run on {self._store.path.name}, {'; '.join(changes)}. {_FOLLOW}"
            )
        if any(differences):
            self._store.update(self._structure)
            done = self._standing()
        if measured and earlier.get("method", method) != method:
            warn_caller(
                "The function or the command is not that of the store's last run. Its earlier "
                "evaluations still count: name a new store if they should not."
            )
        # An instance that is gone keeps its fingerprint, in case it comes back changed.
        gone = earlier.get("gone", {}) | before
        stale = {label for label in now if gone.get(label, now[label]) != now[label]}
        self._settings |= {"instances": now, "budget": budget, "method": method, "timed": timed}
        self._settings["gone"] = {label: gone[label] for label in _lacking(gone, now)}
        self.set_aside(
            row for row in done if row.instance in stale or (retry_failed and row.failure)
        )
        return [row for row in self._standing() if row.instance in now]

    def record(self, row: Evaluation) -> None:
        """Put an evaluation on disk. Any thread may."""
        self._book.record(
            row.item, row.instance, row.outcome, failure=row.failure, seconds=row.seconds
        )

    def set_aside(self, rows: Iterable[Evaluation]) -> None:
        """Make later runs skip these, and so measure them again."""
        aside = self._aside() + Counter(map(_key, rows))
        self._settings["aside"] = [[*key, count] for key, count in aside.items()]
        self._book.keep_settings(self._settings)

    def _aside(self) -> Counter[tuple[Any, ...]]:
        return Counter({tuple(key): count for *key, count in self._settings.get("aside", ())})

    def _standing(self) -> list[Evaluation]:
        """The evaluations that are not set aside."""
        aside, kept = self._aside(), []
        for row in self._book.read():
            aside[_key(row)] -= 1
            if aside[_key(row)] < 0:
                kept.append(row)
        return kept

    def _require_same_aim(self, was_timed: bool, timed: bool) -> None:
        name, goal = self._store.path.name, self._book.goal()
        if goal != self._structure.goal:
            raise UsageError(
                f"The goal of {name} is to {goal}, and the catalogue's is to "
                f"{self._structure.goal}. Name a new store."
            )
        if was_timed != timed:
            held, wanted = ("times", "outputs") if was_timed else ("outputs", "times")
            raise UsageError(
                f"{name} holds {held}, and this run measures {wanted}. Name a new store."
            )


def _key(row: Evaluation) -> tuple[str, str, bool]:
    return row.item, row.instance, row.failure is not None


def _lacking(labels: dict[str, str], others: dict[str, str]) -> list[str]:
    return [label for label in labels if label not in others]


def _changes(noun: str, added: list[str], removed: list[str], changed: list[str]) -> Iterator[str]:
    for verb, names in (("added", added), ("removed", removed), ("changed", changed)):
        if names:
            was = "was" if len(names) == 1 else "were"
            yield f"{counted(len(names), noun)} {was} {verb} ({listed(names, limit=3)})"
