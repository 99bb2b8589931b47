import numpy as np
import pytest
from scipy.stats import ks_2samp

import coxbo
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import lattice, unit_bounds
from surrogate.sigmoid.polya_gamma import polya_gamma
from surrogate.sigmoid.process import Process


@pytest.mark.parametrize("g", [0.0, 1.0, -3.0, 3.3, 12.0])
def test_polya_gamma_draws_match_the_sum_of_exponentials_that_defines_them(g):
    rng, k = np.random.default_rng(0), np.arange(1, 301)
    scales = 1 / (2 * np.pi**2 * (k - 0.5) ** 2 + g**2 / 2)
    mean = np.tanh(g / 2) / (2 * g) if g else 0.25
    defined = (rng.exponential(size=(5000, 300)) - 1) @ scales + mean
    draws = polya_gamma(np.full(50_000, g), rng)
    assert ks_2samp(draws, defined).pvalue > 0.001
    assert draws.mean() == pytest.approx(mean, rel=0.015)


@pytest.mark.parametrize("shape", [(5,), (3, 2, 4)])
def test_draws_on_the_grid_have_the_textbook_conditional(shape):
    rng, d = np.random.default_rng(0), len(shape)
    lengths, points, values = np.array([0.2, 0.7, 0.4][:d]), rng.random((3, d)), [1.0, 0.5, -1]
    x = np.r_[points, lattice(*[np.linspace(0, 1, count) for count in shape])] / lengths
    kernel = 2 * (1 + np.exp(-((x[:, None] - x) ** 2).sum(axis=2) / 2))
    gain = np.linalg.solve(kernel[:3, :3], kernel[:3, 3:]).T
    covariance = kernel[3:, 3:] - gain @ kernel[:3, 3:]
    spread = np.sqrt(covariance.diagonal())

    process = Process(1.0, 2.0, lengths, points, np.array(values))
    draws = np.array([process.draw_on_grid(shape, rng) for _ in range(600)])
    assert np.abs((draws.mean(axis=0) - gain @ values) / spread).max() < 0.2
    assert np.abs((np.cov(draws.T) - covariance) / np.outer(spread, spread)).max() < 0.25


def test_extending_a_process_draws_from_the_textbook_conditional():
    rng, across = np.random.default_rng(0), 1 + np.exp(-1 / 2)
    process = Process(1.0, 4.0, np.array([0.3]), np.array([[0.2]]), np.array([3.0]))
    draws = [process.extend(np.array([[0.5]]), rng)[0].values[1] for _ in range(1000)]
    assert np.mean(draws) == pytest.approx(3 * across / 2, abs=0.15)
    assert np.var(draws) == pytest.approx(4 * (2 - across**2 / 2), rel=0.12)


def test_the_prior_keeps_half_its_candidates_and_is_overdispersed():
    rng, half = np.random.default_rng(0), Regions.of_boxes(np.array([[[0, 1], [0, 0.5]]]))
    prior = Process(60.0, 1.0, np.full(2, 0.3), np.empty((0, 2)), np.empty(0))
    draws = [prior.simulate(half, rng) for _ in range(500)]
    counts = np.array([len(events) for events in draws])
    assert counts.mean() == pytest.approx(15, abs=1.2)
    assert counts.var() > 2 * counts.mean()
    assert np.concatenate(draws)[:, 1].max() <= 0.5


@pytest.mark.filterwarnings("ignore:.*Ask for more draws")
def test_predictive_events_fall_where_the_posterior_expects_them():
    posterior = coxbo.fit(np.linspace(10, 13, 25), [(10, 20)], "sigmoid-mcmc", draws=100)
    events = np.concatenate([posterior.predictive(seed=seed) for seed in range(200)])
    expected = posterior.integral([[(10, 13)], [(13, 20)]], 100).mean(axis=0)
    assert np.histogram(events, [10, 13, 20])[0] / 200 == pytest.approx(expected, rel=0.15)


def test_too_many_events_are_refused_before_any_work():
    shares = []
    with pytest.raises(ValueError, match=r"at most 300 events.*sigmoid-variational"):
        coxbo.fit([0.1], [(0, 2)], "sigmoid-mcmc", counts=[([(1, 2)], 300)], progress=shares.append)
    assert not shares


def test_too_many_thinned_events_are_refused():
    prior = Process(1e5, 1.0, np.ones(1), np.empty((0, 1)), np.empty(0))
    with pytest.raises(ValueError, match="kept and thinned events"):
        prior.simulate(Regions.of_boxes(unit_bounds(1)[None]), np.random.default_rng(0))
