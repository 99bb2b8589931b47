"""Holding draws to the totals that were counted.

The Gaussian knows a count only to first order in g. Over a large region the higher orders would
let a drawn total stray far from its count, so each draw is rescaled to its first-order total.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class CountRescaling:
    """r counted regions.

    Attributes:
        exposure: (r, nodes).
        loadings: (r, nodes) the gradient in g of each log total, where the covariance was taken.
    """

    exposure: csr_array
    loadings: csr_array

    def touching(self, needed: Mask) -> tuple["CountRescaling", Indices]:
        """The regions with a needed node, over their nodes and the needed ones; and those nodes."""
        regions = np.flatnonzero(self.exposure @ needed)
        exposure = self.exposure[regions]
        nodes = np.union1d(np.flatnonzero(needed), exposure.indices)
        return CountRescaling(exposure[:, nodes], self.loadings[regions][:, nodes]), nodes

    def factors(self, mean_rate: Floats, deviations: Floats, rates: Floats) -> Floats:
        """(nodes, draws): what to multiply the `rates` by, given the draws of g − mean."""
        totals = (self.exposure @ mean_rate)[:, None] * np.exp(self.loadings @ deviations)
        changes = self.exposure.T @ (totals / (self.exposure @ rates) - 1)
        return np.asarray(1 + changes / np.maximum(self.exposure.sum(axis=0), 1e-300)[:, None])
