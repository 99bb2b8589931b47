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

    def __getstate__(self) -> dict[str, object]:
        """Weak references cannot be pickled, and what they lead to can be worked out again."""
        return {name: each for name, each in vars(self).items() if name != "_tables"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _tables=WeakKeyDictionary())

    @cached_property
    def later_doubt(self) -> Floats:
        """(steps,): the variance of the log rate that a longer lead adds to the first's."""
        overall = np.maximum.accumulate([lead.errors.overall for lead in self._leads])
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
        # What lasts longer is left for the departures to learn.
        short = memory.short_lived
        # A revealed event's crowd may be hidden, so it counts as half lone.
        passed = (1 - 0.5 ** (learned.step / memory.half_lives[short])) / 2
        strengths = np.array(
            [lead.weights.shapes[:, short].sum(2) @ passed for lead in self._leads]
        )
        if strengths[0].sum() < 0.02:
            return None
        # One kernel stands for them all, and none of the finest, whose grids are large.
        middle = round(float(np.average(np.arange(strengths.shape[1]), weights=strengths[0])))
        kernel = learned.ladder.kernels[min(max(middle, 3), strengths.shape[1] - 1) - 1]
        by_lead = np.append(0, strengths.sum(axis=1) @ self._blend / learned.step)
        leads = np.maximum(np.arange(len(self.edges) - 1) - self.steps(times)[:, None], 0)
        counts = kernel.grid.interpolation(places).T @ (shares[:, None] * by_lead[leads])
        return Surplus(kernel.grid, kernel.blur @ counts)

    @cached_property
    def _parts(self) -> tuple[Floats, Floats]:
        """(leads, 2, ...), without and with the season: rates at fine nodes, and at events."""
        learned, history, ladder = self.learned, self.history, self.learned.ladder
        usual, memory = learned.usual.rate, learned.memory
        background = np.array([lead.weights.background for lead in self._leads])
        flat = usual @ ladder.cover / ladder.cover.sum()
        maps = background[:, 0, :, None] * usual + background[:, 1, :, None] * flat
        if memory is None:
            return maps, np.zeros((*maps.shape[:2], len(history.times)))
        (norms,), (filled,) = memory.norms(history, learned.usual, np.array([history.end]))
        shapes = np.array([lead.weights.shapes for lead in self._leads]) / norms
        decayed, rates = memory.shares(history, ladder, learned.step), maps.reshape(-1, len(usual))
        # The events that a gap hides would have been as often alone as the others.
        missing = filled[:, 0] * decayed.mean(axis=0)
        maps += np.einsum("lkhs,h->ls", shapes, missing)[..., None] * usual
        decayed *= memory.weights(history.times, history.end)
        weights = shapes.transpose(1, 2, 0, 3).reshape(-1, len(norms), len(rates))
        # The grids nest, so events are binned once, on the finest.
        binned = ladder.fine.interpolation(history.places).T @ decayed
        for kernel, each in zip(ladder.kernels, weights[1:], strict=True):
            for rate, counts in zip(rates, each.T @ binned.T, strict=True):
                density = kernel.density(ladder.fine.gathered(counts, kernel.grid))
                rate += kernel.grid.resampled(density, ladder.fine)
        return maps, (weights[0].T @ decayed.T).reshape(len(maps), 2, -1)

    @cached_property
    def _maps(self) -> Floats:
        """(leads · 2, fine nodes): both parts as one, where single places are drawn as spots."""
        kernel, (maps, at_places) = self.learned.ladder.kernels[0], self._parts
        spots = at_places.reshape(2 * len(maps), -1) @ kernel.grid.interpolation(
            self.history.places
        )
        return np.asarray(maps.reshape(len(spots), -1) + kernel.density(spots))

    def _rate(self, places: Floats, step: Indices, width: float) -> Floats:
        ladder, maps = self.learned.ladder, self._maps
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
            ladder, own = self.learned.ladder, self.history.places
            areas = integration_of(ladder.fine, places)
            held = self._held(places)
            hats, table = (
                ladder.coarse.interpolation(own),
                np.zeros((len(places), len(self.edges) - 1)),
            )
            for (plain, seasonal), at_places, blend in zip(*self._parts, self._blend, strict=True):
                table += blend * (areas @ plain + held @ at_places[0])[:, None]
                table += blend * self._with_season(areas, seasonal)
                table += blend * (_scaled(held, at_places[1]) @ hats @ self._seasons)
            self._tables[places] = table
        return self._tables[places]

    def _held(self, places: Regions) -> csr_array:
        """(places, events): which of the history's events lie in each.

        Boxes only follow a border roughly, and a border is often a busy street. So a place that is
        just one of the history's tracts is given that tract's own events.
        """
        history, count = self.history, len(self.history.times)
        marks = _fingerprints(places)
        if np.array_equal(marks, _fingerprints(history.area)):
            return csr_array(np.ones((1, count)))
        numbers = {mark: tract for tract, mark in enumerate(_fingerprints(history.tracts).tolist())}
        if not numbers.keys() >= set(marks.tolist()):
            return self.learned.ladder.inside(history.places, places)
        own = csr_array(
            (np.ones(count), (history.owners, np.arange(count))), (len(history.tracts), count)
        )
        return own[[numbers[mark] for mark in marks.tolist()]]

    def _with_season(self, areas: csr_array, rate: Floats) -> Floats:
        ladder = self.learned.ladder
        return np.asarray(
            _scaled(areas, rate) @ hats_between(ladder.coarse, ladder.fine) @ self._seasons
        )

    def _exposure(self, spans: Floats) -> Floats:
        """(s, steps): the time that each span spends in each step, under the quick cycles."""
        edges = np.clip(self.edges, spans[:, :1], spans[:, 1:])
        shared, exposure = np.diff(edges) > 0, np.zeros((len(spans), len(self.edges) - 1))
        parts = np.column_stack([edges[:, :-1][shared], edges[:, 1:][shared]])
        exposure[shared] = self.learned.usual.exposure(self.history.end + parts)
        return exposure


def _fingerprints(regions: Regions) -> Floats:
    """(r,): equal for regions that are made of the same boxes, and otherwise all but never."""
    ends = regions.boxes.reshape(len(regions.fill), -1)
    marks = (ends * np.log(np.arange(ends.shape[1]) + np.pi)).sum(axis=1) + regions.fill
    return np.asarray(np.bincount(regions.owner, marks), np.float64)


def _scaled(weights: csr_array, factors: Floats) -> csr_array:
    """Each column times its factor."""
    scaled = weights.data * factors[weights.indices]
    return csr_array((scaled, weights.indices, weights.indptr), weights.shape)


def _at(grid: Grid, table: Floats, places: Floats, step: Indices) -> Floats:
    return np.asarray(sum(table[nodes, step] * hat for nodes, hat in grid.corners(places)))


def _summed(table: Floats, exposure: Floats, prisms: Prisms) -> Floats:
    if len(table) * len(exposure) <= 4 * len(prisms.place):
        return np.asarray((table @ exposure.T)[prisms.place, prisms.span])
    return np.asarray(np.einsum("ij,ij->i", table[prisms.place], exposure[prisms.span]))
