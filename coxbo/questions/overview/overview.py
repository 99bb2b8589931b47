"""The overview: where events happen, when, and what is changing."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import shapely

from coxbo.analysis.check import Check
from coxbo.analysis.time_steps import TimeSteps, time_steps
from coxbo.dataset import Dataset
from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.defaults import period_around
from coxbo.domain.domain import Domain
from coxbo.domain.period import Period
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.questions.overview.change import FEWEST_EVENTS, Change, change_of, is_hot, over_whole
from coxbo.questions.overview.comparison import Comparison, comparison_for
from coxbo.questions.overview.cycles import Cycles, cycles_of
from coxbo.questions.overview.fitted import Fitted, limits
from coxbo.questions.overview.residuals import residuals_of
from coxbo.questions.overview.units import Units
from coxbo.reading.local_time import zone_to_offer
from coxbo.reading.table import listed, named
from coxbo.study.evidence.history import recorded_among
from surrogate.arrays import Floats, Mask
from surrogate.posterior import Progress

MOST_CATEGORIES = 6
HOT_FACTOR = 2.0
_MOST_STEPS = 130
# Limits further apart than this factor say little.
_WIDE = 4
# A region with under this share of the median size, and with so few events, counts as larger.
_SLIVER, _FEW_EVENTS = 0.25, 5


@dataclass(frozen=True, eq=False)
class Fits:
    """The slow part of an overview: the fit to all the events, and one to each category's.

    Attributes:
        events: Those of the dataset that are fitted, at any time and place.
    """

    dataset: Dataset
    events: Events
    whole: Fitted
    by: str | None = None
    categories: tuple[tuple[str, "Fits"], ...] = ()
    _longer: dict[float, Fitted] = field(default_factory=dict)

    @classmethod
    def of(
        cls, dataset: Dataset, domain: Domain, seed: int = 0, progress: Progress | None = None
    ) -> "Fits":
        return cls(dataset, dataset.events, Fitted(dataset.events, domain, seed, progress))

    def split(self, by: str, progress: Progress | None = None) -> "Fits":
        """With a fit for each of a column's commonest values, and one for all the others."""
        domain, report = self.whole.domain, progress or (lambda share: None)
        by = category_column(self.dataset.events, by)
        groups = _groups(self.events, by, domain.locate(self.events) >= 0)

        def step(index: int, share: float) -> None:
            report((index + share) / len(groups))

        seed, categories = self.whole.study.settings.seed, []
        for index, (name, events) in enumerate(groups):
            fitted = Fitted(events, domain, seed, partial(step, index), self.whole.recorded)
            categories.append((name, Fits(self.dataset, events, fitted)))
        return replace(self, by=by, categories=tuple(categories))

    def reaching(self, start: float) -> Fitted:
        """The whole fit; or if that time is before its period, one that goes back so far."""
        domain, period = self.whole.domain, self.whole.domain.period
        if period is None or start >= period.start:
            return self.whole
        if start not in self._longer:
            longer = Domain.of(
                domain.partition, Period(period.clock, np.array([start, period.end]))
            )
            events, seed = domain.within_fences(self.events), self.whole.study.settings.seed
            recorded, warnings = recorded_among(self.dataset.events, start, period.end)
            self._longer.clear()
            self._longer[start] = Fitted(events, longer, seed, recorded=recorded)
            self._longer[start].warnings = warnings
        return self._longer[start]


