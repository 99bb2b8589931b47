"""Equation 15."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.cumulative import XI
from acquisitions.literal.plug_in import plug_in_counts
from acquisitions.numerics.poisson import log_odds_at_least
from acquisitions.rule import OMEGA, Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class LiteralCumulativeArrivals(Rule):
    """score = Pr(N ≥ ξ), as log odds, for N Poisson at ∫κ(ĝ + ωσ).

    Unless set, ξ is the largest count seen.
    """

    omega: float = OMEGA.as_field()
    xi: int | None = XI.as_field()

    goal = "Catch the most events, as in the paper"
    reason = "it had the best chance of a large count"
    measure = "log odds of a large count"
    scale = "log odds"
    merit = "chance of a large count"
    finding = "busiest"
    in_menus = False

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        counts = plug_in_counts(posterior, candidates.lattice, self.omega)
        large = self.xi or int(candidates.found.max(initial=1))
        return log_odds_at_least(large, candidates.over_cells(np.add, counts))
