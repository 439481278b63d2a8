"""Traits that give the outcomes away. A tree on one promises a gain that no learner can have."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from bandits.typing import Floats, Ints
from traitlattice._display.text import quoted
from traitlattice._model.outcomes import Outcomes
from traitlattice._model.partition import Codes, Trait, combined_codes
from traitlattice._spec.findings import Finding, note, warning
from traitlattice._tables import names
from traitlattice._tables.summaries import agree, follows, statistics

# The evidence comes from a sample of the items, of at most this size and this many cells.
_ITEMS = 1000
_FEWEST_ITEMS = 20
_CELLS = 500_000
_SINGLE_ROUNDS = 12  # so many rounds are also tried alone
_EXACT = 1e-3  # a formula leaves at most this share of the variance that either column leaves
_CHANCE = 1e-5  # classes this unlikely to be bands of the outcomes by chance are taken for bands

# A column may equal a statistic; follow one, as a setting seldom does; or do as a strong one might.
_Strength: TypeAlias = Literal["exact", "strong", "weak"]


@dataclass(frozen=True)
class Suspect:
    """A trait, its place among the traits, its column, and that column's numbers if it has bins."""

    number: int
    trait: Trait
    column: str
    amounts: Floats | None


class Leak(NamedTuple):
    """Why a trait's column seems to come from the outcomes. It is `sure` if nothing else fits."""

    number: int
    column: str
    reason: str
    sure: bool

    def finding(self) -> Finding:
        """The warning that a check gives."""
        return warning(
            "leak",
            f"traits[{self.number}]",
            f"The column {quoted(self.column)} {self.reason}.",
            "A trait must be known before an item is tried. If this one is not, remove it: "
            "the gain that a ranking finds in it is not real.",
        )

    def left_out(self) -> Finding:
        """The note that the column was not made a trait."""
        message = f"The column {quoted(self.column)} {self.reason}, so it is no trait."
        return note("leak", "traits", message, "To have it all the same, list the traits.")


def find_leaks(
    suspects: Sequence[Suspect],
    outcomes: Outcomes,
    outcome_columns: Sequence[str],
    headers: Sequence[str],
) -> Iterator[Leak]:
    """The traits that are outcomes, or that follow from them.

    `headers` are the columns of the items' table, and `outcome_columns` those that hold outcomes.
    """
    if not suspects:
        return
    size = len(suspects[0].trait.codes)
    rows, summaries = _summaries(outcomes, size)
    reported, doubted = names.tool_results(headers), []
    innocent: list[Codes] = []
    formulas = _formulas(suspects, rows, summaries)
    for suspect in suspects:
        column = suspect.column
        if column in outcome_columns:
            yield Leak(suspect.number, column, "holds outcomes", True)
        elif column in reported:
            yield Leak(suspect.number, column, "reports on a run, and is no setting", True)
        elif not names.names_a_parameter(column) and (
            evidence := _evidence(suspect, rows, summaries)
            or _by_name(suspect, outcome_columns)
            or formulas.get(suspect.number)
        ):
            doubted.append((suspect, *evidence))
        else:
            innocent.append(suspect.trait.codes)
    for suspect, reason, strength in doubted:
        named = names.names_a_result(suspect.column)
        is_spare = _count(innocent, size) == size
        if not is_spare and _completes_a_grid(suspect, innocent, size):
            innocent.append(suspect.trait.codes)
            if named:
                yield Leak(suspect.number, suspect.column, reason, False)
        else:
            sure = named or strength == "exact" or (strength == "strong" and is_spare)
            yield Leak(suspect.number, suspect.column, reason, sure)


def _count(columns: Sequence[Codes], size: int) -> int:
    return int(combined_codes(columns, size).max()) + 1


def _completes_a_grid(suspect: Suspect, others: Sequence[Codes], size: int) -> bool:
    """Whether the trait is crossed with others, as a setting is. One may well decide the loss."""
    before, after = _count(others, size), _count([*others, suspect.trait.codes], size)
    labels = len(suspect.trait.labels)
    if suspect.amounts is not None:
        amounts = np.unique(suspect.amounts, return_inverse=True)[1].astype(np.int32)
        after, labels = _count([*others, amounts], size), int(amounts.max()) + 1
    return before < after == size and 2 * labels <= size


