"""Laying out regret curves in percent, so that the page can stretch them but not their labels."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bandits.typing import Floats
from traitlattice._display.plots import LOG_RATIO, Line
from traitlattice._display.text import figure

_FAR_ABOVE = 10_000.0


class Tick(NamedTuple):
    """A label, at a percentage of the way right or down."""

    at: float
    text: str


class Curve(NamedTuple):
    """The points of a line, and of its band if it has one."""

    points: str
    band: str
    dashed: bool
    style: int


@dataclass(frozen=True)
class Chart:
    """A curve for each line, in their order."""

    curves: list[Curve]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    log: bool
    runs_off: bool


def chart_of(lines: Sequence[Line], *, cumulative: bool = True) -> Chart:
    """Lines over the same rounds, with their bands. A dashed one may run off the top.

    `cumulative` lines start from zero, and get a log axis if they end far apart.
    """
    rounds = np.asarray(lines[0].x, float)
    means = np.array([line.y for line in lines], float)
    bands = np.array([[ln.y, ln.y] if ln.band is None else ln.band for ln in lines], float)
    solid = [place for place, line in enumerate(lines) if not line.dashed] or [0]
    far_apart = means.min() > 0 and means[solid, -1].max() > LOG_RATIO * means[:, -1].min()
    log = bool(cumulative and far_apart)
    top = max(means[solid].max(), bands[solid].max())
    marks = _decades(means.min(), top) if log else _steps(min(means.min(), 0), top)

    def down(values: ArrayLike) -> Floats:
        floored = np.maximum(np.concatenate([marks[:1], marks[-1:], values]), marks[0])
        low, high, *heights = np.log(floored) if log else floored
        return np.asarray(100 * (high - np.array(heights)) / (high - low)).clip(-_FAR_ABOVE)

    def points(values: Floats) -> list[str]:
        pairs = zip(100 * rounds / rounds[-1], down(values), strict=True)
        origin = [f"0,{down([0])[0]:.2f}"] if cumulative and not log else []
        return [*origin, *(f"{x:g},{y:.2f}" for x, y in pairs)]

    curves = [
        Curve(
            " ".join(points(mean)),
            " ".join(points(high) + points(low)[::-1]) if (high > low).any() else "",
            line.dashed,
            line.style,
        )
        for line, mean, (low, high) in zip(lines, means, bands, strict=True)
    ]
    whole = [mark for mark in _steps(0, rounds[-1]) if mark <= rounds[-1] and mark.is_integer()]
    return Chart(
        curves,
        [Tick(100 * mark / rounds[-1], short(mark)) for mark in whole],
        [Tick(at, short(mark)) for at, mark in zip(down(marks), marks, strict=True)],
        log,
        runs_off=bool(means.max() > marks[-1]),
    )


def short(value: float) -> str:
    """A number in a narrow place.

    >>> short(20_000), short(2_500_000), short(2**64)
    ('20,000', '2.5e6', '1.8e19')
    """
    return figure(value) if abs(value) < 1e6 else f"{value:.2g}".replace("+0", "").replace("+", "")


def _steps(low: float, high: float) -> list[float]:
    """At most seven round numbers that cover the range."""
    high = high if high > low else low + 1
    unit = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(unit * size for size in (1, 2, 5, 10) if 5.001 * unit * size >= high - low)
    return [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _decades(low: float, high: float) -> list[float]:
    """The powers of ten that cover the range, and three times each if there are few."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    marks = [size * 10.0**n for n in powers for size in ((1, 3) if len(powers) <= 5 else (1,))]
    return marks[max(bisect_right(marks, low) - 1, 0) : bisect_left(marks, high) + 1]
