"""Pure exploration."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates, cell_draws
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class Exploration(Rule):
    """Look where the whole map would learn most.

    A count measures its region's log Λ with a noise variance of about 1/Λ. So, with C the
    covariance of log Λ and wⱼ each cell's share of the map, the map's variance falls by
    score = Σⱼ wⱼ C(j, r)² / (C(r, r) + 1/Λᵣ). Districts have equal shares, whatever their size.
    """

    goal = "Learn the whole map"
    reason = "it would teach the most about the whole map"
    measure = "expected fall in the variance of the log rate"
    merit = "fall in the map’s variance"
    seeks_doubt = True
    finding = "map"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        draws = cell_draws(posterior, candidates.lattice, rng)
        weights = candidates.lattice.fullness
        cells, regions = np.log(draws), np.log(candidates.over_cells(np.add, draws))
        noise = np.exp(-regions.mean(axis=0))
        cells, regions = (
            (logs - logs.mean(axis=0)) / len(logs) ** 0.5 for logs in (cells, regions)
        )
        # Summing over cells first keeps the matrices at draws × draws.
        overlap = (cells * weights / weights.sum()) @ cells.T
        explained = (regions * (overlap @ regions)).sum(axis=0)
        return np.asarray(explained / ((regions**2).sum(axis=0) + noise))
