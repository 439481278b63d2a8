"""Random numbers for kernels, from SplitMix64 (Steele, Lea and Flood, 2014).

A stream is an array of one integer, so it is cheap to pass to a kernel and to save. The `_at`
functions have no state at all: the same key and place give the same number, in any order of calls.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bandits._core.compilation import lean
from bandits._core.errors import BanditsError
from bandits.typing import Seed

Stream: TypeAlias = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    """`seed` as numpy takes it. None takes a fresh seed from the system."""
    if isinstance(seed, np.random.SeedSequence):
        return seed
    try:
        return np.random.SeedSequence(seed)
    except (TypeError, ValueError):
        raise BanditsError(f"seed must be a whole number, 0 or more, not {seed!r}.") from None


def new_stream(seed: Seed) -> Stream:
    """A stream that depends on `seed` alone."""
    return seed_sequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@lean
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@lean
def _to_uniform(counter: np.uint64) -> float:
    return float(_mix(counter) >> np.uint64(11)) * 2.0**-53


@lean
def _to_normal(first: float, second: float) -> float:
    """The Box-Muller transform of two uniform numbers."""
    return math.sqrt(-2.0 * math.log(1.0 - first)) * math.cos(2.0 * math.pi * second)


@lean
def uniform(stream: Stream) -> float:
    """The stream's next number, uniform on [0, 1)."""
    stream[0] += _STEP
    return _to_uniform(stream[0])


@lean
def normal(stream: Stream) -> float:
    """The stream's next standard normal number."""
    return _to_normal(uniform(stream), uniform(stream))


@lean
def below(stream: Stream, count: int) -> int:
    """The stream's next whole number, uniform on 0 to `count` - 1."""
    return int(uniform(stream) * count)


@lean
def _counter(key: np.uint64, time: int, place: int) -> np.uint64:
    return _mix(np.uint64(key) + _STEP * np.uint64(time)) + _STEP * np.uint64(2 * place)


@lean
def uniform_at(key: np.uint64, time: int, place: int) -> float:
    """A number uniform on [0, 1), fixed by its arguments. `new_stream(seed)[0]` is a good key."""
    return _to_uniform(_counter(key, time, place))


@lean
def normal_at(key: np.uint64, time: int, place: int) -> float:
    """A standard normal number fixed by its arguments. It uses up that place's `uniform_at`."""
    counter = _counter(key, time, place)
    return _to_normal(_to_uniform(counter), _to_uniform(counter + _STEP))
