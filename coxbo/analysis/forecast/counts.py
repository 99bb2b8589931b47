"""The distributions of many counts at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import nbinom

from coxbo.study.outlook import dispersion
from coxbo.study.predictive import negative_binomials
from coxbo.study.study import Study
from surrogate.arrays import Floats, Indices
from surrogate.regions import Regions
from surrogate.registry import thread_pools


@dataclass(frozen=True, eq=False)
class Counts:
    """Negative binomial counts whose variances are 1 + `excess` times their means."""

    expected: Floats
    excess: Floats

    @classmethod
    def of(cls, study: Study, regions: Regions, *, whole: bool = False) -> "Counts":
        """What no term resolves averages out over the `whole` area."""
        posterior = study.posterior()
        with thread_pools().limit(limits=1):
            mean, variance = posterior.count_moments(regions)
        companions = dispersion(posterior, study.observed(), regions)
        doubt = np.expm1(variance + posterior.unresolved * (not whole))
        return cls(np.maximum(mean, 1e-12), companions + mean * doubt)

    @cached_property
    def limits(self) -> Indices:
        """(2, r): the 5% and 95% points."""
        limits = np.zeros((2, len(self.expected)), np.intp)
        some = self.chance > 0.05
        size, p = negative_binomials(self.expected[some], self.excess[some])
        limits[:, some] = nbinom.ppf([[0.05], [0.95]], size, p)
        return limits

    @cached_property
    def chance(self) -> Floats:
        """Of at least one event."""
        size, p = negative_binomials(self.expected, self.excess)
        return np.asarray(-np.expm1(size * np.log(p)))
