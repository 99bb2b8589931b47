"""The lattice on which a posterior is recorded for maps, timelines and exports."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.period import Period
from coxbo.domain.scaling import Scaling, spans_between
from coxbo.study.evidence.observed import Observed
from coxbo.study.rounding import rounded
from surrogate.arrays import Floats, Indices, Mask
from surrogate.posterior import Posterior
from surrogate.regions import Regions

Rates = NDArray[np.float32]

_MOST_POINTS = 40_000
_MOST_PIXELS = 128 * 128
_MOST_PANELS = 12
_LINE_POINTS = 241
_STRIPS = 24
_QUANTILES = (0.05, 0.5, 0.95)
_CANVASES: WeakKeyDictionary[Domain, "Canvas"] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface:
    """A posterior on a canvas, in real units.

    Attributes:
        low, median, high, mean: (columns, rows, panels) of the rate; `low` to `high` is its 90%
            credible interval. NaN well outside the area.
        timeline: (3, line times) low, median and high of the whole area's events per unit time.
        prior_share: Like the rate: from 0 where events decide it, to 1 where the prior does.
    """

    low: Rates
    median: Rates
    high: Rates
    mean: Rates
    timeline: Rates
    prior_share: Rates | None = None

    def chance_above(self, level: float) -> Floats:
        """Pr(rate > level), taking the log rate to be normal on each side of its median."""
        low, median, high = np.log(np.maximum([self.low, self.median, self.high], 1e-37))
        spread = np.where(median < np.log(level), high - median, median - low) / ndtri(0.95)
        return np.asarray(ndtr((median - np.log(level)) / np.maximum(spread, 1e-9)), float)


class Canvas:
    """Pixels on the plane, at the middle of each of a few panels of time.

    Without space there is one pixel and many panels; without time, one panel.

    Attributes:
        x_edges, y_edges, t_edges: The edges of the pixels and panels. [0, 1] for a missing axis.
    """

    def __init__(self, domain: Domain, x_edges: Floats, y_edges: Floats, t_edges: Floats) -> None:
        self._partition: Partition | None = domain.partition
        self._period: Period | None = domain.period
        self._scaling: Scaling = domain.scaling
        self.x_edges, self.y_edges, self.t_edges = x_edges, y_edges, t_edges
        self.x, self.y, self.t = map(_middles, (x_edges, y_edges, t_edges))
        self.shape = len(self.x), len(self.y), len(self.t)

    @classmethod
    def of(cls, domain: Domain) -> "Canvas":
        if domain not in _CANVASES:
            cls(domain, *_default_edges(domain)).keep_for(domain)
        return _CANVASES[domain]

    def keep_for(self, domain: Domain) -> None:
        _CANVASES[domain] = self

    @cached_property
    def pixels(self) -> NDArray[np.object_]:
        """(columns, rows) of boxes on the plane."""
        x, y = self.x_edges[:, None], self.y_edges[None, :]
        return np.asarray(shapely.box(x[:-1], y[:, :-1], x[1:], y[:, 1:]))

    @cached_property
    def inside(self) -> Mask:
        """(columns, rows): the pixels that meet the area."""
        if self._partition is None:
            return np.ones((1, 1), bool)
        return np.asarray(shapely.intersects(self._partition.area, self.pixels))

    @cached_property
    def points(self) -> Floats:
        """(m, d) on the plane and in the period: every panel of every pixel that is inside."""
        grid = np.stack(np.meshgrid(self.x, self.y, self.t, indexing="ij"), axis=-1)
        return np.asarray(grid[self.inside].reshape(-1, 3)[:, self._axes])

    @cached_property
    def line_times(self) -> Floats:
        """Where the timeline has values."""
        if self._period is None:
            return np.empty(0)
        return _middles(self._strip_edges) if self._partition else self.t

    def spread(self, values: Floats) -> Rates:
        """Values at `points`, laid out on the canvas."""
        grid = np.full(self.shape, np.nan, np.float32)
        grid[self.inside] = rounded(values).reshape(-1, len(self.t))
        return grid

    def cell_counts(self, rates: Rates) -> Floats:
        """(tracts, slices): roughly the counts that those rates on the canvas come to."""
        lattice, tract, panels = self._scaling.lattice, self._cells[0], np.zeros(1, np.intp)
        values = rates[self.inside].astype(float)
        if self._partition:
            # A tract may be smaller than a pixel, so each has the pixel nearest its centre too.
            nearest = KDTree(self.points[:: len(self.t), :2]).query(self._partition.centres)[1]
            values, tract = (
                np.vstack([values, values[nearest]]),
                np.append(tract, np.arange(len(self._partition))),
            )
        if self._period:
            panels = np.searchsorted(self.t_edges[1:-1], _middles(self._period.edges), side="right")
        sums = np.zeros((lattice.shape[0], len(self.t)))
        np.add.at(sums, tract, values)
        means = (sums / np.bincount(tract)[:, None])[:, panels]
        return np.asarray(means * lattice.volumes * lattice.real_volume)

    def seen_through(self, posterior: Posterior) -> Posterior:
        """Without what is finer than the pixels and panels, which would only speckle them."""
        widths = [np.diff(each).max() for each in (self.x_edges, self.y_edges, self.t_edges)]
        return posterior.averaged(np.array(widths)[self._axes] / self._scaling.units.scale)

    def paint(self, posterior: Posterior, observed: Observed, rng: np.random.Generator) -> Surface:
        volume, posterior = self._scaling.volume, self.seen_through(posterior)
        low, median, high = (
            self.spread(posterior.quantile(self._unit_points, q) / volume) for q in _QUANTILES
        )
        mean = self.spread(posterior.mean(self._unit_points) / volume)
        timeline = np.empty((3, 0), np.float32)
        if self._partition is None:
            timeline = np.stack([low[0, 0], median[0, 0], high[0, 0]])
        elif self._period is not None:
            rates = posterior.rough_count_draws(self._strips, 400, rng) / np.diff(self._strip_edges)
            timeline = rounded(np.quantile(rates, _QUANTILES, axis=0))
        tract, part = self._cells
        hidden = np.add.reduceat(observed.hidden, part, axis=1) / np.diff(
            part, append=observed.hidden.shape[1]
        ).clip(1)
        share = np.round(posterior.prior_share(self._unit_points) * hidden[tract].ravel() * 16) / 16
        return Surface(
            low=low,
            median=median,
            high=high,
            mean=mean,
            timeline=timeline,
            prior_share=self.spread(share),
        )

    @property
    def _axes(self) -> list[bool]:
        return [bool(self._partition)] * 2 + [bool(self._period)]

    @cached_property
    def _cells(self) -> tuple[Indices, Indices]:
        """The tract nearest each pixel that is inside, and the slice in which each panel starts."""
        tract = part = np.zeros(1, np.intp)
        if self._partition:
            places = self.points[:: len(self.t), :2]
            tract = self._partition.locate(places[:, 0], places[:, 1])
            tract[tract < 0] = KDTree(self._partition.centres).query(places[tract < 0])[1]
        if self._period:
            part = self._period.locate(self.t_edges[:-1] if self._partition else self.t)
        return tract, part

    @cached_property
    def _unit_points(self) -> Floats:
        return self._scaling.to_unit(self.points)

    @cached_property
    def _strip_edges(self) -> Floats:
        return np.linspace(self.t_edges[0], self.t_edges[-1], _STRIPS + 1)

    @cached_property
    def _strips(self) -> Regions:
        """The whole area during each of a few equal spans."""
        assert self._partition is not None
        area = self._partition.regions.merged()
        return self._scaling.regions(area, spans_between(self._strip_edges))


def _default_edges(domain: Domain) -> tuple[Floats, Floats, Floats]:
    x = y = t = np.array([0.0, 1.0])
    partition, period = domain.partition, domain.period
    if period and not partition:
        t = np.linspace(period.start, period.end, _LINE_POINTS)
    elif period:
        slices = max(period.window, -(-len(period) // _MOST_PANELS))
        t = np.append(period.edges[:-1:slices], period.end)
    if partition:
        extent = np.diff(partition.bounds)[:, 0]
        pixels = min(_MOST_POINTS // (len(t) - 1), _MOST_PIXELS)
        counts = np.clip(extent * np.sqrt(pixels / extent.prod()), 4, 200).astype(int)
        x, y = (
            np.linspace(a, b, n + 1) for (a, b), n in zip(partition.bounds, counts, strict=True)
        )
    return x, y, t


def _middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2
