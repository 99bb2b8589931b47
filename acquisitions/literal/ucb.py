"""Equation 13."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.literal.plug_in import upper_root
from acquisitions.rule import OMEGA, Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class LiteralUpperBound(Rule):
    """score = ĝ + ωσ, at the best point of the region's middle slice.

    The paper centres the next window on the best time. A region's volume does not count.
    """

    omega: float = OMEGA.as_field()

    goal = "Find the peak, as in the paper"
    reason = "the upper bound was highest there"
    measure = "upper bound on the root of the rate"
    merit = "root of the rate"
    finding = "peak"
    in_menus = False

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        lattice = candidates.lattice
        bounds = upper_root(posterior, lattice, self.omega)
        highest = np.maximum.reduceat(bounds, lattice.first_probes).reshape(lattice.shape)
        return np.asarray(highest[candidates.tract, (candidates.first + candidates.last) // 2])
