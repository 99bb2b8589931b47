"""A study that has been told every event, with its counts beside what it expects."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.study.evidence.history import recorded_among
from coxbo.study.evidence.validation import checked_records
from coxbo.study.outlook import dispersion
from coxbo.study.run import why_empty
from coxbo.study.study import Study
from surrogate.arrays import Floats
from surrogate.posterior import Progress
from surrogate.regions import Regions

_MOST_VALUES = 4_000_000


class Fitted:
    """Spans are (s, 2) starts and ends, or None for a domain with no period.

    Attributes:
        tracts, times: Of each event inside the domain, as recorded.
        recorded: (k, 2) the stretches of the period that are not gaps.
        warnings: Of those gaps.
    """

    def __init__(
        self,
        events: Events,
        domain: Domain,
        seed: int = 0,
        progress: Progress | None = None,
        recorded: Floats | None = None,
    ) -> None:
        """By default, what was `recorded` is judged from these events, before any filter."""
        self.domain, self.study = domain, Study(domain, initial=0, seed=seed)
        inside = domain.select(events)
        if not len(inside):
            raise InputError(why_empty(events, domain.partition))
        records = checked_records(domain, inside, None, None, None)
        self.recorded, self.warnings = recorded, tuple[str, ...]()
        self.times = np.zeros(len(records.events))
        if domain.period:
            self.times = np.asarray(records.events.t)
            if recorded is None:
                kept = events if events.report.times is not None else records.events
                self.recorded, self.warnings = recorded_among(kept, *domain.period.edges[[0, -1]])
        self.count = self.study.append_records(replace(records, recorded=self.recorded))
        self.posterior = self.study.posterior(progress=progress)
        (entry,) = self.study.observed().entries
        assert entry.cells is not None
        self.tracts = entry.cells // domain.scaling.shape[1]
        if entry.times is not None and entry.grain > 1:
            # A step of a timeline may cut a month or a year.
            self.times = entry.times
        self.places: Regions | None = domain.partition.regions if domain.partition else None
        self.size = domain.scaling.shape[0]
        self.draws = int(np.clip(_MOST_VALUES // self.size, 400, 2000))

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
        assert self.domain.period is not None
        times = np.minimum(self.times, np.nextafter(self.domain.period.end, -np.inf))
        span = np.searchsorted(spans[:, 0], times, side="right") - 1
        kept = (span >= 0) & (times < spans[span, 1])
        cells = self.tracts[kept] * len(spans) + span[kept]
        counts = np.bincount(cells, minlength=self.size * len(spans))
        return counts.reshape(self.size, -1).astype(float)

    def means(self, places: Regions | None, spans: Floats | None) -> Floats:
        """(places, spans): the counts to expect, had there been no gaps."""
        means = self.posterior.count_means(self.domain.scaling.regions(places, spans))
        return means.reshape(len(places or [0]), -1)

    def expected(self, places: Regions | None, spans: Floats | None, draws: int) -> Floats:
        """(draws, places, spans): joint draws of the same."""
        regions = self.domain.scaling.regions(places, spans)
        means = self.posterior.rough_count_draws(regions, draws, self.generator())
        return means.reshape(draws, len(places or [0]), -1) + 1e-300

    def trust(self, places: Regions | None) -> Floats:
        """(places,): how much one event tells there, given that events may come in bursts."""
        regions = self.domain.scaling.regions(places, self.whole)
        return 1 / (1 + dispersion(self.posterior, self.study.observed(), regions))

    def over_time(self, tract: int | None, spans: Floats) -> tuple[Floats, Floats]:
        """The events of a tract, or of all, in spans that cover the period; and their draws."""
        found, place = self.found(spans), self.area
        if tract is not None and self.places is not None:
            found, place = found[[tract]], self.places.take([tract])
        return found.sum(axis=0), self.expected(place, spans, 1000)[:, 0]

    def by_span(self, spans: Floats) -> Floats:
        """(tracts, spans): the counts to expect."""
        return self.means(self.places, spans)

    @cached_property
    def totals(self) -> Floats:
        """(draws, tracts) of the counts to expect in all the time that was recorded."""
        draws = self.expected(self.places, self.whole, self.draws)[..., 0]
        # The draws' own mean wanders, by enough to swap two ranks.
        return np.asarray(
            draws / draws.mean(axis=0) * self.means(self.places, self.recorded).sum(1)
        )


def limits(draws: Floats) -> Floats:
    """(3, m): the mean, and the 90% limits, which always hold it."""
    mean, (low, high) = draws.mean(axis=0), np.quantile(draws, [0.05, 0.95], axis=0)
    return np.array([mean, np.minimum(low, mean), np.maximum(high, mean)])
