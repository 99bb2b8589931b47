"""A uniform grid of nodes, between which a function is interpolated linearly.

Node j has a hat function hⱼ, and a function with values fⱼ is Σ fⱼ hⱼ(x). Events and regions
are both turned into weights on the hats, so a node with events always has exposure too, however
thin the region.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import product
from math import prod
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array, kron

from surrogate.arrays import Floats, Indices
from surrogate.regions import Regions, expand

# A search scores the same places at every step.
_INTEGRALS: WeakKeyDictionary[Regions, dict[object, csr_array]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes from the low to the high end of the (d, 2) `bounds`, `shape[a]` of them on axis a."""

    bounds: Floats
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return prod(self.shape)

    @cached_property
    def key(self) -> object:
        """Equal for equal grids."""
        return self.shape, self.bounds.tobytes()

    @cached_property
    def spacing(self) -> Floats:
        return np.asarray(np.diff(self.bounds)[:, 0] / (np.array(self.shape) - 1.0))

    @cached_property
    def axes(self) -> list[Floats]:
        """The nodes along each axis."""
        return [np.linspace(a, b, n) for (a, b), n in zip(self.bounds, self.shape, strict=True)]

    @cached_property
    def nodes(self) -> Floats:
        """(nodes, d)."""
        steps = np.indices(self.shape).reshape(len(self.shape), self.size).T
        return np.asarray(self.bounds[:, 0] + steps * self.spacing)

    def resampled(self, values: Floats, onto: "Grid") -> Floats:
        """The values interpolated at the nodes of another grid with the same bounds."""
        return along_axes(values, self.shape, list(map(_hats, self.shape, onto.shape)))

    def gathered(self, weights: Floats, onto: "Grid") -> Floats:
        """Weights on these nodes, shared out among those of a coarser grid."""
        matrices = [_hats(few, many).T for few, many in zip(onto.shape, self.shape, strict=True)]
        return along_axes(weights, self.shape, matrices)

    def corners(self, points: Floats) -> Iterator[tuple[Indices, Floats]]:
        """For each corner of the cells that hold the (m, d) points: its node and its hat there."""
        lowest, sides = np.zeros(len(points), np.intp), []
        for axis, count in enumerate(self.shape):
            position = (points[:, axis] - self.bounds[axis, 0]) / self.spacing[axis]
            position = np.clip(position, 0, count - 1)
            cell = np.minimum(position.astype(np.intp), count - 2)
            lowest = lowest * count + cell
            sides.append((cell + 1 - position, position - cell))
        for corner in product((0, 1), repeat=len(self.shape)):
            hats = [sides[axis][side] for axis, side in enumerate(corner)]
            offset = sum(side * prod(self.shape[axis + 1 :]) for axis, side in enumerate(corner))
            yield lowest + offset, reduce(np.multiply, hats or [np.ones(len(points))])

    def bin(self, points: Floats) -> Floats:
        """Σᵢ hⱼ(xᵢ) for every node."""
        counts = np.zeros(self.size)
        for nodes, hat in self.corners(points):
            counts += np.bincount(nodes, hat, self.size)
        return counts

    def interpolate(self, values: Floats, points: Floats) -> Floats:
        """Σⱼ valuesⱼ hⱼ(x) at the (m, d) points."""
        result = np.zeros(len(points))
        for nodes, hat in self.corners(points):
            result += values[nodes] * hat
        return result

    def interpolation(self, points: Floats) -> csr_array:
        """(m, nodes): hⱼ(xᵢ), which takes values at the nodes to values at the points."""
        nodes, hats = (np.stack(part, axis=1) for part in zip(*self.corners(points), strict=True))
        row_starts = np.arange(len(points) + 1) * nodes.shape[1]
        return csr_array((hats.ravel(), nodes.ravel(), row_starts), shape=(len(points), self.size))

    def integration(self, regions: Regions) -> csr_array:
        """(r, nodes): the integral of hⱼ over each region."""
        ends = (regions.boxes - self.bounds[:, :1]) / self.spacing[:, None]
        box, weight = np.arange(len(ends)), regions.fill * self.spacing.prod()
        node = np.zeros(len(ends), np.intp)
        for axis, count in enumerate(self.shape):
            low, high = np.clip(ends[box, axis], 0, count - 1).T
            first = np.floor(low).astype(np.intp)
            entry, offset = expand(np.ceil(high).astype(np.intp) - first + 1)
            touched = first[entry] + offset
            share = _hat_area(high[entry] - touched) - _hat_area(low[entry] - touched)
            box, node, weight = box[entry], node[entry] * count + touched, weight[entry] * share
        return csr_array((weight, (regions.owner[box], node)), shape=(len(regions), self.size))


def integration_of(grid: Grid, places: Regions) -> csr_array:
    """`Grid.integration`, kept for the last few grids while the places live."""
    known = _INTEGRALS.setdefault(places, {})
    if (weights := known.get(grid.key)) is None:
        weights = grid.integration(places)
        _INTEGRALS[places] = dict([*list(known.items())[-3:], (grid.key, weights)])
    return weights


def hats_between(coarse: Grid, fine: Grid) -> csr_array:
    """(fine nodes, coarse nodes): each hat of a grid, at the nodes of another with its bounds."""
    return _hats_between(coarse.shape, fine.shape)


@lru_cache(maxsize=12)
def _hats_between(coarse: tuple[int, ...], fine: tuple[int, ...]) -> csr_array:
    axes = [csr_array(np.round(each, 12)) for each in map(_hats, coarse, fine)]
    return csr_array(reduce(lambda a, b: csr_array(kron(a, b, "csr")), axes, csr_array([[1.0]])))


def along_axes(values: Floats, shape: tuple[int, ...], matrices: Sequence[Floats]) -> Floats:
    """Flat values of that shape, multiplied along each axis by its (new, old) matrix."""
    for count, matrix in zip(shape, matrices, strict=True):
        values = values.reshape(count, -1).T @ matrix.T
    return values.ravel()


@lru_cache(maxsize=32)
def _hats(nodes: int, points: int) -> Floats:
    """(points, nodes), where both are spread evenly over one axis."""
    apart = np.linspace(0, nodes - 1, points)[:, None] - np.arange(nodes)
    return np.asarray(np.maximum(1 - np.abs(apart), 0))


def _hat_area(end: Floats) -> Floats:
    """The integral of max(0, 1 − |u|) from 0 to `end`."""
    end = np.clip(end, -1, 1)
    return end - end * np.abs(end) / 2
