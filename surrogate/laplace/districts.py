"""The posterior of what each district has of its own: its people, and its level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.atlas import Atlas
from surrogate.laplace.field import Field
from surrogate.laplace.layers import DistrictLayer
from surrogate.laplace.levels import Levels
from surrogate.laplace.node_weights import NodeWeights


@dataclass(frozen=True, eq=False)
class DistrictFactors:
    """A district's rate is the field's, times its `mean` factor, times exp(noise).

    The noise has a part of its own, less the field's noise there as far as its count has pinned it.

    Attributes:
        mean, own: (districts,). The latter is a variance.
        absorbed: (watched + 1, normals) loadings on the field's normals. The last row is 0.
        row: (districts,) each one's row of those.
        pinned: (districts,) what that takes from the variance of the log rate.
        size: The deviation of the log level, in a district that has had no look.
    """

    atlas: Atlas
    mean: Floats
    own: Floats
    absorbed: Floats
    row: Indices
    pinned: Floats
    size: float

    @classmethod
    def of(
        cls, layer: DistrictLayer, levels: Levels, field: Field, weights: NodeWeights
    ) -> "DistrictFactors":
        atlas, usual, watched = layer.atlas, levels.beliefs.usual, levels.districts
        there = np.ix_(weights.sites, weights.times)
        expected = np.maximum(levels.exposure.integrate(field.moments[0][there]), 1e-300)
        solved, features = levels.solved(expected), field.features.at(weights.sites, weights.times)
        loadings = levels.loadings(features, field.slopes[there], field.root, expected)
        values, pinned = layer.covariates, np.zeros(len(atlas))
        own = usual + np.minimum(
            np.einsum("ij,jk,ik->i", values, levels.beliefs.covariance, values), 1
        )
        mean = np.exp(values @ levels.beliefs.slopes + own / 2)
        mean[watched], own[watched] = solved.factors, solved.doubt
        pinned[watched] = solved.grip * (2 - solved.grip) * np.einsum("ij,ij->i", *[loadings] * 2)
        loadings *= solved.grip[:, None]
        row = np.full(len(atlas), len(watched))
        row[watched] = np.arange(len(watched))
        absorbed = np.pad(loadings, [(0, 1), (0, 0)])
        return cls(atlas, mean * layer.density, own, absorbed, row, pinned, usual**0.5)

    def loadings(self, shares: csr_array) -> tuple[Floats, csr_array]:
        """For regions with (r, districts) shares: on the field's normals, and on their own."""
        rows = csr_array(
            (shares.data.astype(np.float32), self.row[shares.indices], shares.indptr),
            (shares.shape[0], len(self.absorbed)),
        )
        return -np.asarray(rows @ self.absorbed), csr_array(shares.multiply(np.sqrt(self.own)))

    def draws(self, districts: Indices, normals: Floats, rng: np.random.Generator) -> Floats:
        """(m, draws) of exp(noise), where the field has those (draws, k) normals."""
        each, same = np.unique(districts, return_inverse=True)
        logs = np.sqrt(self.own[each, None]) * rng.standard_normal((len(each), len(normals)))
        logs -= self.absorbed[self.row[each]] @ normals.T
        return np.asarray(np.exp(logs - self.doubt[each, None] / 2)[same])

    @cached_property
    def doubt(self) -> Floats:
        """(districts,): what they add to the variance of the log rate at a point. It may be < 0."""
        return self.own - self.pinned
