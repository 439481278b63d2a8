"""`tune`: its arguments, and putting its parts together."""

from __future__ import annotations

import hashlib
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, cast

import bandits
from bandits.internal import warn_caller
from traitlattice._display.text import figure, quoted
from traitlattice._errors import UsageError, checked_count, public
from traitlattice._model.features import column_traits, one_hot
from traitlattice._model.partition import ITEM
from traitlattice._ranking.choosing import choose_tree
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._tune import BUDGET, CONFIDENCE
from traitlattice._tune.documents import Stopped
from traitlattice._tune.evaluators import Command, Evaluator, FileFunction, Function
from traitlattice._tune.instances import Instances
from traitlattice._tune.journal import Journal
from traitlattice._tune.placeholders import parse_command
from traitlattice._tune.pools import open_pool
from traitlattice._tune.result import TuneResult, importance
from traitlattice._tune.run import HopelessError, Progress, Run

if TYPE_CHECKING:
    from traitlattice._live.store import Store
    from traitlattice._structure import Structure

_STANDINGS = 100


@public
def tune(
    structure: Structure | TraitTree,
    evaluate: Callable[[Any, Any], Any] | Sequence[str],
    *,
    instances: int | Iterable[Any] | None = None,
    budget: int | None = None,
    tolerance: float | None = None,
    confidence: float = CONFIDENCE,
    repeatable: bool = True,
    measure: Literal["output", "time"] = "output",
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    store: Store | str | PathLike[str] | None = None,
    update: bool = False,
    retry_failed: bool = False,
    seed: int | None = 0,
    progress: Progress | None = None,
) -> TuneResult:
    """Find the item with the best mean outcome over some instances, in few evaluations.

    The structure's `goal` says whether less or more is better. An evaluation that raises, crashes,
    times out or gives no finite number is recorded with its cause, and learned from. Ctrl-C raises
    nothing: it returns what is known so far.

    With `jobs`, `timeout` or `scheduler`, a function runs in other processes, so changes that it
    makes to variables stay there. It is sent with cloudpickle, or runs in a fork if it cannot be. A
    timeout ends an evaluation's whole process group, but not a daemon that has left the group.
    Worker processes are tested on Linux only.

    Going on from a store is refused if the goal or `measure` has changed. A changed command or
    function draws a warning, but a change inside a program cannot be seen. An instance that is a
    file is compared by its size and its first megabyte. The catalogue's own outcomes are not used.

    Args:
        structure: The catalogue. Give a tree of it to have its branches modelled too.
        evaluate: A function of (item, instance) that returns a number. The item is a dict of its
            values by trait, as they were given, with its id as `item.id`. A trait that it lacks is
            left out, and is None if asked for. Or a command as a list of words, with placeholders
            such as "{level}" and "{instance}".
        instances: What items are measured on, or a number n for `range(n)`. By default there is
            one, which is None.
        budget: The most evaluations, with those in the store. By default the store's, or 400.
        tolerance: Stop once the pick is this close to the best, in the unit of the outcomes.
        confidence: How sure that must be.
        repeatable: An item gives the same outcome on an instance every time, and so is never
            evaluated twice on one. Say False if outcomes are noisy and instances are few.
        measure: "time" takes the seconds of an evaluation as its outcome.
        jobs: Evaluations at once: by default 1, or all that a cluster can run. With more than 1,
            or with a timeout, a function runs in other processes.
        scheduler: The address of a Dask cluster to evaluate on.
        timeout: Seconds after which an evaluation fails, and all its processes are ended.
        store: A file that keeps each evaluation as it finishes. A later call goes on from it.
        update: Go on from a store although items or instances have changed.
        retry_failed: Forget the store's failures, so that they may be evaluated again.
        seed: Fixes the choices, as long as `jobs` is 1. None takes a fresh seed.
        progress: Called with the evaluations made, the most that will be, and the id of the
            leader, which is None at first.

    Returns:
        The best item, how sure that is, the runners-up, and which traits mattered.

    Raises:
        UsageError: An argument is not as described.
        TuneError: `evaluate` cannot be run, or its first 12 evaluations all fail.
        StoreError: The store cannot be used, or its items or instances are not these.

    Examples:
        >>> from traitlattice import Structure
        >>> grid = Structure.from_grid({"x": range(10), "y": range(10)})
        >>> def miss(item, wind):
        ...     return (item["x"] + wind - 6) ** 2 + (item["y"] - 2) ** 2
        >>> tune(grid, miss, instances=[-1, 0, 1], budget=100).values
        {'x': 6, 'y': 2}
    """
    tree = structure if isinstance(structure, TraitTree) else choose_tree(structure, order=ITEM)
    structure, cases = tree.structure, Instances.of(instances)
    _check_options(structure, budget, tolerance, confidence, measure, jobs, timeout)
    if store is None and (update or retry_failed):
        raise UsageError("There is no store to update, or to retry the failures of. Name one.")
    timed, count = measure == "time", None if instances is None else len(cases.values)
    evaluator = _evaluator(evaluate, structure, count, timed=timed, local=scheduler is None)

    journal = None if store is None else Journal(store, tree)
    budget = budget or (journal.budget if journal else None) or BUDGET
    race = bandits.Race(
        tree.to_tree(),
        one_hot(structure.traits),
        **column_traits(structure.traits),
        instances=len(cases.values),
        budget=budget,
        repeatable=repeatable,
        tolerance=tolerance,
        confidence=confidence,
        seed=seed,
    )
    run = Run(structure, cases, race, journal)
    if journal:
        wishes = {"update": update, "retry_failed": retry_failed}
        method = _digest(evaluate)
        earlier = journal.resume(cases, budget=budget, method=method, timed=timed, **wishes)
        run.restore(earlier, repeatable=repeatable)
    resumed, interrupted = len(run.log), False
    total = min(budget, structure.size * len(cases.values)) if repeatable else budget
    try:
        with closing(open_pool(evaluator, jobs=jobs, scheduler=scheduler, timeout=timeout)) as pool:
            run.go(pool, max(total, resumed), progress)
    except KeyboardInterrupt:
        interrupted = True
        run.catch_up()
    except HopelessError:
        if journal:  # the fault is the evaluator's, and must not be held against these items
            journal.set_aside(run.log)
        raise

    standings = [replace(x, item=structure.ids[x.action]) for x in race.best_items(_STANDINGS)]
    estimates = race.estimates()
    result = TuneResult(
        structure=structure,
        standings=standings,
        stopped="interrupted" if interrupted else cast(Stopped, race.stopped),
        margin=race.margin(),
        confidence=confidence,
        tolerance=tolerance,
        importance=importance(structure, *estimates) if estimates else [],
        log=run.log,
        resumed=resumed,
        budget=budget,
        instances=len(cases.values),
        warnings=(),
    )
    return replace(result, warnings=tuple(_warnings(result, run.lines, timed and repeatable)))


