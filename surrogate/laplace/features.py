"""Products with the feature matrix Φ (sites · times, p), without ever forming it.

Each feature is a function of the site times a function of the time, so a sum over the nodes splits
into two small matrix products. So does a sum over the product of two features.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations_with_replacement

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices

# Beyond this many multiplications, variances in space and time are summed in single precision.
_COSTLY = 2_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """Every product of a column of `space` (sites, a) with one of `time` (times, b)."""

    space: Floats
    time: Floats

    def __len__(self) -> int:
        return int(self.space.shape[1] * self.time.shape[1])

    def table(self, coefficients: Floats) -> Floats:
        """(a · b, ...) -> (a, b, ...)."""
        return coefficients.reshape(self.space.shape[1], -1, *coefficients.shape[1:])


class Features:
    """The features of several blocks side by side. Values at the nodes are flat, site by site."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = tuple(blocks)
        self.shape = len(blocks[0].space), len(blocks[0].time)
        ends = list(accumulate(map(len, blocks), initial=0))
        self.count = ends[-1]
        self._parts = [(block, slice(*ends[i : i + 2])) for i, block in enumerate(blocks)]
        self._times = np.hstack([block.time for block in blocks])
        self._cuts = list(accumulate(block.time.shape[1] for block in blocks[:-1]))

    def at(self, sites: Indices, times: Indices) -> "Features":
        return Features([Block(block.space[sites], block.time[times]) for block in self.blocks])

    def field(self, weights: Floats) -> Floats:
        """Φw: (p,) -> (nodes,)."""
        by_site = [block.space @ block.table(weights[own]) for block, own in self._parts]
        return np.asarray(np.concatenate(by_site, axis=1) @ self._times.T).ravel()

    def fields(self, weights: Floats) -> Floats:
        """(p, k) -> (sites, times, k)."""
        by_site = [
            np.tensordot(block.space, block.table(weights[own]), 1) for block, own in self._parts
        ]
        return np.asarray(self._times @ np.concatenate(by_site, axis=1))

    def project(self, values: Floats) -> Floats:
        """Φᵀf: (nodes,) -> (p,)."""
        sums = zip(self.blocks, self._over_time(values), strict=True)
        return np.concatenate([(block.space.T @ each).ravel() for block, each in sums])

    def by_site(self, values: Floats) -> Floats:
        """(sites, p): Σ fφ over each site's times."""
        sums = zip(self.blocks, self._over_time(values), strict=True)
        return np.concatenate([_products(block.space, each) for block, each in sums], axis=1)

    def field_by_site(self, weights: Floats) -> Floats:
        """(sites, p) -> (nodes,): the field where each site has weights of its own."""
        by_site = [
            (block.space[:, None] @ weights[:, own].reshape(*block.space.shape, -1))[:, 0]
            for block, own in self._parts
        ]
        return np.asarray(np.concatenate(by_site, axis=1) @ self._times.T).ravel()

    def averages(self, sites: csr_array, times: csr_array) -> Floats:
        """(r, p): the features under the product of (r, sites) and (r, times) weights."""
        rows = [_products(sites @ block.space, times @ block.time) for block in self.blocks]
        return np.concatenate(rows, axis=1)

    def gram(self, values: Floats) -> Floats:
        """Φᵀ diag(f) Φ: (nodes,) -> (p, p)."""
        gram, values = np.empty((self.count, self.count)), values.reshape(self.shape)
        for (a, rows), (b, columns) in combinations_with_replacement(self._parts, 2):
            if _time_first(a, b):
                part = _gram(a.space, b.space, a.time, b.time, values).transpose(0, 2, 1, 3)
            else:
                part = _gram(a.time, b.time, a.space, b.space, values.T).transpose(2, 0, 3, 1)
            gram[rows, columns] = part.reshape(len(a), len(b))
            if a is not b:
                gram[columns, rows] = gram[rows, columns].T
        return gram

    def variance(self, covariance: Floats) -> Floats:
        """diag(ΦΣΦᵀ): (p, p) -> (nodes,)."""
        total = np.zeros(self.shape)
        for (a, rows), (b, columns) in combinations_with_replacement(self._parts, 2):
            shape = (a.space.shape[1], a.time.shape[1], b.space.shape[1], b.time.shape[1])
            part = covariance[rows, columns].reshape(shape) * (1 + (a is not b))
            if _time_first(a, b):
                total += _variance(a.space, b.space, a.time, b.time, part.transpose(0, 2, 1, 3))
            else:
                total += _variance(a.time, b.time, a.space, b.space, part.transpose(1, 3, 0, 2)).T
        return np.maximum(total.ravel(), 0)

    def _over_time(self, values: Floats) -> list[Floats]:
        return np.split(values.reshape(self.shape) @ self._times, self._cuts, axis=1)


def _products(left: Floats, right: Floats) -> Floats:
    """(n, a) and (n, b) -> (n, a · b)."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), left.shape[1] * right.shape[1])


def _time_first(a: Block, b: Block) -> bool:
    """The axis with fewer products of columns is summed first."""
    return bool(a.time.shape[1] * b.time.shape[1] <= a.space.shape[1] * b.space.shape[1])


def _gram(a: Floats, b: Floats, c: Floats, d: Floats, values: Floats) -> Floats:
    """Σₘₙ valuesₘₙ aₘᵢ bₘⱼ cₙₖ dₙₗ, as (i, j, k, l)."""
    if a.shape[1] < b.shape[1]:
        return _gram(b, a, c, d, values).swapaxes(0, 1)
    sums = a.T @ _products(b, values @ _products(c, d))
    return np.asarray(sums.reshape(a.shape[1], b.shape[1], c.shape[1], d.shape[1]))


def _variance(a: Floats, b: Floats, c: Floats, d: Floats, covariance: Floats) -> Floats:
    """Σᵢⱼₖₗ covarianceᵢⱼₖₗ aₘᵢ bₘⱼ cₙₖ dₙₗ, as (m, n)."""
    if a.shape[1] < b.shape[1]:
        return _variance(b, a, c, d, covariance.swapaxes(0, 1))
    kind: type[np.floating] = (
        np.float32 if len(c) > 1 and len(a) * covariance.size > _COSTLY else np.float64
    )
    sums = a.astype(kind) @ covariance.astype(kind, order="C").reshape(len(covariance), -1)
    sums = b.astype(kind)[:, None] @ sums.reshape(*b.shape, c.shape[1] * d.shape[1])
    return np.asarray(sums[:, 0] @ _products(c, d).T)
