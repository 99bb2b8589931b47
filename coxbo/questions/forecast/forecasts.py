"""The counts to expect in each region and window after a date."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from coxbo.analysis.check import Check
from coxbo.dataset import Dataset
from coxbo.domain.scaling import spans_between
from coxbo.questions.forecast.counts import Counts, cells_of
from coxbo.questions.forecast.later import Later
from coxbo.questions.forecast.residuals import Hindsight
from coxbo.questions.forecast.setting import Setting
from coxbo.questions.forecast.tables import labelled, tracts_of, with_iso_times
from coxbo.questions.forecast.words import near_repeats_sentence
from coxbo.storage.json_report import written
from coxbo.study.predictive import Forecast
from coxbo.study.study import Study
from coxbo.study.surprises import late_reports, surprises_told
from surrogate.ahead.near_repeats import NearRepeats, find_near_repeats
from surrogate.ahead.posterior import AheadPosterior
from surrogate.arrays import Floats, Indices
from surrogate.posterior import Progress

# A timeline runs on for at least this many windows.
_OUTLOOK = 4
_FEWEST_WINDOWS = 6
# With fewer events in the history, what is usual in a region is only a guess.
_FEWEST_FOR_USUAL = 10
_BRIEF = (
    f"The history is under {_FEWEST_WINDOWS} windows long, too short to show what is usual or how "
    "windows differ, so the limits may be too narrow. Add earlier records, or shorten the window."
)


class Forecasts:
    """The counts to expect in each region, in some windows after a date.

    Attributes:
        study: Of those windows, with all before them as its history. It can go on as a search.
    """

    def __init__(
        self, dataset: Dataset, setting: Setting, windows: int, progress: Progress | None = None
    ) -> None:
        self.dataset, self.setting = dataset, setting
        self._study = setting.study(0, windows)
        self.domain, past = self._study.domain, self._study.history
        posterior = self._study.posterior(progress=progress)
        assert isinstance(posterior, AheadPosterior) and self.domain.period and past
        self.past, self.spans = past, spans_between(self.domain.period.edges)
        self.whole = self.domain.period.edges[None, [0, -1]]
        # A copy, so that what is told to it changes no figure here.
        self._posterior, self.study = posterior, self._study.branch(0)

    @cached_property
    def regions(self) -> pd.DataFrame:
        """One row for each window and region, likeliest first. The index is the region's number."""
        return self._table(self.spans)

    @cached_property
    def total(self) -> Forecast:
        """Over all the regions and windows."""
        return Forecast(float(self.in_all.expected[0]), *self.in_all.limits[:, 0].tolist())

    @cached_property
    def found(self) -> int | None:
        """The events that came in all the windows, if the records cover them."""
        total = self.later.found(self.spans).sum()
        return None if np.isnan(total) else int(total)

    @cached_property
    def near_repeats(self) -> str:
        """Whether events raise the rate near them for a short while, in a sentence."""
        return near_repeats_sentence(self.repeats, self.domain, self.dataset.noun)

    @property
    def warnings(self) -> tuple[str, ...]:
        brief = (_BRIEF,) * self.is_brief
        fit = self._posterior.diagnostics.warnings
        late = late_reports(self.domain, self._posterior)
        return (
            *brief,
            *self.past.warnings,
            *late,
            *self.check.warnings,
            *self.setting.warnings,
            *fit,
        )

    def facts(self) -> dict[str, Any]:
        clock = self.setting.windows.clock
        start, end = (written(clock.moment(time)) for time in self.whole[0])
        table = with_iso_times(self.regions).astype(object)
        return {
            "events": len(self.past.events),
            "start": start,
            "end": end,
            "zone": clock.zone,
            "total": vars(self.total) | {"found": self.found},
            "near_repeats": self.near_repeats,
            "disagreements": self.check.to_list(),
            "regions": table.where(table.notna(), None).to_dict("records"),
        }

    # What follows serves the commands and the app, and is not public.

    @property
    def surprises(self) -> tuple[str, ...]:
        return surprises_told(self.domain, self._posterior)

    @cached_property
    def repeats(self) -> NearRepeats | None:
        expectation = self._posterior.expectation
        return find_near_repeats(
            expectation.history, expectation.learned, self.domain.scaling.units
        )

    @cached_property
    def check(self) -> Check:
        past = Hindsight(self._study, self._posterior, self.setting.windows)
        parts = [*past.same_dates(self.whole), *past.lately()]
        return Check(parts, self.domain.labels, self.dataset.noun)

    @cached_property
    def later(self) -> Later:
        setting = self.setting
        return Later.of(self.dataset, setting.known, self.past.start, self.whole[0, 0], setting.end)

    @cached_property
    def in_all(self) -> Counts:
        return Counts.in_all(self._study, self.whole)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """As `regions`, with all the windows as one, and in the regions' own order."""
        return (self.regions if len(self.spans) == 1 else self._table(self.whole)).sort_index()

    @cached_property
    def tracts(self) -> Indices:
        """The region of each event in the history."""
        return tracts_of(self.domain.partition, self.past.events)

    @property
    def is_brief(self) -> bool:
        recorded = np.diff(self.past.history.spans).sum()
        return bool(recorded < (_FEWEST_WINDOWS - 0.5) * np.diff(self.spans[0])[0])

    @property
    def has_seasons(self) -> bool:
        """Whether what is usual depends on the time of year."""
        history = self.past.history
        return bool(self._posterior.expectation.learned.usual.period < history.end - history.start)

    def over_time(self, tract: int | None, before: int) -> tuple[Floats, Floats, Floats]:
        """The windows' spans; the counts found, from that many before; and (3, windows) ahead."""
        partition, windows = self.domain.partition, self.setting.windows
        edges = windows.edges(-before, 0)
        edges = edges[np.searchsorted(edges, self.past.start) :]
        times = np.asarray(self.past.events.t)
        times = times if tract is None else times[self.tracts == tract]

        def ahead(study: Study, spans: Floats) -> Floats:
            if tract is None or partition is None:
                return Counts.in_all(study, spans).estimates
            cells = study.domain.scaling.regions(partition.regions.take([tract]), spans)
            return Counts.of(study, cells).estimates

        spans, estimates = self.spans, ahead(self._study, self.spans)
        if len(spans) < _OUTLOOK:
            later = spans_between(windows.edges(len(spans), _OUTLOOK))
            estimates = np.hstack([estimates, ahead(self._outlook, later)])
            spans = np.vstack([spans, later])
        came = self.later.found(spans)
        came = came.sum(axis=0) if tract is None else came[tract]
        found = np.append(np.diff(np.searchsorted(times, edges)), came)
        return np.vstack([spans_between(edges), spans]), found, estimates

    @cached_property
    def _outlook(self) -> Study:
        return self.setting.study(0, _OUTLOOK)

    def _table(self, spans: Floats) -> pd.DataFrame:
        cells = cells_of(self.domain, spans)
        counts = Counts.of(self._study, cells)
        usual = np.maximum(self._posterior.usual_counts(cells), 1e-12)
        told = np.bincount(self.tracts, minlength=self.later.size) >= _FEWEST_FOR_USUAL
        ratios = np.vstack([counts.expected, counts.rate_limits]) / usual
        ratios = np.where(told.repeat(len(spans)) & (not self.is_brief), ratios, np.nan)
        found = self.later.found(self.spans).reshape(len(told), len(spans), -1).sum(axis=2)
        table = labelled(self.domain, spans).assign(
            expected=counts.expected,
            low=counts.limits[0],
            high=counts.limits[1],
            chance=counts.chance,
            usual=usual,
            change=ratios[0],
            change_low=ratios[1],
            change_high=ratios[2],
            found=found.ravel(),
        )
        table = table.astype({"found": "Int64"})
        return table.sort_values(["start", "expected"], ascending=[True, False], kind="stable")
