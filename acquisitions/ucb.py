"""Upper confidence bound."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from acquisitions.candidates import Candidates
from acquisitions.rule import OMEGA, Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior

# The share of the highest optimistic rate that a contender has.
_CONTENDING = 0.5


@dataclass(frozen=True, kw_only=True)
class UpperConfidenceBound(Rule):
    """Look where the rate could be highest.

    On tiles, score = the region's volume × the highest, over its points, of the rate's quantile
    Φ(ω). For a Gaussian field under a rising link κ, that quantile is κ(ĝ + ωσ), so this ranks
    whole tiles as eq. 13 of Mei et al. (2024) does.

    On districts, score = the quantile Φ(ω) of the region's mean rate. Their sizes differ, and the
    answer is a district, not a point of one.
    """

    omega: float = OMEGA.as_field()

    goal = "Find the peak"
    reason = "the rate could be highest there"
    measure = "optimistic count at the best point's rate"
    merit = "events, at the best point’s rate"
    on_districts = "optimistic rate, {unit}", "events {unit}"
    finding = "peak"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        lattice, level = candidates.lattice, float(ndtr(self.omega))
        if lattice.districts:
            counts = candidates.count_quantile(posterior, level, rng)
            return np.asarray(counts / lattice.extents(posterior)[candidates.tract])
        rates = posterior.averaged(lattice.probe_spacing).quantile(lattice.probes, level)
        highest = np.maximum.reduceat(rates, lattice.first_probes)
        return candidates.volumes * candidates.over_cells(np.maximum, highest)

    def for_cost(self, logs: Floats, per_cost: Floats, candidates: Candidates) -> Floats:
        """However cheap, a quiet district is not the peak. So only contenders compete on cost."""
        if not candidates.lattice.districts:
            return per_cost
        behind = logs - logs.max()
        contends = behind >= np.log(_CONTENDING)
        return np.where(contends, per_cost, per_cost[contends].min() + behind)
