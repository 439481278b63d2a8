"""From the regrets of several seeds to figures, intervals and verdicts."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from bandits.typing import Floats
from traitlattice._display.text import figure
from traitlattice._reproduce.results import Claim, Measurement, Series, Verdict


@dataclass(frozen=True)
class Estimate:
    """A figure for `subject`, give or take `margin`."""

    subject: str
    value: float
    margin: float = 0.0
    note: str = ""


def estimate(
    subject: str, statistic: Callable[[Floats], float], regrets: Floats, note: str = ""
) -> Estimate:
    """A statistic of the mean regrets, with a 95% margin. `regrets` has a row a seed.

    The margin is Student's t times the jackknife's standard error, which leaves out one seed at
    a time. It covers the luck of the seeds, and not how well a power law fits.
    """
    seeds = len(regrets)
    others = [statistic(np.delete(regrets, seed, axis=0).mean(axis=0)) for seed in range(seeds)]
    margin = stdtrit(seeds - 1, 0.975) * np.std(others) * math.sqrt(seeds - 1)
    return Estimate(subject, float(statistic(regrets.mean(axis=0))), float(margin), note)


def judge(
    statement: str,
    quantity: str,
    estimates: Iterable[Estimate],
    *,
    least: float = -math.inf,
    most: float = math.inf,
) -> Claim:
    """A claim that is shown where the whole interval of `quantity` is from `least` to `most`."""
    measurements = []
    for found in estimates:
        low, high = found.value - found.margin, found.value + found.margin
        verdict: Verdict = "unclear"
        if least <= low and high <= most:
            verdict = "shown"
        elif high < least or most < low:
            verdict = "not shown"
        measurements.append(
            Measurement(
                subject=found.subject,
                value=found.value,
                interval=(low, high),
                verdict=verdict,
                note=found.note,
            )
        )
    limits = {"at least": least, "at most": most}
    rule = " and ".join(f"{side} {figure(x)}" for side, x in limits.items() if math.isfinite(x))
    return Claim(statement=statement, criterion=f"{quantity} is {rule}", measurements=measurements)


def exponent(x: ArrayLike, y: ArrayLike) -> float:
    """The b of the power law y = a x^b that fits best, by least squares on the logarithms.

    >>> round(exponent([1, 4, 100], [3, 6, 30]), 9)
    0.5
    """
    return float(np.polyfit(np.log(x), np.log(np.maximum(y, 1e-9)), 1)[0])


def measured(label: str, x: ArrayLike, regrets: Floats) -> Series:
    """The mean over the seeds, which are the rows of `regrets`, with its standard error."""
    stderr = regrets.std(axis=0, ddof=1) / math.sqrt(len(regrets))
    return computed(label, x, regrets.mean(axis=0)).model_copy(update={"stderr": stderr.tolist()})


def computed(label: str, x: ArrayLike, y: ArrayLike) -> Series:
    """A line from a formula."""
    return Series(label=label, x=np.asarray(x).tolist(), y=np.asarray(y).tolist())


def worst(regrets: Floats) -> Floats:
    """Each seed's regret in the case whose mean is highest. Axis 1 holds the cases."""
    return regrets[:, regrets.mean(axis=0).argmax()]


def ends(regrets: Floats) -> str:
    """A note of the mean regret at both ends of a sweep."""
    first, *_, last = regrets.mean(axis=0)
    return f"Regret goes from {figure(first)} to {figure(last)}."
