"""Nyström features of the kernel, at a variance of 1, on the model's grid."""

from dataclasses import dataclass

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.model.nystrom import axis_features, largest_products

MOST_FEATURES = 400
# Features with a smaller share of the kernel's variance than this are left out.
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True, eq=False)
class Features:
    """A constant, then products of one eigenfunction from each axis.

    Attributes:
        tables: For each axis, (nodes on it, rank).
        columns: For each axis, the column that each feature takes.
    """

    tables: tuple[Floats, ...]
    columns: tuple[Indices, ...]

    @classmethod
    def of(cls, shape: tuple[int, ...], lengths: Floats) -> "Features":
        tables = tuple(map(_eigenfunctions, shape, lengths.tolist()))
        kept = largest_products(tables, MOST_FEATURES - 1, _NEGLIGIBLE)
        return cls(tables, np.unravel_index(kept, [table.shape[1] for table in tables]))

    def at(self, nodes: Indices) -> Floats:
        """(nodes, features)."""
        places = np.unravel_index(nodes, [len(table) for table in self.tables])
        rows = np.ones((len(nodes), 1 + len(self.columns[0])))
        for table, columns, place in zip(self.tables, self.columns, places, strict=True):
            rows[:, 1:] *= table[:, columns][place]
        return rows


def _eigenfunctions(nodes: int, length: float) -> Floats:
    table = axis_features("squared-exponential", nodes, length, nodes)
    # Smallest first: ties between axes break in this order, and seeded draws follow from that.
    return table[:, (table**2).mean(axis=0) > _NEGLIGIBLE][:, ::-1]
