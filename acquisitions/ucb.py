"""Upper confidence bound."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from acquisitions.candidates import Candidates
from acquisitions.rule import OMEGA, Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class UpperConfidenceBound(Rule):
    """Look where the rate could be highest.

    score = the region's volume × the highest, over its points, of the rate's quantile Φ(ω).
    For a Gaussian field under a rising link κ, that quantile is κ(ĝ + ωσ), so among regions
    of one size this ranks as eq. 13 of Mei et al. (2024) does.
    """

    omega: float = OMEGA.as_field()

    goal = "Find the peak"
    reason = "the rate could be highest there"
    measure = "optimistic count at the best point's rate"
    merit = "events, at the best point’s rate"
    finding = "peak"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        lattice = candidates.lattice
        rates = posterior.averaged(lattice.probe_spacing).quantile(
            lattice.probes, float(ndtr(self.omega))
        )
        highest = np.maximum.reduceat(rates, lattice.first_probes)
        return candidates.volumes * candidates.over_cells(np.maximum, highest)
