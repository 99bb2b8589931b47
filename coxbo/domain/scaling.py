"""A domain in the surrogate's coordinates, where every axis lies within [0, 1]."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import shapely
from scipy.spatial import KDTree

from acquisitions.candidates import Lattice
from coxbo.domain.clock import Clock
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.period import Period
from surrogate.arrays import Floats, Indices
from surrogate.atlas import Atlas
from surrogate.observations import Layer, Units
from surrogate.regions import Crossed, Regions, expand

_THINNEST = 0.05
_MOST_PROBES = 30_000
_MOST_BINS = 6_000


class Scaling:
    """Axes are x, y, t, less those that the domain lacks. x and y share one scale.

    Attributes:
        bounds: (d, 2).
        exposure, covariates: The tracts' people per unit of area, and their other figures.
        volume: The real volume, in km² days or the like, of one unit of volume here.
    """

    def __init__(self, partition: Partition | None, period: Period | None) -> None:
        self._partition, self._period = partition, period
        lows, highs, scales = [], [], []
        if partition is not None:
            half = np.maximum(np.diff(partition.bounds)[:, 0], _THINNEST * partition.longer) / 2
            lows += list(partition.bounds.mean(axis=1) - half)
            highs += list(partition.bounds.mean(axis=1) + half)
            scales += [partition.longer] * 2
        if period is not None:
            lows.append(period.start)
            highs.append(period.end)
            scales.append(period.end - period.start)
        self._origin, self._scale = np.array(lows), np.array(scales)
        sides = np.minimum((highs - self._origin) / self._scale, 1)
        self.bounds = np.column_stack([np.zeros(len(sides)), sides])
        self.volume = float(self._scale.prod())
        self.time_axis = 2 if len(sides) == 3 else None
        clock = period.clock if period else Clock(dated=False)
        self.units = Units(
            scale=tuple(map(float, scales)),
            dated=clock.dated,
            grain=clock.grain or 0,
            geographic=bool(partition and partition.plane.geographic),
        )
        self.exposure: Layer | None = None
        self.covariates: dict[str, Layer] = {}
        if partition is not None:
            layer = partial(TractLayer, TractFinder(partition, self._origin[:2], partition.longer))
            self.covariates = {name: layer(each) for name, each in partition.covariates.items()}
            if partition.population is not None:
                self.exposure = layer(partition.population / shapely.area(partition.shapes))

    def to_unit(self, points: Floats) -> Floats:
        """(m, d) points of the plane and period, scaled, and moved inside the bounds."""
        return np.asarray(np.clip((points - self._origin) / self._scale, 0, self.bounds[:, 1]))

    def from_unit(self, points: Floats) -> Floats:
        return np.asarray(self._origin + points * self._scale)

    def regions(self, space: Regions | None, spans: Floats | None) -> Regions:
        """Each region of the plane during each of the (s, 2) spans of time, region by region."""
        if space is None:
            places = Regions.of_boxes(np.empty((1, 0, 2)))
        else:
            places = replace(space, boxes=self._scaled(space.boxes, slice(2)))
        if spans is None:
            return places
        return Crossed(places, self._scaled(spans[:, None], slice(-1, None))[:, 0])

    def region(self, tract: int, first: int, last: int) -> Regions:
        space = None if self._partition is None else self._partition.regions.take([tract])
        return self.regions(
            space, None if self._period is None else self._period.edges[None, [first, last]]
        )

    @cached_property
    def area(self) -> Regions | None:
        """All the tracts as one place."""
        return self.regions(self._partition.regions, None).merged() if self._partition else None

    @cached_property
    def atlas(self) -> Atlas | None:
        if (partition := self._partition) is None:
            return None
        locate = TractFinder(partition, self._origin[:2], partition.longer)
        places = self.regions(partition.regions, None)
        return Atlas(places, locate, self.has_districts, partition.population, partition.covariates)

    @property
    def has_districts(self) -> bool:
        """Whether the tracts are two or more of the user's own regions."""
        return bool(self._partition and self._partition.names and len(self._partition) > 1)

    @cached_property
    def lattice(self) -> Lattice:
        partition, period = self._partition, self._period
        space = None if partition is None else partition.regions
        cells = self.regions(space, None if period is None else spans_between(period.edges))
        bins = cells
        if period is not None and len(self.bin_edges) > len(period.edges):
            bins = self.regions(space, spans_between(self.bin_edges))
        across, along = (3, 2) if self.time_axis else (5, 8)
        if len(cells) * across**2 * along > _MOST_PROBES and partition is not None:
            across, along = (2, 1) if 4 * len(cells) <= _MOST_PROBES else (1, 1)
        probes, first_probes = self._probes(across, along)
        spacing = [partition.size / across] * 2 if partition else []
        spacing += [period.window_length / period.window / along] if period else []
        return Lattice(
            shape=self.shape,
            window=1 if period is None else period.window,
            cells=cells,
            bins=bins,
            probes=probes,
            first_probes=first_probes,
            probe_spacing=np.array(spacing) / self._scale,
            districts=self.has_districts,
            real_volume=self.volume,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._partition or [0]), len(self._period or [0])

    @cached_property
    def bin_edges(self) -> Floats:
        """The times between bins: each slice in equal parts, so that changes can be dated."""
        if self._period is None:
            return np.array([0.0, 1.0])
        tracts, slices = self.shape
        wanted = 48 if self._partition is None else 24
        parts = max(min(-(-wanted // slices), _MOST_BINS // (tracts * slices)), 1)
        return _divided(self._period.edges, np.arange(slices * parts + 1) / parts)

    def _scaled(self, boxes: Floats, axes: slice) -> Floats:
        unit = (boxes - self._origin[axes, None]) / self._scale[axes, None]
        return np.asarray(np.clip(unit, 0, self.bounds[axes, 1:]))

    def _probes(self, across: int, along: int) -> tuple[Floats, Indices]:
        places, sizes = np.empty((1, 0)), np.ones(1, np.intp)
        if self._partition is not None:
            places, sizes = self._partition.probes(across)
        if self._period is None:
            return self.to_unit(places), np.cumsum(sizes) - sizes
        slices = len(self._period)
        times = _divided(self._period.edges, (np.arange(slices * along) + 0.5) / along)
        counts = np.repeat(sizes * along, slices)
        cell, offset = expand(counts)
        place = (np.cumsum(sizes) - sizes)[cell // slices] + offset // along
        points = np.column_stack([places[place], times[cell % slices * along + offset % along]])
        return self.to_unit(points), np.cumsum(counts) - counts


@dataclass(frozen=True, eq=False)
class TractFinder:
    """The tract of each scaled place. Outside the area, that of the nearest place inside."""

    partition: Partition
    origin: Floats
    scale: float

    def __call__(self, places: Floats) -> Indices:
        points = self.origin + places * self.scale
        tracts = self.partition.locate(points[:, 0], points[:, 1])
        inside = tracts >= 0
        known = np.vstack([points[inside][::3], self.partition.centres])
        owners = np.append(tracts[inside][::3], np.arange(len(self.partition)))
        tracts[~inside] = owners[KDTree(known).query(points[~inside], eps=0.1)[1]]
        return tracts


@dataclass(frozen=True, eq=False)
class TractLayer:
    """A figure for each tract, at scaled places."""

    find: TractFinder
    values: Floats

    def __call__(self, places: Floats) -> Floats:
        return self.values[self.find(places)]


def spans_between(edges: Floats) -> Floats:
    return np.column_stack([edges[:-1], edges[1:]])


def _divided(edges: Floats, positions: Floats) -> Floats:
    return np.asarray(np.interp(positions, np.arange(len(edges)), edges))
