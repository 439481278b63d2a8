"""A normal posterior for each action's mean loss, shared by Thompson sampling and UCB.

The prior and the noise are estimated from the plays (empirical Bayes), so an untried action is
judged by how the tried ones turned out, and noiseless losses are believed at once.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits._algorithms.baselines.normaliser import Normaliser, spread
from bandits._core.compilation import lean
from bandits.typing import Floats

_POOLED = 4.0  # plays that the pooled noise counts for, in an action's own
_LEAST_PRIOR = 0.1  # the prior variance, as a share of the noise's


class Posterior(NamedTuple):
    counts: Floats  # by action
    means: Floats  # by action
    squares: Floats  # by action: the sum of squared deviations from its mean
    prior_mean: Floats  # one number, like the rest
    prior_variance: Floats
    noise_variance: Floats  # pooled over the actions
    tried: Floats  # how many actions had been played at the last fit


SAVED = tuple(f"posterior.{field}" for field in Posterior._fields)


def new_posterior(size: int) -> Posterior:
    """Posterior about `size` untried actions."""
    by_action = (np.zeros(size), np.zeros(size), np.zeros(size))
    return Posterior(*by_action, np.zeros(1), np.ones(1), np.ones(1), np.zeros(1))


def posterior_means(posterior: Posterior) -> Floats:
    """The first figure of `mean_and_deviation`, for every action."""
    repeats = np.maximum(posterior.counts - 1, 0)
    noise = (posterior.squares + _POOLED * posterior.noise_variance) / (repeats + _POOLED)
    trust = posterior.counts / (posterior.counts + noise / posterior.prior_variance)
    return posterior.prior_mean + trust * (posterior.means - posterior.prior_mean)


@lean
def record(posterior: Posterior, action: int, loss: float) -> None:
    """Count one loss of an action."""
    posterior.counts[action] += 1
    deviation = loss - posterior.means[action]
    posterior.means[action] += deviation / posterior.counts[action]
    posterior.squares[action] += deviation * (loss - posterior.means[action])


@lean
def mean_and_deviation(posterior: Posterior, action: int) -> tuple[float, float]:
    """The mean and standard deviation of what is believed of the action's mean loss."""
    count, prior_mean = posterior.counts[action], posterior.prior_mean[0]
    repeats = max(count - 1, 0.0)
    noise = (posterior.squares[action] + _POOLED * posterior.noise_variance[0]) / (
        repeats + _POOLED
    )
    evidence = count + noise / posterior.prior_variance[0]
    mean = prior_mean + count / evidence * (posterior.means[action] - prior_mean)
    return float(mean), math.sqrt(noise / evidence)


@lean
def fit(posterior: Posterior, normaliser: Normaliser) -> None:
    """Estimate the noise and the prior by moments, each starting from the normaliser's spread."""
    guess = spread(normaliser) ** 2
    tried, total, total_squares, inverse_counts = 0.0, 0.0, 0.0, 0.0
    noise, repeats = guess, 1.0
    for action in range(len(posterior.counts)):
        count = posterior.counts[action]
        if count > 0:
            tried += 1
            total += posterior.means[action]
            total_squares += posterior.means[action] ** 2
            inverse_counts += 1 / count
            noise += posterior.squares[action]
            repeats += count - 1
    noise /= repeats
    mean = total / max(tried, 1.0)
    between = max(total_squares - total * mean - noise * inverse_counts, 0.0)
    posterior.prior_mean[0] = mean
    posterior.prior_variance[0] = max((between + guess) / max(tried, 1.0), _LEAST_PRIOR * noise)
    posterior.noise_variance[0] = noise
    posterior.tried[0] = tried
