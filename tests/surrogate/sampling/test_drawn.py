import numpy as np
import pytest

from surrogate.posterior import Diagnostics
from surrogate.sampling.drawn import DrawnPosterior, pick

DRAWS = np.array([7.0, 1.0, 30.0, 2.0])


class Ramp(DrawnPosterior):
    """Four draws, in proportion to the first coordinate in the unit cube."""

    def _marginal_draws(self, points):
        return np.outer(points[:, 0], DRAWS)

    count_draws = _sample = None


def test_summaries_are_numpys_in_the_callers_units():
    posterior = Ramp(np.array([[2.0, 6.0], [0.0, 5.0]]), seed=0, diagnostics=Diagnostics())
    rates = np.outer([0.25, 1], DRAWS) / 20
    x = [[3, 1], [6, 4]]
    assert posterior.mean(x) == pytest.approx(rates.mean(axis=1))
    assert posterior.std(x) == pytest.approx(rates.std(axis=1))
    for q in (0.1, 0.6, 0.99):
        assert posterior.quantile(x, q) == pytest.approx(np.quantile(rates, q, axis=1))


def test_a_few_draws_come_from_the_whole_chain_and_none_repeats_early():
    rng = np.random.default_rng(0)
    assert pick(1000, 50, rng).mean() == pytest.approx(500, abs=120)
    assert np.bincount(pick(10, 30, rng)).tolist() == [3] * 10
