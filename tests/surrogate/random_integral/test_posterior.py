import numpy as np
import pytest

from surrogate.posterior import Diagnostics
from surrogate.random_integral.covariance import Averages, Brownian
from surrogate.random_integral.posterior import Draws, RandomIntegralPosterior
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import unit_bounds


def test_between_sampled_points_the_rate_is_a_brownian_bridge():
    """Every draw is 50 at both ends, with a variance of 9 from one to the other."""
    ends, count, rng = Averages.of(np.array([[0.0], [1.0]])), 4000, np.random.default_rng(0)
    triangle = np.linalg.cholesky(Brownian().between(ends, ends))
    level, spread = np.full(count, 50.0), np.full(count, 3.0)
    draws = Draws(Brownian(), ends, triangle, np.zeros((count, 2)), level, spread)
    posterior = RandomIntegralPosterior(unit_bounds(1), draws, seed=0, diagnostics=Diagnostics())

    x = np.array([0, 0.2, 0.5])
    bridge = 9 * (np.minimum(x[:, None], x) - np.outer(x, x))
    assert posterior.std(x) ** 2 == pytest.approx(bridge.diagonal(), abs=0.01)
    assert np.cov(posterior.sample(x, count).T) == pytest.approx(bridge, abs=0.15)
    whole = Regions.of_boxes(unit_bounds(1)[None])
    for integral in (posterior.count_draws, posterior.rough_count_draws):
        assert integral(whole, count, rng).var() == pytest.approx(9 / 12, rel=0.07)
