"""Change point."""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.numerics.regimes import chance_of_no_change
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior

HAZARD = Parameter(
    label="Hazard",
    help="The chance of a change in one window, before the events are seen. Between 0 and 1.",
    kind=float,
    low=0,
    high=1,
    exclusive=True,
)

# The recursion is quadratic in the bins of a tract, so both they and the draws are capped.
_MOST_BINS = 64
_MOST_TERMS = 600_000
_MOST_DRAWS = 24


@dataclass(frozen=True, kw_only=True)
class ChangePoint(Rule):
    """Look where a new regime most probably starts.

    score = Pr(a regime starts in the region's window | its tract's counts), given all the bins,
    earlier and later. It is the geometric mean of two estimates. One fills the hidden bins from
    posterior draws, which bring in other tracts but also wiggles that look like changes. The other
    leaves them out. `hazard` is the prior chance of a change in one window; unless set, one change
    is expected in the whole period.

    A change shows only in events, so on a map the chance is multiplied by the tract's expected
    events over the busiest tract's. The search then follows a few busy tracts through time.

    It stands for eq. 16 of Mei et al. (2024), whose Lemma 4 uses the earlier bins alone.
    """

    hazard: float | None = HAZARD.as_field()

    goal = "Find when it changed"
    reason = "a change in the rate was most likely to show there"
    measure = "chance of seeing a new regime start"
    merit = "chance of seeing a change"
    finding = "change"
    needs_time = True

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        lattice = candidates.lattice
        tracts, bins = candidates.bin_counts.shape
        merged = -(-bins // _MOST_BINS)
        starts = np.arange(0, bins, merged)
        if len(starts) < 2:
            return np.zeros(len(candidates))
        draws = int(np.clip(_MOST_TERMS // (tracts * len(starts) ** 2), 2, _MOST_DRAWS))
        means = posterior.rough_count_draws(lattice.bins, draws, rng).reshape(draws, tracts, bins)
        guesses = rng.poisson(np.minimum(means, 1e12))
        hidden = np.isnan(candidates.bin_counts)
        # The first series of each tract leaves its hidden bins out, and the others fill them in.
        counts = np.where(hidden, np.insert(guesses, 0, 0, axis=0), candidates.bin_counts)
        durations = np.tile(lattice.bins.volumes[:bins], (draws + 1, tracts, 1))
        durations[0, hidden] = 0

        bins_per_window = lattice.window * lattice.bins_per_slice / merged
        hazard = 1 / len(starts)
        if self.hazard is not None:
            hazard = float(-np.expm1(np.log1p(-self.hazard) / bins_per_window))
        counts, durations = (
            np.add.reduceat(each, starts, axis=2).reshape(-1, len(starts))
            for each in (counts, durations)
        )
        steady = chance_of_no_change(counts, durations, hazard)
        steady = steady.reshape(draws + 1, tracts, len(starts), len(starts))

        # A regime starts in a window unless one regime spans it and the bin before it.
        scale = lattice.bins_per_slice / merged
        first = np.minimum(np.rint(candidates.first * scale).astype(np.intp), len(starts) - 1)
        last = np.clip(np.rint(candidates.last * scale).astype(np.intp) - 1, first, len(starts) - 1)
        chances = np.clip(1 - steady[:, candidates.tract, np.maximum(first - 1, 0), last], 0, 1)
        events = posterior.count_quantile(lattice.cells, 0.5).reshape(lattice.shape).sum(axis=1)
        shares = events[candidates.tract] / max(events.max(), 1e-300)
        return np.asarray(shares * np.sqrt(chances[0] * chances[1:].mean(axis=0)))
