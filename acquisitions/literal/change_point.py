"""Equation 16."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.change_point import HAZARD
from acquisitions.literal.plug_in import plug_in_counts
from acquisitions.numerics.regimes import filtered_starts
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.posterior import Posterior

# The recursion is quadratic in the bins of a tract.
_MOST_BINS = 128


@dataclass(frozen=True, kw_only=True)
class LiteralChangePoint(Rule):
    """score = Pr(the run began in the window | the counts ∫κ(ĝ) up to the window's end).

    Lemma 4's recursion looks only backwards. Its Pr(r = 0) equals a constant hazard whatever the
    data, so the run length is read where the window ends, when its own counts have had a say.
    """

    hazard: float | None = HAZARD.as_field()

    goal = "Find when it changed, as in the paper"
    reason = "a change in the rate was most likely there"
    measure = "chance that a new regime starts"
    merit = "chance of a change"
    finding = "change"
    needs_time = True
    in_menus = False

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        lattice = candidates.lattice
        slices = lattice.shape[1]
        merged = -(-slices // _MOST_BINS)
        starts = np.arange(0, slices, merged)
        if len(starts) < 2:
            return np.zeros(len(candidates))
        expected = plug_in_counts(posterior, lattice, 0.0).reshape(lattice.shape)
        counts, volumes = (np.add.reduceat(a, starts, axis=1) for a in (expected, lattice.volumes))
        hazard = 1 / len(starts)
        if self.hazard is not None:
            hazard = float(-np.expm1(np.log1p(-self.hazard) * merged / lattice.window))
        began = filtered_starts(counts, volumes, hazard)
        # The run that opens the period is no change.
        began[:, 0] = 0
        since = began[:, ::-1].cumsum(axis=1)[:, ::-1]
        first, last = candidates.first // merged, (candidates.last - 1) // merged
        return np.asarray(since[candidates.tract, first, last])
