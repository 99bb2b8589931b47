"""Probability of improvement."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from acquisitions.candidates import Candidates, cell_draws, log_moments
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class ProbabilityOfImprovement(Rule):
    """Look where the best region so far is most likely to be beaten.

    score = log Φ((m − log b) / s), where a region's log Λ has mean m and standard deviation s,
    and b is the best revealed region's Λ. On districts, Λ is taken for each unit of volume.
    Mei et al. (2024) try it in Appendix H.1.
    """

    goal = "Beat the best so far, by any margin"
    reason = "it was the likeliest to beat the best region so far"
    measure = "log chance of improvement"
    scale = "log"
    merit = "chance of beating the best"
    finding = "peak"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        mean, spread, best = improvement_terms(posterior, candidates, rng)
        return np.asarray(log_ndtr((mean - best) / spread))


def improvement_terms(
    posterior: Posterior, candidates: Candidates, rng: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """m, s and log b. Before anything is revealed, a typical candidate stands in for the best."""
    lattice = candidates.lattice
    extents = np.repeat(lattice.extents(posterior), lattice.shape[1])
    draws = cell_draws(posterior, lattice, rng) / extents
    mean, spread = log_moments(candidates.over_cells(np.add, draws))
    if not len(candidates.revealed):
        return mean, spread, float(np.median(mean))
    seen, _ = log_moments(candidates.revealed.over_cells(np.add, draws))
    return mean, spread, float(seen.max())
