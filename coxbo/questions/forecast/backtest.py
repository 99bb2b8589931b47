"""Forecasts of past windows, each from what was known then, beside the simple ways."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from coxbo.analysis.time_steps import recorded_in
from coxbo.analysis.workers import cores, in_parallel
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.scaling import spans_between
from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.questions.forecast import scores
from coxbo.questions.forecast.counts import Counts
from coxbo.questions.forecast.later import COVERED
from coxbo.questions.forecast.peers import counts_between, peer_forecasts
from coxbo.questions.forecast.scores import Lead
from coxbo.questions.forecast.setting import Setting
from coxbo.questions.forecast.tables import labelled, tracts_of
from coxbo.questions.forecast.words import verdict
from surrogate.arrays import Floats
from surrogate.posterior import Progress

MODEL = "the model"
# Hit rates, PAI and PEI are quoted at this share of the area.
TOP = 0.05
# Neighbouring windows share most of their fit, so a worker takes a run of them.
_LONGEST_RUN = 13
# Starting other processes takes longer than this many windows.
_FEW_WINDOWS = 6


class Backtest:
    """Forecasts of past windows, each made afresh, and their scores beside the simple ways."""

    def __init__(
        self,
        dataset: Dataset,
        setting: Setting,
        windows: int,
        *,
        scheduler: str | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.dataset, self.setting, self.windows = dataset, setting, windows
        period, partition = setting.windows.period(-windows, 0), setting.partition
        self._edges, self.domain = period.edges, Domain.of(partition, period)
        try:
            # Before any other process starts.
            self._start = setting.past(self.domain).start
        except InputError as error:
            raise InputError(f"{error} Or test fewer windows." if windows > 1 else error) from None
        workers = workers or (cores() if windows > _FEW_WINDOWS else 1)
        parts = windows if workers == 1 else max(workers, -(-windows // _LONGEST_RUN))
        cuts = np.unique(np.linspace(-windows, 0, parts + 1).astype(int)).tolist()
        tasks = list(pairwise(cuts))
        results = in_parallel(
            _with_totals,
            setting,
            tasks,
            scheduler=scheduler,
            workers=workers,
            progress=progress or (lambda share: None),
            patience=0.5,
        )
        estimates = np.concatenate([results[task] for task in tasks], axis=1)
        self._expected, self._low, self._high = estimates[..., :-1]
        self.totals = estimates[..., -1]

        self._areas = shapely.area(partition.shapes) if partition else np.ones(1)
        self._times, self._tracts = (
            np.asarray(setting.events.t),
            tracts_of(partition, setting.events),
        )
        self.found = counts_between(self._tracts, self._times, self._edges, len(self._areas))
        self._past = setting.past(Domain.of(partition, setting.windows.period(0, 1)))
        recorded = recorded_in(spans_between(self._edges), self._past.history.spans)
        self.scored = recorded > COVERED * np.diff(self._edges)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each window and region. The index is the region's number."""
        columns = {"expected": self._expected, "low": self._low, "high": self._high}
        columns["found"] = self.found
        table = labelled(self.domain, spans_between(self._edges))
        table = table.assign(**{name: each.T.ravel() for name, each in columns.items()})
        table = table.astype(dict.fromkeys(("low", "high", "found"), int))
        return table.sort_values("start", kind="stable")

    @cached_property
    def scores(self) -> pd.DataFrame:
        """For the model and each simple way: its log score, and its hits in 5% of the area."""
        found, top, rows = self.found[self.scored], list(scores.AREAS).index(TOP), {}
        events = found.sum() or np.nan
        for name, expected in self.forecasts.items():
            hits = self.hit_rates[name][top] if self.mapped and found.any() else np.nan
            rows[name] = {
                "log_score": self.gains[name].sum() / events,
                "hit_rate": hits,
                "pai": hits / TOP,
                "pei": hits / (self.hit_rates["hindsight"][top] or np.nan),
                "expected_over_found": expected.sum() / events,
            }
        return pd.DataFrame(rows).T

    @property
    def coverage(self) -> float:
        """The share of the counts that lie within the model's 90% limits."""
        held = ((self._low <= self.found) & (self.found <= self._high))[self.scored]
        return float(held.mean()) if held.size else np.nan

    @cached_property
    def verdict(self) -> str:
        """Whether the model beats the simple ways on these records, by how much, and how surely."""
        windows = counted(int(self.scored.sum()), "past window")
        span, lead = f"{windows} of {self.setting.windows.duration}", self.lead
        sums = (each[self.scored].sum(axis=1) for each in (self.found, self._expected))
        found = scores.ratio_limits(*sums) if lead else np.ones(3)
        return verdict(lead, span, mapped=self.mapped, found=found)

    @property
    def warnings(self) -> tuple[str, ...]:
        left = int(np.count_nonzero(~self.scored))
        unscored = (f"The scores leave out {counted(left, 'window')} for want of records.",) * bool(
            left
        )
        return (*self._past.warnings, *unscored, *self.setting.warnings)

    def facts(self) -> dict[str, Any]:
        methods = self.scores.astype(object).where(self.scores.notna(), None)
        return {
            "windows": self.windows,
            "events": int(self.found.sum()),
            "zone": self.setting.windows.clock.zone,
            "verdict": self.verdict,
            "lead": self.lead and vars(self.lead),
            "coverage": None if np.isnan(self.coverage) else self.coverage,
            "scores": methods.to_dict("index"),
        }

    # What follows serves the commands and the app, and is not public.

    @cached_property
    def forecasts(self) -> dict[str, Floats]:
        """(scored windows, regions) by each method, the model first."""
        room = int((self._edges[0] - self._start) / self.setting.windows.length / 2)
        edges = self.setting.windows.edges(-self.windows - min(max(2 * self.windows, 26), room), 0)
        known = self._times >= self._start
        records = self._tracts[known], self._times[known], self._start
        peers = peer_forecasts(self.domain.partition, *records, edges, self.windows)
        return {name: each[self.scored] for name, each in {MODEL: self._expected, **peers}.items()}

    @cached_property
    def hit_rates(self) -> dict[str, Floats]:
        """At each of `scores.AREAS`, by each method and in hindsight."""
        found = self.found[self.scored]
        methods = {**self.forecasts, "hindsight": found}
        return {name: scores.hit_rates(each, found, self._areas) for name, each in methods.items()}

    @property
    def mapped(self) -> bool:
        return len(self._areas) > 1

    @property
    def calibration(self) -> tuple[Floats, Floats]:
        return scores.calibration(self.forecasts[MODEL], self.found[self.scored])

    @property
    def lead(self) -> Lead | None:
        """Over the better of the simple ways."""
        peers = (name for name in self.gains if name != MODEL)
        return self.lead_over(max(peers, key=lambda name: self.gains[name].sum()))

    def lead_over(self, peer: str) -> Lead | None:
        events = self.found[self.scored].sum(axis=1)
        return Lead.over(peer, self.gains[MODEL] - self.gains[peer], events)

    @cached_property
    def gains(self) -> dict[str, Floats]:
        found = self.found[self.scored]
        return {
            name: scores.gains(each, found, self._areas) for name, each in self.forecasts.items()
        }


def _with_totals(setting: Setting, first: int, last: int) -> Floats:
    """(3, windows, regions + 1): each window's counts with their limits, the whole area's last."""
    rows = []
    for number in range(first, last):
        study, span = setting.study(number, 1), setting.windows.edges(number, number + 1)[None]
        parts = Counts.by_region(study, span), Counts.in_all(study, span)
        rows.append(np.hstack([each.estimates for each in parts]))
    return np.stack(rows, axis=1)
