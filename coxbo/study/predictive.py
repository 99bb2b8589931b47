"""Forecasting a count before it is seen.

Given its expected value Λ, a count is negative binomial with the variance Λ(1 + φ), where φ is the
number of companions that each event has in a burst. The forecast mixes that over Λ's posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammaln, logsumexp

from surrogate.arrays import Floats, Indices

_STRATA = 30
LEVELS = (np.arange(_STRATA) + 0.5) / _STRATA
# Before any observation nothing sets the scale, so Λ is spread evenly over orders of magnitude.
UNINFORMED = np.geomspace(0.03, 300, _STRATA)


@dataclass(frozen=True)
class Forecast:
    """A count before it is seen: `expected`, and a 90% interval from `low` to `high`."""

    expected: float
    low: int
    high: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """Equally likely values of a region's Λ before its reveal, φ, and the count then found."""

    means: Floats
    found: int
    dispersion: float = 0.0

    @property
    def forecast(self) -> Forecast:
        low, high = count_limits(self.means[None], np.array([[self.dispersion]]))[:, 0].tolist()
        # A long tail can carry the mean past the interval, where it would only mislead.
        return Forecast(float(np.clip(self.means.mean(), low, high)), low, high)

    @property
    def log_score(self) -> float:
        """The log of the probability that the forecast gave to the count found."""
        (size, p), n = negative_binomials(self.means, np.array(self.dispersion)), self.found
        terms = gammaln(n + size) - gammaln(size) + size * np.log(p) + n * np.log1p(-p)
        return float(logsumexp(terms) - gammaln(n + 1) - np.log(len(self.means)))


def strata(draws: Floats) -> Floats:
    """A few equally likely values that stand for many draws of Λ."""
    return np.asarray(np.clip(np.quantile(draws, LEVELS), 1e-9, 1e12))


def count_limits(means: Floats, dispersion: Floats) -> Indices:
    """(2, r): the counts' 5% and 95% points, from (r, k) equally likely Λ, and (r, k or 1) φ."""
    size, p = negative_binomials(means, dispersion)
    p = np.broadcast_to(p, means.shape)
    limits = []
    for q in (0.05, 0.95):
        # By Chebyshev's inequality, the answer lies below this.
        variance = means.var(axis=1) + (means / p).mean(axis=1)
        above = np.ceil(means.mean(axis=1) + np.sqrt(variance * q / (1 - q)))
        # Beyond this, floats skip whole numbers and the bisection would never end.
        above = np.minimum(above, 2.0**50)
        below = np.full(len(above), -1.0)
        while len(rows := np.flatnonzero(above - below > 1)):
            middle = (above[rows] + below[rows]) // 2
            reached = betainc(size[rows], middle[:, None] + 1, p[rows]).mean(axis=1) >= q
            above[rows[reached]], below[rows[~reached]] = middle[reached], middle[~reached]
        limits.append(above)
    return np.array(limits, np.intp)


def negative_binomials(means: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
    """Their sizes, and their chances of success."""
    excess = np.maximum(dispersion, 1e-3)
    return means / excess, 1 / (1 + excess)