class Overview:
    """
    Attributes:
        events: How many lie inside the area and the period.
        categories: An overview of each category, by its name.
    """

    def __init__(
        self,
        fits: Fits,
        *,
        since: TimeLike | None = None,
        against: str = "before",
        factor: float = HOT_FACTOR,
    ) -> None:
        self.dataset, self.fitted, self.by = fits.dataset, fits.whole, fits.by
        self.domain, self.events = self.fitted.domain, self.fitted.count
        self.against, self.factor = against, float(factor)
        self.units = Units.of(self.domain, self.events, self.fitted.recorded)
        self.cycles = self.cycles_in(None)
        self.comparison: Comparison | None = None
        self.change: Change | None = None
        self._compared, period = self.fitted, self.domain.period
        first = start_of_records(self.dataset) if period else 0
        if period and (plain := comparison_for(period, since, against, None, first=first)):
            self._compared = fits.reaching(plain.spans[0, 0])
            months = self.cycles.month.values if self.cycles.month else None
            recorded = self._compared.recorded
            self.comparison = comparison_for(period, since, against, months, recorded, first)
        if self.comparison:
            self.change = change_of(self._compared, self.comparison, self._sizes, self.factor)
        self.categories = {
            name: type(self)(each, since=since, against=against, factor=factor)
            for name, each in fits.categories
        }
        for each in self.categories.values():
            each.units = self.units

    @cached_property
    def regions(self) -> pd.DataFrame:
        """One row for each region, from the highest rate down. The index is the region's number."""
        partition, units, change = self.domain.partition, self.units, self.change
        if partition is None:
            return pd.DataFrame({"name": []})
        counts, unknown = limits(self.fitted.totals), np.full((3, len(partition)), np.nan)
        areas, people = shapely.area(partition.shapes), self._people
        densities = counts / areas * units.area * units.time / units.duration
        per_head = unknown if people is None else 1000 * counts / people / units.years
        relative = over_whole(self.fitted.totals, self._sizes)
        found = self.fitted.found(None)[:, 0]
        ratios = np.where(change.told, change.ratios, np.nan) if change else unknown
        table = pd.DataFrame(
            {
                "name": self.domain.labels.names,
                "events": found.astype(int),
                **dict(zip(("expected", "low", "high"), counts, strict=True)),
                "area": areas,
                **_with_limits("density", densities),
                "population": unknown[0] if people is None else partition.stated_population,
                **_with_limits("per_1000", per_head),
                "relative": relative.mean(axis=0),
                "hot": is_hot(self.fitted.totals, found, self._sizes, self.factor),
                "events_before": change.found[:, 0] if change else np.nan,
                "events_since": change.found[:, 1] if change else np.nan,
                "recorded_change": self.recorded_change(change.found) if change else np.nan,
                **_with_limits("change", ratios),
                "label": pd.Series(change.labels if change else [None] * len(areas), dtype=object),
            }
        ).astype({"events_before": "Int64", "events_since": "Int64"})
        rates = counts[0] / np.where(self._sizes > 0, self._sizes, np.nan)
        return table.iloc[np.lexsort((-densities[0], -rates))]

    def timeline(self, region: str | None = None) -> pd.DataFrame:
        """The events found and expected in each day, week or month: in all, or in a region."""
        if self.domain.period is None:
            raise InputError("These events have no times, so they have no timeline.")
        names = self.domain.labels.names if self.domain.partition else ()
        if region is not None and region not in names:
            raise InputError(f"There is no region {region!r}. Choose from: {listed(names)}.")
        found, counts = self.over_time(None if region is None else names.index(region))
        starts, ends = (list(map(self.domain.period.clock.moment, e)) for e in self.steps.spans.T)
        fitted = dict(zip(("expected", "low", "high"), counts, strict=True))
        return pd.DataFrame({"start": starts, "end": ends, "events": found.astype(int), **fitted})

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        events, period = self.dataset.events, self.domain.extent_in_time
        warnings, untimely = [*events.report.warnings, *self.domain.warnings], 0
        if period and events.t is not None:
            untimely = int(np.count_nonzero(period.locate(events.t) < 0))
        # The domain's own warnings tell of the strays that its defaults left out.
        if (left_out := self.outside - self.domain.remarks.strays) > 0:
            beyond = ["the regions" if self.has_own_regions else "the area"] * (
                untimely < self.outside
            )
            beyond += ["the period"] * (untimely > 0)
            warnings.append(f"Left out {counted(left_out)} outside {' or '.join(beyond)}.")
        if self.comparison and self.comparison.seasonal:
            warnings.append(
                f"A change may be {self.cycle_in_change}. Taking the yearly cycle out needs two "
                "years of records, and enough events."
            )
        if self.cycles.hour and (local := zone_to_offer(events)):
            warnings.append(
                f"Hours are in {events.zone}. “Use local time” (--zone {local}) converts them."
            )
        return (
            *self.cautions,
            *warnings,
            *self._compared.warnings,
            *self.fitted.posterior.diagnostics.warnings,
            *self.cycles.notes,
        )

    # What follows serves the commands and the app, and is not public.

    @property
    def outside(self) -> int:
        return len(self.dataset.events) - self.events

    @cached_property
    def check(self) -> Check:
        parts = residuals_of(self.fitted, self.steps.spans if self.domain.period else None)
        return Check(list(parts), self.domain.labels, self.dataset.noun)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Where the model disagrees with the record, for all the events or for a category."""
        checks = self.categories.items()
        kinds = (
            f"{self.by} {name}: {text}" for name, each in checks for text in each.check.warnings
        )
        return *self.check.warnings, *kinds

    def cycles_in(self, tract: int | None) -> Cycles:
        period, fitted = self.domain.period, self.fitted
        if period is None or fitted.recorded is None:
            return Cycles()
        times = fitted.times if tract is None else fitted.times[fitted.tracts == tract]
        return cycles_of(period.clock, times, fitted.recorded)

    def recorded_change(self, found: Floats) -> Floats:
        """From (..., 2) plain counts, before and since. NaN where there were none before."""
        assert self.comparison is not None
        before, since = np.moveaxis(found / np.diff(self.comparison.spans)[:, 0], -1, 0)
        return np.asarray(since / np.where(before > 0, before, np.nan))

    @property
    def overall_change(self) -> Floats | None:
        """(3,): the whole area's, with its limits. None where the events are too few."""
        change = self.change
        return change.overall if change and change.found.sum() >= FEWEST_EVENTS else None

    @property
    def cycle_in_change(self) -> str:
        """What else a change may be, where no cycle was taken out."""
        return "the season" if self.units.duration >= 28 else "the hour, the weekday or the season"

    @property
    def has_own_regions(self) -> bool:
        return bool(self.domain.partition and self.domain.partition.names)

    @property
    def rate(self) -> str:
        """The column of `regions` by which they are ranked."""
        return "density" if self._people is None else "per_1000"

    def unsure(self, rate: str) -> "pd.Series[bool]":
        """The regions that look high in that column, on too few events to say so."""
        value, low, high = (self.regions[rate + end] for end in ("", "_low", "_high"))
        counts = self.regions["expected"][value.notna()]
        average = counts.sum() / (counts / value).sum()
        unsure: pd.Series[bool] = (value > average) & (low < 1.5 * average) & (high > _WIDE * low)
        return unsure

    @cached_property
    def steps(self) -> TimeSteps:
        assert self.domain.period is not None
        return time_steps(self.domain.period, int(np.clip(self.events / 4, 16, _MOST_STEPS)))

    def over_time(self, tract: int | None, steps: TimeSteps | None = None) -> tuple[Floats, Floats]:
        """In each step: the events found, and the (3, steps) count to expect with its limits."""
        found, draws = self.fitted.over_time(tract, (steps or self.steps).spans)
        return found, limits(draws)

    @cached_property
    def _people(self) -> Floats | None:
        """NaN for a region that has none, or whose file gave no figure."""
        stated = self.domain.partition.stated_population if self.domain.partition else None
        return None if stated is None else np.where(stated > 0, stated, np.nan)

    @property
    def _sizes(self) -> Floats:
        """The people or the areas by which regions are ranked, and called hot. NaN is not known."""
        if self.domain.partition is None:
            return np.ones(1)
        sizes = shapely.area(self.domain.partition.shapes) if self._people is None else self._people
        # A sliver in a busy spot would outrank every region whose rate is an average over ground.
        least = min(_SLIVER * np.nanmedian(sizes), _FEW_EVENTS * np.nansum(sizes) / self.events)
        sizes = np.where(
            self.fitted.found(None)[:, 0] < _FEW_EVENTS, np.maximum(sizes, least), sizes
        )
        return np.where(self.domain.partition.stated_population == 0, 0, sizes)


