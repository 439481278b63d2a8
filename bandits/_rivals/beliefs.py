"""A normal posterior for each action's mean loss, shared by Thompson sampling and UCB.

The prior and the noise are estimated from the plays (empirical Bayes), so an untried action is
judged by how the tried ones turned out, and noiseless losses are believed at once.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits._arrays import Floats
from bandits._jit import lean
from bandits._rivals.gauge import Gauge, spread

_POOLED = 4.0  # plays that the pooled noise counts for, in an action's own
_LEAST_PRIOR = 0.1  # the prior variance, as a share of the noise's


class Beliefs(NamedTuple):
    counts: Floats  # by action
    means: Floats  # by action
    squares: Floats  # by action: the sum of squared deviations from its mean
    prior_mean: Floats  # one number, like the rest
    prior_variance: Floats
    noise_variance: Floats  # pooled over the actions
    tried: Floats  # how many actions had been played at the last fit


SAVED = tuple(f"beliefs.{field}" for field in Beliefs._fields)


def new_beliefs(size: int) -> Beliefs:
    """Beliefs about `size` untried actions."""
    by_action = (np.zeros(size), np.zeros(size), np.zeros(size))
    return Beliefs(*by_action, np.zeros(1), np.ones(1), np.ones(1), np.zeros(1))


def posterior_means(beliefs: Beliefs) -> Floats:
    """The first figure of `posterior`, for every action."""
    repeats = np.maximum(beliefs.counts - 1, 0)
    noise = (beliefs.squares + _POOLED * beliefs.noise_variance) / (repeats + _POOLED)
    trust = beliefs.counts / (beliefs.counts + noise / beliefs.prior_variance)
    return beliefs.prior_mean + trust * (beliefs.means - beliefs.prior_mean)


@lean
def record(beliefs: Beliefs, action: int, loss: float) -> None:
    """Count one loss of an action."""
    beliefs.counts[action] += 1
    deviation = loss - beliefs.means[action]
    beliefs.means[action] += deviation / beliefs.counts[action]
    beliefs.squares[action] += deviation * (loss - beliefs.means[action])


@lean
def posterior(beliefs: Beliefs, action: int) -> tuple[float, float]:
    """The mean and standard deviation of what is believed of the action's mean loss."""
    count, prior_mean = beliefs.counts[action], beliefs.prior_mean[0]
    repeats = max(count - 1, 0.0)
    noise = (beliefs.squares[action] + _POOLED * beliefs.noise_variance[0]) / (repeats + _POOLED)
    evidence = count + noise / beliefs.prior_variance[0]
    mean = prior_mean + count / evidence * (beliefs.means[action] - prior_mean)
    return float(mean), math.sqrt(noise / evidence)


@lean
def fit(beliefs: Beliefs, gauge: Gauge) -> None:
    """Estimate the noise and the prior by moments, each starting from the gauge's spread."""
    guess = spread(gauge) ** 2
    tried, total, total_squares, inverse_counts = 0.0, 0.0, 0.0, 0.0
    noise, repeats = guess, 1.0
    for action in range(len(beliefs.counts)):
        count = beliefs.counts[action]
        if count > 0:
            tried += 1
            total += beliefs.means[action]
            total_squares += beliefs.means[action] ** 2
            inverse_counts += 1 / count
            noise += beliefs.squares[action]
            repeats += count - 1
    noise /= repeats
    mean = total / max(tried, 1.0)
    between = max(total_squares - total * mean - noise * inverse_counts, 0.0)
    beliefs.prior_mean[0] = mean
    beliefs.prior_variance[0] = max((between + guess) / max(tried, 1.0), _LEAST_PRIOR * noise)
    beliefs.noise_variance[0] = noise
    beliefs.tried[0] = tried
