"""The distributions of many counts at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from coxbo.domain.domain import Domain
from coxbo.study.outlook import dispersion
from coxbo.study.predictive import count_limits, negative_binomials
from coxbo.study.study import Study
from surrogate.arrays import Floats, Indices
from surrogate.regions import Regions
from surrogate.registry import thread_pools


@dataclass(frozen=True, eq=False)
class Counts:
    """Negative binomial counts.

    Attributes:
        doubt: The variance of the log of the rate.
        companions: Those that each event has in a burst.
        factors: (r, k) equally likely factors that make up a part of the doubt, if there are any.
    """

    expected: Floats
    doubt: Floats
    companions: Floats
    factors: Floats | None = None

    @classmethod
    def of(cls, study: Study, regions: Regions, *, whole: bool = False) -> "Counts":
        """What no term resolves averages out over the `whole` area."""
        posterior = study.posterior()
        with thread_pools().limit(limits=1):
            mean, variance = posterior.count_moments(regions)
        companions = dispersion(posterior, study.observed(), regions)
        doubt = variance + posterior.unresolved * (not whole)
        return cls(np.maximum(mean, 1e-12), doubt, companions, posterior.common_factors(regions))

    @classmethod
    def by_region(cls, study: Study, spans: Floats) -> "Counts":
        return cls.of(study, cells_of(study.domain, spans))

    @classmethod
    def in_all(cls, study: Study, spans: Floats) -> "Counts":
        partition = study.domain.partition
        area = study.domain.scaling.regions(
            partition.regions.merged() if partition else None, spans
        )
        return cls.of(study, area, whole=True)

    @cached_property
    def limits(self) -> Indices:
        """(2, r): the 5% and 95% points."""
        limits, some = np.zeros((2, len(self.expected)), np.intp), self.chance > 0.05
        limits[:, some] = count_limits(*(each[some] for each in self._mixture))
        return limits

    @property
    def estimates(self) -> Floats:
        """(3, r): the expected counts, and their limits."""
        return np.vstack([self.expected, self.limits])

    @property
    def rate_limits(self) -> Floats:
        """(2, r): those of the expected counts themselves, without the luck of the draw."""
        means, rest = self._mixture[0], self._rest
        middle, ends = np.log(np.median(means, axis=1)), np.log(np.quantile(means, [0.05, 0.95], 1))
        reach = np.hypot(ends - middle, ndtri(0.95) * np.sqrt(rest))
        return np.asarray(np.exp(middle - rest / 2 + [[-1], [1]] * reach))

    @cached_property
    def chance(self) -> Floats:
        """Of at least one event."""
        size, p = negative_binomials(*self._mixture)
        return np.asarray(-np.expm1(size * np.log(p)).mean(axis=1))

    @cached_property
    def _rest(self) -> Floats:
        """The doubt that the factors leave."""
        if self.factors is None:
            return self.doubt
        return np.asarray(np.maximum(self.doubt - np.log1p(self.factors.var(axis=1)), 0))

    @cached_property
    def _mixture(self) -> tuple[Floats, Floats]:
        """(r, k) each: equally likely means, and each one's variance over it, less 1."""
        means = self.expected[:, None] * (1 if self.factors is None else self.factors)
        return means, self.companions[:, None] + means * np.expm1(self._rest)[:, None]


def cells_of(domain: Domain, spans: Floats) -> Regions:
    return domain.scaling.regions(domain.partition.regions if domain.partition else None, spans)