def _summaries(outcomes: Outcomes, size: int) -> tuple[Ints, dict[str, Floats]]:
    """A sample of the items, and what their outcomes come to, as they were written."""
    rounds = len(outcomes.rounds)
    if rounds * _FEWEST_ITEMS > 10 * _CELLS:
        outcomes = outcomes.select(np.linspace(0, rounds - 1, _CELLS // _FEWEST_ITEMS).astype(int))
        rounds = len(outcomes.rounds)
    count = min(size, _ITEMS, max(_FEWEST_ITEMS, _CELLS // rounds))
    rows = np.sort(np.random.default_rng(0).choice(size, count, replace=False))
    sampled = np.zeros(size, dtype=np.bool_)
    sampled[rows] = True
    cells = np.flatnonzero(sampled[outcomes.items])
    values = np.full((rounds, count), np.nan)
    places = np.searchsorted(outcomes.starts, cells, side="right") - 1
    values[places, np.searchsorted(rows, outcomes.items[cells])] = outcomes.losses[cells]
    values *= -1 if outcomes.goal == "maximize" else 1
    if rounds == 1:
        return rows, {"the outcome": values[0]}
    found = {f"the {name} of an item's outcomes": x for name, x in statistics(values).items()}
    for index in np.unique(np.linspace(0, rounds - 1, _SINGLE_ROUNDS).astype(int)).tolist():
        found[f"the outcome in round {quoted(outcomes.rounds[index])}"] = values[index]
    return rows, found


def _evidence(
    suspect: Suspect, rows: Ints, summaries: Mapping[str, Floats]
) -> tuple[str, _Strength] | None:
    """How the column follows from the outcomes, and how strong the evidence is."""
    codes = suspect.trait.codes[rows]
    numbers = _numbers(suspect, rows)
    if numbers is not None and len(np.unique(numbers)) > 2:
        for name, summary in summaries.items():
            if any(agree(numbers, factor * summary) for factor in (1, -1, 100)):
                return f"is {name}", "exact"
        for name, summary in summaries.items():
            if follows(numbers, summary):
                is_rank = _counts_places(numbers, suspect)
                return f"is in the order of {name}", "exact" if is_rank else "strong"
    named = names.names_a_result(suspect.column) or names.names_a_verdict(suspect.column)
    # The mean comes first. A telling name lowers the bar for it, and lets the rest be tried.
    mean_bar, other_bar = (1000 * _CHANCE, _CHANCE) if named else (_CHANCE, 0.0)
    for place, (name, summary) in enumerate(summaries.items()):
        bar = other_bar if place else mean_bar
        if _are_bands(codes, summary, bar, gaps_allowed=names.names_a_result(suspect.column)):
            return f"cuts {name} into bands", "strong" if named else "weak"
    return None


def _formulas(
    suspects: Sequence[Suspect], rows: Ints, summaries: Mapping[str, Floats]
) -> dict[int, tuple[str, _Strength]]:
    """The binned traits whose sum, difference, product or ratio with another is the mean outcome.

    Of two such columns, the one with more different values is doubted: a price, and not a weight.
    """
    name, mean = next(iter(summaries.items()))
    columns = [(x, numbers) for x in suspects if (numbers := _numbers(x, rows)) is not None]
    columns.sort(key=lambda column: len(np.unique(column[1])), reverse=True)
    found: dict[int, tuple[str, _Strength]] = {}
    for (suspect, one), (partner, other) in combinations(columns, 2):
        if suspect.amounts is not None and _make_up(one, other, mean):
            reason = f"and the column {quoted(partner.column)} together give {name} exactly"
            found.setdefault(suspect.number, (reason, "weak"))
    return found


def _make_up(one: Floats, other: Floats, outcome: Floats) -> bool:
    """Whether the outcome is a formula of both columns, in any unit or as a logarithm."""
    with np.errstate(all="ignore"):
        factors = np.array([one * other, one / other, other / one])
        formulas = np.array([one + other, one - other, *factors, *np.log(np.abs(factors[:2]))])
        known = np.isfinite(formulas).all(axis=0) & np.isfinite(outcome)
        if known.sum() < _FEWEST_ITEMS:
            return False
        table = np.array([outcome, one, other, *formulas])[:, known]
        unexplained = np.nan_to_num(1 - np.corrcoef(table)[0, 1:] ** 2, nan=1)
    alone, together = unexplained[:2].min(), unexplained[2:].min()
    return bool(alone > _EXACT and together < _EXACT * alone)


def _counts_places(numbers: Floats, suspect: Suspect) -> bool:
    """Whether the numbers could be ranks."""
    return bool((numbers * 2 % 1 == 0).all() and numbers.max() <= len(suspect.trait.codes))


def _numbers(suspect: Suspect, rows: Ints) -> Floats | None:
    if suspect.amounts is not None:
        return suspect.amounts[rows]
    labels = suspect.trait.labels
    try:
        return np.array(
            [float(labels[code] or "nan") for code in suspect.trait.codes[rows].tolist()]
        )
    except ValueError:
        return None


def _are_bands(codes: Codes, summary: Floats, bar: float, *, gaps_allowed: bool) -> bool:
    """Whether each class is one stretch of the summary, and ends where the next begins.

    A trait that truly decides the loss leaves gaps between its classes. A cut leaves none.
    """
    known = np.isfinite(summary)
    order = np.argsort(summary[known], kind="stable")
    codes, gaps = codes[known][order], np.diff(summary[known][order])
    sizes = np.unique(codes, return_counts=True)[1].tolist()
    changes = codes[1:] != codes[:-1]
    if len(sizes) < 2 or changes.sum() >= len(sizes) or not gaps[changes].all():
        return False
    arrangements = math.lgamma(len(codes) + 1) - sum(math.lgamma(size + 1) for size in sizes)
    chance = math.exp(math.lgamma(len(sizes) + 1) - arrangements)
    touch = gaps[changes].max() <= gaps[~changes].max(initial=0)
    return chance < bar and bool(gaps_allowed or touch)


def _by_name(suspect: Suspect, outcome_columns: Sequence[str]) -> tuple[str, _Strength] | None:
    """Another column of the outcomes' series, or another statistic of what they measure."""
    column = suspect.column
    if (
        not outcome_columns
        or _numbers(suspect, np.arange(min(100, len(suspect.trait.codes)))) is None
    ):
        return None
    first = outcome_columns[0]
    if outcome_columns[1:] and {names.stem(c) for c in outcome_columns} == {names.stem(column)}:
        return f"is numbered like the outcomes in {quoted(first)}", "strong"
    if outcome_columns[1:] and names.is_parallel(column, outcome_columns):
        return f"is another measure of the rounds, beside {quoted(first)} and the like", "strong"
    about = names.subject(column)
    same_subject = about <= names.subject(first) and (about or names.names_a_summary(first))
    if names.names_a_summary(column) and same_subject:
        return f"is named as a statistic of what {quoted(first)} measures", "strong"
    return None
