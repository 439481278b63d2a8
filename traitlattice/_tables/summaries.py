"""Telling from the numbers that a row or a column sums up others: their mean, say, or its rank."""

from collections.abc import Sequence

import numpy as np

from bandits.typing import Floats
from traitlattice._tables.names import names_a_summary, subject, words

_ALSO_NAMES = ("min", "max")
_AT_THE_ENDS = 8  # so many first and last columns are tried as summaries, whatever their names


def statistics(values: Floats) -> dict[str, Floats]:
    """The usual summaries of each column of `values`, by name. NaN is a missing value."""
    count = np.count_nonzero(~np.isnan(values), axis=0)
    ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
    with np.errstate(all="ignore"):
        total = np.where(count, np.nansum(values, axis=0), np.nan)
        squares = np.nansum((values - total / count) ** 2, axis=0)
        low, high = ordered[0], ordered[count - 1, columns]
        return {
            "mean": total / count,
            "sum": total,
            "median": (ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2,
            "minimum": low,
            "maximum": high,
            "range": high - low,
            "standard deviation": np.sqrt(squares / (count - 1)),
            "population standard deviation": np.sqrt(squares / count),
            "variance": squares / (count - 1),
            "standard error": np.sqrt(squares / (count - 1) / count),
            "geometric mean": np.exp(np.nansum(np.log(np.abs(values)), axis=0) / count),
            "count": count.astype(np.float64),
        }


def rounding(values: Floats) -> float:
    """How far numbers with as few decimals as these may have been rounded."""
    known = values[~np.isnan(values)]
    with np.errstate(all="ignore"):
        decimals = next((d for d in range(9) if (known.round(d) == known).all()), 9)
    return 0.51 * 10.0**-decimals


def agree(written: Floats, computed: Floats) -> bool:
    """Whether varied numbers equal others, up to rounding that is slight beside their spread."""
    both = ~np.isnan(written) & np.isfinite(computed)
    written, computed = written[both], computed[both]
    if len(written) < 3 or written.min() == written.max():
        return False
    slack = min(2 * rounding(written), np.ptp(written) / 20)
    return bool(np.allclose(written, computed, rtol=1e-6, atol=slack))


def ranks(values: Floats) -> Floats:
    """The rank of each value, from 1. Equal values share the mean of their ranks."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(counts) - (counts - 1) / 2)[places]


def follows(values: Floats, other: Floats) -> bool:
    """Whether many different values stand in almost exactly the order of others, or its reverse."""
    both = ~np.isnan(values) & np.isfinite(other)
    if min(len(np.unique(values[both])), len(np.unique(other[both]))) < 8:
        return False
    return bool(abs(np.corrcoef(ranks(values[both]), ranks(other[both]))[0, 1]) > 0.995)


def summary_columns(headers: Sequence[str], values: Floats) -> dict[str, str]:
    """The columns that sum up the others, with the reason. `values` has a row for each header."""
    named = [number for number, header in enumerate(headers) if names_a_summary(header)]
    if len(named) == len(headers):
        return {}
    plain = sorted(set(range(len(headers))) - set(named))
    # "Max" may be a person.
    with_people = sorted([*plain, *(n for n in named if headers[n].lower() in _ALSO_NAMES)])
    orders = [plain, plain[::-1]] + [with_people, with_people[::-1]] * (with_people != plain)
    found = next(filter(None, (_computed_at_an_end(order, values) for order in orders)), {})
    others = values[[number for number in plain if number not in found]]
    summaries = statistics(others)
    measured = set.intersection(*(set(words(headers[n])) for n in plain if n not in found))
    for number in set(named) - found.keys():
        header = headers[number]
        bare = subject(header) <= measured | {"all", "grand"} and header.lower() not in _ALSO_NAMES
        if statistic := _statistic(values[number], summaries):
            found[number] = statistic
        elif bare or not _is_among(values[number], others):
            found[number] = ""
    return {
        headers[number]: f"the {found[number]} of the others"
        if found[number]
        else "a summary, by its name"
        for number in sorted(found)
    }


def _computed_at_an_end(columns: list[int], values: Floats) -> dict[int, str]:
    """Those of the last columns that are computed from all the columns before the first of them."""
    for split in range(max(2, len(columns) - _AT_THE_ENDS), len(columns)):
        before = values[columns[:split]]
        summaries = statistics(before)
        is_copy = (before == values[columns[split]]).all(axis=1).any()
        if not is_copy and _statistic(values[columns[split]], summaries):
            found = {number: _statistic(values[number], summaries) for number in columns[split:]}
            return {number: statistic for number, statistic in found.items() if statistic}
    return {}


def _statistic(column: Floats, summaries: dict[str, Floats]) -> str | None:
    """Which of the summaries a column holds. Few different values could match by chance."""
    if (column == summaries["count"]).all() and column.max() > 1:
        return "count"
    if len(np.unique(column)) < min(4, len(column)):
        return None
    for name, summary in summaries.items():
        if agree(column, summary):
            return name
    is_rank = np.abs(ranks(column) - column).max() <= 1 + len(column) / 20
    return "rank" if is_rank and follows(column, summaries["mean"]) else None


def _is_among(column: Floats, others: Floats) -> bool:
    """Whether a column's numbers are of the size of the others'."""
    column, others = column[~np.isnan(column)], others[~np.isnan(others)]
    return bool(len(column) and len(others) and others.min() <= np.median(column) <= others.max())
