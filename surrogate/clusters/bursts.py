"""Bursts: events that come together for a short while, as tornadoes and aftershocks do.

If each event has φ companions in its burst, a count's variance is 1 + φ times its mean. So sixty
tornadoes in a day say less about a season than sixty on separate days, and the likelihood is
raised to the power 1 / (1 + φ), the *trust*. A forecast widens by the same φ.

Companions are the events at a very short lag, beyond those at a somewhat longer one. For dates the
longer lag is a week or a day, so that cycles are not taken for bursts.
"""

from dataclasses import dataclass
from functools import partial
from math import log2

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid
from surrogate.model.terms import DAY, WEEK
from surrogate.regions import Regions
from surrogate.watched import Watch, Watched

# Companions are counted in cells of these many to the domain's side. Trust uses the third.
_CELLS = np.array([1, 3, 9, 27])
_LOCAL = 2
_LAG_IN_DAYS = 1.5
# Chance alone rarely gives an excess of this many standard deviations.
_NOISE = 2.5
# The share of close pairs that the curvature of a smooth rate may account for.
_CURVATURE = 0.01
# One great outbreak should not set the dispersion of every count.
_MOST_COMPANIONS = 40
_MOST_EVENTS = 60_000


@dataclass(frozen=True, eq=False)
class Bursts:
    """
    Attributes:
        local: The trust at the nodes of `grid`.
        companions: φ within a cell of each of the `_CELLS`.
        lag: The longest time between companions.
    """

    grid: Grid
    local: Floats
    companions: Floats
    lag: float

    @classmethod
    def none(cls, watched: Watched) -> "Bursts":
        grid = Grid(watched.space_bounds, (9,) * len(watched.space_axes))
        return cls(grid, np.ones(grid.size), np.zeros(len(_CELLS)), 0.0)

    @classmethod
    def among(cls, watched: Watched) -> "Bursts":
        none = cls.none(watched)
        watches = [watch for watch in watched.watches if len(watch.times) > 1]
        if watched.time_axis is None or not watches:
            return none
        grid, dated, scale = none.grid, watched.units.dated, watched.time_scale
        lag = (_LAG_IN_DAYS if dated else 2.0 ** round(log2(watched.duration / 250))) / scale
        periods = (WEEK / scale, DAY / scale) if dated else ()
        sums = np.sum(
            [
                watch.kept("pairs", (grid.key, lag), partial(_pairs, watch, grid, lag, periods))
                for watch in watches
            ],
            axis=0,
        )
        events, excess, capped, variance = sums.transpose(1, 0, 2)
        overall = _certain(capped.sum(axis=1), variance.sum(axis=1)) / (events.sum(axis=1) + 1)
        # An event is shared among a cell's corners, which halves a node's noise on each axis.
        own = 1 / (1 + _certain(excess, variance * 0.7 ** len(grid.shape)) / (events + 1))[_LOCAL]
        usual = (events[_LOCAL] @ own + 1) / (events[_LOCAL].sum() + 1)
        # A quiet place could have had a burst too, so none is trusted above the average event.
        local = np.minimum(own, usual) if overall[_LOCAL] else none.local
        return cls(grid, local, np.maximum.accumulate(overall[::-1])[::-1], lag)

    @property
    def nearby(self) -> float:
        """φ in a part of the area, which a busy day everywhere hardly raises."""
        return float(self.companions[_LOCAL])

    def trust(self, grid: Grid) -> Floats:
        """At the nodes of a grid with the same bounds."""
        return self.grid.resampled(self.local, grid)

    def dispersion(self, places: Regions) -> Floats:
        """(r,): φ for the count in each place."""
        d = max(len(self.grid.shape), 1)
        cells = (np.diff(self.grid.bounds).prod() / np.maximum(places.volumes, 1e-300)) ** (1 / d)
        # Beyond the finest cells, companions thin out with the area.
        thinning = np.minimum(_CELLS[-1] / cells, 1) ** (d / 2)
        return np.asarray(np.interp(np.log(cells), np.log(_CELLS), self.companions) * thinning)

    def folds(self, times: Floats, count: int) -> Indices | None:
        """A group for each time, such that a burst mostly falls in one. None without bursts."""
        if self.local.min() > 0.9:
            return None
        return (times // (8 * self.lag)).astype(np.intp) % count


def _certain(excess: Floats, variance: Floats) -> Floats:
    """An excess within the noise counts for nothing, and one far above it counts in full."""
    return np.asarray(np.maximum(excess - _NOISE**2 * variance / np.maximum(excess, 1), 0))


def _pairs(watch: Watch, grid: Grid, lag: float, periods: tuple[float, ...]) -> Floats:
    """(cell sizes, 4, nodes): the events; their companions, whole and capped; and the variance."""
    duration = watch.end - watch.start
    lag = min(lag, duration / 12)
    period = next((each for each in periods if each <= duration / 2), 2.5 * lag)
    longer = period * np.ceil(2.5 * lag / period - 1e-9)
    # Thinning the events thins their companions alike.
    kept = min(_MOST_EVENTS / len(watch.times), 1.0)
    chosen = np.flatnonzero(np.random.default_rng(0).random(len(watch.times)) < kept)
    chosen = chosen[np.argsort(watch.times[chosen], kind="stable")]
    places, times = watch.places[chosen], watch.times[chosen] - watch.start
    ends = np.add.outer([0, -longer, longer], [-lag, lag])[:, :, None]
    room = np.diff(np.clip(times + ends, 0, duration), axis=1)[:, 0]
    ratio = room[0] / np.maximum(room[1] + room[2], lag / 2)
    hats, sums = grid.interpolation(places).T, []
    for cell in _cells(watch.place, places, grid):
        order = np.argsort(cell, kind="stable")
        line = (cell * 3 * duration + times)[order]
        within = np.empty((3, len(line)))
        within[:, order] = np.diff(np.searchsorted(line, line + ends), axis=1)[:, 0]
        close, usual = within[0] - 1, (within[1] + within[2]) * ratio
        excess = close - usual * (1 + _CURVATURE)
        capped = np.minimum(excess, _MOST_COMPANIONS * kept + 3 * np.sqrt(usual) + usual)
        # Events near the span's ends have partners on one side only, which adds the square.
        variance = 2 * usual * (1 + ratio) + 0.3 * usual**2 * longer / duration + 0.1 * close
        parts = np.column_stack(
            [np.ones(len(line)), excess / kept, capped / kept, variance / kept**2]
        )
        sums.append((hats @ parts).T)
    return np.array(sums)


def _cells(place: Regions, points: Floats, grid: Grid) -> list[Indices]:
    """Each point's cell, for each size. Cells fit the watched place, so that none is cut."""
    low, high = place.boxes[:, :, 0].min(axis=0), place.boxes[:, :, 1].max(axis=0)
    shares, cells = (high - low) / np.diff(grid.bounds)[:, 0], []
    for count in _CELLS:
        along = np.maximum(np.floor(count * shares + 0.1), 1)
        index = np.clip((points - low) / (high - low) * along, 0, along - 1).astype(np.int16)
        cells.append(index @ (_CELLS[-1] ** np.arange(len(along))))
    return cells
