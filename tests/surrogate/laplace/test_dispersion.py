import numpy as np
import pytest
from scipy.sparse import eye_array
from surrogate.laplace.dispersion import learn_variance

import coxbo


@pytest.mark.parametrize("variance", [0, 0.3, 2])
def test_the_effects_variance_is_recovered(variance):
    rng = np.random.default_rng(0)
    expected = rng.uniform(0.5, 6, 5000)
    effects = rng.gamma(1 / variance, variance, 5000) if variance else 1
    counts = rng.poisson(expected * effects)
    hats = eye_array(5000, format="csr")[np.repeat(np.arange(5000), counts)]
    learned = learn_variance(hats, counts, np.ones(5000), expected)
    assert learned == pytest.approx(variance, rel=0.1, abs=0.01)


def test_addresses_with_a_few_events_each_are_found():
    rng = np.random.default_rng(0)
    addresses = rng.random((800, 2))
    posterior = coxbo.fit(addresses[rng.integers(800, size=1200)], [(0, 1)] * 2)
    # A flat map scores 0.
    assert np.log(posterior.mean(addresses) / 1200).mean() > 0.5
    assert posterior.integral([[(0, 1)] * 2], 50).mean() == pytest.approx(1200, rel=0.03)


def test_scattered_events_make_no_spikes():
    events = np.random.default_rng(0).random((1200, 2))
    rates = coxbo.fit(events, [(0, 1)] * 2).mean(events)
    assert rates.mean() == pytest.approx(1200, rel=0.03)


def test_a_point_source_is_sharp_and_leaves_the_background_alone():
    rng = np.random.default_rng(1)
    sources = rng.uniform(0.1, 0.9, (30, 2))
    points = np.vstack([rng.random((1000, 2)), np.repeat(sources, 40, axis=0)])
    posterior = coxbo.fit(points, [(0, 1)] * 2)
    around = posterior.integral(sources[:, :, None] + [-0.015, 0.015], 200)
    assert np.median(around.mean(axis=0)) == pytest.approx(41, rel=0.25)
    assert np.median(around.std(axis=0)) == pytest.approx(41**0.5, rel=0.3)
    assert np.median(posterior.mean(rng.random((2000, 2)))) == pytest.approx(1000, rel=0.3)
    assert posterior.integral([[(0, 1)] * 2], 50).mean() == pytest.approx(2200, rel=0.02)
