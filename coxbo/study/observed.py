"""The log as the surrogates and the rules need it: on the lattice, in scaled coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from acquisitions.candidates import Candidates, Runs
from coxbo.domain.clock import Clock
from coxbo.domain.domain import Domain
from coxbo.events import Events
from coxbo.study.steps import Records
from surrogate.arrays import Floats, Mask
from surrogate.observations import Observation, Observations
from surrogate.regions import Regions

# Records that cover less of a cell than this leave it open, and do not count there.
_LEAST_COVER = 0.1


@dataclass(frozen=True, eq=False)
class Entry:
    """An observation of one tract from slice `first` up to `last`.

    Attributes:
        cover: The share of those cells that was watched. Below 1 only for past records.
        times: The events' real times, if they were told; spread within their grain if coarse.
    """

    tract: int
    first: int
    last: int
    observation: Observation
    times: Floats | None
    cover: float = 1.0
    clock: Clock | None = None


def entry_of(
    domain: Domain,
    key: tuple[int, int, int],
    found: Events | int,
    rng: np.random.Generator,
    watched: Regions | None = None,
) -> Entry:
    """The entry for a region, or for the `watched` part of it."""
    whole = domain.scaling.region(*key)
    region = watched or whole
    cover = min(float(region.volumes[0] / whole.volumes[0]), 1.0)
    if not isinstance(found, Events):
        return Entry(*key, Observation(region, None, found), None, cover)
    if domain.period and found.t is not None:
        start, end = domain.period.edges[list(key[1:])]
        # Coarse times move at random within their grain, so that they make no spikes.
        earliest, latest = np.clip(Clock.of(found).grain_around(found.t), start, end)
        spread = earliest + rng.random(len(found)) * (latest - earliest)
        found = replace(found, t=np.clip(spread, start, np.nextafter(end, start)))
    points = domain.scaling.to_unit(domain.points(found))
    points = np.clip(points, region.boxes[:, :, 0].min(axis=0), region.boxes[:, :, 1].max(axis=0))
    times = found.t if domain.period else None
    return Entry(*key, Observation(region, points, len(found)), times, cover, Clock.of(found))


def entries_of(domain: Domain, records: Records, rng: np.random.Generator) -> list[Entry]:
    """One entry for each cell that past records cover."""
    partition, period = domain.partition, domain.period
    places: dict[int, Regions | None] = {0: None}
    if partition:
        area = partition.area if records.area is None else records.area
        parts = shapely.intersection(partition.shapes, area)
        covered = np.flatnonzero(
            shapely.area(parts) >= _LEAST_COVER * shapely.area(partition.shapes)
        )
        regions = partition.as_regions(parts[covered])
        places = {int(tract): regions.take([index]) for index, tract in enumerate(covered)}
    spans: dict[int, Floats | None] = {0: None}
    if period:
        edges = np.clip(period.edges, records.start, records.end)
        covered = np.flatnonzero(np.diff(edges) >= _LEAST_COVER * np.diff(period.edges))
        spans = {int(part): edges[None, part : part + 2] for part in covered}
    cells = domain.locate(records.events)
    order = np.argsort(cells, kind="stable")
    firsts = np.searchsorted(cells[order], np.arange(np.prod(domain.scaling.shape) + 1))
    entries = []
    for tract, place in places.items():
        for part, span in spans.items():
            cell = tract * domain.scaling.shape[1] + part
            found = records.events.take(order[firsts[cell] : firsts[cell + 1]])
            watched = domain.scaling.regions(place, span)
            entries.append(entry_of(domain, (tract, part, part + 1), found, rng, watched))
    return entries


class Observed:
    """All that had been observed at one step."""

    def __init__(self, domain: Domain, entries: Sequence[Entry]) -> None:
        self.domain, self.entries = domain, tuple(entries)

    @cached_property
    def observations(self) -> Observations:
        scaling, log = self.domain.scaling, tuple(entry.observation for entry in self.entries)
        return Observations(scaling.bounds, log, scaling.time_axis, searching=True)

    @cached_property
    def hidden(self) -> Mask:
        """(tracts, slices)."""
        hidden = np.ones(self.domain.scaling.shape, bool)
        for entry in self.entries:
            hidden[entry.tract, entry.first : entry.last] = False
        return hidden

    @cached_property
    def revealed(self) -> Runs:
        keys = [(entry.tract, entry.first, entry.last) for entry in self.entries]
        return Runs(self.domain.scaling.lattice, *np.array(keys, np.intp).reshape(-1, 3).T)

    @cached_property
    def found(self) -> Floats:
        return np.array([entry.observation.count for entry in self.entries], float)

    @cached_property
    def bin_counts(self) -> Floats:
        """(tracts, bins), NaN where hidden or partly watched. A bare count is shared out evenly."""
        edges, parts = self.domain.scaling.bin_edges, self.domain.scaling.lattice.bins_per_slice
        counts = np.full((self.domain.scaling.shape[0], len(edges) - 1), np.nan)
        for entry in self.entries:
            if entry.cover > 0.99:
                low, high = entry.first * parts, entry.last * parts
                if entry.times is None:
                    shares = np.diff(edges[low : high + 1]) / (edges[high] - edges[low])
                    counts[entry.tract, low:high] = entry.observation.count * shares
                else:
                    bins = np.searchsorted(edges[low + 1 : high], entry.times, side="right")
                    counts[entry.tract, low:high] = np.bincount(bins, minlength=high - low)
        return counts

    def candidates(self, propose_from: float | None = None) -> Candidates:
        """Every hidden window of full length, and every hidden gap that is shorter."""
        self.domain.check_searchable()
        lattice, free, period = self.domain.scaling.lattice, self.hidden, self.domain.period
        if period and propose_from is not None:
            free = free & (period.edges[:-1] >= propose_from - 1e-9 * period.window_length)
        slices = np.arange(free.shape[1])
        blocked = np.where(free, len(slices), slices)
        ahead = np.minimum.accumulate(blocked[:, ::-1], axis=1)[:, ::-1] - slices
        opens_gap = np.diff(free, axis=1, prepend=False) & free
        tract, first = np.nonzero((ahead >= lattice.window) | opens_gap)
        last = first + np.minimum(ahead[tract, first], lattice.window)
        return Candidates(lattice, tract, first, last, self.revealed, self.found, self.bin_counts)
