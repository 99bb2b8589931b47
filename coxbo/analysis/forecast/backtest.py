"""Forecasts of past windows, each from what was known then, beside the simple ways."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.special import stdtrit

from coxbo.analysis.forecast import scores
from coxbo.analysis.forecast.counts import Counts
from coxbo.analysis.forecast.forecasts import cells_of, labelled
from coxbo.analysis.forecast.peers import counts_between, peer_forecasts
from coxbo.analysis.forecast.setting import Setting, Windows
from coxbo.analysis.forecast.words import Lead, verdict
from coxbo.analysis.workers import cores, in_parallel
from coxbo.dataset import Dataset
from coxbo.domain.clock import TimeLike
from coxbo.domain.defaults import period_around
from coxbo.domain.domain import Domain
from coxbo.domain.period import Period
from coxbo.domain.scaling import spans_between
from coxbo.quantities import counted
from coxbo.study.history import Past
from surrogate.arrays import Floats
from surrogate.posterior import Progress

MODEL = "the model"
# Hit rates, PAI and PEI are quoted at this share of the area.
TOP = 0.05
_USUAL_WINDOWS = 20
# Neighbouring windows share most of their fit, so a worker takes a run of them.
_LONGEST_RUN = 13
# Starting other processes takes longer than this many windows.
_FEW_WINDOWS = 6


class Backtest:
    """The `windows` that end at the setting's date."""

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
        self._edges, partition = setting.windows.edges(-windows, 0), setting.partition
        self.domain = Domain.of(partition, Period(setting.windows.clock, self._edges))
        # A history that is too short is refused before any other process starts.
        setting.study(-windows, 1)
        workers = workers or (cores() if windows > _FEW_WINDOWS else 1)
        parts = windows if workers == 1 else max(workers, -(-windows // _LONGEST_RUN))
        cuts = np.unique(np.linspace(-windows, 0, parts + 1).astype(int)).tolist()
        tasks = list(pairwise(cuts))
        results = in_parallel(
            forecast_windows,
            setting,
            tasks,
            scheduler=scheduler,
            workers=workers,
            progress=progress or (lambda share: None),
        )
        self._expected, self._low, self._high = np.concatenate([results[t] for t in tasks], axis=1)

        events, self._areas = setting.events, np.ones(1)
        self._times, self._tracts = np.asarray(events.t), np.zeros(len(events), np.intp)
        if partition and events.x is not None and events.y is not None:
            self._tracts = partition.locate_places(events.x, events.y)
            self._areas = shapely.area(partition.shapes)
        self._found = counts_between(self._tracts, self._times, self._edges, len(self._areas))
        past = setting.study(0, 1).history
        assert past is not None
        self._past: Past = past
        spans = past.history.spans
        recorded = np.diff(np.clip(self._edges[:, None], *spans.T), axis=0).sum(axis=1)
        self._scored = recorded > 0.9 * np.diff(self._edges)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each window and region. The index is the region's number."""
        columns = {"expected": self._expected, "low": self._low, "high": self._high}
        columns["found"] = self._found
        table = labelled(self.domain, spans_between(self._edges))
        table = table.assign(**{name: each.T.ravel() for name, each in columns.items()})
        table = table.astype(dict.fromkeys(("low", "high", "found"), int))
        return table.sort_values("start", kind="stable")

    @cached_property
    def scores(self) -> pd.DataFrame:
        """For the model and each simple way: its log score, and its hits in 5% of the area."""
        found, top, rows = self._found[self._scored], list(scores.AREAS).index(TOP), {}
        events = found.sum() or np.nan
        for name, expected in self.forecasts.items():
            hits = self.hit_rates[name][top] if len(self._areas) > 1 and found.any() else np.nan
            rows[name] = {
                "log_score": self._gains[name].sum() / events,
                "hit_rate": hits,
                "pai": hits / TOP,
                "pei": hits / (self.hit_rates["hindsight"][top] or np.nan),
                "expected_over_found": expected.sum() / events,
            }
        return pd.DataFrame(rows).T

    @property
    def coverage(self) -> float:
        """The share of the counts that lie within the model's 90% limits."""
        held = ((self._low <= self._found) & (self._found <= self._high))[self._scored]
        return float(held.mean()) if held.size else np.nan

    @cached_property
    def verdict(self) -> str:
        """Whether the model beats the simple ways on these records, by how much, and how surely."""
        assert self.domain.period is not None
        return verdict(self.lead, int(self._scored.sum()), self.domain.period, self.dataset.noun)

    @property
    def warnings(self) -> tuple[str, ...]:
        left = int(np.count_nonzero(~self._scored))
        unscored = (f"So the scores leave out {counted(left, 'window')}.",) * bool(left)
        return (*self._past.warnings, *unscored, *self.setting.warnings)

    def to_dict(self) -> dict[str, Any]:
        """What `coxbo backtest --json` prints."""
        methods = self.scores.astype(object).where(self.scores.notna(), None)
        return {
            "windows": self.windows,
            "events": int(self._found.sum()),
            "zone": self.setting.windows.clock.zone,
            "verdict": self.verdict,
            "lead": self.lead and vars(self.lead),
            "coverage": None if np.isnan(self.coverage) else self.coverage,
            "scores": methods.to_dict("index"),
            "warnings": list(self.warnings),
        }

    # What follows serves the commands and the app, and is not public.

    @cached_property
    def forecasts(self) -> dict[str, Floats]:
        """(scored windows, regions) by each method, the model first."""
        room = int((self._edges[0] - self._past.start) / self.setting.windows.length / 2)
        edges = self.setting.windows.edges(-self.windows - min(max(2 * self.windows, 26), room), 0)
        known = self._times >= self._past.start
        records = self._tracts[known], self._times[known], self._past.start
        peers = peer_forecasts(self.domain.partition, *records, edges, self.windows)
        return {name: each[self._scored] for name, each in {MODEL: self._expected, **peers}.items()}

    @cached_property
    def hit_rates(self) -> dict[str, Floats]:
        """At each of `scores.AREAS`, by each method and in hindsight."""
        found = self._found[self._scored]
        methods = {**self.forecasts, "hindsight": found}
        return {name: scores.hit_rates(each, found, self._areas) for name, each in methods.items()}

    @property
    def calibration(self) -> Floats:
        return scores.calibration(self.forecasts[MODEL], self._found[self._scored])

    @cached_property
    def lead(self) -> Lead | None:
        """Over the better of the simple ways. None where there is too little to judge by."""
        events, gains = self._found[self._scored].sum(axis=1), self._gains
        if len(events) < 2 or not events.any():
            return None
        peer = max((name for name in gains if name != MODEL), key=lambda name: gains[name].sum())
        ahead = gains[MODEL] - gains[peer]
        mean = ahead.sum() / events.sum()
        # Windows, not events, are the independent trials: one burst moves all its events alike.
        error = np.std(ahead - mean * events, ddof=1) * len(events) ** 0.5 / events.sum()
        margin = stdtrit(len(events) - 1, 0.95) * error
        return Lead(peer, float(mean), float(mean - margin), float(mean + margin))

    @cached_property
    def _gains(self) -> dict[str, Floats]:
        found = self._found[self._scored]
        return {
            name: scores.gains(each, found, self._areas) for name, each in self.forecasts.items()
        }


def forecast_windows(setting: Setting, first: int, last: int) -> Floats:
    """(3, windows, regions): the expected counts and their limits, each window on its own."""
    rows = []
    for number in range(first, last):
        study = setting.study(number, 1)
        counts = Counts.of(
            study, cells_of(study.domain, setting.windows.edges(number, number + 1)[None])
        )
        rows.append(np.vstack([counts.expected, counts.limits]))
    return np.stack(rows, axis=1)


def usual_count(dataset: Dataset, windows: Windows, start: TimeLike | None) -> int:
    """As many windows as leave two thirds of the records to learn from, up to twenty."""
    times = np.asarray(dataset.events.t)
    if not (times < windows.date).any():
        return 1
    first = period_around(windows.clock, times[times < windows.date], start)[0]
    return int(np.clip((windows.date - first) / windows.length / 3, 1, _USUAL_WINDOWS))
