"""Holding draws to the totals that were counted.

The Gaussian knows a count only to first order in g. Over a large region the higher orders would
let a drawn total stray far from its count, so each draw is rescaled to its first-order total.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.layout import paired


@dataclass(frozen=True, eq=False)
class CountRescaling:
    """k counted regions.

    Attributes:
        places, spans: (k, sites) and (k, times), whose product is a region's exposure.
        slope: (sites, times): κ′ where the covariance was taken.
        totals: (k,): what each expected there.
    """

    places: csr_array
    spans: csr_array
    slope: Floats
    totals: Floats

    def touching(self, sites: Indices, times: Indices) -> tuple["CountRescaling", Indices, Indices]:
        """The regions that meet those sites and times, over theirs and those; and all of them."""
        meet = (self.places[:, sites].sum(axis=1) > 0) & (self.spans[:, times].sum(axis=1) > 0)
        places, spans = self.places[np.flatnonzero(meet)], self.spans[np.flatnonzero(meet)]
        sites, times = np.union1d(sites, places.indices), np.union1d(times, spans.indices)
        slope = self.slope[np.ix_(sites, times)]
        return (
            CountRescaling(places[:, sites], spans[:, times], slope, self.totals[meet]),
            sites,
            times,
        )

    def factors(self, mean_rate: Floats, deviations: Floats, rates: Floats) -> Floats:
        """(nodes, draws): what to multiply the `rates` by, given the draws of g − mean."""
        exposure = paired(self.places, self.spans)
        shifts = exposure @ (self.slope.reshape(-1, 1) * deviations) / self.totals[:, None]
        totals = (exposure @ mean_rate)[:, None] * np.exp(shifts)
        changes = exposure.T @ (totals / (exposure @ rates) - 1)
        return np.asarray(1 + changes / np.maximum(exposure.sum(axis=0), 1e-300)[:, None])
