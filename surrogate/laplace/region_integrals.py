"""Integrals over many regions at once, of a field and of a field times each feature."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.features import Features

# RegionIntegrals are worked on in batches of about this many nodes, which bounds the memory.
_BATCH_NODES = 200_000


@dataclass(frozen=True)
class _Batch:
    """k regions, each inside a box of nodes of one shape.

    Attributes:
        positions: For each axis, (k, length): the nodes along it.
        nodes, weights: (k, *shape).
    """

    regions: Indices
    positions: list[Indices]
    nodes: Indices
    weights: Floats


@dataclass(frozen=True, eq=False)
class RegionIntegrals:
    """Regions as (r, nodes) `weights` on a grid of the given shape. No row is empty."""

    weights: csr_array
    shape: tuple[int, ...]

    def __len__(self) -> int:
        return int(self.weights.shape[0])

    def integrate(self, values: Floats) -> Floats:
        """∫f over each region: (nodes,) -> (r,)."""
        return np.asarray(self.weights @ values)

    def project(self, features: Features, values: Floats) -> Floats:
        """∫fφ over each region: (nodes,) -> (r, p)."""
        if len(self.shape) == 1:
            return np.asarray(self.weights @ (values[:, None] * features.dense))
        projected = np.empty((len(self), features.count))
        for batch in self._batches:
            local = batch.weights * values[batch.nodes]
            projected[batch.regions] = features.project_boxes(batch.positions, local)
        return projected

    @cached_property
    def _batches(self) -> list[_Batch]:
        position = np.array(np.unravel_index(self.weights.indices, self.shape))
        lowest = np.minimum.reduceat(position, self.weights.indptr[:-1], axis=1)
        lengths = np.maximum.reduceat(position, self.weights.indptr[:-1], axis=1) - lowest + 1
        # Regions of like size go together, so that little is spent on padding.
        kinds = 16 ** np.arange(len(self.shape)) @ np.ceil(np.log2(np.maximum(lengths, 8)))
        batches = []
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            box = lengths[:, alike].max(axis=1)
            size = max(1, min(_BATCH_NODES // box.prod(), 1000))
            for regions in np.split(alike, range(size, len(alike), size)):
                corners = np.minimum(lowest[:, regions], (self.shape - box)[:, None])
                batches.append(self._batch(regions, corners, box))
        return batches

    def _batch(self, regions: Indices, corners: Indices, box: Indices) -> _Batch:
        entries = self.weights[regions].tocoo()
        within = np.array(np.unravel_index(entries.col, self.shape)) - corners[:, entries.row]
        weights = np.zeros((len(regions), *box))
        weights[entries.row, *within] = entries.data
        nodes = np.add.outer(
            np.ravel_multi_index(tuple(corners), self.shape),
            np.ravel_multi_index(tuple(np.indices(tuple(box))), self.shape),
        )
        positions = [first[:, None] + np.arange(n) for first, n in zip(corners, box, strict=True)]
        return _Batch(regions, positions, nodes, weights)
