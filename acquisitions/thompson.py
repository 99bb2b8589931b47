"""Thompson sampling."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class ThompsonSampling(Rule):
    """Draw one map from the posterior, and act as if it were true.

    score = the region's Λ under that draw.
    """

    goal = "Catch events, by Thompson sampling"
    reason = "it was the busiest on one plausible map, drawn at random"
    measure = "count on one plausible map"
    merit = "events on one plausible map"
    finding = "busiest"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        draw = posterior.rough_count_draws(candidates.lattice.cells, 1, rng)[0]
        return candidates.over_cells(np.add, draw)
