"""Watches as weights on a layout's nodes. After this, no cost depends on the events' number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices, summing
from surrogate.atlas import Atlas
from surrogate.grid import Grid, integration_of
from surrogate.laplace import cycles
from surrogate.laplace.layers import Layers
from surrogate.laplace.layout import Layout, TimeGrid
from surrogate.laplace.levels import Beliefs, LevelledLikelihood, Levels
from surrogate.laplace.likelihood import Counts, Likelihood
from surrogate.laplace.links import Link
from surrogate.laplace.watched_parts import WatchedParts
from surrogate.watched import Watch, Watched

# The nodes that have a weight, and their weights.
_Row = tuple[Indices, Floats]


@dataclass(frozen=True, eq=False)
class NodeWeights:
    """The watches on the `sites` and `times` that they touch, multiplied by the trust.

    Attributes:
        base_rate: The rate at κ = 1: the average over what was looked at.
        events, exposure: (sites, times), of the exact watches. The latter is expected at κ = 1.
        places, spans: (watches, sites) and (watches, times), whose product is a watch's exposure.
        totals: (watches,) the events found.
        levels: The districts' own, if the model has them.
    """

    layout: Layout
    sites: Indices
    times: Indices
    base_rate: float
    events: Floats
    exposure: Floats
    counts: Counts | None
    places: csr_array
    spans: csr_array
    totals: Floats
    levels: Levels | None = None

    @classmethod
    def of(
        cls,
        watched: Watched,
        layout: Layout,
        trust: Floats,
        layers: Layers,
        quick: tuple[cycles.FittedCycle, ...],
        base_rate: float | None = None,
        course: Callable[[TimeGrid], Floats] | None = None,
    ) -> "NodeWeights":
        """`trust` is at the sites."""
        watches, (site_count, time_count) = watched.watches, layout.shape
        parts = (
            WatchedParts.of(watches, layout.sites, layers.districts) if layers.districts else None
        )
        if parts:
            places = summing(parts.watch, len(watches)) @ parts.areas
        else:
            places = _stack([_place(each, layout, layers.exposure) for each in watches], site_count)
        spans = layout.times.integration(watched.spans)
        spans.data *= np.repeat(cycles.over(quick, watched.spans)[0], np.diff(spans.indptr))
        if course:
            spans.data *= course(layout.times)[spans.indices]
        volume = places.sum(axis=1) @ spans.sum(axis=1)
        base_rate = base_rate or float(
            (watched.found + 0.5) / (volume or np.diff(watched.observations.bounds).prod())
        )
        # With nothing watched, one node with no weight keeps every array's shape.
        sites, times = (
            np.flatnonzero(each.sum(axis=0) > 0) if watches else np.zeros(1, np.intp)
            for each in (places, spans)
        )
        places, spans, trust = places[:, sites] * base_rate, spans[:, times], trust[sites]
        binned = [
            each.kept("events", layout.key, partial(_events, each, layout)) for each in watches
        ]
        events = _summed(binned, site_count * time_count).reshape(layout.shape)[
            np.ix_(sites, times)
        ]
        totals = np.array([watch.count for watch in watches], float)
        counted, counts = np.array([watch.counted for watch in watches], bool), None
        if len(rows := np.flatnonzero(counted)):
            shares = places[rows] @ trust / places[rows].sum(axis=1)
            counts = Counts(places[rows], spans[rows], totals[rows], shares)
        exposure = trust[:, None] * (places.T @ (spans.toarray() * ~counted[:, None]))
        events *= trust[:, None] * (exposure > 0)
        levels = parts.on(sites, base_rate).levels(spans, trust, counts, counted) if parts else None
        return cls(
            layout, sites, times, base_rate, events, exposure, counts, places, spans, totals, levels
        )

    def likelihood(self, link: Link, beliefs: Beliefs | None = None) -> Likelihood:
        given = link, self.events.ravel(), self.exposure.ravel(), len(self.sites), self.counts
        if self.levels is None:
            return Likelihood(*given)
        levels = replace(self.levels, beliefs=beliefs or self.levels.beliefs)
        return LevelledLikelihood(*given, levels=levels)

    def spread(self, rate: Floats | None = None) -> tuple[Floats, Floats]:
        """The events and the exposure at each node, with the counts spread as the `rate` is."""
        events, exposure = self.events.ravel(), self.exposure.ravel()
        if counts := self.counts:
            rate = np.ones(len(events)) if rate is None else rate
            shares = counts.trust * counts.totals / counts.integrate(rate)
            return events + rate * counts.spread(shares), exposure + counts.spread(counts.trust)
        return events, exposure

    def smoothed(self, width: float) -> tuple[Floats, Floats]:
        """The same, blurred over that share of each axis."""
        shape, there = (
            (*self.layout.sites.shape, len(self.layout.times)),
            np.ix_(self.sites, self.times),
        )
        blurred = []
        for part in self.spread():
            whole = np.zeros(self.layout.shape)
            whole[there] = part.reshape(self.events.shape)
            whole = gaussian_filter(whole.reshape(shape), width * np.array(shape), truncate=2.5)
            blurred.append(whole.reshape(self.layout.shape)[there].ravel())
        return blurred[0], blurred[1]


def in_space(
    watches: Sequence[Watch], grid: Grid, name: str, factors: tuple[Atlas, Floats] | None = None
) -> tuple[Floats, Floats]:
    """At the nodes of a grid: the events that were placed, and the volume watched for them.

    That volume is multiplied by any `factors` for the districts.
    """
    events, cover = list[_Row](), list[_Row]()
    for watch in watches:
        if not watch.counted:
            if factors:
                parts = factors[0].split(watch.place)
                weights = integration_of(grid, parts.regions)
                owners = np.repeat(parts.district, np.diff(weights.indptr))
                nodes, areas = weights.indices.astype(np.intp), weights.data * factors[1][owners]
            else:
                nodes, areas = _areas(watch, grid, name)
            cover.append((nodes, areas * (watch.end - watch.start)))
            events.append(watch.kept(f"{name} events", grid.key, partial(_binned, watch, grid)))
    return _summed(events, grid.size), _summed(cover, grid.size)


def _areas(watch: Watch, grid: Grid, name: str) -> _Row:
    def integrate() -> _Row:
        row = grid.integration(watch.place)
        return row.indices[row.data > 0].astype(np.intp), row.data[row.data > 0]

    return watch.kept(name, grid.key, integrate)


def _place(watch: Watch, layout: Layout, density: Floats | None) -> _Row:
    """The integral over the watch's place of each site's hat, times the density."""
    if density is None:
        return _areas(watch, layout.sites, "sites")

    def integrate() -> _Row:
        weights = _summed([_areas(watch, layout.fine, "fine")], layout.fine.size) * density
        return _row(layout.fine.gathered(weights, layout.sites))

    return watch.kept("exposed", (layout.key, layout.fine.key, density[::97].tobytes()), integrate)


def _events(watch: Watch, layout: Layout) -> _Row:
    during, count = layout.times.corners(watch.times), len(layout.times)
    rows = (
        (site * count + node, hat * share)
        for site, hat in layout.sites.corners(watch.places)
        for node, share in during
    )
    if len(watch.times) < 500:
        return _joined(list(rows))
    return _row(sum((_summed([row], layout.sites.size * count) for row in rows), np.zeros(1)))


def _binned(watch: Watch, grid: Grid) -> _Row:
    return _row(grid.bin(watch.places))


def _row(values: Floats) -> _Row:
    nodes = np.flatnonzero(values)
    return nodes, values[nodes]


def _joined(rows: Sequence[_Row]) -> _Row:
    nodes = np.concatenate([np.zeros(0, np.intp), *(row[0] for row in rows)])
    return nodes, np.concatenate([np.zeros(0), *(row[1] for row in rows)])


def _summed(rows: Sequence[_Row], size: int) -> Floats:
    return np.asarray(np.bincount(*_joined(rows), size), np.float64)


def _stack(rows: Sequence[_Row], size: int) -> csr_array:
    (nodes, weights), starts = _joined(rows), np.cumsum([0, *(len(row[0]) for row in rows)])
    return csr_array((weights, nodes, starts), shape=(len(rows), size))
