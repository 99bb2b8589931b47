"""A study that has been told every event, with its counts beside what it fitted."""

from functools import cached_property

import numpy as np
import shapely

from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.questions.overview.shrinkage import Counts
from coxbo.study.outlook import dispersion
from coxbo.study.run import why_empty
from coxbo.study.study import Study
from surrogate.arrays import Floats
from surrogate.posterior import Progress
from surrogate.regions import Regions

_MOST_VALUES = 4_000_000
# A tract under this share of the median size, with so few events, is drawn towards the average.
_SMALL, _FEW_EVENTS = 0.25, 5


class Fitted:
    """Spans are (s, 2) starts and ends, or None for a domain with no period.

    Attributes:
        tracts, times: Of each event inside the domain. Coarse times are spread within their grain.
    """

    def __init__(
        self, events: Events, domain: Domain, seed: int = 0, progress: Progress | None = None
    ) -> None:
        self.domain, self.study = domain, Study(domain, initial=0, seed=seed)
        inside = domain.select(events)
        if not len(inside):
            raise InputError(why_empty(events))
        self.count = self.study.add_records(inside)
        # The finest spots follow single events, which would let a small region win by luck.
        widths = [1.0, 1.0] * bool(domain.partition) + [0.0] * bool(domain.period)
        self.posterior = self.study.posterior(progress=progress).averaged(np.array(widths))
        (entry,) = self.study.observed().entries
        assert entry.cells is not None
        self.tracts = entry.cells // domain.scaling.shape[1]
        self.times = np.zeros(self.count) if entry.times is None else entry.times
        self.places: Regions | None = domain.partition.regions if domain.partition else None
        self.size = domain.scaling.shape[0]
        self.draws = int(np.clip(_MOST_VALUES // self.size, 400, 4000))

    @property
    def whole(self) -> Floats | None:
        period = self.domain.period
        return None if period is None else np.array([[period.start, period.end]])

    @cached_property
    def area(self) -> Regions | None:
        return self.places and self.places.merged()

    def generator(self) -> np.random.Generator:
        """A fresh one, so that no answer depends on which were asked for before."""
        return np.random.default_rng(self.study.settings.seed)

    def found(self, spans: Floats | None) -> Floats:
        """(tracts, spans): the events. The spans are in order and do not overlap."""
        if spans is None:
            return np.bincount(self.tracts, minlength=self.size)[:, None].astype(float)
        # An event on the very end of an undated period belongs to it.
        times = np.minimum(self.times, np.nextafter(self._end, -np.inf))
        span = np.searchsorted(spans[:, 0], times, side="right") - 1
        kept = (span >= 0) & (times < spans[span, 1])
        cells = self.tracts[kept] * len(spans) + span[kept]
        counts = np.bincount(cells, minlength=self.size * len(spans))
        return counts.reshape(self.size, -1).astype(float)

    def means(self, places: Regions | None, spans: Floats | None) -> Floats:
        """(places, spans): the fitted counts."""
        means = self.posterior.count_means(self.domain.scaling.regions(places, spans))
        return means.reshape(len(places or [0]), -1)

    def trust(self, places: Regions | None) -> Floats:
        """(places,): how much one event tells there, given that events may come in bursts."""
        regions = self.domain.scaling.regions(places, self.whole)
        return 1 / (1 + dispersion(self.posterior, self.study.observed(), regions))

    def over_time(self, tract: int | None, spans: Floats) -> tuple[Floats, Floats]:
        """The events of a tract, or of all, in spans that cover the period; and their draws."""
        found, place, total = self.found(spans), self.area, float(self.count)
        if tract is not None and self.places is not None:
            found, place = found[[tract]], self.places.take([tract])
            total = self.totals[:, tract].mean()
        found = found.sum(axis=0)
        means, variances = self.posterior.count_moments(self.domain.scaling.regions(place, spans))
        means = means * total / means.sum()
        return found, Counts(found, means, variances, self.trust(place)).draws(
            1000, self.generator()
        )

    def by_span(self, spans: Floats) -> Floats:
        """(tracts, spans): the counts to expect, in spans that cover the period."""
        means = self.means(self.places, spans)
        means *= (self.totals.mean(axis=0) / means.sum(axis=1))[:, None]
        trust = np.repeat(self.trust(self.places), len(spans))
        return Counts(self.found(spans).ravel(), means.ravel(), 0, trust).mean.reshape(means.shape)

    def expected(self, spans: Floats | None) -> Floats:
        """(draws, tracts) of the counts to expect in the spans together."""
        regions = self.domain.scaling.regions(self.places, spans)
        means, variances = (
            each.reshape(self.size, -1) for each in self.posterior.count_moments(regions)
        )
        found, moments = self.found(spans).sum(axis=1), (means.sum(axis=1), variances.mean(axis=1))
        counts = Counts(found, *moments, self.trust(self.places), self._prior_factors)
        draws = counts.draws(self.draws, self.generator())
        # The parts add up to the events found, and the least sure ones give way the most.
        mean, variance = draws.mean(axis=0), draws.var(axis=0) + 1e-300
        shift = (found.sum() - mean.sum()) * variance / variance.sum()
        return np.asarray(draws * np.clip(1 + shift / mean, 0.5, 2))

    @cached_property
    def totals(self) -> Floats:
        """(draws, tracts) of the counts to expect over the whole period."""
        return self.expected(self.whole)

    @cached_property
    def _prior_factors(self) -> Floats | float:
        """What each tract's fitted count is multiplied by, before its own events correct it."""
        if (partition := self.domain.partition) is None:
            return 1.0
        sizes = (
            shapely.area(partition.shapes) if partition.population is None else partition.population
        )
        means = self.means(self.places, self.whole)[:, 0] * self._true_over_modelled_people
        # A sliver in a busy spot would outrank every region whose rate is an average over ground.
        relative = means / self.count * sizes.sum() / np.where(sizes > 0, sizes, np.inf)
        small = 1 - np.minimum(sizes / (_SMALL * np.median(sizes[sizes > 0])), 1)
        unseen = 1 / (1 + (self.trust(self.places) * means / _FEW_EVENTS) ** 2)
        return np.asarray(
            self._true_over_modelled_people / np.maximum(relative, 1) ** (small * unseen)
        )

    @cached_property
    def _true_over_modelled_people(self) -> Floats | float:
        """The model's grid lends a hamlet some of its neighbours' people, and so their events."""
        partition = self.domain.partition
        if partition is None or partition.population is None:
            return 1.0
        people = partition.population / partition.population.sum()
        modelled = self.posterior.exposures(self.domain.scaling.regions(self.places, None))
        return np.where(people > 0, people * modelled.sum() / modelled, 1)

    @property
    def _end(self) -> float:
        assert self.domain.period is not None
        return self.domain.period.end
