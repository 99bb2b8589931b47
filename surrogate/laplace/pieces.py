"""Regions as the posterior needs them: in pieces, each a weight on some sites during one span."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices
from surrogate.laplace.steps import Paths
from surrogate.regions import Prisms

# The most numbers in a temporary array.
_CHUNK = 4_000_000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Where tracts have factors of their own, each piece lies in one.

    Attributes:
        places, doubt: (places, sites), and (places,) the variance of each one's own logarithm.
        spans, turns: (spans, times), and each one's loadings on the cycles' normals.
        tracts: (pieces,).
    """

    prisms: Prisms
    places: csr_array
    doubt: Floats
    spans: csr_array
    turns: Floats
    tracts: Indices
    steps: tuple[Paths, ...]

    def smooth_means(self, rates: Floats) -> Floats:
        """(pieces,) from the (sites, times) rates, before any jumps."""
        by_time, prisms = self.places @ rates, self.prisms
        if by_time.shape[0] * self.spans.shape[0] <= 4 * len(prisms.place):
            return np.asarray((self.spans @ by_time.T)[prisms.span, prisms.place])
        return np.asarray(scaled(self.spans[prisms.span], by_time, prisms.place).sum(axis=1))

    def jumps(self, draws: Indices | None = None) -> Floats:
        """(..., pieces): the factor that they give, in the mean or in those draws."""
        factors = np.ones(len(self.tracts) if draws is None else (len(draws), len(self.tracts)))
        for each in self.steps:
            own = None if draws is None else draws % len(each.paths)
            factors *= each.over(self.tracts, self.prisms.spans, self.prisms.span, own)
        return factors

    def jumped(self, shares: csr_array) -> Floats:
        """(regions, draws): equally likely factors of mean 1, from the pieces' smooth shares."""
        count = min((len(each.paths) for each in self.steps), default=1)
        size = max(_CHUNK // max(len(self.tracts), 1), 1)
        chunks = np.split(np.arange(count), range(size, count, size))
        factors = np.hstack([shares @ self.jumps(draws).T for draws in chunks]) + 1e-30
        return np.asarray(factors / factors.mean(axis=1, keepdims=True), np.float32)


def scaled(weights: csr_array, table: Floats, rows: Indices) -> csr_array:
    """Each row of weights, times its row of the table."""
    factors = table[np.repeat(rows, np.diff(weights.indptr)), weights.indices]
    return csr_array((weights.data * factors, weights.indices, weights.indptr), weights.shape)


def owners(prisms: Prisms, factors: Floats) -> csr_array:
    """(regions, pieces): sums the pieces of each region, times their factors."""
    starts = np.searchsorted(prisms.owner, np.arange(prisms.owner.max(initial=-1) + 2))
    return csr_array((factors, np.arange(len(factors)), starts), (len(starts) - 1, len(factors)))


def regrouped(shares: csr_array, labels: Indices, count: int) -> csr_array:
    """(regions, count): the result of `owners`, added up by a label of each piece."""
    summed = csr_array((shares.data, labels, shares.indptr), (shares.shape[0], count), copy=True)
    summed.sum_duplicates()
    return summed
