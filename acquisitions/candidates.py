"""What a rule chooses among.

A *tract* is a part of space, such as a square tile, and a *slice* a part of time. A *cell* is one
tract during one slice, and a candidate is one tract during a run of slices. With no space there is
one tract, and with no time one slice. A *bin* is a cell, or an equal part of its time.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from surrogate.arrays import Floats, Indices, Mask
from surrogate.posterior import Posterior
from surrogate.regions import Crossed, Regions

DRAWS = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class Lattice:
    """The cells of a domain, in the surrogate's coordinates, tract by tract.

    Attributes:
        shape: (tracts, slices).
        window: The slices in a candidate of full length.
        probes: (points, d) spread over the cells, cell by cell, to find each one's highest rate.
        first_probes: (cells,) where each cell's probes begin.
        probe_spacing: (d,) about how far apart they lie.
    """

    shape: tuple[int, int]
    window: int
    cells: Regions
    bins: Regions
    probes: Floats
    first_probes: Indices
    probe_spacing: Floats

    @property
    def bins_per_slice(self) -> int:
        return len(self.bins) // len(self.cells)

    @cached_property
    def volumes(self) -> Floats:
        return self.cells.volumes.reshape(self.shape)

    def dispersion(self, posterior: Posterior) -> Floats:
        """(tracts,): φ, by which a count's variance there is 1 + φ times its mean."""
        if posterior.bursts is None or not isinstance(self.cells, Crossed):
            return np.zeros(self.shape[0])
        return posterior.bursts.dispersion(self.cells.places)


@dataclass(frozen=True, eq=False)
class Runs:
    """r regions: `tract[i]` from slice `first[i]` up to, but not including, `last[i]`."""

    lattice: Lattice
    tract: Indices
    first: Indices
    last: Indices

    def __len__(self) -> int:
        return len(self.tract)

    @cached_property
    def volumes(self) -> Floats:
        return self.over_cells(np.add, self.lattice.cells.volumes)

    def where(self, kept: Mask) -> Self:
        return replace(self, tract=self.tract[kept], first=self.first[kept], last=self.last[kept])

    def overlapping(self, tract: int, first: int, last: int) -> Mask:
        return np.asarray((self.tract == tract) & (self.first < last) & (first < self.last))

    def key(self, row: int) -> tuple[int, int, int]:
        return int(self.tract[row]), int(self.first[row]), int(self.last[row])

    def over_cells(self, combine: np.ufunc, values: Floats) -> Floats:
        """(..., cells) -> (..., r): each region's values, combined by np.add or np.maximum."""
        start, lengths = self.tract * self.lattice.shape[1] + self.first, self.last - self.first
        result = values[..., start]
        for offset in range(1, lengths.max(initial=1)):
            longer = lengths > offset
            result[..., longer] = combine(result[..., longer], values[..., start[longer] + offset])
        return result

    def count_quantile(self, posterior: Posterior, q: float, rng: np.random.Generator) -> Floats:
        """(r,): the value that each region's expected count Λ stays below with probability q."""
        if np.all(self.last - self.first == 1):
            return self.over_cells(np.add, posterior.count_quantile(self.lattice.cells, q))
        return np.quantile(self.over_cells(np.add, cell_draws(posterior, self.lattice, rng)), q, 0)


@dataclass(frozen=True, eq=False)
class Candidates(Runs):
    """The regions on offer, and what is known of the rest.

    Attributes:
        revealed: The regions seen so far.
        found: The number of events in each of those.
        bin_counts: (tracts, bins in a tract) the events in each bin; NaN where it is hidden.
    """

    revealed: Runs
    found: Floats
    bin_counts: Floats

    def supposing(self, tract: int, first: int, counts: Floats) -> Self:
        """As if the slices from `first` of that tract had been revealed, and held those counts."""
        key, seen, parts = (tract, first, first + len(counts)), self.revealed, self.lattice
        columns = (
            np.append(*pair) for pair in zip((seen.tract, seen.first, seen.last), key, strict=True)
        )
        bin_counts, each = self.bin_counts.copy(), parts.bins_per_slice
        bin_counts[tract, key[1] * each : key[2] * each] = np.repeat(counts / each, each)
        found = np.append(self.found, counts.sum())
        return replace(self, revealed=Runs(parts, *columns), found=found, bin_counts=bin_counts)


def cell_draws(posterior: Posterior, lattice: Lattice, rng: np.random.Generator) -> Floats:
    """(DRAWS, cells): joint draws of Λ, safe to take the logarithm of."""
    return np.maximum(posterior.rough_count_draws(lattice.cells, DRAWS, rng), 1e-300)


def log_moments(draws: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of the draws' logarithms. The latter is never 0."""
    logs = np.log(draws)
    return logs.mean(axis=0), np.maximum(logs.std(axis=0), 1e-9)
