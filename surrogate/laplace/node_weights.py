"""Observations as weights on a grid's nodes. After this, no cost depends on the events' number."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices, Mask
from surrogate.grid import Grid
from surrogate.laplace.bursts import trust_in
from surrogate.laplace.likelihood import Counts, Likelihood
from surrogate.laplace.links import Link
from surrogate.laplace.region_integrals import RegionIntegrals
from surrogate.observations import Observation, Observations

# The nodes that have a weight, and their weights.
_Row = tuple[Indices, Floats]

# A search passes the same observations at every step, so only the newest is binned.
_ROWS: WeakKeyDictionary[Observation, tuple[object, _Row, _Row]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class NodeWeights:
    """r observations on a grid.

    Attributes:
        base_rate: The rate at κ = 1: the average over what was looked at.
        events: (r, nodes).
        exposure: The events expected at κ = 1.
        totals: (r,) the events found.
        counted: (r,) where events were found but not placed. An empty count places all of its.
        trust: (r,) the power that each one's likelihood is raised to.
    """

    base_rate: float
    events: csr_array
    exposure: RegionIntegrals
    totals: Floats
    counted: Mask
    trust: Floats

    @classmethod
    def of(cls, observations: Observations, grid: Grid) -> "NodeWeights":
        log = observations.log
        volume = observations.volume or np.diff(grid.bounds).prod()
        base_rate = float((observations.total + 0.5) / volume)
        rows = [_rows(seen, grid) for seen in log]
        kept = [k for k, (_, (nodes, _)) in enumerate(rows) if len(nodes)]
        return cls(
            base_rate,
            _stack([rows[k][0] for k in kept], grid.size),
            RegionIntegrals(_stack([rows[k][1] for k in kept], grid.size, base_rate), grid.shape),
            np.array([log[k].count for k in kept], dtype=float),
            np.array([log[k].points is None and log[k].count > 0 for k in kept], dtype=bool),
            trust_in(observations)[kept],
        )

    def scaled(self, factors: Floats) -> "NodeWeights":
        """With each observation's exposure multiplied by its factor."""
        weights = self.exposure.weights.copy()
        weights.data *= np.repeat(factors, np.diff(weights.indptr))
        return replace(self, exposure=RegionIntegrals(weights, self.exposure.shape))

    def likelihood(self, link: Link) -> Likelihood:
        trust, counts = self.trust, None
        if self.counted.any():
            counts = Counts(self._counted_exposure, self.totals[self.counted], trust[self.counted])
        exposure = _weighted_sum(self.exposure.weights, np.where(self.counted, 0, trust))
        return Likelihood(link, _weighted_sum(self.events, trust), exposure, counts)

    def spread(self) -> tuple[Floats, Floats]:
        """The events and the exposure at each node, with every count spread evenly."""
        weights, trust = self.exposure.weights, self.trust
        density = trust * self.counted * self.totals / weights.sum(axis=1)
        events = _weighted_sum(self.events, trust) + _weighted_sum(weights, density)
        return events, _weighted_sum(weights, trust)

    def smoothed(self, width: float) -> tuple[Floats, Floats]:
        """The same, blurred over that share of each axis."""
        shape = self.exposure.shape
        events, exposure = (
            gaussian_filter(part.reshape(shape), width * np.array(shape)) for part in self.spread()
        )
        return events.ravel(), exposure.ravel()

    @cached_property
    def _counted_exposure(self) -> RegionIntegrals:
        return RegionIntegrals(
            self.exposure.weights[np.flatnonzero(self.counted)], self.exposure.shape
        )


def _rows(seen: Observation, grid: Grid) -> tuple[_Row, _Row]:
    """An observation's events, and the integrals of the hats over its region."""
    known = _ROWS.get(seen)
    if known is None or known[0] != grid.key:
        events = np.zeros(0) if seen.points is None else grid.bin(seen.points)
        volumes = grid.integration(seen.region)
        occupied, covered = np.flatnonzero(events), volumes.data > 0
        known = _ROWS[seen] = (
            grid.key,
            (occupied, events[occupied]),
            (volumes.indices[covered].astype(np.intp), volumes.data[covered]),
        )
    return known[1], known[2]


def _stack(rows: Sequence[_Row], size: int, factor: float = 1.0) -> csr_array:
    nodes = np.concatenate([np.zeros(0, np.intp), *(row[0] for row in rows)])
    weights = np.concatenate([np.zeros(0), *(row[1] for row in rows)])
    starts = np.cumsum([0, *(len(row[0]) for row in rows)])
    return csr_array((weights * factor, nodes, starts), shape=(len(rows), size))


def _weighted_sum(rows: csr_array, factors: Floats) -> Floats:
    """factors @ rows, without the cost of building a transposed matrix."""
    weights = rows.data * np.repeat(factors, np.diff(rows.indptr))
    return np.asarray(np.bincount(rows.indices, weights, rows.shape[1]), np.float64)
