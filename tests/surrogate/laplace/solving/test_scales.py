"""Learning and averaging the hyperparameters, on a Gaussian likelihood whose evidence is exact."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import softmax
from scipy.stats import gamma, multivariate_normal

from surrogate.laplace.features import Block, Features
from surrogate.laplace.likelihood import Curvature
from surrogate.laplace.prior import Prior
from surrogate.laplace.solving import averaging
from surrogate.laplace.solving.covariance import Covariance
from surrogate.laplace.solving.mode import Mode, Objective
from surrogate.laplace.solving.scales import ScaleEvidence
from surrogate.model.nystrom import axis_features
from surrogate.model.terms import Trend

NODES, NOISE = 30, 0.5
TERMS = Trend(0.3, size=0.8, chance=0.7), Trend(0.08, size=0.3, chance=0.4)
PHI = np.hstack(
    [np.ones((NODES, 1)), *(axis_features("matern52", NODES, t.duration, 8) for t in TERMS)]
)
PRIOR = Prior(Features([Block(np.ones((1, 1)), PHI)]), TERMS, np.array([1, 9]))
Y = 0.6 * np.sin(np.linspace(0, 7, NODES)) + np.random.default_rng(0).normal(0, NOISE, NODES)
CURVATURE = Curvature(np.full(NODES, NOISE**-2))


@dataclass
class Gaussian:
    def value(self, g):
        return -np.sum((Y - g) ** 2) / (2 * NOISE**2)

    def derivatives(self, g):
        return (Y - g) / NOISE**2, CURVATURE


def regression(sds):
    """The log evidence, and the coefficients' mean and covariance."""
    prior = np.diag(PRIOR.per_feature(sds) ** 2)
    marginal = PHI @ prior @ PHI.T + NOISE**2 * np.eye(NODES)
    gain = prior @ PHI.T @ np.linalg.inv(marginal)
    return multivariate_normal(cov=marginal).logpdf(Y), gain @ Y, prior - gain @ PHI @ prior


def test_gradient_and_doubt_match_finite_differences():
    def log_posterior(sds):
        prior = gamma.logpdf(sds, 2, scale=PRIOR.usual_sds / 2) + np.log(sds)
        return regression(sds)[0] + prior.sum()

    sds = np.array([0.5, 0.45])
    mean = regression(sds)[1]
    covariance = Covariance.of(CURVATURE, PRIOR.features, PRIOR.per_feature(sds))
    evidence = ScaleEvidence.at(PRIOR, sds, mean, covariance)
    factors = np.exp(1e-5 * np.eye(2))
    slopes = [(log_posterior(sds * f) - log_posterior(sds / f)) / 2e-5 for f in factors]
    np.testing.assert_allclose(evidence.gradient, slopes, rtol=1e-5)

    moves = np.array([(regression(sds * f)[1] - regression(sds / f)[1]) / 2e-5 for f in factors])
    doubt = evidence.doubt(PRIOR, sds, mean, covariance)
    expected = moves.T @ np.linalg.inv(evidence.information) @ moves
    np.testing.assert_allclose(doubt @ doubt.T, expected, atol=1e-8)


def test_average_equals_the_exact_mixture(monkeypatch):
    monkeypatch.setattr(averaging, "_NEGLIGIBLE", 0)
    sds = np.array([1.0, 0.1])
    choices = [*map(np.array, product((1.0, 0), (0.3, 0))), sds]
    chances = [0.7 * 0.4, 0.7 * 0.6, 0.3 * 0.4, 0.3 * 0.6, 0.1 * 0.7 * 0.4]
    evidence, means, covariances = map(np.array, zip(*map(regression, choices), strict=True))
    weights = softmax(evidence + np.log(chances))
    within = np.tensordot(weights, covariances, 1)

    objective = Objective(Gaussian(), PRIOR.features, PRIOR.per_feature(sds))
    mode = Mode(means[-1], PHI @ means[-1], CURVATURE, converged=True)
    mean, covariance = averaging.average_over_terms(PRIOR, objective, mode, sds)
    np.testing.assert_allclose(mean, weights @ means, atol=1e-9)
    between = np.cov(means.T, aweights=weights, ddof=0)
    np.testing.assert_allclose(covariance, within + between, atol=1e-9)
