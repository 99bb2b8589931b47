"""A step or a set of past records, as the surrogates need it: in scaled coordinates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from coxbo.domain.clock import Clock
from coxbo.domain.domain import Domain
from coxbo.domain.region import Key
from coxbo.events import Events
from coxbo.study.evidence.steps import Records
from surrogate.arrays import Floats, Indices, Mask
from surrogate.observations import Observation
from surrogate.regions import Regions

# Records that cover less of a tract or a slice than this leave it open, and do not count there.
_LEAST_COVER = 0.1
_FULL_COVER = 0.99
# Where more times than this share are placeholders, the rest cannot be trusted to show the hours.
_MOST_PLACEHOLDERS = 0.1
# Above this share, times on the hour were rounded, and their ties would pass for near repeats.
_MOST_ON_THE_HOUR = 0.1
_HOUR = 1 / 24


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """An observation of some `tracts` from slice `first` up to `last`.

    Attributes:
        cells: Each event's cell, or None where only their number was told.
        times: Their real times, spread within their grain if coarse.
        grain: How coarsely those are known, or 0.
        covers: For past records, the share that was watched of each tract and of each slice.
        effort: The share of its events that the look would have seen.
    """

    domain: Domain
    tracts: Indices
    first: int
    last: int
    observation: Observation
    cells: Indices | None = None
    times: Floats | None = None
    clock: Clock | None = None
    grain: float = 0.0
    covers: tuple[Floats, Floats] | None = None
    effort: float = 1.0

    @cached_property
    def keys(self) -> Indices:
        """(k, 3): a step is one region, and records are one for each cell."""
        if self.covers is None:
            return np.array([[self.tracts[0], self.first, self.last]], np.intp)
        tract, first = np.meshgrid(self.tracts, np.arange(self.first, self.last), indexing="ij")
        return np.column_stack([tract.ravel(), first.ravel(), first.ravel() + 1])

    @cached_property
    def found(self) -> Floats:
        """(k,): the events in each of those."""
        if self.covers is None or self.cells is None:
            return np.array([self.observation.count], float)
        shape = self.domain.scaling.shape
        counts = np.bincount(self.cells, minlength=shape[0] * shape[1]).reshape(shape)
        return np.asarray(counts[self.tracts, self.first : self.last].ravel(), float)

    @cached_property
    def shares(self) -> Floats:
        """(k,): the share of the events in each that would have been seen."""
        if self.covers is None:
            return np.array([self.effort])
        of_tracts, of_slices = (np.where(each > _FULL_COVER, 1, each) for each in self.covers)
        return np.outer(of_tracts, of_slices).ravel()

    @property
    def whole(self) -> tuple[Indices, int, int]:
        """The tracts and the slices in which every event was seen."""
        return self._covered if self.effort == 1 else (self.tracts[:0], 0, 0)

    @property
    def _covered(self) -> tuple[Indices, int, int]:
        if self.covers is None:
            return self.tracts, self.first, self.last
        full = self.first + np.flatnonzero(self.covers[1] > _FULL_COVER)
        first, last = (int(full[0]), int(full[-1]) + 1) if len(full) else (0, 0)
        return self.tracts[self.covers[0] > _FULL_COVER], first, last

    @cached_property
    def bin_counts(self) -> tuple[Indices, slice, Floats]:
        """The tracts and the bins that were covered from end to end, and the events found."""
        (tracts, first, last), scaling = self._covered, self.domain.scaling
        edges, (rows, slices) = scaling.bin_edges, scaling.shape
        count = len(edges) - 1
        bins = slice(first * (count // slices), last * (count // slices))
        if self.times is None or self.cells is None:
            widths = np.diff(edges)[bins]
            return (
                tracts,
                bins,
                self.found.reshape(len(self.tracts), -1)[np.isin(self.tracts, tracts), :1]
                * widths
                / widths.sum(),
            )
        column = np.searchsorted(edges[1:-1], self.times, side="right")
        counts = np.bincount(self.cells // slices * count + column, minlength=rows * count)
        return tracts, bins, counts.reshape(rows, count)[tracts, bins].astype(float)


def entry_of(
    domain: Domain, key: Key, found: Events | int, rng: np.random.Generator, effort: float = 1.0
) -> Entry:
    tract, first, last = key
    region = domain.scaling.region(*key)
    count = len(found) if isinstance(found, Events) else found
    # A look that sees a share of the events sees a Poisson process of that share of the rate.
    bare = Observation(region.weighted(effort), None, count)
    tracts = np.array([tract])
    entry = Entry(
        domain=domain, tracts=tracts, first=first, last=last, observation=bare, effort=effort
    )
    if not isinstance(found, Events):
        return entry
    span = domain.period.edges[[first, last]] if domain.period else None
    cells = np.full(count, tract * domain.scaling.shape[1] + first)
    return _with_events(entry, found, cells, span, rng)


def entry_of_records(domain: Domain, records: Records, rng: np.random.Generator) -> Entry | None:
    """None if they cover too little of any cell."""
    partition, period = domain.partition, domain.period
    of_tracts, of_slices, span = np.ones(domain.scaling.shape[0]), np.ones(1), None
    places: Regions | None = partition.regions if partition else None
    if partition and records.area is not None:
        parts = shapely.intersection(partition.shapes, records.area)
        of_tracts = shapely.area(parts) / shapely.area(partition.shapes)
        if len(covered := np.flatnonzero(of_tracts >= _LEAST_COVER)):
            places = partition.parts_of(covered, parts[covered])
    if period:
        edges = np.clip(period.edges, records.start, records.end)
        of_slices = np.diff(edges) / np.diff(period.edges)
    tracts, slices = (np.flatnonzero(each >= _LEAST_COVER) for each in (of_tracts, of_slices))
    if not (len(tracts) and len(slices)):
        return None
    first, last = int(slices[0]), int(slices[-1]) + 1
    if period:
        span = edges[[first, last]]
    cells = domain.locate(records.events)
    tract, part = np.divmod(cells, len(of_slices))
    used = (cells >= 0) & (of_tracts[tract] >= _LEAST_COVER) & (part >= first) & (part < last)
    spans = None if span is None else span[None]
    if span is not None and records.recorded is not None:
        spans = np.clip(records.recorded, *span)
    region = domain.scaling.regions(places and places.merged(), spans)
    entry = Entry(
        domain=domain,
        tracts=tracts,
        first=first,
        last=last,
        observation=Observation(region, None, int(used.sum())),
        covers=(of_tracts[tracts], of_slices[slices]),
    )
    return _with_events(entry, records.events.take(used), cells[used], span, rng)


def _with_events(
    entry: Entry, events: Events, cells: Indices, span: Floats | None, rng: np.random.Generator
) -> Entry:
    domain, region, clock = entry.domain, entry.observation.region, Clock.of(events)
    times, grain = None, clock.grain or 0.0
    if span is not None and events.t is not None:
        # Coarse times move at random within their grain, so that they make no spikes.
        earliest, latest, grain = time_ranges(events)
        earliest, latest = np.clip([earliest, latest], *span)
        spread = earliest + rng.random(len(events)) * (latest - earliest)
        spread = np.clip(spread, span[0], np.nextafter(span[1], span[0]))
        times, events = spread if clock.grain else events.t, replace(events, t=spread)
    points = domain.scaling.to_unit(domain.points(events))
    points = np.clip(points, region.boxes[:, :, 0].min(axis=0), region.boxes[:, :, 1].max(axis=0))
    observation = Observation(region, points, len(events), cells // domain.scaling.shape[1])
    return replace(
        entry, observation=observation, cells=cells, times=times, clock=clock, grain=grain
    )


def time_ranges(events: Events) -> tuple[Floats, Floats, float]:
    """The earliest and the latest that each time could be, and the grain of them all, or 0."""
    assert events.t is not None
    clock = Clock.of(events)
    earliest, latest = clock.grain_around(events.t)
    if not clock.dated or (clock.grain or 0) > 1:
        return earliest, latest, clock.grain or 0.0
    undated, month_ends = _monthly_pile(events.t)
    latest = np.where(undated, month_ends, latest)
    if clock.grain:
        return earliest, latest, clock.grain
    placeholders, rounded = _piles(events.t)
    widths = np.maximum(placeholders, rounded * _HOUR) * ~undated
    coarse = placeholders.sum() > _MOST_PLACEHOLDERS * len(events)
    return earliest, latest + widths, 1.0 if coarse else _HOUR * bool(rounded.any())


def _monthly_pile(days: Floats) -> tuple[Mask, Floats]:
    """The times by which the 1st of the month far outdoes other days; and each month's end."""
    dates = np.floor(days).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day, ends = (dates - months).astype(np.intp), (months + 1).astype("datetime64[D]").astype(float)
    firsts, usual = np.flatnonzero(day == 0), np.count_nonzero((day > 0) & (day < 28)) / 27
    piled = np.zeros(len(days), bool)
    # An outbreak on one first of the month is no pile.
    each = np.unique(ends[firsts], return_counts=True)[1]
    if len(firsts) - np.sort(each)[-2:].sum() > 2.5 * usual + 4 * usual**0.5 + 5:
        piled[firsts[np.diff(np.floor(np.arange(len(firsts) + 1) * usual / len(firsts))) == 0]] = (
            True
        )
    return piled, ends


def _piles(days: Floats) -> tuple[Mask, Mask]:
    """The times in a pile at midnight, far above the other whole hours; and in piles on those."""
    hours = days % 1 * 24
    whole = np.abs(hours - np.rint(hours)) < 1e-4
    counts = np.bincount(np.rint(hours[whole]).astype(np.intp) % 24, minlength=24)
    piled = counts[0] > 3 * counts[1:].mean() + 2 + 0.002 * len(days)
    rounded = counts[1:].sum() > 2 + _MOST_ON_THE_HOUR * len(days)
    return whole & (hours < 0.5) & piled, whole & rounded
