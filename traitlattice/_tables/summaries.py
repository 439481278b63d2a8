"""Telling from the numbers that a row or a column sums up others: their mean, say, or its rank."""

from collections.abc import Sequence

import numpy as np

from bandits.typing import Floats
from traitlattice._tables.names import names_a_summary, stem, subject, words

SAMPLE = 1000  # rows that are enough to tell a summary from a round
_AT_THE_ENDS = 12  # so many first and last columns are tried as summaries, whatever their names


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
    if all(map(names_a_summary, headers)):
        return {}
    order = list(range(len(headers)))
    apart = _from_first_summary(order, headers, values)
    apart += _from_first_summary([n for n in order[::-1] if n not in apart], headers, values)
    plain = [n for n in order if n not in apart and not names_a_summary(headers[n])]
    if not plain:
        return {}
    rounds = values[[n for n in order if n in plain or (apart and n not in apart)]]
    summaries = statistics(rounds)
    measured = {"all", "grand"}.union(set.intersection(*(set(words(headers[n])) for n in plain)))
    series = {stem(headers[n]) for n in plain}
    is_one_series = len(series) == 1 < len(plain)
    found = {}
    for number in sorted(set(order) - set(plain)):
        header, column = headers[number], values[number]
        # "Max" may be a person, and "sum puzzle" a task. "mean loss" is no round among losses.
        surely = subject(header) <= measured and header.lower() not in ("min", "max")
        surely |= is_one_series and stem(header) not in series  # "p90" beside "run1" and "run2"
        if statistic := _statistic(column, summaries):
            found[header] = f"the {statistic} of the others"
        elif names_a_summary(header) and (surely or not is_among(column, values[plain])):
            found[header] = "a summary, by its name"
        elif number in apart:
            found[header] = "one of the summaries, by its place"
    return found


def _from_first_summary(order: list[int], headers: Sequence[str], values: Floats) -> list[int]:
    """The last columns, from the first that is computed from all before it.

    Those that are numbered like the first columns are rounds, wherever they stand.
    """
    series = stem(headers[order[0]])
    for split in range(max(2, len(order) - _AT_THE_ENDS), len(order)):
        if stem(headers[order[split]]) == series:
            continue
        before, column = values[order[:split]], values[order[split]]
        if _statistic(column, statistics(before)) and (
            names_a_summary(headers[order[split]])
            or not any(agree(column, x) for x in before[-50:])
        ):
            return [number for number in order[split:] if stem(headers[number]) != series]
    return []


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


def is_among(column: Floats, others: Floats) -> bool:
    """Whether a column's numbers are of the size of the others'."""
    column, others = column[~np.isnan(column)], others[~np.isnan(others)]
    return bool(len(column) and len(others) and others.min() <= np.median(column) <= others.max())
