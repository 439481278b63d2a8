"""What `tune` returns, and its wording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bandits import ItemStanding
from bandits.typing import Floats
from traitlattice._display.tabular import Tabular, plain_table
from traitlattice._display.text import counted, figure, printable, quoted
from traitlattice._errors import public
from traitlattice._live.evaluations import Evaluation
from traitlattice._structure import Structure
from traitlattice._tune.documents import (
    FailureCause,
    Stopped,
    TraitImportance,
    TuneDocument,
    TuneStanding,
)

if TYPE_CHECKING:
    import polars as pl

Table: TypeAlias = tuple[list[str], list[list[str]], str]  # headers, rows and alignment

ROWS_SHOWN = 5
_CAUSES_SHOWN = 3
_ESTIMATES = ("gap", "low", "high", "chance_best")
_ENDINGS = {
    "budget": "The budget is spent.",
    "confident": "The pick is within the tolerance.",
    "exhausted": "Every item has been through every instance.",
    "interrupted": "It was interrupted.",
}


@public
@dataclass(frozen=True, eq=False, repr=False)
class TuneResult(Tabular):
    """The best item found, how sure that is, and what was learned on the way.

    Attributes:
        structure: The catalogue.
        standings: Up to 100 of the items that gave an outcome, the best first, as in a learner's
            `best_items`. Gaps are in the unit of the outcomes, and positive means worse.
        stopped: "budget", "confident", "exhausted" or "interrupted".
        margin: How far the best item found may be from the best of all. None if too little is
            known to say.
        confidence: The chance that it is within that margin.
        tolerance: The margin that was asked for, or None.
        importance: For each `trait`, the `share` of the variance between items that it explains
            alone, and its `best` label. The largest share comes first. Traits that go together
            both get the credit, and very bad items count for less than their size.
        log: Every evaluation, oldest first: its `item`, `instance`, `outcome`, `failure` and
            `seconds`.
        resumed: How many of those the store held already.
        budget: The most evaluations allowed.
        instances: Their number.
        warnings: What to know before trusting the result.
    """

    structure: Structure
    standings: list[ItemStanding]
    stopped: Stopped
    margin: float | None
    confidence: float
    tolerance: float | None
    importance: list[TraitImportance]
    log: list[Evaluation]
    resumed: int
    budget: int
    instances: int
    warnings: tuple[str, ...]

    @property
    def best(self) -> str | None:
        """The id of the best item found. None only if Ctrl-C came before any outcome."""
        return self.standings[0].item if self.standings else None

    @property
    def values(self) -> dict[str, Any]:
        """The best item's values by trait, as `evaluate` got them."""
        return {} if self.best is None else self.structure.values(self.best)

    @property
    def mean(self) -> float | None:
        """The best item's mean outcome, over the instances that it was evaluated on."""
        outcomes = [x.outcome for x in self.log if x.item == self.best and x.outcome is not None]
        return fmean(outcomes) if outcomes else None

    @property
    def evaluations(self) -> int:
        """The number made, with those that failed and those resumed from a store."""
        return len(self.log)

    @property
    def failures(self) -> list[FailureCause]:
        """Each `cause` of failure with its `count`, and the first `item` and `instance`."""
        return failure_causes(self.log)

    @property
    def verdict(self) -> str:
        """Which item is best, and how sure that is."""
        if self.best is None or self.mean is None:
            return "No evaluation gave an outcome, so there is no best item."
        labels = self.structure.item(self.best).items()
        traits = ", ".join(printable(f"{name} = {label}") for name, label in labels if label)
        seen = len({x.instance for x in self.log if x.item == self.best and not x.failure})
        over = f"all {seen:,}" if seen == self.instances else f"{seen:,} of {self.instances:,}"
        where = f" over {over} instances" if self.instances > 1 else ""
        return (
            f"The best item is {quoted(self.best)}: {traits}.\n"
            f"Its mean outcome{where} is {figure(self.mean)}. {self._assurance()}"
        )

    def history(self) -> pl.DataFrame:
        """Tabulate the `log`.

        Returns:
            A row an evaluation, oldest first.
        """
        import polars as pl

        kinds = pl.String, pl.String, pl.Float64, pl.String, pl.Float64
        schema = dict(zip(Evaluation._fields, kinds, strict=True))
        return pl.DataFrame(list(map(tuple, self.log)), schema, orient="row")

    def document(self) -> TuneDocument:
        """Put the result in the form that `--json` prints.

        Returns:
            A pydantic model.
        """
        fields = ("item", "plays", "failures", *_ESTIMATES)
        standings = [
            TuneStanding(traits=self.structure.item(x.item), **{f: getattr(x, f) for f in fields})
            for x in self.standings
        ]
        own = {"standings": standings, "traits": standings[0].traits if standings else {}}
        own["goal"] = self.structure.goal
        others = {name: getattr(self, name) for name in TuneDocument.model_fields.keys() - own}
        return TuneDocument.model_validate(own | others)

    def __repr__(self) -> str:
        parts = [heading(self), *(plain_table(*table) for table in tables(self)), self.verdict]
        return "\n\n".join([*parts, *(f"warning: {warning}" for warning in self.warnings)])

    def _assurance(self) -> str:
        if self.stopped == "exhausted" and not self.margin:
            return "No item is better."
        if self.margin is None:
            return "Too little is known to say how near the best that is."
        claim = f"is better by more than {figure(self.margin)}" if self.margin else "is better"
        return f"With {100 * self.confidence:g}% confidence, no item {claim}."

    def _caption(self) -> str:
        return " ".join([heading(self), self.verdict, *self.warnings])

    def _columns(self) -> dict[str, list[Any]]:
        fields = ("item", *_ESTIMATES, "plays", "failures")
        return {name: [getattr(row, name) for row in self.standings] for name in fields}


