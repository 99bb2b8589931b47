"""The overview: where events happen, when, and what is changing."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import shapely

from coxbo.analysis.time_steps import TimeSteps, time_steps
from coxbo.dataset import Dataset
from coxbo.domain.clock import TimeLike
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.questions.overview.change import Change, change_of, is_hot, over_whole
from coxbo.questions.overview.comparison import Comparison, comparison_for
from coxbo.questions.overview.cycles import Cycles, cycles_of
from coxbo.questions.overview.fitted import Fitted, limits
from coxbo.questions.overview.units import Units
from coxbo.reading.local_time import zone_to_offer
from coxbo.reading.table import listed, named
from surrogate.arrays import Floats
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
    """The slow part of an overview: the fit to all the events, and one to each category's."""

    dataset: Dataset
    whole: Fitted
    by: str | None = None
    categories: tuple[tuple[str, Fitted], ...] = ()

    @classmethod
    def of(
        cls, dataset: Dataset, domain: Domain, seed: int = 0, progress: Progress | None = None
    ) -> "Fits":
        return cls(dataset, Fitted(dataset.events, domain, seed, progress))

    def split(self, by: str, progress: Progress | None = None) -> "Fits":
        """With a fit for each of a column's commonest values, and one for all the others."""
        domain, report = self.whole.domain, progress or (lambda share: None)
        by = category_column(self.dataset.events, by)
        groups = _groups(domain.select(self.dataset.events), by)

        def step(index: int, share: float) -> None:
            report((index + share) / len(groups))

        seed = self.whole.study.settings.seed
        categories = tuple(
            (name, Fitted(events, domain, seed, partial(step, index), self.whole.recorded))
            for index, (name, events) in enumerate(groups)
        )
        return replace(self, by=by, categories=categories)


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
        self.cycles: Cycles = cycles_of(self.fitted)
        self.comparison: Comparison | None = None
        self.change: Change | None = None
        if period := self.domain.period:
            months = self.cycles.month.values if self.cycles.month else None
            self.comparison = comparison_for(period, since, against, months, self.fitted.recorded)
        if self.comparison:
            self.change = change_of(self.fitted, self.comparison, self._sizes, self.factor)
        self.categories = {
            name: type(self)(Fits(fits.dataset, each), since=since, against=against, factor=factor)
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
        table = pd.DataFrame(
            {
                "name": self.domain.labels.names,
                "events": self.fitted.found(None)[:, 0].astype(int),
                **dict(zip(("expected", "low", "high"), counts, strict=True)),
                "area": areas,
                **_with_limits("density", densities),
                "population": unknown[0] if people is None else partition.stated_population,
                **_with_limits("per_1000", per_head),
                "relative": relative.mean(axis=0),
                "hot": is_hot(relative, self.factor),
                "events_before": change.found[:, 0] if change else np.nan,
                "events_since": change.found[:, 1] if change else np.nan,
                **_with_limits("change", change.ratios if change else unknown),
                "label": pd.Series(change.labels if change else [None] * len(areas), dtype=object),
            }
        ).astype({"events_before": "Int64", "events_since": "Int64"})
        return table.iloc[np.lexsort((-densities[0], -counts[0] / self._sizes))]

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
            *warnings,
            *self.fitted.warnings,
            *self.fitted.posterior.diagnostics.warnings,
            *self.cycles.notes,
        )

    # What follows serves the commands and the app, and is not public.

    @property
    def outside(self) -> int:
        return len(self.dataset.events) - self.events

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
        sizes = self.regions["expected"] / value
        average = self.events / sizes.sum()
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
        """The people or the areas by which regions are ranked, and called hot."""
        if self.domain.partition is None:
            return np.ones(1)
        sizes = shapely.area(self.domain.partition.shapes) if self._people is None else self._people
        # A sliver in a busy spot would outrank every region whose rate is an average over ground.
        least = min(_SLIVER * np.nanmedian(sizes), _FEW_EVENTS * np.nansum(sizes) / self.events)
        return np.where(
            self.fitted.found(None)[:, 0] < _FEW_EVENTS, np.maximum(sizes, least), sizes
        )


def category_column(events: Events, asked: str) -> str:
    if not events.attributes:
        raise InputError(f"These events carry no column '{asked}' to compare by. Leave it out.")
    return named(list(events.attributes), asked)


def _groups(events: Events, by: str) -> list[tuple[str, Events]]:
    codes, values = pd.factorize(np.asarray(events.attributes[by]), use_na_sentinel=False)
    order = np.argsort(-np.bincount(codes), kind="stable")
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
