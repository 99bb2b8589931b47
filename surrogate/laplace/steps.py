"""Jumps in a whole record, which the smooth terms blur: of the whole area, and of single tracts.

They are fitted after those terms, to the counts against what the terms expect, as a set of equally
likely paths.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.atlas import Atlas
from surrogate.laplace.watched_parts import parts_of_events
from surrogate.regimes import Jumps, Regimes, ages, scatter
from surrogate.regions import Crossed, Regions
from surrogate.watched import Watched

# Regimes differ from the smooth rate by 2%, 5%, 10%, 20%, 40%, and by factors.
_SHAPES = np.array([2500, 400, 100, 25, 6, 1.2, 0.15])
_LASTING = np.array([0.6, 0.1, 0.1, 0.1, 0.06, 0.03, 0.01])
_PASSING = np.array([0.08, 0.15, 0.22, 0.25, 0.18, 0.1, 0.02])
_JUMPS = 0.5
# Bins are even, and get shorter towards the end, which is most often asked about.
_MOST_BINS, _FEWEST_BINS, _FINEST = 120, 12, 1 / 500
_MOST_RUNS, _MOST_VALUES = 300_000, 8_000_000
_MOST_DRAWS, _FEWEST_DRAWS = 400, 60
# A tract with fewer events than this, found or expected, can show no jump.
_FEWEST_EVENTS = 5


@dataclass(frozen=True, eq=False)
class Paths:
    """Factors that are level within each bin. The last row is 1, for the tracts that have none.

    Attributes:
        paths, weights: (draws, rows, bins), and (rows, bins) the rate that they multiply.
        row: (tracts,).
    """

    edges: Floats
    paths: Floats
    weights: Floats
    row: Indices

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.paths.mean(axis=0, dtype=float))

    def over(self, tracts: Indices, spans: Floats, span: Indices, draws: Indices | None) -> Floats:
        """(..., pieces): the factor on each of those tracts in its span: its mean, or draws."""
        inner = np.clip(spans, self.edges[0], self.edges[-1] - 2e-12) + np.array([0, 1e-12])
        shared = np.diff(np.clip(self.edges, inner[:, :1], inner[:, 1:]))
        rows, row = np.unique(self.row[tracts], return_inverse=True)
        factors = self.mean[rows] if draws is None else self.paths[np.ix_(draws, rows)]
        weights = self.weights[rows]
        return np.asarray(((factors * weights) @ shared.T / (weights @ shared.T))[..., row, span])

    def at(self, tracts: Indices, times: Floats) -> tuple[Floats, Floats]:
        """The mean factor at points, and the variance of its logarithm."""
        there = self.row[tracts], np.searchsorted(self.edges[1:-1], times, side="right")
        return self.mean[there], self._doubt[there]

    @cached_property
    def _doubt(self) -> Floats:
        return np.asarray(np.log1p(self.paths.var(axis=0) / self.mean**2))


def fit_steps(
    watched: Watched,
    atlas: Atlas,
    means: Callable[[Regions], Floats],
    trust: float,
    rng: np.random.Generator,
    *,
    levelled: bool,
) -> tuple[Paths, ...]:
    """Those of the whole area, and then the tracts' own.

    Args:
        means: The counts that the other terms expect.
        levelled: Whether those give each tract its level. If not, a path may do that too.
    """
    whole = Atlas.whole(watched.area)
    edges = _edges(watched, _MOST_BINS)
    found, expected, rates = _tables(watched, whole, edges, means)
    everywhere = np.zeros(len(atlas), np.intp)
    first = _paths(edges, trust * found, trust * expected, rates, everywhere, True, rng)
    if len(atlas) == 1:
        return (first,)

    def with_first(regions: Regions) -> Floats:
        assert isinstance(regions, Crossed)
        span = np.arange(len(regions.spans))
        factors = first.over(0 * span, regions.spans, span, None)
        return np.asarray(means(regions).reshape(-1, len(span)) * factors)

    totals = np.max(_tables(watched, atlas, edges[[0, -1]], means)[:2], axis=0)[:, 0]
    rows = np.flatnonzero(totals >= _FEWEST_EVENTS)
    bins = np.sqrt(2 * _MOST_RUNS / max(len(rows), 1)).clip(_FEWEST_BINS, _MOST_BINS / 1.5)
    edges, row = _edges(watched, 4 * int(bins / 4)), np.full(len(atlas), len(rows))
    found, expected, rates = (each[rows] for each in _tables(watched, atlas, edges, with_first))
    row[rows], share = np.arange(len(rows)), 1 / scatter(found, expected)
    return first, _paths(edges, share * found, share * expected, rates, row, levelled, rng)


def _edges(watched: Watched, bins: int) -> Floats:
    start, end = watched.hull
    length, grain = end - start, watched.units.grain / watched.time_scale
    recent = ages(_FINEST * length, 0.5, 2 * length / bins)[:-1]
    back = np.append(recent, np.linspace(0, length, bins + 1)[2:])
    if grain:
        back = np.append(np.round(back / grain) * grain, length).clip(max=length)
    return np.asarray(end - np.unique(back.round(9))[::-1])


def _tables(
    watched: Watched, atlas: Atlas, edges: Floats, means: Callable[[Regions], Floats]
) -> tuple[Floats, Floats, Floats]:
    """(tracts, bins): the events found and expected where they were timed, and the rate there."""
    found, expected, time = np.zeros((3, len(atlas), len(edges) - 1))
    for watch in (each for each in watched.watches if not each.counted):
        tracts, places, part = (
            np.zeros(1, np.intp),
            watch.place,
            np.zeros(len(watch.times), np.intp),
        )
        if len(atlas) > 1:
            parts = atlas.split(watch.place)
            tracts, places, part = parts.district, parts.regions, parts_of_events(watch, atlas)
        own = np.clip(edges, watch.start, watch.end)
        bins = np.flatnonzero(np.diff(own) > 0)
        there, spans = np.ix_(tracts, bins), np.column_stack([own[bins], own[bins + 1]])
        expected[there] += means(Crossed(places, spans)).reshape(len(tracts), -1)
        time[there] += np.diff(spans)[:, 0]
        np.add.at(found, (tracts[part], np.searchsorted(edges[1:-1], watch.times, "right")), 1)
    usual = (expected.sum(axis=1, keepdims=True) + 1e-12) / (
        time.sum(axis=1, keepdims=True) + 1e-12
    )
    return found, expected, (expected + 1e-9 * usual) / (time + 1e-9)


def _paths(
    edges: Floats,
    found: Floats,
    expected: Floats,
    rates: Floats,
    row: Indices,
    levelled: bool,
    rng: np.random.Generator,
) -> Paths:
    widths = np.diff(edges)
    draws = int(np.clip(_MOST_VALUES // max(found.size, 1), _FEWEST_DRAWS, _MOST_DRAWS))
    paths = np.ones((draws, len(found) + 1, len(widths)), np.float32)
    if len(found):
        hazards = np.minimum(_JUMPS * widths[1:] / widths.sum(), 0.3)
        prior = Jumps(_SHAPES, _LASTING, _PASSING, hazards)
        paths[:, :-1] = Regimes(found, expected, prior).learned().paths(draws, rng)
    if levelled:
        # The total is known already, with its own doubt.
        shares = (expected + 1e-12) / (expected + 1e-12).sum(axis=1, keepdims=True)
        paths[:, :-1] /= (paths[:, :-1] * shares).sum(axis=2, keepdims=True)
    return Paths(edges, np.asarray(paths), np.vstack([rates, np.ones(len(widths))]), row)
