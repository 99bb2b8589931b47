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
# A district is a sliver if it has under this share of the median area. Its rate is still taken
# at its word, unless a window of it would hold under this many events at the average rate.
_SLIVER, _FEW_EVENTS = 0.25, 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class Lattice:
    """The cells of a domain, in the surrogate's coordinates, tract by tract.

    Attributes:
        shape: (tracts, slices).
        window: The slices in a candidate of full length.
        probes: (points, d) spread over the cells, cell by cell, to find each one's highest rate.
        first_probes: (cells,) where each cell's probes begin.
        probe_spacing: (d,) about how far apart they lie.
        districts: Whether the tracts are the user's own regions, of any sizes, and not tiles.
        real_volume: That of one unit of volume here, in km² days or the like.
    """

    shape: tuple[int, int]
    window: int
    cells: Regions
    bins: Regions
    probes: Floats
    first_probes: Indices
    probe_spacing: Floats
    districts: bool = False
    real_volume: float = 1.0

    @property
    def bins_per_slice(self) -> int:
        return len(self.bins) // len(self.cells)

    @cached_property
    def volumes(self) -> Floats:
        return self.cells.volumes.reshape(self.shape)

    @cached_property
    def typical(self) -> float:
        """The volume of a whole tile, or of the median district, during one window."""
        return float((np.median if self.districts else np.max)(self._whole))

    @cached_property
    def full(self) -> Floats:
        """(tracts,): a region with less volume than this is a remnant of space or of time."""
        least = _SLIVER * self.typical if self.districts else self.typical
        return np.maximum(self._whole, least)

    @cached_property
    def fullness(self) -> Floats:
        """(cells,): how much each counts for. Every district counts alike, as every tile does."""
        return np.asarray(self.volumes / self.full[:, None]).ravel()

    def extents(self, posterior: Posterior) -> Floats:
        """(tracts,): what a window's count is divided by, to tell where the rate is highest.

        Tiles are of one size, so their counts compare as they are, and a remnant is marked down.
        """
        if not self.districts:
            return np.ones(self.shape[0])
        rate = posterior.count_quantile(self.cells, 0.5).sum() / self.volumes.sum()
        least = min(_SLIVER * self.typical, _FEW_EVENTS / max(rate, 1e-300))
        return np.maximum(self._whole, least) * self.real_volume

    @cached_property
    def _whole(self) -> Floats:
        return np.asarray(self.volumes.max(axis=1) * self.window)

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

    @cached_property
    def fullness(self) -> Floats:
        """(r,): 1, or less for a sliver of space or a short window."""
        return self.volumes / self.lattice.full[self.tract]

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
        found: The number of events in each of those, over the look's effort.
        bin_counts: (tracts, bins in a tract) the events in each bin; NaN where it is hidden.
        efforts: The share of each one's events that its look would have seen. None if all.
    """

    revealed: Runs
    found: Floats
    bin_counts: Floats
    efforts: Floats | None = None

    def supposing(self, tract: int, first: int, counts: Floats) -> Self:
        """As if the slices from `first` of that tract had been revealed, and held those counts."""
        key, seen, parts = (tract, first, first + len(counts)), self.revealed, self.lattice
        columns = (
            np.append(*pair) for pair in zip((seen.tract, seen.first, seen.last), key, strict=True)
        )
        bin_counts, each = self.bin_counts.copy(), parts.bins_per_slice
        bin_counts[tract, key[1] * each : key[2] * each] = np.repeat(counts / each, each)
        found = np.append(self.found, counts.sum())
        efforts = None if self.efforts is None else np.append(self.efforts, 1)
        return replace(
            self,
            revealed=Runs(parts, *columns),
            found=found,
            bin_counts=bin_counts,
            efforts=efforts,
        )


def cell_draws(posterior: Posterior, lattice: Lattice, rng: np.random.Generator) -> Floats:
    """(DRAWS, cells): joint draws of Λ, safe to take the logarithm of."""
    return np.maximum(posterior.rough_count_draws(lattice.cells, DRAWS, rng), 1e-300)


def log_moments(draws: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of the draws' logarithms. The latter is never 0."""
    logs = np.log(draws)
    return logs.mean(axis=0), np.maximum(logs.std(axis=0), 1e-9)
