"""The counts to expect in each region and window after a date."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from coxbo.analysis.forecast.counts import Counts
from coxbo.analysis.forecast.setting import Setting, checked_count
from coxbo.analysis.forecast.words import near_repeats_sentence
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.scaling import spans_between
from coxbo.study.predictive import Forecast
from coxbo.study.study import Study
from surrogate.ahead.near_repeats import NearRepeats, find_near_repeats
from surrogate.ahead.posterior import AheadPosterior
from surrogate.arrays import Floats
from surrogate.posterior import Progress
from surrogate.regions import Regions

WHOLE_AREA = "all"


class Forecasts:
    """
    Attributes:
        study: Of those windows, with all before them as its history. It can go on as a search.
    """

    def __init__(
        self, dataset: Dataset, setting: Setting, windows: int, progress: Progress | None = None
    ) -> None:
        self.dataset, self.setting = dataset, setting
        self.study = setting.study(0, checked_count(windows))
        self.domain = self.study.domain
        posterior = self.study.posterior(progress=progress)
        assert isinstance(posterior, AheadPosterior) and self.domain.period is not None
        self._posterior, self._edges = posterior, self.domain.period.edges

    @cached_property
    def regions(self) -> pd.DataFrame:
        """One row for each window and region, likeliest first. The index is the region's number."""
        return self._table(spans_between(self._edges))

    @cached_property
    def total(self) -> Forecast:
        """Over all the regions and windows."""
        counts = self._whole(self._edges[None, [0, -1]])
        return Forecast(float(counts.expected[0]), *counts.limits[:, 0].tolist())

    @cached_property
    def near_repeats(self) -> str:
        """Whether events raise the rate near them for a short while, in a sentence."""
        return near_repeats_sentence(self.repeats, self.domain, self.dataset.noun)

    @property
    def warnings(self) -> tuple[str, ...]:
        past = self.study.history.warnings if self.study.history else ()
        return (*past, *self.setting.warnings, *self._posterior.diagnostics.warnings)

    def to_dict(self) -> dict[str, Any]:
        """What `coxbo forecast --json` prints."""
        assert self.domain.period is not None and self.study.history is not None
        return {
            "events": len(self.study.history.events),
            "zone": self.domain.period.clock.zone,
            "total": vars(self.total),
            "near_repeats": self.near_repeats,
            "regions": with_iso_times(self.regions).to_dict("records"),
            "warnings": list(self.warnings),
        }

    # What follows serves the commands and the app, and is not public.

    @cached_property
    def repeats(self) -> NearRepeats | None:
        expectation = self._posterior.expectation
        return find_near_repeats(
            expectation.history, expectation.learned, self.domain.scaling.units
        )

    @cached_property
    def overall(self) -> pd.DataFrame:
        """As `regions`, with all the windows as one."""
        return self.regions if len(self._edges) == 2 else self._table(self._edges[None, [0, -1]])

    def over_time(self, tract: int | None, before: int) -> tuple[Floats, Floats, Floats]:
        """The windows' edges; the counts in up to that many before; and (3, windows) ahead."""
        past, partition = self.study.history, self.domain.partition
        assert past is not None
        edges = self.setting.windows.edges(-before, 0)
        edges = edges[min(np.searchsorted(edges, past.start), before - 1) :]
        events = past.events.take(np.asarray(past.events.t) >= edges[0])
        if tract is None or partition is None:
            counts = self._whole(spans_between(self._edges))
        else:
            events = events.take(partition.locate_places(events.x, events.y) == tract)  # type: ignore[arg-type]
            cells = self.domain.scaling.regions(
                partition.regions.take([tract]), spans_between(self._edges)
            )
            counts = Counts.of(self.study, cells)
        found = np.histogram(np.asarray(events.t), edges)[0].astype(float)
        return np.append(edges, self._edges[1:]), found, np.vstack([counts.expected, counts.limits])

    def _whole(self, spans: Floats) -> Counts:
        return whole_counts(self.study, spans)

    def _table(self, spans: Floats) -> pd.DataFrame:
        domain, cells = self.domain, cells_of(self.domain, spans)
        counts, usual = Counts.of(self.study, cells), self._posterior.usual_counts(cells)
        table = labelled(domain, spans).assign(
            expected=counts.expected,
            low=counts.limits[0],
            high=counts.limits[1],
            chance=counts.chance,
            usual=usual,
            change=counts.expected / np.maximum(usual, 1e-12),
        )
        if domain.partition:
            table["area"] = np.repeat(shapely.area(domain.partition.shapes), len(spans))
        return table.sort_values(["start", "expected"], ascending=[True, False], kind="stable")


def cells_of(domain: Domain, spans: Floats) -> Regions:
    return domain.scaling.regions(domain.partition and domain.partition.regions, spans)


def whole_counts(study: Study, spans: Floats) -> Counts:
    partition = study.domain.partition
    area = study.domain.scaling.regions(partition and partition.regions.merged(), spans)
    return Counts.of(study, area, whole=True)


def labelled(domain: Domain, spans: Floats) -> pd.DataFrame:
    """The start, end and name of each region during each span, region by region."""
    assert domain.period is not None
    names = domain.labels.names if domain.partition else (WHOLE_AREA,)
    starts, ends = (pd.Series(map(domain.period.clock.moment, each)).to_numpy() for each in spans.T)
    tracts = np.repeat(np.arange(len(names)), len(spans))
    return pd.DataFrame(
        {
            "start": np.tile(starts, len(names)),
            "end": np.tile(ends, len(names)),
            "region": np.array(names, object)[tracts],
        },
        index=tracts,
    )


def with_iso_times(table: pd.DataFrame) -> pd.DataFrame:
    if table["start"].dtype.kind != "M":
        return table
    times = {name: np.datetime_as_string(table[name].to_numpy(), "s") for name in ("start", "end")}
    return table.assign(**times)
