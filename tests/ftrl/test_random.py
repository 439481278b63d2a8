import numpy as np
import pytest
from scipy import stats

from bandits._core.errors import BanditsError
from bandits._core.random import below, new_stream, normal, normal_at, uniform, uniform_at


def test_the_stream_gives_the_published_splitmix64_values():
    stream = np.array([1234567], np.uint64)
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [uniform(stream) for _ in published] == [(bits >> 11) / 2**53 for bits in published]


def test_each_draw_has_its_law():
    stream = new_stream(0)
    key = new_stream(1)[0]
    places = [(time, place) for time in range(100) for place in range(100)]
    for law, draws in [
        ("uniform", [uniform(stream) for _ in places]),
        ("norm", [normal(stream) for _ in places]),
        ("uniform", [uniform_at(key, *place) for place in places]),
        ("norm", [normal_at(key, *place) for place in places]),
    ]:
        assert stats.kstest(draws, law).pvalue > 0.001
        for lag in (1, 100):
            assert abs(np.corrcoef(draws[lag:], draws[:-lag])[0, 1]) < 0.04
    assert stats.chisquare(np.bincount([below(stream, 7) for _ in places])).pvalue > 0.001


@pytest.mark.parametrize("seed", [-1, 0.5, "seven"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(BanditsError, match="seed must be"):
        new_stream(seed)
