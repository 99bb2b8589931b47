"""Products with the feature matrix Φ (nodes × p), without ever forming it.

Each feature is a product of one function per axis, so a sum over the grid splits into one small
matrix product per axis. So does a sum over the product of two features.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, combinations_with_replacement, groupby
from math import prod

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.model.nystrom import Block

Axes = tuple[int, ...]


class Features:
    """The features of several blocks side by side, on a grid of the given shape."""

    def __init__(self, shape: tuple[int, ...], blocks: Sequence[Block]) -> None:
        self.shape = shape
        self._blocks = _join_single_axis_runs(blocks)
        ends = list(accumulate(map(len, self._blocks), initial=0))
        self.count = ends[-1]
        self._slices = [slice(*ends[i : i + 2]) for i in range(len(self._blocks))]
        self._singles = [_Contraction.of(block.tables, block.columns) for block in self._blocks]
        self._pairs = {
            (i, j): _pair_products(self._blocks[i], self._blocks[j])
            for i, j in combinations_with_replacement(range(len(self._blocks)), 2)
        }

    def field(self, weights: Floats) -> Floats:
        """Φw: (p,) -> (nodes,)."""
        return self._add_up(
            (single.axes, single.spread(weights[rows]))
            for single, rows in zip(self._singles, self._slices, strict=True)
        )

    def project(self, values: Floats) -> Floats:
        """Φᵀf: (nodes,) -> (p,)."""
        margins = self._margins(values, self._singles)
        return np.concatenate([single.gather(margins[single.axes]) for single in self._singles])

    def gram(self, values: Floats) -> Floats:
        """Φᵀ diag(f) Φ: (nodes,) -> (p, p)."""
        margins = self._margins(values, self._pairs.values())
        gram = np.empty((self.count, self.count))
        for (i, j), pair in self._pairs.items():
            part = pair.gather(margins[pair.axes])
            gram[self._slices[i], self._slices[j]] = part
            if i != j:
                gram[self._slices[j], self._slices[i]] = part.T
        return gram

    def variance(self, covariance: Floats) -> Floats:
        """diag(ΦΣΦᵀ): (p, p) -> (nodes,)."""
        parts = (
            (pair.axes, pair.spread(covariance[self._slices[i], self._slices[j]]) * (1 + (i != j)))
            for (i, j), pair in self._pairs.items()
        )
        return np.maximum(self._add_up(parts), 0)

    def rows(self, nodes: Indices) -> Floats:
        """The rows of Φ at the given nodes: (m,) -> (m, p)."""
        position = np.unravel_index(nodes, self.shape)
        rows = np.ones((len(nodes), self.count))
        for block, features in zip(self._blocks, self._slices, strict=True):
            for axis, table in block.tables.items():
                rows[:, features] *= table[:, block.columns[axis]][position[axis]]
        return rows

    @cached_property
    def dense(self) -> Floats:
        """Φ itself, for grids of one axis."""
        return self.rows(np.arange(prod(self.shape)))

    def project_boxes(self, positions: Sequence[Indices], values: Floats) -> Floats:
        """Φᵀf for k fields, each zero outside a box of nodes: (k, *box shape) -> (k, p).

        `positions` holds, for each axis, the (k, length) nodes of the boxes along it.
        """
        projected = np.empty((len(values), self.count))
        margins: dict[Axes, Floats] = {}
        for single, features in zip(self._singles, self._slices, strict=True):
            if single.axes not in margins:
                others = (1 + axis for axis in range(len(self.shape)) if axis not in single.axes)
                margins[single.axes] = values.sum(axis=tuple(others))
            core = margins[single.axes].transpose(0, *(1 + place for place in single.order))
            for place, table in zip(single.order, single.tables, strict=True):
                along = positions[single.axes[place]]
                core = core.reshape(*along.shape, -1).transpose(0, 2, 1) @ table[along]
            projected[:, features] = core.reshape(len(values), -1)[:, single.cells]
        return projected

    def _margins(
        self, values: Floats, users: Iterable["_Contraction | _Line"]
    ) -> dict[Axes, Floats]:
        """The values summed over the axes that each user is constant along."""
        field = values.reshape(self.shape)
        return {
            axes: field.sum(axis=tuple(set(range(field.ndim)) - set(axes)))
            for axes in {user.axes for user in users}
        }

    def _add_up(self, parts: Iterable[tuple[Axes, Floats]]) -> Floats:
        sums: dict[Axes, Floats] = {}
        for axes, part in parts:
            sums[axes] = sums[axes] + part if axes in sums else part
        total = np.zeros(self.shape)
        for axes, part in sums.items():
            total += part.reshape([n if a in axes else 1 for a, n in enumerate(self.shape)])
        return total.ravel()


@dataclass(frozen=True)
class _Contraction:
    """Sums of a field against products of table columns, and the transpose of that map."""

    axes: Axes
    order: Axes
    tables: tuple[Floats, ...]
    cells: Indices

    @classmethod
    def of(cls, tables: dict[int, Floats], columns: dict[int, Indices]) -> "_Contraction":
        axes = tuple(sorted(tables))
        # Axes that shrink the most go first, which keeps the partial sums small.
        ordered = sorted(axes, key=lambda axis: tables[axis].shape[1] / len(tables[axis]))
        cells = columns[ordered[0]]
        for axis in ordered[1:]:
            cells = cells * tables[axis].shape[1] + columns[axis]
        return cls(
            axes, tuple(map(axes.index, ordered)), tuple(map(tables.__getitem__, ordered)), cells
        )

    def gather(self, field: Floats) -> Floats:
        core = field.transpose(self.order)
        for table in self.tables:
            core = core.reshape(len(table), -1).T @ table
        return core.take(self.cells)

    def spread(self, coefficients: Floats) -> Floats:
        size = prod(table.shape[1] for table in self.tables)
        field = np.asarray(np.bincount(self.cells.ravel(), coefficients.ravel(), size), np.float64)
        for table in reversed(self.tables):
            field = table @ field.reshape(-1, table.shape[1]).T
        return field.reshape(list(map(len, self.tables))).transpose(np.argsort(self.order))


@dataclass(frozen=True)
class _Line:
    """The same maps for two blocks on one and the same axis, where plain products are cheaper."""

    axes: Axes
    left: Floats
    right: Floats

    def gather(self, field: Floats) -> Floats:
        return (self.left.T * field) @ self.right

    def spread(self, coefficients: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.left @ coefficients, self.right))


def _pair_products(left: Block, right: Block) -> _Contraction | _Line:
    """Every product of a feature of `left` with one of `right`."""
    axes = sorted(left.tables | right.tables)
    if len(axes) == 1:
        return _Line(tuple(axes), _flat(left), _flat(right))
    tables, columns = {}, {}
    for axis in axes:
        if axis not in right.tables:
            tables[axis], columns[axis] = left.tables[axis], left.columns[axis][:, None]
        elif axis not in left.tables:
            tables[axis], columns[axis] = right.tables[axis], right.columns[axis][None, :]
        else:
            a, b = left.tables[axis], right.tables[axis]
            place = np.empty((a.shape[1], b.shape[1]), np.intp)
            # A block's products with itself come in equal pairs, so half of them serve.
            i, j = np.triu_indices(len(place)) if left is right else np.nonzero(np.ones_like(place))
            place[i, j] = np.arange(len(i))
            if left is right:
                place[j, i] = place[i, j]
            tables[axis] = a[:, i] * b[:, j]
            columns[axis] = place[left.columns[axis]][:, right.columns[axis]]
    return _Contraction.of(tables, columns)


def _flat(block: Block) -> Floats:
    """The features of a single-axis block along that axis."""
    ((axis, table),) = block.tables.items()
    return table[:, block.columns[axis]]


def _join_single_axis_runs(blocks: Sequence[Block]) -> list[Block]:
    """Neighbours on the same single axis become one block: fewer, larger products are faster."""
    joined: list[Block] = []
    for axes, run in groupby(blocks, key=lambda block: tuple(block.tables)):
        if len(axes) > 1:
            joined.extend(run)
        else:
            table = np.hstack([_flat(block) for block in run])
            joined.append(Block({axes[0]: table}, {axes[0]: np.arange(table.shape[1])}))
    return joined
