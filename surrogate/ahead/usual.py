"""What is usual: the model's lasting and repeating terms, fitted to a history.

None of them tells one year from another, so the years are laid on top of each other, and thirty
cost no more than one.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from surrogate.arrays import Floats
from surrogate.clusters.bursts import Bursts
from surrogate.grid import Grid, integration_of
from surrogate.laplace import cycles
from surrogate.laplace.fit import Known, fit_laplace
from surrogate.laplace.layout import TimeGrid
from surrogate.model.model import Model, Summary, Term
from surrogate.model.process import Process
from surrogate.model.terms import (
    YEAR,
    Cycle,
    Districts,
)
from surrogate.observations import History, Observation, Observations
from surrogate.regions import Crossed
from surrogate.watched import Watched

_PHASES = TimeGrid(np.linspace(0, 1, 33))


@dataclass(frozen=True, eq=False)
class Usual:
    """Times are real, and rates are per unit of real time.

    Attributes:
        rate: At the nodes of the fine grid, on average.
        seasons: (coarse nodes, phases) factors of mean 1, over one `period` from time 0.
        overall: (phases,) the same for the whole area.
        by_tract: Each tract's events, over the integral of `rate`, which blurs its borders.
    """

    rate: Floats
    period: float
    seasons: Floats
    overall: Floats
    by_tract: Floats
    quick: tuple[cycles.FittedCycle, ...]
    summary: Summary

    @classmethod
    def of(
        cls,
        observations: Observations,
        history: History,
        model: Model,
        bursts: Bursts,
        grids: tuple[Grid, Grid],
        cover: Floats,
        options: dict[str, str],
    ) -> "Usual":
        """`grids` are the fine one and the coarse one, and `cover` is the area at the former."""
        period, (fine, coarse) = _long_period(model, history), grids
        yearly = [term for term in model.having(Process) if period and term.turn == period]
        lasting = [term for term in model if not (term.in_time or term.passing)]
        watched, trust = in_real_time(observations, history), 1 / (1 + bursts.companions[0])
        others = [term for term in model.having(Cycle) if term not in yearly]
        quick = tuple(cycles.fit_cycle(term, watched, trust) for term in others)
        course = partial(_folded_trend, history, period) if period else None
        period = period or history.end - history.start
        posterior = fit_laplace(
            _folded(watched.observations, history, period),
            model=Model(*lasting, *yearly),
            known=Known(bursts=replace(bursts, lag=bursts.lag / period), course=course),
            link=options["link"],
            kernel=options["kernel"],
        )

        def mean(grid: Grid, phases: Floats) -> Floats:
            places = np.repeat(grid.nodes, len(phases), axis=0)
            points = np.column_stack([places, np.tile(phases, grid.size)])
            return posterior.mean(points).reshape(grid.size, -1) / period + 1e-300

        seasons = mean(coarse, _PHASES.nodes)
        seasons /= seasons[:, 1:].mean(axis=1, keepdims=True)
        rate = mean(fine, np.zeros(1))[:, 0] / coarse.resampled(seasons[:, 0], fine)
        shares = fine.gathered(rate * cover, coarse)
        assert posterior.summary is not None
        sizes: dict[Term, float] = {
            term: cycle.size for term, cycle in zip(others, quick, strict=True)
        }
        summary = replace(posterior.summary, sizes={**posterior.summary.sizes, **sizes})
        by_tract = np.ones(len(history.tracts))
        if model.having(Districts) and (atlas := observations.atlas):
            exact = posterior.count_means(Crossed(atlas.places, np.array([[0.0, 1.0]]))) / period
            by_tract = exact / (integration_of(fine, atlas.places) @ rate)
        return cls(rate, period, seasons, shares @ seasons / shares.sum(), by_tract, quick, summary)

    def phases(self, spans: Floats) -> Floats:
        """(s, phases): the weights that average a season over each span."""
        turns, phases = np.divmod(spans / self.period + [0, 1e-7], 1)
        so_far = _PHASES.integration(
            np.column_stack([0 * phases.ravel(), phases.ravel()])
        ).toarray()
        whole = _PHASES.integration(np.array([[0.0, 1.0]])).toarray()
        sums = np.diff(turns) * whole + so_far[1::2] - so_far[::2]
        return np.asarray(sums / sums.sum(axis=1, keepdims=True))

    def exposure(self, spans: Floats) -> Floats:
        """(s,): each span's length, stretched by the quick cycles."""
        return np.asarray(np.diff(spans)[:, 0] * cycles.over(self.quick, spans)[0])


