"""The loop: ask the race, keep every worker busy, and record what comes back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from math import inf
from time import sleep
from typing import TYPE_CHECKING, TypeAlias

from traitlattice._display.text import quoted
from traitlattice._errors import TuneError
from traitlattice._live.evaluations import Evaluation
from traitlattice._tune.evaluators import TIMED_OUT, Job, Measurement
from traitlattice._tune.result import failure_causes

if TYPE_CHECKING:
    from bandits import Race
    from traitlattice._structure import Structure
    from traitlattice._tune.instances import Instances
    from traitlattice._tune.journal import Journal
    from traitlattice._tune.pools import Pool

# Called with the evaluations made, the most that will be, and the id of the leader.
Progress: TypeAlias = Callable[[int, int, str | None], None]

HOPELESS = 12  # failures before any outcome end the run: they span three instances
_GRACE = 3  # while those are awaited, each worker may add so many failures
_POLL_SECONDS = 0.5


class Run:
    """One call of tune.

    Attributes:
        log: The evaluations so far, in the order that they finished.
        lines: Of a command's outcomes, the last lines that had words too, and None for the others.
    """

    def __init__(
        self, structure: Structure, instances: Instances, race: Race, journal: Journal | None
    ) -> None:
        self._structure, self._instances = structure, instances
        self._race, self._journal = race, journal
        self._sign = -1.0 if structure.goal == "maximize" else 1.0
        self._finished: list[tuple[int, int, Evaluation]] = []  # any thread appends
        self._told, self._succeeded = 0, False
        self.lines: list[str | None] = []

    @property
    def log(self) -> list[Evaluation]:
        return [evaluation for _, _, evaluation in self._finished]

    def restore(self, earlier: Iterable[Evaluation], *, repeatable: bool) -> None:
        """Learn from a store's evaluations. Of repeatable ones, only the first counts."""
        numbers = {label: number for number, label in enumerate(self._instances.labels)}
        seen = set()
        for row in earlier:
            if not repeatable or (row.item, row.instance) not in seen:
                seen.add((row.item, row.instance))
                action = self._structure._row(row.item)
                self._finished.append((action, numbers[row.instance], row))
        self.catch_up()

    def go(self, pool: Pool, total: int, progress: Progress | None) -> None:
        """Evaluate until the race asks for no more."""
        running: set[Future[None]] = set()
        first: list[Future[None]] = []
        while True:
            # Failures often finish first, so those that were started first must all be in.
            opened = len(first) == HOPELESS and running.isdisjoint(first)
            self.catch_up()
            if progress:
                leader = self._race.leader
                progress(self._told, total, None if leader is None else self._structure.ids[leader])
            if opened:
                self._require_an_outcome()
            capacity = pool.capacity
            doubtful = not self._succeeded and self._told >= HOPELESS + _GRACE * capacity
            room = 0 if doubtful and running else capacity
            while len(running) < room and (asked := self._race.ask()):
                running.add(future := pool.submit(self._job(*asked), partial(self._finish, *asked)))
                if len(first) < HOPELESS:
                    first.append(future)
            if running:
                done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                for future in done:
                    future.result()
            elif capacity:
                return self._require_an_outcome()
            else:  # a cluster that has no workers yet
                sleep(_POLL_SECONDS)

    def catch_up(self) -> None:
        """Tell the race of what has finished."""
        for action, instance, row in self._finished[self._told :]:
            self._told += 1  # first, so that Ctrl-C cannot have a result told twice
            self._succeeded |= row.outcome is not None
            self._race.tell(action, instance, self._loss(row))

    def _loss(self, row: Evaluation) -> float | None:
        if row.outcome is not None:
            return self._sign * row.outcome
        return inf if (row.failure or "").startswith(TIMED_OUT) else None

    def _job(self, action: int, instance: int) -> Job:
        structure, item = self._structure, self._structure.ids[action]
        given = structure.values(item), structure.item(item)
        return Job(item, *given, self._instances.values[instance])

    def _finish(self, action: int, instance: int, measured: Measurement) -> None:
        names = self._structure.ids[action], self._instances.labels[instance]
        row = Evaluation(*names, measured.outcome, measured.failure, measured.seconds)
        if self._journal:
            self._journal.record(row)
        self._finished.append((action, instance, row))
        if measured.outcome is not None:
            self.lines.append(measured.line)

    def _require_an_outcome(self) -> None:
        if self._succeeded:
            return
        lines = [
            f"  {x.count} × {x.cause}, as for {quoted(x.item)} on instance {quoted(x.instance)}"
            for x in failure_causes(self.log[: self._told])[:5]
        ]
        first = f"The first {self._told} evaluations all" if self._told > 1 else "The evaluation"
        raise HopelessError("\n".join([f"{first} failed, so tune has stopped.", *lines]))


class HopelessError(TuneError):
    """Every evaluation so far has failed."""
