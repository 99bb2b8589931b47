"""Expected improvement."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from acquisitions.candidates import Candidates
from acquisitions.probable_improvement import improvement_terms
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class ExpectedImprovement(Rule):
    """Look where the best region so far would be beaten by most, on average.

    score = log E max(Λ − b, 0) = log[exp(m + s²/2) Φ(z + s) − b Φ(z)], with z = (m − log b) / s.
    A region's log Λ has mean m and standard deviation s; b is the best revealed region's Λ.
    On districts, Λ is taken for each unit of volume. Mei et al. (2024) try it in Appendix H.1,
    and give no formula.
    """

    goal = "Beat the best so far, by the most"
    reason = "it promised the largest gain on the best region so far"
    measure = "log expected improvement"
    scale = "log"
    merit = "events over the best so far"
    on_districts = "log expected improvement in the rate", "events {unit} over the best so far"
    finding = "peak"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        mean, spread, best = improvement_terms(posterior, candidates, rng)
        z = (mean - best) / spread
        gain = mean + spread**2 / 2 + log_ndtr(z + spread)
        ratio = np.minimum(best + log_ndtr(z) - gain, -1e-12)
        return np.asarray(gain + np.log(-np.expm1(ratio)))