def in_real_time(observations: Observations, history: History) -> Watched:
    """The history alone, with time last and unscaled."""
    assert observations.units is not None
    points, log = np.column_stack([history.places, history.times]), []
    for span in history.spans:
        own = points[slice(*np.searchsorted(history.times, span))]
        log.append(Observation(Crossed(history.area, span[None]), own, len(own)))
    scale = (*observations.units.scale[:-1], 1.0)
    alone = replace(
        observations,
        bounds=np.vstack([observations.bounds[:-1], (history.start, history.end)]),
        log=tuple(log),
        units=replace(observations.units, scale=scale, grain=history.grain),
        history=None,
    )
    return Watched(alone, observations.dimension - 1)


def _long_period(model: Model, history: History) -> float | None:
    """That of the seasons, if the history covers one."""
    periods = [term.turn for term in model.having(Process) if term.turn and term.in_space]
    periods += [YEAR] * any(term.period == YEAR for term in model.having(Cycle))
    return next((each for each in periods if each <= history.end - history.start), None)


def _folded_trend(history: History, period: float, phases: TimeGrid) -> Floats:
    """At each node: how busy the years were, of mean 1, when they passed that time of year.

    In a rising record every December is busier than its January, which is no season. The trend is
    the mean over a whole period, which no season moves, and runs straight on at both ends.
    """
    times = np.linspace(
        history.start, history.end, int(64 * (history.end - history.start) / period)
    )
    middles = np.clip(times, history.start + period / 2, history.end - period / 2)
    spans = middles[:, None] + [-period / 2, period / 2]
    found, recorded = np.diff(np.searchsorted(history.times, spans))[:, 0], history.recorded(spans)
    logs = np.log((found + 1) / (recorded[:, 0] + 1 / (len(history.times) + 1)))
    for end, inner in ((0, middles[0] + period), (-1, middles[-1] - period)):
        slope = (np.interp(inner, times, logs) - logs[end]) / (inner - middles[end])
        logs = logs + slope * (times - middles) * (middles == middles[end])
    hats = phases.interpolation(times / period % 1)
    seen = np.searchsorted(history.spans.ravel(), times, side="right") % 2 + 1e-9
    trend = np.exp(logs) / np.average(np.exp(logs), weights=seen)
    return np.asarray(((seen * trend) @ hats + 1e-12) / (seen @ hats + 1e-12))


def _folded(observations: Observations, history: History, period: float) -> Observations:
    """Times as phases. A stretch of phases that was watched k times counts as k times the area."""
    assert observations.units is not None
    turns, phases = history.spans / period, history.times / period % 1
    edges = np.unique(np.append(np.round(turns % 1, 9), [0, 1]))
    points, area, log = np.column_stack([history.places, phases]), history.area, []
    for start, end in pairwise(edges):
        times = np.diff(np.floor(turns - (start + end) / 2)).sum()
        own = (phases >= start) & (phases < end)
        if times:
            region = Crossed(area.weighted(times), np.array([[start, end]]))
            log.append(Observation(region, points[own], int(own.sum()), history.owners[own]))
    return replace(
        observations,
        bounds=np.vstack([observations.bounds[:-1], (0, 1)]),
        log=tuple(log),
        units=replace(observations.units, scale=(*observations.units.scale[:-1], period)),
    )
