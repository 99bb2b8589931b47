"""The rate that a history leads one to expect, in each step after it."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from surrogate.ahead.learned import Learned
from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid, hats_between, integration_of
from surrogate.laplace import cycles
from surrogate.observations import History
from surrogate.regions import Prisms, Regions

# The leads that are learned, in steps. Those between are blends.
_LEADS = np.array([1, 2, 4, 10, 30])
# Decays quicker than this many steps pass a revealed event on. The field learns the rest.
_SHORT_LIVED = 3
_MOST_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Surplus:
    """The rate that revealed events add: (nodes, steps) on a grid."""

    grid: Grid
    rates: Floats


class Expectation:
    """Times are real, and counted from the history's end.

    Attributes:
        edges: Of the steps, within which the rate changes only by the quick cycles.
    """

    def __init__(self, learned: Learned, history: History, horizon: float) -> None:
        self.learned, self.history, self.horizon = learned, history, horizon
        count = int(np.ceil(horizon / learned.step - 1e-9))
        starts = np.arange(0, count, -(-count // _MOST_STEPS))
        self.edges = learned.step * np.append(starts, count)
        known = _LEADS[: max(np.count_nonzero(learned.longest_lead >= _LEADS), 1)]
        known = known[: np.searchsorted(known, count) + 1]
        self._leads = [learned.at(int(lead)) for lead in known]
        # (leads, steps)
        self._blend = np.array(
            [np.interp(np.log(starts + 1), np.log(known), each) for each in np.eye(len(known))]
        )
        spans = history.end + np.column_stack([self.edges[:-1], self.edges[1:]])
        self._seasons = learned.usual.seasons @ learned.usual.phases(spans).T
        self._tables: WeakKeyDictionary[Regions, Floats] = WeakKeyDictionary()
        self._rates: dict[object, Floats] = {}

    @cached_property
    def later_doubt(self) -> Floats:
        """(steps,): the variance of the log rate that a longer lead adds to the first's."""
        overall = np.maximum.accumulate([lead.overall for lead in self._leads])
        return np.asarray((overall - overall[0]) @ self._blend)

    def steps(self, times: Floats) -> Indices:
        return np.searchsorted(self.edges[1:-1], times, side="right")

    def rate(self, places: Floats, times: Floats, widths: Floats, more: Surplus | None) -> Floats:
        """At points, without what is finer than the `widths` of space and time."""
        key, step = (
            (hash(places.tobytes()), hash(times.tobytes()), widths.tobytes()),
            self.steps(times),
        )
        if key not in self._rates:
            self._rates = dict(list(self._rates.items())[-7:])
            self._rates[key] = self._rate(places, step, float(widths[:-1].max(initial=0)))
        rate = self._rates[key]
        if more:
            rate = rate + _at(more.grid, more.rates, places, step)
        quick = tuple(each for each in self.learned.usual.quick if each.period > 2 * widths[-1])
        return rate * cycles.over(quick, self.history.end + np.column_stack([times, times]))[0]

    def counts(self, prisms: Prisms, scale: float, more: Surplus | None) -> Floats:
        """(pieces,), whose spans are in units of `scale`."""
        table = self._table(prisms.places)
        if more:
            table = table + integration_of(more.grid, prisms.places) @ more.rates
        return _summed(table, self._exposure(prisms.spans * scale), prisms)

    def usual_counts(self, prisms: Prisms, scale: float) -> Floats:
        """The same without the events' own influence: what the whole history had at this season."""
        weights = integration_of(self.learned.ladder.fine, prisms.places)
        table = self._with_season(weights, self.learned.usual.rate)
        return _summed(table, self._exposure(prisms.spans * scale), prisms)

    def surplus(self, places: Floats, times: Floats, shares: Floats) -> Surplus | None:
        """From revealed events, each for the share of it that was not expected."""
        learned, memory = self.learned, self.learned.memory
        if memory is None or not shares.any():
            return None
        short = memory.half_lives < _SHORT_LIVED * learned.step
        passed = 1 - 0.5 ** (learned.step / memory.half_lives[short])
        strengths = np.array(
            [lead.weights.shapes[:, short].sum(2) @ passed for lead in self._leads]
        )
        if strengths[0].sum() < 0.02:
            return None
        # One kernel stands for them all, and none of the finest, whose grids are large.
        middle = round(float(np.average(np.arange(strengths.shape[1]), weights=strengths[0])))
        kernel = learned.ladder.kernels[min(max(middle, 3), strengths.shape[1] - 1)]
        by_lead = np.append(0, strengths.sum(axis=1) @ self._blend / learned.step)
        leads = np.maximum(np.arange(len(self.edges) - 1) - self.steps(times)[:, None], 0)
        counts = kernel.grid.interpolation(places).T @ (shares[:, None] * by_lead[leads])
        return Surplus(kernel.grid, kernel.blur @ counts)

    @cached_property
    def _maps(self) -> Floats:
        """(leads, 2, fine nodes): the rate that is free of the season, and that which is not."""
        learned, history, ladder = self.learned, self.history, self.learned.ladder
        usual, memory = learned.usual.rate, learned.memory
        background = np.array([lead.weights.background for lead in self._leads])
        flat = usual @ ladder.cover / ladder.cover.sum()
        maps = background[:, 0, :, None] * usual + background[:, 1, :, None] * flat
        if memory is None:
            return np.asarray(maps)
        norms, filled = memory.norms(history, learned.usual, history.end, learned.step)
        decayed = memory.weights(history.times, history.end)
        for index, kernel in enumerate(ladder.kernels):
            counts = kernel.grid.interpolation(history.places).T @ decayed
            for lead, pair in zip(self._leads, maps, strict=True):
                for rate, weights in zip(pair, (lead.weights.shapes[index] / norms).T, strict=True):
                    rate += kernel.grid.resampled(kernel.density(counts @ weights), ladder.fine)
                    if filled.any():
                        rate += weights @ filled[:, 0] * usual
        return np.asarray(maps)

    def _rate(self, places: Floats, step: Indices, width: float) -> Floats:
        ladder, maps = self.learned.ladder, self._maps.reshape(2 * len(self._leads), -1)
        grids = [kernel.grid for kernel in ladder.kernels]
        grid = next((g for g in grids if 1.5 * g.spacing.max(initial=0) >= width), ladder.coarse)
        if grid is not ladder.fine:
            inside = ladder.cover + 1e-3 * ladder.fine.spacing.prod()
            sums = np.array([ladder.fine.gathered(each * inside, grid) for each in maps])
            maps = sums / ladder.fine.gathered(inside, grid)
        values = (grid.interpolation(places) @ maps.T).reshape(len(places), len(self._leads), 2)
        plain, seasonal = np.einsum("mls,lm->sm", values, self._blend[:, step])
        return np.asarray(plain + seasonal * _at(ladder.coarse, self._seasons, places, step))

    def _table(self, places: Regions) -> Floats:
        """(places, steps): events in a unit of time."""
        if places not in self._tables:
            weights = integration_of(self.learned.ladder.fine, places)
            self._tables[places] = sum(
                blend * ((weights @ plain)[:, None] + self._with_season(weights, seasonal))
                for (plain, seasonal), blend in zip(self._maps, self._blend, strict=True)
            )
        return self._tables[places]

    def _with_season(self, weights: csr_array, rate: Floats) -> Floats:
        ladder = self.learned.ladder
        weighted = csr_array(
            (weights.data * rate[weights.indices], weights.indices, weights.indptr), weights.shape
        )
        return np.asarray(weighted @ hats_between(ladder.coarse, ladder.fine) @ self._seasons)

    def _exposure(self, spans: Floats) -> Floats:
        """(s, steps): the time that each span spends in each step, under the quick cycles."""
        edges = np.clip(self.edges, spans[:, :1], spans[:, 1:])
        shared, exposure = np.diff(edges) > 0, np.zeros((len(spans), len(self.edges) - 1))
        parts = np.column_stack([edges[:, :-1][shared], edges[:, 1:][shared]])
        exposure[shared] = self.learned.usual.exposure(self.history.end + parts)
        return exposure


def _at(grid: Grid, table: Floats, places: Floats, step: Indices) -> Floats:
    return np.asarray(sum(table[nodes, step] * hat for nodes, hat in grid.corners(places)))


def _summed(table: Floats, exposure: Floats, prisms: Prisms) -> Floats:
    if len(table) * len(exposure) <= 4 * len(prisms.place):
        return np.asarray((table @ exposure.T)[prisms.place, prisms.span])
    return np.asarray(np.einsum("ij,ij->i", table[prisms.place], exposure[prisms.span]))
