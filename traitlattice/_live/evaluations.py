"""What tune keeps in a store: each evaluation as it finishes, and the run's settings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from bandits import UnknownItemError
from bandits.extend import checked_loss
from traitlattice._display.text import quoted, storable
from traitlattice._errors import UsageError
from traitlattice._live import catalogue, log
from traitlattice._live.database import now, put_settings, setting

if TYPE_CHECKING:
    from traitlattice._live.store import Store
    from traitlattice._structure import Structure


class Evaluation(NamedTuple):
    """An item's outcome on an instance, as it was measured, or else why there is none."""

    item: str
    instance: str
    outcome: float | None
    failure: str | None
    seconds: float | None


class Evaluations:
    """A store's evaluations. No call here loads the learner."""

    def __init__(self, store: Store) -> None:
        self._session = store._session

    def record(
        self,
        item: str,
        instance: str,
        outcome: float | None = None,
        *,
        failure: str | None = None,
        seconds: float | None = None,
    ) -> None:
        """Put one evaluation on disk, with its outcome or else the cause of its failure."""
        if (outcome is None) == (failure is None):
            raise UsageError("An evaluation has either an outcome or a failure.")
        if outcome is not None:
            checked_loss(outcome, noun="An outcome")
            outcome = float(outcome)
        cause = None if failure is None else storable(failure)
        with self._session.writing() as database:
            written = database.execute(
                "INSERT INTO evaluations SELECT NULL, action, id, ?, ?, ?, ?, ? FROM items "
                "WHERE id = ?",
                (storable(str(instance)), outcome, cause, seconds, now(), item),
            )
            if not written.rowcount:
                raise UnknownItemError(f"This store has no item {quoted(item)}.")

    def read(self) -> list[Evaluation]:
        """The evaluations, oldest first, less those of items that were retired or moved since."""
        query = (
            "SELECT item, instance, outcome, failure, seconds FROM evaluations JOIN items "
            "USING (action) WHERE evaluations.id BETWEEN ? AND ? ORDER BY evaluations.id"
        )
        slices = log.slices(self._session, "evaluations", 5000, query)
        return [Evaluation._make(row) for rows in slices for row in rows]

    def settings(self) -> dict[str, Any] | None:
        """What `keep_settings` last wrote, or None if tune has not used this store."""
        with self._session.reading() as database:
            kept: dict[str, Any] | None = setting(database, "tune")
            return kept

    def goal(self) -> str:
        """Whether the store's outcomes are to be minimized or maximized."""
        with self._session.reading() as database:
            return str(setting(database, "goal"))

    def keep_settings(self, settings: dict[str, Any]) -> None:
        """Write a run's settings, as JSON. They must never name anything to run."""
        with self._session.writing() as database:
            put_settings(database, tune=settings)

    def differences(self, structure: Structure) -> tuple[list[str], list[str], list[str]]:
        """The ids that `structure` adds to the store's, those it lacks, and those it changes."""
        with self._session.reading() as database:
            return catalogue.differences(database, structure)
