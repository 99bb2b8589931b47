"""Nyström features of a product kernel on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from math import ceil, gamma, pi, prod

import numpy as np
from scipy.linalg import eigh

from surrogate.arrays import Floats, Indices
from surrogate.model.kernels import KERNELS

# Eigenfunctions kept for each length scale that fits along an axis.
RANK_PER_LENGTH = 0.8


@dataclass(frozen=True, eq=False)
class Block:
    """k features, each a product of one column from each axis's table.

    Attributes:
        tables: For each axis that the features vary along, (nodes on it, rank).
        columns: For the same axes, (k,): the column that each feature takes.
    """

    tables: dict[int, Floats]
    columns: dict[int, Indices]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


@lru_cache(maxsize=64)
def axis_features(kernel: str, nodes: int, length: float, rank: int) -> Floats:
    """(nodes, rank): φ(x) = Λ^(−1/2) Uᵀ k(grid, x) at the nodes of [0, 1], where K = UΛUᵀ.

    At the nodes that is UΛ^(1/2). Columns come in order of falling eigenvalue.
    """
    grid = np.linspace(0, 1, nodes)
    gram = KERNELS[kernel](np.abs(grid[:, None] - grid) / length)
    values, vectors = eigh(gram, subset_by_index=(nodes - rank, nodes - 1))
    # A fixed sign makes seeded draws the same with any LAPACK.
    vectors *= np.where(vectors[0] < 0, -1, 1)
    return np.ascontiguousarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1])


def nystrom_block(
    kernel: str, shape: tuple[int, ...], lengths: dict[int, float], detail: float = RANK_PER_LENGTH
) -> Block:
    """The features with the largest products of eigenvalues.

    `lengths` gives ℓ for each axis that the kernel varies along, as a share of that axis.
    """
    ranks = {axis: min(shape[axis], ceil(1.5 + detail / lengths[axis])) for axis in lengths}
    tables = {a: axis_features(kernel, shape[a], lengths[a], ranks[a]) for a in lengths}
    # Eigenvalues fall with the distance from the first, so the large ones fill a ball.
    d = len(lengths)
    kept = round(prod(ranks.values()) * (pi / 4) ** (d / 2) / gamma(d / 2 + 1))
    largest = largest_products(list(tables.values()), kept)
    columns = np.unravel_index(np.sort(largest), tuple(ranks.values()))
    return Block(tables, dict(zip(lengths, columns, strict=True)))


def largest_products(tables: Sequence[Floats], count: int, least: float = -1.0) -> Indices:
    """The products of one column from each table that hold most variance, and more than `least`."""
    shares = reduce(np.multiply.outer, [(table**2).mean(axis=0) for table in tables]).ravel()
    largest = np.argsort(-shares, kind="stable")[:count]
    return np.asarray(largest[shares[largest] > least])


def constant_block(shape: tuple[int, ...], axis: int) -> Block:
    """The single feature φ = 1."""
    return Block({axis: np.ones((shape[axis], 1))}, {axis: np.zeros(1, np.intp)})