def start_of_records(dataset: Dataset) -> float:
    clock, times = Clock.of(dataset.events), dataset.events.record_times
    return period_around(clock, times, keep_strays=dataset.keep_strays)[0]


def category_column(events: Events, asked: str) -> str:
    if not events.attributes:
        raise InputError(f"These events carry no column '{asked}' to compare by. Leave it out.")
    return named(list(events.attributes), asked)


def _groups(events: Events, by: str, inside: Mask) -> list[tuple[str, Events]]:
    """By the values that are commonest among the events `inside`."""
    codes, values = pd.factorize(np.asarray(events.attributes[by]), use_na_sentinel=False)
    counts = np.bincount(codes[inside])
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    kept = order if len(order) <= MOST_CATEGORIES else order[: MOST_CATEGORIES - 1]
    names = {int(code): "" if pd.isna(values[code]) else str(values[code]) for code in kept}
    if all(name.lstrip("-").replace(".", "", 1).isdecimal() for name in names.values()):
        names = dict(sorted(names.items(), key=lambda pair: float(pair[1])))
    groups = [(name or "(blank)", events.take(codes == code)) for code, name in names.items()]
    if len(kept) < len(order):
        groups.append((f"{len(order) - len(kept)} others", events.take(~np.isin(codes, kept))))
    return groups


def _with_limits(name: str, values: Floats) -> dict[str, Floats]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
