"""Equation 14."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.idle import EPSILON
from acquisitions.literal.plug_in import plug_in_counts
from acquisitions.numerics.poisson import log_odds_at_least
from acquisitions.rule import OMEGA, Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class LiteralIdleTime(Rule):
    """score = Pr(N ≤ ε), as log odds, for N Poisson at ∫κ(ĝ + ωσ).

    Adding ωσ makes an uncertain region look busier, so this shuns doubt, although section 4.3
    says that it seeks it. The paper's windows are all of one size, so each counts as whole.
    """

    omega: float = OMEGA.as_field()
    epsilon: int = EPSILON.as_field()

    goal = "Find quiet periods, as in the paper"
    reason = "it had the best chance of being quiet, even at a high rate"
    measure = "log odds of being idle"
    scale = "log odds"
    merit = "chance of being quiet"
    finding = "quietest"
    in_menus = False

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        lattice = candidates.lattice
        counts = candidates.over_cells(np.add, plug_in_counts(posterior, lattice, self.omega))
        shortfall = lattice.volumes.max() * lattice.window / candidates.volumes
        return -log_odds_at_least(self.epsilon + 1, counts * shortfall)
