"""The events of each *contender* over the whole period, found and hidden.

The contenders are the tracts. With only one tract, they are its windows, end to end.
"""

from dataclasses import dataclass

import numpy as np

from acquisitions.candidates import Candidates
from surrogate.arrays import Floats, Indices
from surrogate.regions import expand


@dataclass(frozen=True, eq=False)
class Totals:
    """
    Attributes:
        starts: (contenders,) the first cell of each.
        found, dispersion: (contenders,) the events found, and φ.
        hidden: (draws, contenders) joint draws of Λ over what is hidden.
    """

    starts: Indices
    found: Floats
    dispersion: Floats
    hidden: Floats

    @classmethod
    def of(cls, candidates: Candidates, cell_draws: Floats, dispersion: Floats) -> "Totals":
        """From (draws, cells) of Λ, and each tract's φ."""
        (tracts, slices), seen = candidates.lattice.shape, candidates.revealed
        starts = np.arange(0, tracts * slices, slices if tracts > 1 else candidates.lattice.window)
        lengths = seen.last - seen.first
        run, offset = expand(lengths)
        cells = (seen.tract * slices + seen.first)[run] + offset
        efforts = np.ones(len(seen)) if candidates.efforts is None else candidates.efforts
        found = np.bincount(cells, (candidates.found * efforts / lengths)[run], tracts * slices)
        hidden = np.maximum(1 - np.bincount(cells, efforts[run], tracts * slices), 0)
        return cls(
            starts,
            np.add.reduceat(found, starts),
            dispersion[starts // slices],
            np.add.reduceat(cell_draws * hidden, starts, axis=1),
        )

    def of_cells(self, cells: Indices) -> Indices:
        """The contender that each cell belongs to."""
        return np.searchsorted(self.starts, cells, side="right") - 1

    def draws(self, rng: np.random.Generator) -> Floats:
        """(draws, contenders): the counts themselves, which are negative binomial given Λ."""
        excess = np.maximum(self.dispersion, 1e-3)
        means = rng.gamma(np.minimum(self.hidden, 1e12) / excess, excess)
        return np.asarray(self.found + rng.poisson(means))


def chances_of_most(draws: Floats) -> Floats:
    """(contenders,): how often each has the most events. A tie counts for all who share it."""
    return np.asarray((draws == draws.max(axis=1, keepdims=True)).mean(axis=0))
