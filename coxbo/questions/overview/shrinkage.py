"""Letting a region's own count correct the fitted rate, as far as the evidence warrants.

The field is smooth, so it blurs a district that differs from its neighbours, or that changes
abruptly. Each count therefore has its own effect, of one of a few sizes. How common each
size is, is learned from all the counts together. A small count stays near the field, and a large
one that disagrees with it wins.

The fit has already seen each count. That part of it is taken out first, as in expectation
propagation, so that no event counts twice. Counts are multiplied by `trust`, for bursts.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import gammaln, softmax

from surrogate.arrays import Floats, Indices

# Standard deviations of an effect, each with how many counts are imagined to have it, so that a
# few counts cannot rule it out.
_LEVELS = {0: 0.5, 0.05: 0.5, 0.1: 0.5, 0.2: 0.7, 0.4: 0.7, 0.8: 0.3, 1.6: 0.1, 30: 0}
# The most that a fitted value is taken to owe to its own count.
_MOST_OWN = 0.85
# The lasting share of a size that none is imagined to have. It is for an airport with ten
# residents, whose evidence is overwhelming, and must not let a hamlet pass for one.
_RARE = 1e-6
_ROUNDS = 60
_TINY = 1e-12


class Counts:
    """The counts to expect, from the fit's moments and those `found`: a mixture of Gammas.

    Args:
        factor: What the fit is known to be out by, before any count is seen.
    """

    def __init__(
        self,
        found: Floats,
        mean: Floats,
        log_variance: Floats | float,
        trust: Floats,
        factor: Floats | float = 1.0,
    ) -> None:
        mean = np.maximum(mean, _TINY)
        doubt = np.expm1(np.clip(log_variance, _TINY, 3))
        own = np.minimum(trust * mean * doubt, _MOST_OWN)
        others = factor * np.maximum((mean - own * found) / (1 - own), mean / 4)
        shape = np.minimum(1 / ((1 + doubt / (1 - own)) * (1 + _variances(_LEVELS)) - 1), 1e8)
        rate, seen = shape / others, trust * found
        evidence = gammaln(shape + seen) - gammaln(shape) - seen * np.log(rate + trust)
        self._chances = _size_chances(evidence - shape * np.log1p(trust / rate), _LEVELS)
        self._shape, self._rate = shape + seen, rate + trust

    @property
    def mean(self) -> Floats:
        return np.asarray((self._chances * self._shape / self._rate).sum(axis=0))

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, m)."""
        sizes = _drawn(self._chances, count, rng)
        shape, rate = (np.take_along_axis(each, sizes, 0) for each in (self._shape, self._rate))
        return np.asarray(rng.gamma(shape) / rate + _TINY)


def _variances(sizes: Mapping[float, float]) -> Floats:
    return np.square(np.array(list(sizes), np.float64))[:, None]


def _size_chances(evidence: Floats, sizes: Mapping[float, float]) -> Floats:
    """(sizes, m), given each count's log evidence for each. EM finds how common each size is."""
    likelihood = softmax(evidence, axis=0)
    imagined = np.array(list(sizes.values()))
    common = imagined + _RARE
    for _ in range(_ROUNDS):
        counted = common * (likelihood @ (1 / (common @ likelihood)))
        common = np.where(imagined > 0, counted + imagined, _RARE)
    return np.asarray(likelihood * common[:, None] / (common @ likelihood))


def _drawn(chances: Floats, draws: int, rng: np.random.Generator) -> Indices:
    """(draws, m) sizes. Evenly spaced draws, shuffled, give each size its exact share."""
    levels = rng.permuted(np.tile((np.arange(draws) + 0.5) / draws, (chances.shape[1], 1)), axis=1)
    sizes = np.zeros(levels.T.shape, np.intp)
    for below in chances.cumsum(axis=0)[:-1]:
        sizes += below < levels.T
    return sizes
