"""What is usual: the model's lasting and repeating terms, fitted to a history.

None of them tells one year from another, so the years are laid on top of each other, and thirty
cost no more than one.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats
from surrogate.clusters.bursts import Bursts
from surrogate.grid import Grid
from surrogate.laplace import cycles
from surrogate.laplace.fit import Known, fit_laplace
from surrogate.laplace.layout import TimeGrid
from surrogate.model.summary import Summary
from surrogate.model.terms import (
    YEAR,
    Centrality,
    Clusters,
    Covariate,
    Cycle,
    Exposure,
    Model,
    Season,
    Space,
    Term,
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
    """

    rate: Floats
    period: float
    seasons: Floats
    overall: Floats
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
        repeating: list[Cycle | Season] = [*model.having(Cycle), *model.having(Season)]
        yearly = [term for term in repeating if term.period == period]
        of_places = Space | Exposure | Covariate | Centrality | Clusters
        lasting = [term for term in model if isinstance(term, of_places)]
        watched, trust = in_real_time(observations, history), 1 / (1 + bursts.companions[0])
        others = [term for term in model.having(Cycle) if term not in yearly]
        quick = tuple(cycles.fit_cycle(term, watched, trust) for term in others)
        period = period or history.end - history.start
        posterior = fit_laplace(
            _folded(watched.observations, history, period),
            model=Model(*lasting, *yearly),
            known=Known(bursts=replace(bursts, lag=bursts.lag / period)),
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
        return cls(rate, period, seasons, shares @ seasons / shares.sum(), quick, summary)

    def phases(self, spans: Floats) -> csr_array:
        """(s, phases): the weights that average a season over each span."""
        times = spans[:, :1] + np.diff(spans) * (np.arange(16) + 0.5) / 16
        hats = _PHASES.interpolation(times.ravel() / self.period % 1)
        owners = np.repeat(np.arange(len(spans)), 32)
        return csr_array((hats.data / 16, (owners, hats.indices)), (len(spans), len(_PHASES)))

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
    periods = [term.period for term in model.having(Season)]
    periods += [YEAR] * any(term.period == YEAR for term in model.having(Cycle))
    return next((each for each in periods if each <= history.end - history.start), None)


def _folded(observations: Observations, history: History, period: float) -> Observations:
    """Times as phases. A stretch of phases that was watched k times counts as k times the area."""
    assert observations.units is not None
    turns, phases = history.spans / period, history.times / period % 1
    edges = np.unique(np.append(np.round(turns % 1, 9), [0, 1]))
    points, area, log = np.column_stack([history.places, phases]), history.area, []
    for start, end in pairwise(edges):
        times = np.diff(np.floor(turns - (start + end) / 2)).sum()
        own = points[(phases >= start) & (phases < end)]
        if times:
            place = area.weighted(times)
            log.append(Observation(Crossed(place, np.array([[start, end]])), own, len(own)))
    return replace(
        observations,
        bounds=np.vstack([observations.bounds[:-1], (0, 1)]),
        log=tuple(log),
        units=replace(observations.units, scale=(*observations.units.scale[:-1], period)),
    )
