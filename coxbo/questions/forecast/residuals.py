"""A forecast's model beside the record: on the same dates of earlier years, and lately."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coxbo.analysis.check import BY_SEASON, LATELY, Residuals
from coxbo.analysis.time_steps import recorded_in, years_before
from coxbo.domain.scaling import spans_between
from coxbo.quantities import counted
from coxbo.questions.forecast.counts import Counts, cells_of
from coxbo.questions.forecast.later import COVERED
from coxbo.questions.forecast.setting import Windows
from coxbo.study.study import Study
from surrogate.ahead.posterior import AheadPosterior
from surrogate.arrays import Floats
from surrogate.grid import integration_of
from surrogate.model.terms import YEAR

_LAST_DAYS, _LAST_WINDOWS = 28, 4
# A forecast's doubt is learned from its misses, so a poor one's would excuse any usual count.
_MOST_DOUBT = 0.2**2


@dataclass(frozen=True, eq=False)
class Hindsight:
    """A forecast's `study`, which has been told nothing, looking back over its history."""

    study: Study
    posterior: AheadPosterior
    windows: Windows

    def same_dates(self, span: Floats) -> Iterator[Residuals]:
        """What the model calls usual for the (1, 2) span, beside those dates in earlier years."""
        history = self.posterior.expectation.history
        if not self.windows.clock.dated:
            return
        step = max(math.ceil(np.ptp(span) / YEAR - 0.01), 1)
        years = range(step, int((history.end - history.start) / YEAR) + 2, step)
        spans = np.array([[years_before(each, n) for each in span[0]] for n in years]).reshape(
            -1, 2
        )
        spans = spans[recorded_in(spans, history.spans) > COVERED * np.diff(spans)[:, 0]]
        if not len(spans):
            return
        usual = self.posterior.usual_counts(cells_of(self.study.domain, span))
        found, expected = self._found(spans), usual[:, None] * self._carried(span, spans)
        when = f"on these dates, on average over {counted(len(spans), 'year')}"
        for regional, counts in self._levels(span):
            own, model = (
                n if regional else n.sum(axis=0, keepdims=True) for n in (found, expected)
            )
            yield Residuals(
                by=BY_SEASON,
                title="Same dates",
                when=when if len(spans) > 1 else "on these dates the time before",
                regional=regional,
                found=own.sum(axis=1),
                expected=model.sum(axis=1),
                doubt=np.minimum(counts.doubt, _MOST_DOUBT) / len(spans),
                companions=counts.companions,
                years=len(spans),
            ).with_scatter(own, model)

    def lately(self) -> Iterator[Residuals]:
        """The first window's forecast, carried back over the last weeks, beside their counts."""
        history, windows = self.posterior.expectation.history, self.windows
        count = math.ceil(_LAST_DAYS / windows.length) if windows.clock.dated else _LAST_WINDOWS
        count = max(min(count, int((history.end - history.start) / windows.length / 2)), 1)
        span, first = windows.edges(-count, 0)[None, [0, -1]], spans_between(windows.edges(0, 1))
        if recorded_in(span, history.spans)[0] < np.ptp(span) / 2:
            return
        levels = list(self._levels(first))
        found = self._found(span)[:, 0]
        expected = levels[-1][1].expected * self._carried(first, span)[:, 0]
        excused = np.zeros(len(found), bool)
        for each in self.posterior.surprises:
            if each.time > span[0, 0] or each.kind == "burst" or each.late > 0.5:
                excused[each.tract if each.alone else slice(None)] = True
        for regional, counts in levels:
            yield Residuals(
                by=LATELY,
                title="Lately",
                when=f"from {windows.clock.span(*span[0])}",
                regional=regional,
                found=found if regional else found.sum(keepdims=True),
                expected=expected if regional else expected.sum(keepdims=True),
                doubt=counts.doubt,
                companions=counts.companions,
                excused=excused if regional else bool(excused.all()),
            )

    def _levels(self, span: Floats) -> Iterator[tuple[bool, Counts]]:
        yield False, Counts.in_all(self.study, span)
        if len(self.study.domain.partition or ()) > 1:
            yield True, Counts.by_region(self.study, span)

    def _found(self, spans: Floats) -> Floats:
        """(tracts, spans)."""
        history = self.posterior.expectation.history
        rows, size = np.searchsorted(history.times, spans), len(history.tracts)
        return np.array([np.bincount(history.owners[a:b], None, size) for a, b in rows], float).T

    def _carried(self, span: Floats, others: Floats) -> Floats:
        """(tracts, others): the model's count in what was recorded of each, for one in the span."""
        history, learned = self.posterior.expectation.history, self.posterior.expectation.learned
        usual, spans = learned.usual, np.vstack([span, others])
        seasons = integration_of(learned.ladder.coarse, history.tracts) @ usual.seasons
        counts = seasons @ usual.phases(spans).T * usual.exposure(spans) + 1e-300
        shares = recorded_in(others, history.spans) / np.diff(others)[:, 0]
        return np.asarray(counts[:, 1:] / counts[:, :1] * shares)
