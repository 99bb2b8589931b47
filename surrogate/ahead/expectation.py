"""The rate that a history leads one to expect, in each step after it."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from surrogate.ahead.hindcast import Hindcast
from surrogate.ahead.learned import Learned
from surrogate.ahead.maps import Maps
from surrogate.ahead.new_ground import NewGround
from surrogate.ahead.own_factors import OwnFactors
from surrogate.ahead.surprises import Account
from surrogate.arrays import Floats, Indices, summing
from surrogate.atlas import Atlas, Parts
from surrogate.grid import Grid, integration_of
from surrogate.laplace import cycles
from surrogate.model.terms import YEAR, Steps
from surrogate.observations import History
from surrogate.regimes import Surprise, ages
from surrogate.regions import Prisms, Regions

# The leads that are learned, in steps. Those between are blends.
_LEADS = np.array([1, 2, 4, 10, 30])
_MOST_STEPS = 1000
# A tract's record is counted in bins of about this share of their age.
_GROWTH = 0.35
_LEAST_WANDER = 0.005


@dataclass(frozen=True, eq=False)
class Surplus:
    """The rate that revealed events add: (nodes, steps) on a grid."""

    grid: Grid
    rates: Floats


@dataclass(frozen=True, eq=False)
class _Course:
    """What the surprises make of each step.

    Attributes:
        factors: On the calm forecast.
        apart: The events on new ground, in a unit of time.
        strata: (steps, some) equally likely factors on the total.
    """

    factors: Floats
    apart: Floats
    strata: Floats


class Expectation:
    """Times are real, and counted from the history's end.

    Attributes:
        edges: Of the steps, within which the rate changes only by the quick cycles.
        surprises: Of the whole area in order of time, and then of single tracts.
    """

    def __init__(
        self, learned: Learned, history: History, atlas: Atlas, horizon: float, dated: bool
    ) -> None:
        self.learned, self.history, self.horizon = learned, history, horizon
        self._atlas, self._dated = atlas, dated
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
        self._spans = history.end + np.column_stack([self.edges[:-1], self.edges[1:]])
        self._seasons = learned.usual.seasons @ learned.usual.phases(self._spans).T
        self._shares = np.zeros((len(history.times), 0))
        if learned.memory:
            self._shares = learned.memory.shares(history, learned.ladder, learned.step)
        self._past = Hindcast.of(learned, history, self._shares, self._spans, dated)
        self.account = Account.of(self._past, steps=bool(learned.model.having(Steps)))
        self._tables: WeakKeyDictionary[Regions, Floats] = WeakKeyDictionary()
        self._rates: dict[object, Floats] = {}

    def __getstate__(self) -> dict[str, object]:
        """Weak references cannot be pickled, and what they lead to can be worked out again."""
        return {name: each for name, each in vars(self).items() if name != "_tables"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _tables=WeakKeyDictionary())

    @cached_property
    def surprises(self) -> tuple[Surprise, ...]:
        whole, ground = self.account.surprises, self._ground
        if whole and ground and len(self._atlas) > 1:
            by_tract = np.bincount(
                self.history.owners[len(self._shares) - len(ground.own) :], ground.own
            )
            if ground.share * by_tract.max() > by_tract.sum() / 2:
                whole = replace(whole[0], tract=int(by_tract.argmax())), *whole[1:]
        return *whole, *(each for each in self._own.surprises if not ground)

    @property
    def strata(self) -> Floats:
        """(steps, some): equally likely factors on every rate, from what may have just happened."""
        return self._course.strata

    @cached_property
    def later_doubt(self) -> Floats:
        """(steps,): the variance of the log rate that a longer lead adds to the first's."""
        overall = np.maximum.accumulate([lead.errors.overall for lead in self._leads])
        return np.asarray((overall - overall[0]) @ self._blend)

    @property
    def backing(self) -> float:
        """The length of history behind a rate. With a season, that is a quarter of each year."""
        seasonal = np.ptp(self.learned.usual.overall) > 0.2
        return float(np.diff(self.history.spans).sum()) / (4 if seasonal else 1)

    def own_doubt(self, places: Regions) -> Floats:
        """(r,): the variance of the log rate that comes from the tracts' own factors."""
        parts = self._atlas.split(places)
        if not (doubt := self._own.doubt[parts.district]).any():
            return np.zeros(len(places))
        means = self._table(parts)[:, 0] + 1e-300
        shares = means / np.bincount(parts.place, means)[parts.place]
        return np.asarray(np.bincount(parts.place, doubt * shares**2), np.float64)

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
        parts = self._atlas.split(prisms.places)
        table = parts.joined(self._table(parts))
        if more:
            table = table + integration_of(more.grid, prisms.places) @ more.rates
        return _summed(table, self._exposure(prisms.spans * scale), prisms)

    def usual_counts(self, prisms: Prisms, scale: float) -> Floats:
        """The same without the events' own influence: what the whole history had at this season."""
        parts, usual = self._atlas.split(prisms.places), self.learned.usual
        areas = integration_of(self.learned.ladder.fine, parts.regions)
        table = self._maps.on_coarse(areas, usual.rate) @ self._seasons
        table = parts.joined(table * usual.by_tract[parts.district, None])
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
    def _ground(self) -> NewGround | None:
        account, past = self.account, self._past
        if not account.surprises:
            return None
        first = int(np.searchsorted(self.history.times, account.surprises[0].time))
        bins = np.searchsorted(
            past.spans[: len(past.found), 0], self.history.times[first:], "right"
        )
        extra = np.maximum(1 - account.baseline / account.path, 0)[bins - 1]
        return NewGround.of(self.learned, self.history.places[first:], extra)

    @cached_property
    def _maps(self) -> Maps:
        """Events on new ground are left out, since they have a course of their own."""
        shares = self._shares
        if self._ground:
            shares = shares.copy()
            shares[len(shares) - len(self._ground.own) :] *= 1 - self._ground.own[:, None]
        return Maps.of(self.learned, self.history, self._leads, shares)

    @cached_property
    def _course(self) -> _Course:
        account, steps, cover = self.account, len(self._spans), self.learned.ladder.cover
        everywhere = csr_array(cover[None]), csr_array(np.ones((1, len(self._shares))))
        exposure = self.learned.usual.exposure(self._spans)
        calm = self._maps.table(*everywhere, self._seasons, self._blend)[0] * exposure
        mean, extra = account.mean(calm), account.futures - account.baseline[-steps:]
        share = self._ground.share if self._ground else 0.0
        apart = share * np.maximum(account.chances @ extra, 0)
        return _Course((mean - apart) / calm, apart / exposure, account.strata(calm))

    @cached_property
    def _own(self) -> OwnFactors:
        learned, history, atlas, past = self.learned, self.history, self._atlas, self._past
        if len(atlas) == 1 or not learned.model.having(Steps):
            return OwnFactors(np.ones(len(atlas)), np.zeros(len(atlas)))
        least, length = max(learned.step / 2, history.grain), past.now - history.start
        edges = past.now - ages(least, _GROWTH, length)[::-1]
        bins = np.searchsorted(edges[1:-1], history.times, side="right")
        # Events on new ground are explained already.
        weights = np.ones(len(bins))
        if self._ground:
            weights[len(bins) - len(self._ground.own) :] -= self._ground.own
        found = np.zeros((len(atlas), len(edges) - 1))
        np.add.at(found, (history.owners, bins), weights)
        spans = np.column_stack([edges[:-1], edges[1:]])
        seasons = learned.usual.seasons @ learned.usual.phases(spans).T
        weighed = self._weighed(atlas.split(atlas.places))
        mapped = self._maps.table(*weighed, seasons, np.ones((1, len(spans))))
        errors = learned.at(1).errors
        wander = max(errors.local - errors.overall, _LEAST_WANDER)
        wait = 10 * YEAR if self._dated else 2.5 * length
        trust = 1 / (1 + learned.bursts.nearby) ** 2
        return OwnFactors.of(found, mapped, edges, trust, wander, wait)

    def _rate(self, places: Floats, step: Indices, width: float) -> Floats:
        ladder, course = self.learned.ladder, self._course
        maps = np.vstack(
            [self._maps.drawn, self._ground.density if self._ground else 0 * ladder.cover]
        )
        grids = [kernel.grid for kernel in ladder.kernels]
        grid = next((g for g in grids if 1.5 * g.spacing.max(initial=0) >= width), ladder.coarse)
        if grid is not ladder.fine:
            inside = ladder.cover + 1e-3 * ladder.fine.spacing.prod()
            sums = np.array([ladder.fine.gathered(each * inside, grid) for each in maps])
            maps = sums / ladder.fine.gathered(inside, grid)
        values = grid.interpolation(places) @ maps.T
        by_lead = values[:, :-1].reshape(len(places), len(self._leads), 2)
        plain, seasonal = np.einsum("mls,lm->sm", by_lead, self._blend[:, step])
        rate = (
            plain + seasonal * _at(ladder.coarse, self._seasons, places, step)
        ) * course.factors[step]
        if self._own.doubt.any():
            rate *= self._own.factors[self._atlas.located(places)]
        return np.asarray(rate + values[:, -1] * course.apart[step])

    def _table(self, parts: Parts) -> Floats:
        """(parts, steps): events in a unit of time."""
        if parts.regions not in self._tables:
            areas, held = self._weighed(parts)
            table = self._maps.table(areas, held, self._seasons, self._blend)
            table *= np.outer(self._own.factors[parts.district], self._course.factors)
            if self._ground:
                table += np.outer(areas @ self._ground.density, self._course.apart)
            self._tables[parts.regions] = table
        return self._tables[parts.regions]

    def _weighed(self, parts: Parts) -> tuple[csr_array, csr_array]:
        """(parts, fine nodes) areas, and (parts, events): which of the history's lie in each.

        Boxes only follow a border roughly, and a border is often a busy street. So a part that is
        a whole tract is given that tract's own events.
        """
        history, ladder = self.history, self.learned.ladder
        own = summing(history.owners, len(self._atlas))
        # A look of less effort sees only its share of them.
        seen = parts.regions.volumes / self._atlas.places.volumes[parts.district]
        held = own[parts.district].multiply((seen * parts.whole)[:, None])
        if not parts.whole.all():
            held = held + ladder.inside(history.places, parts.regions).multiply(
                ~parts.whole[:, None]
            )
        return integration_of(ladder.fine, parts.regions), csr_array(held)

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
