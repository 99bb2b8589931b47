"""Cumulative arrivals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from acquisitions.candidates import Candidates
from acquisitions.numerics.poisson import log_odds_at_least
from acquisitions.rule import OMEGA, Rule
from surrogate.arrays import Floats
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior

XI = Parameter(
    label="Large count, ξ",
    help="The rule looks for regions with this many events or more.",
    kind=int,
    low=1,
    high=10**9,
)


@dataclass(frozen=True, kw_only=True)
class CumulativeArrivals(Rule):
    """Look where the most events could be caught.

    score = the log odds of N ≥ ξ, for N Poisson at the quantile Φ(ω) of the region's Λ. Unless
    set, ξ is the largest count seen. It is eq. 15 of Mei et al. (2024), whose ∫κ(ĝ + ωσ) would
    take every point to be high at once.
    """

    omega: float = OMEGA.as_field()
    xi: int | None = XI.as_field()

    goal = "Catch the most events"
    reason = "it had the best chance of a large count"
    measure = "log odds of a large count"
    merit = "events"
    finding = "busiest"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        high = self._high(posterior, candidates, rng)
        return log_odds_at_least(self.xi or int(candidates.found.max(initial=1)), high)

    def log_merit(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        """The count, since events for the money is what fills a budget best."""
        return np.log(np.maximum(self._high(posterior, candidates, rng), 1e-300))

    def _high(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        return candidates.count_quantile(posterior, float(ndtr(self.omega)), rng)