def heading(result: TuneResult) -> str:
    """What was run, and why it stopped."""
    tried = len({row.item for row in result.log})
    resumed = f" ({result.resumed:,} from the store)" if result.resumed else ""
    return (
        f"{counted(result.evaluations, 'evaluation')}{resumed} of {tried:,} of "
        f"{counted(result.structure.size, 'item')}, to {result.structure.goal} the mean over "
        f"{counted(result.instances, 'instance')}. {_ENDINGS[result.stopped]}"
    )


def tables(result: TuneResult, top: int = ROWS_SHOWN) -> Iterator[Table]:
    """The standings, the traits that mattered, and the commonest failures."""
    if result.standings:
        headers = ["item", "behind by", "90% interval", "chance best", "evaluations"]
        rows = [_standing_cells(row, first=not at) for at, row in enumerate(result.standings[:top])]
        yield headers, rows, "lrrrr"
    if result.importance:
        rows = [[x.trait, f"{x.share:.0%}", x.best or "(blank)"] for x in result.importance]
        yield ["trait", "explains", "best on average"], rows, "lrl"
    if causes := result.failures:
        rows = [[f"{x.count:,}", x.cause, f"{x.item} on {x.instance}"] for x in causes]
        if others := sum(x.count for x in causes[_CAUSES_SHOWN:]):
            rows[_CAUSES_SHOWN:] = [[f"{others:,}", "other causes", ""]]
        yield ["failures", "cause", "first"], rows, "rll"


def _standing_cells(row: ItemStanding, *, first: bool) -> list[str]:
    plays = f"{row.plays:,}" + (f" ({row.failures:,} failed)" if row.failures else "")
    if row.gap is None or row.low is None or row.high is None:
        return [row.item, "", "", "", plays]
    interval = "exact" if row.low == row.high else f"{figure(row.low)} to {figure(row.high)}"
    gap = ["", ""] if first else [figure(row.gap), interval]
    return [row.item, *gap, f"{row.chance_best:.0%}", plays]


def failure_causes(log: Sequence[Evaluation]) -> list[FailureCause]:
    """The causes of failure, commonest first."""
    first = {row.failure: row for row in reversed(log)}
    return [
        FailureCause(cause=cause, count=n, item=first[cause].item, instance=first[cause].instance)
        for cause, n in Counter(row.failure for row in log if row.failure).most_common()
    ]


def importance(structure: Structure, means: Floats, unexplained: float) -> list[TraitImportance]:
    """By trait, the variance of its labels' mean estimates, over that of the items' true means."""
    total = float(means.var()) + unexplained
    rows = []
    for trait in structure.traits:
        if len(trait.labels) > 1 and total:
            by_label = np.bincount(trait.codes, means) / np.bincount(trait.codes)
            share, best = float(by_label[trait.codes].var()) / total, int(by_label.argmin())
            rows.append(TraitImportance(trait=trait.name, share=share, best=trait.labels[best]))
    return sorted(rows, key=lambda row: -row.share)
