import numpy as np
import pytest

from surrogate.observations import Observation, Observations
from surrogate.random_integral.covariance import Averages
from surrogate.random_integral.ep_preconditioner import propagate
from surrogate.random_integral.evidence import length_and_amplitude, log_orthant_probability
from surrogate.random_integral.model import Likelihood, Precision
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import unit_bounds


def length_for(times):
    seen = Observation(Regions.of_boxes(unit_bounds(1)[None]), times[:, None], len(times))
    cube = Observations(unit_bounds(1), (seen,))
    return length_and_amplitude(cube, len(times), lambda share: None)[0]


def test_orthant_probability_of_equally_correlated_normals():
    """At a correlation of ½ it is 1/(n + 1)."""
    chance = np.exp(log_orthant_probability((np.eye(6) + 1) / 2, 5000))
    assert chance == pytest.approx(1 / 7, rel=0.03)


@pytest.mark.parametrize("precision", [Precision(), Precision(50.0, 200.0)])
def test_the_evidence_agrees_with_simulation_from_the_prior(precision):
    factor = np.linalg.cholesky((np.eye(3) + 1) / 2)
    counts, exposure = np.array([4.0, 0, 0]), np.array([2.0, 1, 0])
    likelihood = Likelihood(Averages.of(np.zeros((3, 1))), counts, exposure)
    sites = propagate(factor, likelihood, precision, lambda share: None)
    values = np.random.default_rng(0).normal(0, sites.theta**-0.5, (200_000, 3)) @ factor.T
    terms = (values > 0) * values**counts * np.exp(-exposure * np.abs(values))
    assert sites.log_evidence == pytest.approx(np.log(terms.prod(axis=1).mean()), abs=0.05)


def test_the_length_is_short_where_there_is_detail():
    even = (np.arange(200) + 0.5) / 200
    assert length_for(even + np.sin(6 * np.pi * even) / (7 * np.pi)) < 0.2


def test_noise_is_seldom_taken_for_detail():
    lengths = [length_for(times) for times in np.random.default_rng(0).random((8, 50))]
    assert sum(length > 2 for length in lengths) >= 6
