"""Letting a region's own count correct the fitted rate, as far as the evidence warrants.

The field is smooth, so it blurs a district that differs from its neighbours, or that changes
abruptly. Each count therefore has its own effect, whose size is one of `_SIZES`. How common each
size is, is learned from all the counts together. A small count stays near the field, and a large
one that disagrees with it wins.

The fit has already seen each count. That part of it is taken out first, as in expectation
propagation, so that no event counts twice. Counts are multiplied by `trust`, for bursts.
"""

import numpy as np
from scipy.special import betaln, gammaln, softmax

from surrogate.arrays import Floats, Indices

# Standard deviations of an effect, on a log scale.
_SIZES = np.array([0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6])[:, None]
# Imagined counts of each size, so that a few counts cannot rule any out.
_IMAGINED = np.array([0.5, 0.5, 0.5, 0.5, 0.4, 0.3, 0.2])
# The most that a fitted value is taken to owe to its own count.
_MOST_OWN = 0.85
_ROUNDS = 60
_TINY = 1e-12


def count_draws(
    found: Floats,
    mean: Floats,
    log_variance: Floats | float,
    trust: Floats | float,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """(draws, m) of the expected counts, from the fit's moments: Gamma priors, Poisson counts."""
    mean = np.maximum(mean, _TINY)
    doubt = np.expm1(np.clip(log_variance, _TINY, 3))
    own = np.minimum(trust * mean * doubt, _MOST_OWN)
    others = np.maximum((mean - own * found) / (1 - own), mean / 10)
    shape = 1 / ((1 + doubt / (1 - own)) * (1 + _SIZES**2) - 1)
    shape = np.minimum(shape, 1e8)
    rate, seen = shape / others, trust * found
    evidence = gammaln(shape + seen) - gammaln(shape) - seen * np.log(rate + trust)
    sizes = _drawn_sizes(evidence - shape * np.log1p(trust / rate), draws, rng)
    shapes, rates = (np.take_along_axis(each, sizes, 0) for each in (shape + seen, rate + trust))
    return np.asarray(rng.gamma(shapes) / rates + _TINY)


def share_draws(
    found: Floats,
    share: Floats,
    logit_variance: Floats,
    trust: Floats,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """(draws, m) of the later of two spans' share of the (m, 2) counts: Beta priors."""
    earlier, later = trust * found.T
    total, share = earlier + later, np.clip(share, 1e-6, 1 - 1e-6)
    weight = 1 / (np.maximum(logit_variance, 1e-8) * share * (1 - share))
    own = np.minimum(total / weight, _MOST_OWN)
    others = (share - own * later / np.maximum(total, _TINY)) / (1 - own)
    others = np.clip(others, share / 4, 1 - (1 - share) / 4)
    weight = 1 / (1 / (weight * (1 - own)) + _SIZES**2 * others * (1 - others))
    a, b = weight * others, weight * (1 - others)
    sizes = _drawn_sizes(betaln(a + later, b + earlier) - betaln(a, b), draws, rng)
    shares = rng.beta(*(np.take_along_axis(each, sizes, 0) for each in (a + later, b + earlier)))
    return np.asarray(np.clip(shares, 1e-9, 1 - 1e-9))


def limits(draws: Floats) -> Floats:
    """(3, m): the mean, and the 90% limits, which always hold it."""
    mean, (low, high) = draws.mean(axis=0), np.quantile(draws, [0.05, 0.95], axis=0)
    return np.array([mean, np.minimum(low, mean), np.maximum(high, mean)])


def _drawn_sizes(evidence: Floats, draws: int, rng: np.random.Generator) -> Indices:
    """(draws, m), given each count's (sizes, m) log evidence. EM finds how common each size is."""
    likelihood, common = softmax(evidence, axis=0), _IMAGINED
    for _ in range(_ROUNDS):
        chances = likelihood * common[:, None]
        chances /= chances.sum(axis=0)
        common = chances.sum(axis=1) + _IMAGINED
    # Evenly spaced draws, shuffled, give each size its exact share.
    levels = rng.permuted(np.tile((np.arange(draws) + 0.5) / draws, (chances.shape[1], 1)), axis=1)
    sizes = np.zeros(levels.T.shape, np.intp)
    for below in chances.cumsum(axis=0)[:-1]:
        sizes += below < levels.T
    return sizes
