"""Where and when a study looks, and the regions into which that is cut."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.defaults import Remarks, cut_around
from coxbo.domain.labels import Labels
from coxbo.domain.partitions.own_regions import RegionSource, named_polygons, partition_of
from coxbo.domain.partitions.partition import MOST_CELLS, MOST_CELLS_HELD, Partition
from coxbo.domain.partitions.tiles import Tiles
from coxbo.domain.period import Period
from coxbo.domain.plane import wrap
from coxbo.domain.region import Region
from coxbo.domain.scaling import Scaling
from coxbo.domain.study_area import given_area
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading.names import fold
from coxbo.reading.table import listed
from surrogate.arrays import Floats, Indices

_EVENTS = "events, from coxbo.read_events()"


class Domain:
    """An area cut into square tiles or named regions, a period cut into windows, or both.

    Args:
        area: A shapely polygon or multipolygon, in longitude and latitude if `geographic`.
        start, end: Dates, as ISO text or date objects, or plain numbers. The end is not included.
        tile: A tile's side, in km or the area's own units.
        window: A window's length, in days or the period's own units.
        stride: Makes windows slide by this much, instead of tiling the period.
        regions: A polygon file or GeoDataFrame, in place of `area` and `tile`.
        name, population, covariates: Columns of `regions`.
        layer: Which of the file's layers to read. By default, the finest.
    """

    partition: Partition | None
    period: Period | None
    # These bound the events on an axis that the model does not use.
    _fences: tuple[Partition | None, Period | None] = (None, None)
    remarks: Remarks = Remarks()
    # The start, the end and the window, where the user gave them.
    given: tuple[TimeLike | None, TimeLike | None, float | None] = (None, None, None)

    def __init__(
        self,
        *,
        area: BaseGeometry | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        tile: float | None = None,
        window: float | None = None,
        stride: float | None = None,
        regions: "RegionSource | None" = None,
        name: str | None = None,
        population: str | None = None,
        covariates: Sequence[str] | None = None,
        layer: str | None = None,
        geographic: bool = True,
    ) -> None:
        _check_one_cut(regions, area, tile)
        own = named_polygons(
            regions, name, population, covariates, geographic=geographic, layer=layer
        )
        spatial = area is not None or own is not None
        if (start is None) != (end is None) or (not spatial and start is None):
            raise InputError("A domain needs an area, a period with both start and end, or both.")
        self.period = self.partition = None
        self.given = start, end, window
        if start is not None and end is not None:
            dated = isinstance(start, str | date | np.datetime64)
            clock = Clock(dated, unit="day" if dated else "time unit")
            ends = clock.read(start), clock.read(end)
            self.period = Period.cut(clock, *ends, window, stride, spatial=spatial)
        if own is not None:
            self.partition = partition_of(own)
        elif area is not None:
            self.partition = Tiles(*given_area(area, geographic=geographic), tile)
        self._check_size(MOST_CELLS_HELD)

    @classmethod
    def around(
        cls,
        events: Events,
        *,
        axes: str | None = None,
        area: BaseGeometry | None = None,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        tile: float | None = None,
        window: float | None = None,
        stride: float | None = None,
        regions: "RegionSource | None" = None,
        name: str | None = None,
        population: str | None = None,
        covariates: Sequence[str] | None = None,
        layer: str | None = None,
        keep_strays: bool = False,
    ) -> "Domain":
        """A domain that suits these events: their extent stands in for whatever is not given.

        `axes` is "time", "space" or "space-time"; by default, all that the events have. A few
        events far from the rest do not stretch the period or the area, unless `keep_strays`.
        """
        _check_type(events, Events, _EVENTS)
        _check_one_cut(regions, area, tile)
        if regions is not None and events.x is None:
            raise InputError(
                "The events have no places, so they cannot be counted by region. Name the columns "
                "with --lon and --lat, or leave out the regions."
            )
        own = named_polygons(
            regions, name, population, covariates, geographic=events.geographic, layer=layer
        )
        given = None if own is None else partition_of(own, events)
        axes, partition, period, remarks = cut_around(
            events, axes, area, start, end, tile, window, stride, given, keep_strays=keep_strays
        )
        domain = cls.of(partition if "space" in axes else None, period if "time" in axes else None)
        domain.remarks, domain.given = remarks, (start, end, window)
        domain._fences = (
            None if domain.partition else partition,
            None if domain.period else period,
        )
        return domain

    def region(
        self,
        *,
        lon: float | None = None,
        lat: float | None = None,
        time: TimeLike | None = None,
        name: str | None = None,
    ) -> Region:
        """The region with a place or a name, at a time. A sliding window starts at that time."""
        tract = None if name is None else self._tract_named(str(name))
        partition = self.partition if tract is None else None
        if (partition and (lon is None or lat is None)) or (self.period and time is None):
            needed = ["a place"] * bool(self.partition) + ["a time"] * bool(self.period)
            raise InputError(f"A region of this domain is named by {' and '.join(needed)}.")
        t = self.period.clock.read(time) if self.period and time is not None else None
        x, y, when = (np.array([value or 0], float) for value in (lon, lat, t))
        cell = int(_cells(partition, self.period, Events(x=x, y=y, t=when))[0])
        if cell < 0:
            named = ", ".join(str(value) for value in (lon, lat, time) if value is not None)
            raise InputError(f"({named}) is outside the study's area or period. Name one inside.")
        slices, window = (len(self.period), self.period.window) if self.period else (1, 1)
        located, first = divmod(cell, slices)
        return self.at(located if tract is None else tract, first, min(first + window, slices))

    def select(self, events: Events, region: Region | None = None) -> Events:
        """The events that are inside the domain, or inside one region of it."""
        cells = self.locate(events)
        if region is None:
            return events.take(cells >= 0)
        low, high = self.cell_range(region)
        return events.take((cells >= low) & (cells < high))

    # What follows serves the study and the figures, and is not public.

    @classmethod
    def of(cls, partition: Partition | None, period: Period | None) -> "Domain":
        domain = cls.__new__(cls)
        domain.partition, domain.period = partition, period
        domain._check_size(MOST_CELLS_HELD)
        return domain

    def check_searchable(self) -> None:
        """A search scores every region at every step, so it takes fewer than a domain holds."""
        self._check_size(MOST_CELLS)

    def _check_size(self, limit: int) -> None:
        slices = len(self.period or [0])
        if self.partition and len(self.partition) * slices > limit:
            raise InputError(self.partition.too_many(slices, limit))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was merged, mended or left out to make the regions and the period."""
        partition = self.partition or self._fences[0]
        return (*(partition.warnings if partition else ()), *self.remarks.warnings)

    @property
    def extent(self) -> dict[str, str | float | None]:
        """The period's ends and the area's bounds. Across 180°, west is greater than east."""
        partition, period = self.partition or self._fences[0], self.period or self._fences[1]
        extent: dict[str, str | float | None] = dict.fromkeys(("start", "end"))
        if period:
            for name, time in (("start", period.start), ("end", period.end)):
                moment = period.clock.moment(time)
                extent[name] = moment if isinstance(moment, float) else moment.isoformat()
        bounds: list[float | None] = [None] * 4
        if partition:
            west, south, east, north = partition.plane.unproject_shape(partition.area).bounds
            if partition.plane.geographic:
                west, south, east, north = np.round([wrap(west), south, wrap(east), north], 6)
            bounds = list(map(float, (west, south, east, north)))
        return extent | dict(zip(("west", "south", "east", "north"), bounds, strict=True))

    @property
    def extent_in_time(self) -> Period | None:
        """The period that bounds the events, whether or not the model uses time."""
        return self.period or self._fences[1]

    @cached_property
    def scaling(self) -> Scaling:
        return Scaling(self.partition, self.period)

    @property
    def axes(self) -> str:
        return "-".join(["space"] * bool(self.partition) + ["time"] * bool(self.period))

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.partition, self.period)

    @property
    def region_form(self) -> list[str]:
        """What names a region, in order."""
        if self.partition and self.partition.names:
            return ["name"] + ["time"] * bool(self.period)
        geographic = self.partition and self.partition.plane.geographic
        place = ["longitude", "latitude"] if geographic else ["x", "y"]
        return place * bool(self.partition) + ["time"] * bool(self.period)

    def typed_region(self, text: str) -> Region:
        """The region at a place and time written as `region_form`, with commas between.

        One of the user's own regions may go by a place in it as well as by its name.
        """
        if self.partition and self.partition.names and not _starts_with_place(text, self.period):
            name, _, time = text.rpartition(",") if self.period else (text, "", "")
            if name:
                return self.region(name=name.strip(), time=time.strip() or None)
        parts = [part.strip() for part in text.split(",")]
        try:
            lon, lat = map(float, parts[:2]) if self.partition else (None, None)
        except ValueError:
            parts = []
        if len(parts) != 2 * bool(self.partition) + bool(self.period):
            form = ",".join(self.region_form).upper()
            raise InputError(f"{text.strip()!r} does not name a region. Write {form}.")
        return self.region(lon=lon, lat=lat, time=parts[-1] if self.period else None)

    def _tract_named(self, name: str) -> int:
        names = self.partition.names if self.partition else None
        if not names:
            raise InputError("This domain has no named regions. Give a place instead of a name.")
        if name in names:
            return names.index(name)
        folded = [fold(each) for each in names]
        if folded.count(fold(name)) == 1:
            return folded.index(fold(name))
        likely = [names[folded.index(each)] for each in get_close_matches(fold(name), folded)]
        raise InputError(f"There is no region {name!r}. Choose from: {listed(likely or names)}.")

    def at(self, tract: int, first: int, last: int) -> Region:
        """A tract from slice `first` up to slice `last`."""
        start = end = lon = lat = shape = name = None
        if self.period:
            start, end = (self.period.clock.moment(self.period.edges[i]) for i in (first, last))
        if self.partition:
            lon, lat = self.partition.plane.place(*self.partition.centres[tract])
            shape = self.partition.plane.unproject_shape(self.partition.shapes[tract])
            name = self.partition.names[tract] if self.partition.names else None
        return Region((int(tract), int(first), int(last)), start, end, lon, lat, shape, name)

    def cell_range(self, region: Region) -> tuple[int, int]:
        """The region's first cell, and the one after its last."""
        _check_type(region, Region, "a region, from ask() or Domain.region()")
        tracts, slices = self.scaling.shape
        tract, first, last = region.key
        if (
            not (0 <= tract < tracts and 0 <= first < last <= slices)
            or self.at(*region.key) != region
        ):
            raise InputError("That region belongs to another domain. Use one from this study.")
        return tract * slices + first, tract * slices + last

    def locate(self, events: Events) -> Indices:
        """The cell that holds each event, or -1."""
        _check_type(events, Events, _EVENTS)
        if self.partition and (
            events.x is None or events.geographic != self.partition.plane.geographic
        ):
            kind = "longitudes and latitudes" if self.partition.plane.geographic else "x and y"
            raise InputError(f"This study needs events with {kind}. Give those, or only a count.")
        if self.period and (events.t is None or events.dated != self.period.clock.dated):
            kind = "dates" if self.period.clock.dated else "times as plain numbers"
            raise InputError(f"This study needs events with {kind}. Give those, or only a count.")
        cells = _cells(self.partition, self.period, events)
        return np.where(_cells(*self._fences, events) >= 0, cells, -1)

    def within_fences(self, events: Events) -> Events:
        """The events inside an area that bounds them, though the model does not use it."""
        return events.take(_cells(self._fences[0], None, events) >= 0)

    def before(self, events: Events) -> Events:
        """The events that are inside the area, but earlier than the period."""
        assert self.period is not None
        _check_type(events, Events, _EVENTS)
        start = None if events.t is None else np.full(len(events), self.period.start)
        inside = self.locate(replace(events, t=start)) >= 0
        return events.take(inside & (np.asarray(events.t) < self.period.start))

    def points(self, events: Events) -> Floats:
        """(n, d): the events on the plane and in the period."""
        columns: list[Floats] = []
        if self.partition and events.x is not None and events.y is not None:
            columns += self.partition.plane.project(events.x, events.y)
        if self.period and events.t is not None:
            columns.append(events.t)
        return np.column_stack(columns)


def _check_one_cut(regions: object, area: object, tile: object) -> None:
    if regions is not None and (area is not None or tile is not None):
        raise InputError(
            "Regions take the place of tiles, and together they are the area. Leave out the "
            f"{'tile size' if area is None else 'area'}, or the regions."
        )


def _starts_with_place(text: str, period: Period | None) -> bool:
    parts = text.split(",")
    numbers = all(re.fullmatch(r"\s*[-+]?[\d.]+(e[-+]?\d+)?\s*", part) for part in parts[:2])
    return numbers and len(parts) >= 2 + bool(period)


def _check_type(value: object, kind: type, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"Give {wanted}, not a {type(value).__name__}.")


def _cells(partition: Partition | None, period: Period | None, events: Events) -> Indices:
    tract = part = np.zeros(len(events), np.intp)
    if partition and events.x is not None and events.y is not None:
        tract = partition.locate_places(events.x, events.y)
    if period and events.t is not None:
        part = period.locate(events.t)
    return np.where((tract >= 0) & (part >= 0), tract * len(period or [0]) + part, -1)
