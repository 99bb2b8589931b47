"""Averaging over which terms are present, each choice weighted by its Laplace evidence.

A few dozen events cannot say whether the rate has fine structure. One best guess then gives bands
that are too narrow where it has, and a noisy curve where it has not. Every choice costs a
factorisation, so this serves one axis only, where the features are few.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.linalg import lapack
from scipy.special import softmax

from surrogate.arrays import Floats
from surrogate.laplace.prior import Prior
from surrogate.laplace.solving.mode import Mode, Objective

_NEGLIGIBLE = 1e-3
# The prior weight of the learned standard deviations where they are below the usual ones.
_SMALL_SDS = 0.1


def average_over_terms(
    prior: Prior, objective: Objective, mode: Mode, sds: Floats
) -> tuple[Floats, Floats]:
    """The mean and covariance of the coefficients under the mixture.

    Each choice's mode is one Newton step from `mode`, which has every term.
    """
    features = prior.features
    gram = mode.curvature.in_features(features)
    slope = objective.likelihood.derivatives(mode.field + objective.offset)[0]
    pull = features.project(slope) + gram @ mode.coefficients + prior.means / objective.sds**2
    choices, evidence = [], []
    for chosen, log_chance in _choices(prior, sds):
        feature_sds = prior.per_feature(chosen)
        kept = np.flatnonzero(feature_sds)
        precision = gram[kept][:, kept] + np.diag(feature_sds[kept] ** -2)
        factor = lapack.dpotrf(precision)[0]
        mean = np.zeros(features.count)
        mean[kept] = lapack.dpotrs(factor, pull[kept])[0]
        alone = replace(objective, sds=np.where(feature_sds > 0, feature_sds, 1))
        occam = np.log(np.diag(factor) * feature_sds[kept]).sum()
        evidence.append(log_chance + alone.value(mean, features.field(mean)) - occam)
        choices.append((mean, kept, factor))

    weights = softmax(evidence)
    weights[weights < _NEGLIGIBLE] = 0
    weights /= weights.sum()
    means = np.array([mean for mean, _, _ in choices])
    centre = weights @ means
    covariance = (weights * (means - centre).T) @ (means - centre)
    for weight, (_, kept, factor) in zip(weights, choices, strict=True):
        if weight:
            root = lapack.dtrtri(factor)[0]
            covariance[np.ix_(kept, kept)] += weight * root @ root.T
    return centre, covariance


def _choices(prior: Prior, sds: Floats) -> list[tuple[Floats, float]]:
    """The terms' standard deviations, 0 where absent, and the log of each choice's prior weight."""
    chances = np.array([term.chance for term in prior.terms])
    choices = [(sds, float(np.log(_SMALL_SDS * chances.prod())))]
    larger = np.where(chances < 1, np.maximum(sds, prior.usual_sds), sds)
    for present in map(np.array, product(*((True, False)[: 1 + (p < 1)] for p in chances))):
        chance = np.where(present, chances, 1 - chances).prod()
        choices.append((present * larger, float(np.log(chance))))
    return choices
