"""Weighted sums over the nodes, such as the events to expect in each of some regions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.features import Features


@dataclass(frozen=True, eq=False)
class Sums:
    """k sums of q strands. A strand is one site during one span.

    Attributes:
        weights: (k, q).
        sites: (q,) each strand's site, of `site_count`.
        during: (q, times) its weights on the times.
    """

    weights: csr_array
    sites: Indices
    during: Floats
    site_count: int

    @classmethod
    def of(
        cls, places: csr_array, spans: csr_array, span: Indices, owner: Indices, count: int
    ) -> "Sums":
        """Each row of `places`, during its `span`, adds to the sum of its `owner`."""
        row, site_count = np.repeat(np.arange(len(span)), np.diff(places.indptr)), places.shape[1]
        strands, strand = np.unique(span[row] * site_count + places.indices, return_inverse=True)
        weights = csr_array((places.data, (owner[row], strand)), (count, len(strands)))
        return cls(
            weights, strands % site_count, spans[strands // site_count].toarray(), site_count
        )

    def integrate(self, values: Floats) -> Floats:
        """(nodes,) -> (k,)."""
        return np.asarray(self.weights @ np.einsum("ij,ij->i", self._along(values), self.during))

    def spread(self, values: Floats) -> Floats:
        """The transpose: (k,) -> (nodes,)."""
        gathering = self._gathering
        weighted = (values @ self.weights)[gathering.indices]
        gathering = csr_array((weighted, gathering.indices, gathering.indptr), gathering.shape)
        return np.asarray(gathering @ self.during).ravel()

    def strands(self, features: Features, values: Floats) -> Floats:
        """(q, p): each strand's sum of the values times the features."""
        there = features.at(self.sites, np.arange(features.shape[1]))
        return there.by_site(self._along(values) * self.during)

    def gram(self, features: Features, values: Floats, gains: Floats) -> Floats:
        """(p, p): Σ aaᵀ, where a is a sum of the values times the features, times its gain."""
        strands, weights = self.strands(features, values), self.weights.multiply(gains[:, None])
        if len(gains) > 2 * len(strands):
            return np.asarray(strands.T @ ((weights.T @ weights) @ strands))
        rows = weights @ strands
        return np.asarray(rows.T @ rows)

    def _along(self, values: Floats) -> Floats:
        return values.reshape(self.site_count, -1)[self.sites]

    @cached_property
    def _gathering(self) -> csr_array:
        count = len(self.sites)
        return csr_array((np.ones(count), (self.sites, np.arange(count))), (self.site_count, count))
