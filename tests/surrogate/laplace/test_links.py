import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from surrogate.laplace.links import Blurred, Exponential, Quadratic, Sigmoid, Softplus, Tapered

MEAN, SD = np.array([-2.1, -0.5, 0.0, 2.0]), np.array([0.6, 1.0, 0.1, 0.8])
links = pytest.mark.parametrize("link", [Exponential(), Quadratic(), Softplus(), Sigmoid(6.0)])


@links
def test_zero_is_the_average_rate(link):
    assert link.rate(np.zeros(1)) == pytest.approx(1)


@links
def test_summaries_match_simulation(link):
    rates = link.rate(np.random.default_rng(0).normal(MEAN, SD, (200_000, 4)))
    mean, sd = link.moments(MEAN, SD)
    np.testing.assert_allclose(mean, rates.mean(axis=0), rtol=0.015)
    np.testing.assert_allclose(sd, rates.std(axis=0), rtol=0.03)
    np.testing.assert_allclose(Blurred(link, np.arange(4), SD).rate(MEAN), mean, rtol=1e-6)
    for q in (0.05, 0.5, 0.9):
        shares = (rates < link.quantile(MEAN, SD, q)).mean(axis=0)
        np.testing.assert_allclose(shares, q, atol=0.005)


@pytest.mark.parametrize(("mean", "sd"), [(-3, 0.2), (0, 1), (1.4, 0.1), (3, 0.5), (-2, 4)])
def test_the_tapered_moments_match_quadrature(mean, sd):
    def moment(k):
        def weighted(g):
            return (np.exp(g) if g < 1.5 else np.exp(1.5) * (g - 0.5)) ** k * norm.pdf(g, mean, sd)

        return quad(weighted, mean - 10 * sd, mean + 10 * sd, points=[1.5])[0]

    first, spread = Tapered(1.5).moments(np.array([mean], float), np.array([sd], float))
    assert first == pytest.approx(moment(1), rel=1e-3)
    assert spread == pytest.approx((moment(2) - moment(1) ** 2) ** 0.5, rel=5e-3)


def test_the_tapered_link_is_exponential_below_its_ceiling_and_straight_above():
    rates = Tapered(1.0).rate(np.array([-1.0, 1, 2, 3]))
    np.testing.assert_allclose(rates, [1 / np.e, np.e, 2 * np.e, 3 * np.e])
