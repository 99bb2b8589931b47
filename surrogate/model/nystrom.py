"""Nyström features of a product kernel on a grid (Mei, Imani and Lan 2024, eq. 10 and 11)."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from math import ceil, gamma, pi, prod

import numpy as np
from scipy.linalg import eigh

from surrogate.arrays import Floats, Indices
from surrogate.model.kernels import Kernel, correlation


@lru_cache(maxsize=64)
def axis_features(kernel: Kernel, nodes: int, length: float, rank: int) -> Floats:
    """(nodes, rank): φ(x) = Λ^(−1/2) Uᵀ k(grid, x) at the nodes of [0, 1], where K = UΛUᵀ.

    At the nodes that is UΛ^(1/2). Columns come in order of falling eigenvalue.
    """
    grid = np.linspace(0, 1, nodes)
    gram = correlation(kernel)(np.abs(grid[:, None] - grid) / length)
    values, vectors = eigh(gram, subset_by_index=(nodes - rank, nodes - 1))
    # A fixed sign makes seeded draws the same with any LAPACK.
    vectors *= np.where(vectors[0] < 0, -1, 1)
    return np.ascontiguousarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1])


def features_at(kernel: Kernel, x: Floats, width: float, detail: float) -> Floats:
    """(m, rank): the features of [0, width] at x, both in length scales. Beyond it they are held.

    `detail` is the number of eigenfunctions kept for each length scale.
    """
    # A length far beyond the bounds gives a constant, however far.
    width = max(width, 1e-6)
    rank = ceil(1.5 + detail * width)
    nodes = 3 * rank + 12
    table = axis_features(kernel, nodes, 1 / width, rank)
    apart = np.abs(np.clip(x, 0, width)[:, None] - np.linspace(0, width, nodes))
    values = (table**2).sum(axis=0)
    kept = values > 1e-10 * values[0]
    return np.asarray(correlation(kernel)(apart) @ (table[:, kept] / values[kept]))


def product_features(tables: Sequence[Floats]) -> Floats:
    """(nodes, k): the products of one column from each axis's table that hold most variance."""
    ranks, d = [table.shape[1] for table in tables], len(tables)
    # Eigenvalues fall with the distance from the first, so the large ones fill a ball.
    kept = round(prod(ranks) * (pi / 4) ** (d / 2) / gamma(d / 2 + 1))
    columns = np.unravel_index(np.sort(largest_products(tables, kept)), ranks)
    features = np.ones((1, len(columns[0])))
    for table, chosen in zip(tables, columns, strict=True):
        features = (features[:, None] * table[:, chosen]).reshape(-1, len(chosen))
    return features


def largest_products(tables: Sequence[Floats], count: int, least: float = -1.0) -> Indices:
    """The products of one column from each table that hold most variance, and more than `least`."""
    shares = reduce(np.multiply.outer, [(table**2).mean(axis=0) for table in tables]).ravel()
    largest = np.argsort(-shares, kind="stable")[:count]
    return np.asarray(largest[shares[largest] > least])