def _check_options(
    structure: Structure,
    budget: int | None,
    tolerance: float | None,
    confidence: float,
    measure: str,
    jobs: int | None,
    timeout: float | None,
) -> None:
    def require(name: str, value: Any, low: float, high: float, rule: str) -> None:
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not low <= float(value) <= high
        ):
            raise UsageError(f"{name} must be {rule}, not {value!r}.")

    for name, count in (("budget", budget), ("jobs", jobs)):
        if count is not None:
            checked_count(name, count)
    if tolerance is not None:
        require("tolerance", tolerance, 0, 1e100, "a number from 0 up")
    if timeout is not None:
        require("timeout", timeout, 1e-9, 1e9, "a number of seconds above 0")
    require("confidence", confidence, 0.5, 0.999, "from 0.5 to 0.999")
    if measure not in ("output", "time"):
        raise UsageError(f'measure is "output" or "time", not {measure!r}.')
    if measure == "time" and structure.goal == "maximize":
        warn_caller("The catalogue's goal is to maximize, so this looks for the slowest item.")


def _evaluator(
    evaluate: Any, structure: Structure, instances: int | None, *, timed: bool, local: bool
) -> Evaluator:
    if callable(evaluate):
        return Function(evaluate, timed)
    if isinstance(evaluate, str) or not isinstance(evaluate, Sequence):
        raise UsageError(
            "evaluate must be a function of (item, instance), or a command as a list of words "
            f"such as ['./solve', '{{level}}'], not {quoted(evaluate)}."
        )
    arguments, omissions = parse_command(evaluate, structure.names, instances=instances)
    if local and not shutil.which(program := "".join(map(str, arguments[0]))):
        raise UsageError(
            f"The program {quoted(program)} was not found, or may not be run. No shell reads the "
            "command: give each word apart, and a program in this folder as ./NAME."
        )
    for omission in omissions:
        warn_caller(omission)
    return Command(arguments, timed)


def _digest(evaluate: Any) -> str:
    """Tells a store that the way of measuring has changed, without telling it what to run."""
    if isinstance(evaluate, FileFunction):
        name = repr((evaluate.name, evaluate.source))
    elif callable(evaluate):
        name = getattr(evaluate, "__qualname__", type(evaluate).__qualname__)
    else:
        name = repr(list(map(str, evaluate)))
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


def _warnings(result: TuneResult, lines: list[str | None], timed_once: bool) -> Iterator[str]:
    if not result.standings:
        return
    best = result.standings[0]
    if best.failures:
        yield (
            f"The best item failed in {best.failures:,} of its {best.plays:,} evaluations. "
            "Its mean leaves those out."
        )
    if best.gap is None and result.evaluations > result.instances:
        yield "All items gave the same outcome on each instance, so the pick is arbitrary."
    if result.tolerance is not None and result.stopped == "budget":
        yield (
            f"The budget ran out before the pick was shown to be within {figure(result.tolerance)} "
            "of the best. A larger budget goes on from a store."
        )
    if None in lines and (worded := next(filter(None, lines), None)):
        yield (
            f"Some outcomes were bare numbers, and others were read from lines like "
            f"{quoted(worded)}. If those are errors, have the command exit with a status above 0."
        )
    if timed_once and result.stopped == "exhausted":
        yield (
            "Each time was measured once and taken as exact. To measure close items again, add "
            "--no-repeatable (in Python, repeatable=False)."
        )
