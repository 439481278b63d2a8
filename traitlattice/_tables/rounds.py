"""The order of rounds: by time if every label is a date, by value if every label is a number, and
otherwise as they first appear."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import get_args

import numpy as np
import polars as pl

from bandits.typing import Ints
from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._tables.options import DateOrder

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_CLOCK = re.compile(
    r"(?:,? at |,? |t)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$"
)
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th)\b")
_DOTTED = re.compile(r"\d\d?\. ?\d\d?\. ?\d\d")
_YEAR_OR_CLOCK = re.compile(r"\b(?:19|20)\d\d(?!\d)|\d:\d\d")
_EPOCH = datetime(1970, 1, 1)


def order_rounds(
    labels: Sequence[str],
    date_order: DateOrder | None,
    place: Callable[[int], str],
    notes: list[str],
) -> Ints:
    """The position in time of each distinct label. Two spellings of one moment share theirs."""
    numbers = pl.Series(labels, dtype=pl.String).cast(pl.Float64, strict=False)
    if not date_order and not numbers.has_nulls() and numbers.is_finite().all():
        return np.argsort(np.argsort(numbers.to_numpy(), kind="stable"))
    orders = [date_order] if date_order else get_args(DateOrder)
    readings = {order: _moments(labels, order) for order in orders}
    whole = {
        order: np.unique(moments, return_inverse=True)[1]
        for order, moments in readings.items()
        if len(moments) == len(labels)
    }
    if not whole:
        _explain_odd_label(labels, max(map(len, readings.values())), date_order, place, notes)
        return np.arange(len(labels))
    if "dmy" in whole and all(map(_DOTTED.match, labels)):  # no country writes month.day.year
        return whole["dmy"]
    (order, ranks), *others = whole.items()
    for other, other_ranks in others:
        if not np.array_equal(ranks, other_ranks):
            index = int(np.flatnonzero(np.not_equal(readings[order], readings[other]))[0])
            one, two = (
                f'"{o}" for {_EPOCH + timedelta(seconds=readings[o][index]):%d %B %Y}'
                for o in (order, other)
            )
            raise DataError(
                f"{place(index)}: the date {quoted(labels[index])} has two readings, and the "
                f'order of the rounds depends on it.\n  Set "date_order" to {one}, or {two}.'
            )
    return ranks


def _moments(labels: Sequence[str], order: DateOrder) -> list[float]:
    """Each label in seconds, up to the first that is not a date."""
    moments = []
    for label in labels:
        if (moment := parse_date(label, order)) is None:
            break
        moments.append(moment)
    return moments


def _explain_odd_label(
    labels: Sequence[str],
    index: int,
    date_order: DateOrder | None,
    place: Callable[[int], str],
    notes: list[str],
) -> None:
    """One bad date must not quietly undo the order of all the others."""
    problem = f"{place(index)}: the round {quoted(labels[index])} is not a date"
    if date_order:
        raise DataError(
            f'{problem} with "date_order": "{date_order}".\n  Correct the cell, or the option.'
        )
    sample = labels[:50]
    dates = sum(any(parse_date(s, o) is not None for o in get_args(DateOrder)) for s in sample)
    if 2 * dates >= len(sample):
        notes.append(f"{problem} like the others, so rounds are in order of first appearance.")
    elif len(sample) > 1 and all(map(_YEAR_OR_CLOCK.search, sample)):
        notes.append(
            f"{problem} in a spelling known here, so rounds are in order of first appearance.\n"
            "  For the order of time, write them as in 2024-01-31."
        )


def parse_date(label: str, order: DateOrder) -> float | None:
    """Seconds since 1970, or None. `order` counts only where the label leaves it open."""
    try:
        moment = datetime.fromisoformat(label)
    except ValueError:
        try:
            return _spelled_date(label.lower(), order)
        except (ValueError, KeyError, OverflowError):
            return None
    return moment.timestamp() if moment.tzinfo else (moment - _EPOCH).total_seconds()


def _spelled_date(label: str, order: DateOrder) -> float:
    label, seconds = _FILLER.sub("", label), 0.0
    if clock := _CLOCK.search(label):
        label, seconds = label[: clock.start()], _time_of_day(clock)
    parts = re.split(r"[-/., 年月日]+", label.rstrip(".日月"))
    if len(parts) == 2:  # a month: 2013-01, 01/2013, Jan 2013, Jan-13
        year, month = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
        day = "1"
        if len(year) != 4 and (not month.isalpha() or " " in label):  # Jan 13 is a day
            raise ValueError(label)
    else:
        fields = dict(zip(_layout(parts, order), parts, strict=True))
        year, month, day = fields["y"], fields["m"], fields["d"]
    if len(year) not in (2, 4):
        raise ValueError(label)
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    number = int(month) if month.isdigit() else _MONTH_NUMBERS[month]
    return (datetime(century + int(year), number, int(day)) - _EPOCH).total_seconds() + seconds


def _layout(parts: list[str], order: DateOrder) -> str:
    if len(parts) != 3 or (len(parts[0]) == 4 and parts[0].isdigit()):
        return "ymd"
    if parts[0].isalpha():
        return "mdy"
    return "dmy" if parts[1].isalpha() else order


def _time_of_day(clock: re.Match[str]) -> float:
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = clock.groups()
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    zone = int(zone_hours or 0) * 60 + int(zone_minutes or 0)
    minute = hour * 60 + int(minutes) - (zone if sign == "+" else -zone)
    return minute * 60 + float((seconds or "0").replace(",", "."))
