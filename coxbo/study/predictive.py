"""Forecasting the count in a region before it is revealed.

Given its expected count Λ, a region's count has variance Λ(1 + φ) + Λ²/a. φ is for events that
come in bursts, and 1/a for regions that stray from the smooth field; both are 0 for a Poisson
count. The forecast mixes negative binomials over Λ's posterior and over a grid of (φ, 1/a), each
weighted by how well it forecast the run's earlier steps.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, gammaln, logsumexp, softmax

from surrogate.arrays import Floats
from surrogate.posterior import Posterior
from surrogate.regions import Regions
from surrogate.registry import thread_pools

DRAWS = 600
_STRATA = 30
_BURSTS, _STRAYS = np.reshape(np.meshgrid([0, 0.5, 1.5, 3, 6, 12], [0, 0.1, 0.4, 1.2]), (2, -1, 1))
_LOG_PRIOR = np.log(np.append(0.4, np.full(len(_BURSTS) - 1, 0.6 / (len(_BURSTS) - 1))))
# Before any observation nothing sets the scale, so Λ is spread evenly over orders of magnitude.
UNINFORMED = np.geomspace(0.03, 300, _STRATA)


@dataclass(frozen=True)
class Forecast:
    """A region's count before it is seen: `expected`, and a 90% interval from `low` to `high`."""

    expected: float
    low: int
    high: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """Equally likely values of a region's Λ before its reveal, and the count then found."""

    means: Floats
    found: int

    @cached_property
    def log_chances(self) -> Floats:
        """The count's log probability under each (φ, 1/a)."""
        size, p = _negative_binomials(self.means)
        n = self.found
        terms = gammaln(n + size) - gammaln(size) + size * np.log(p) + n * np.log1p(-p)
        return np.asarray(logsumexp(terms, axis=1) - gammaln(n + 1) - np.log(len(self.means)))


def likely_means(posterior: Posterior, region: Regions, rng: np.random.Generator) -> Floats:
    with thread_pools().limit(limits=1):
        return strata(np.ravel(posterior.count_draws(region, DRAWS, rng)))


def strata(draws: Floats) -> Floats:
    """A few equally likely values that stand for many draws of Λ."""
    means: Floats = np.quantile(draws, (np.arange(_STRATA) + 0.5) / _STRATA)
    return np.clip(means, 1e-9, 1e12)


def forecast(means: Floats, earlier: Iterable[Outcome]) -> Forecast:
    weights = _weights(earlier)
    size, p = (each[weights > 1e-4] for each in _negative_binomials(means))
    weights = weights[weights > 1e-4] / weights[weights > 1e-4].sum()

    def quantile(q: float, guess: float) -> int:
        def reached(count: int) -> bool:
            return bool(weights @ betainc(size, count + 1, p).mean(axis=1) >= q)

        below, above = -1, int(guess) + 1
        while not reached(above):
            below, above = above, 2 * above
        while above - below > 1:
            middle = (above + below) // 2
            below, above = (below, middle) if reached(middle) else (middle, above)
        return above

    low, high = quantile(0.05, means[1]), quantile(0.95, 1.5 * means[-2])
    # A long tail can carry the mean past the interval, where it would only mislead.
    return Forecast(float(np.clip(means.mean(), low, high)), low, high)


def log_score(outcome: Outcome, earlier: Iterable[Outcome]) -> float:
    """The log of the probability that the forecast gave to the count found."""
    return float(logsumexp(outcome.log_chances, b=_weights(earlier)))


def _weights(earlier: Iterable[Outcome]) -> Floats:
    # The first forecast is made from no data at all, so it says nothing about clustering.
    return np.asarray(softmax(sum((each.log_chances for each in list(earlier)[1:]), _LOG_PRIOR)))


def _negative_binomials(means: Floats) -> tuple[Floats, Floats]:
    excess = np.maximum(_BURSTS + _STRAYS * means, 1e-3)
    return means / excess, 1 / (1 + excess)
