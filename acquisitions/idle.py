"""Idle time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from acquisitions.candidates import Candidates
from acquisitions.numerics.poisson import log_odds_at_least
from acquisitions.rule import OMEGA, Rule
from surrogate.arrays import Floats
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior

EPSILON = Parameter(
    label="Quiet is at most, ε",
    help="A region with no more events than this counts as quiet.",
    kind=int,
    default=0,
    low=0,
    high=10**9,
)


@dataclass(frozen=True, kw_only=True)
class IdleTime(Rule):
    """Look where there could well be nothing.

    score = the log odds of N ≤ ε, for N Poisson at the quantile Φ(−ω) of the region's Λ. A sliver
    is trivially idle, so each Λ is first scaled to the volume of a typical region. A look at a
    sliver also teaches little, so below half its full volume Λ is scaled up further, in proportion.

    It is eq. 14 of Mei et al. (2024) with the sign of ω turned, so that doubt attracts.
    """

    omega: float = OMEGA.as_field()
    epsilon: int = EPSILON.as_field()

    goal = "Find quiet periods"
    reason = "it had the best chance of being quiet for its size"
    measure = "log odds of being idle"
    scale = "log odds"
    merit = "chance of being quiet"
    on_districts = (
        "log odds of being idle, at a typical size",
        "chance of being quiet, at a typical size",
    )
    finding = "quietest"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        low = candidates.count_quantile(posterior, float(ndtr(-self.omega)), rng)
        low = low * candidates.lattice.typical / candidates.volumes
        return -log_odds_at_least(self.epsilon + 1, low * np.maximum(0.5 / candidates.fullness, 1))
