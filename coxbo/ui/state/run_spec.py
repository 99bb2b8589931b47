"""What a run is started from."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any
from weakref import WeakValueDictionary

from acquisitions.registry import RULES
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.own_regions import BUNDLED_REGIONS, fits
from coxbo.domain.partitions.partition import MOST_CELLS
from coxbo.domain.period import Period
from coxbo.reading.named_polygons import NamedPolygons
from coxbo.samples.catalogue import SAMPLES, load_dataset
from coxbo.selection import Extent, Reading, Selected, Selection, resolve
from coxbo.study.choosing.costs import SIZE
from coxbo.study.run import Run
from coxbo.study.settings import Settings, Strategy
from coxbo.study.study import Study
from surrogate.posterior import Progress

# Data sets never change, so all tabs share the samples.
LOADED_SAMPLES: dict[str, Dataset] = {}
# Pages that ask about the same selection share its domain and its fits.
_IN_USE: WeakValueDictionary[Selection, Selected] = WeakValueDictionary()
_fits = lru_cache(maxsize=4)(fits)


@dataclass(frozen=True)
class RegionSet:
    """Regions on offer: those of a user's file, or a bundled set by its name."""

    title: str
    source: NamedPolygons | str

    @classmethod
    def bundled(cls, key: str) -> "RegionSet":
        return cls(BUNDLED_REGIONS[key], key)


@dataclass(frozen=True)
class Filter:
    """Keeps the events whose `column` is one of the `values`, and from `least` to `most`."""

    column: str
    values: tuple[str, ...] = ()
    least: float | None = None
    most: float | None = None

    @property
    def conditions(self) -> tuple[str, ...]:
        ends = (">=", self.least), ("<=", self.most)
        return (*self.values, *(f"{sign}{end:.12g}" for sign, end in ends if end is not None))


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSpec:
    """The data and every setting.

    Attributes:
        source: A sample's name, a user's events, or a run, whose domain and events are reused.
        domain: Options of an `Extent`.
        regions: In place of tiles.
        inherited: Whether those were chosen for other data, and so hold only if they fit these.
        named: The initial regions as the user typed them, one to a line.
        history: Whether the events before the period are known from the outset.
    """

    source: str | Dataset | Run
    domain: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    strategy: Strategy = field(default_factory=Strategy)
    regions: RegionSet | None = None
    inherited: bool = False
    named: str = ""
    history: bool = False
    filters: tuple[Filter, ...] = ()

    @classmethod
    def of(cls, run: Run) -> "RunSpec":
        study = run.study
        return cls(
            source=run,
            settings=study.settings,
            strategy=study.strategy,
            history=bool(study.history),
        )

    @property
    def title(self) -> str:
        if isinstance(self.source, Run):
            return self.source.about.title
        dataset = self.unfiltered and self.dataset()
        return dataset.heading if dataset else SAMPLES[str(self.source)].title

    @property
    def where(self) -> tuple[str, ...]:
        return tuple(f"{each.column}={text}" for each in self.filters for text in each.conditions)

    @property
    def choices(self) -> Hashable:
        """Equal where the selections are. It needs no sample to be loaded."""
        return self.source, self.where, tuple(self._extent.items()), self.regions, self.inherited

    @property
    def unfiltered(self) -> Dataset | None:
        """None for a run, and for a sample that is yet to be loaded."""
        if isinstance(self.source, str):
            return LOADED_SAMPLES.get(self.source)
        return self.source if isinstance(self.source, Dataset) else None

    @property
    def regions_in_use(self) -> RegionSet | None:
        if self.regions and self.inherited:
            whole = self.unfiltered
            return self.regions if whole and _fits(self.regions.source, whole.events) else None
        return self.regions

    def with_extent(
        self, name: str, value: float | str | None, period: Period | None
    ) -> tuple["RunSpec", str]:
        """With another value for an option of the domain, and that change in a few words."""
        value = value.strip() or None if isinstance(value, str) else value
        options = {**self.domain, name: value}
        if period and name in ("start", "end") and value is not None:
            # `domain_for` drops a sample's own period as soon as either end is given.
            options = {"start": period.start, "end": period.end} | options
        shown = f"{value:g}" if isinstance(value, float) else value or "default"
        return replace(self, domain=options), f"{name} {shown}"

    def with_source(self, source: str | Dataset) -> "RunSpec":
        """Other data, less the settings that made sense only for these."""
        strategy = Strategy.checked(**self.strategy.model_dump(include={"acquisition", "omega"}))
        fresh = RunSpec(source=source, settings=self.settings, strategy=strategy)
        return fresh.with_regions(self.regions, inherited=True)

    def with_regions(self, regions: RegionSet | None, *, inherited: bool = False) -> "RunSpec":
        """Other regions, or tiles, less the initial regions and the costs that went with these."""
        costs = self.settings.costs if self.settings.costs == SIZE else None
        settings = self.settings.model_copy(update={"named": (), "costs": costs})
        return replace(self, regions=regions, inherited=inherited, settings=settings, named="")

    def resolved(self, progress: Progress | None = None) -> Selected:
        """For a question that is put to all the events. No setting or limit of a search binds."""
        selection = self._selection(self._extent, progress)
        return _IN_USE.get(selection) or _IN_USE.setdefault(selection, resolve(selection))

    def dataset(self) -> Dataset | None:
        """None for a run."""
        return None if isinstance(self.source, Run) else self.resolved().dataset

    def start(self, progress: Progress) -> Run:
        """A new run, with its initial regions revealed and each step's frame worked out."""
        run = self._fresh(progress)
        steps = run.study.initial if run.hidden else 0

        def report(step: int, share: float) -> None:
            progress((step + share) / (steps + 1))

        for step in range(steps + 1):
            report(step, 0)
            run.study.frame(step, partial(report, step))
            if step < steps and run.advance() is None:
                break
        return run

    def _fresh(self, progress: Progress) -> Run:
        if isinstance(self.source, Run):
            old = self.source.study
            study = Study(old.domain, **self._keywords(old.domain))
            if old.history and self.history:
                study.start_from(old.history)
            for records in old.records:
                study.append_records(records)
            return replace(self.source, study=study)
        selected = resolve(self._selection(self.domain, progress))
        domain = self._searchable(selected)
        return Run.start(selected.dataset, domain, history=self.history, **self._keywords(domain))

    @property
    def _extent(self) -> dict[str, Any]:
        return {name: self.domain.get(name) for name in ("start", "end", "tile")}

    def _selection(self, extent: Mapping[str, Any], progress: Progress | None) -> Selection:
        source = self.source
        if isinstance(source, Run):
            return Selection(source.dataset, domain=source.study.domain)
        if isinstance(source, str):
            if source not in LOADED_SAMPLES:
                LOADED_SAMPLES[source] = load_dataset(source, progress=progress, attributes=True)
            source = LOADED_SAMPLES[source]
        if self.regions_in_use:
            extent = {**extent, "regions": self.regions_in_use.source, "tile": None}
        return Selection(source, Reading(where=self.where), Extent(**extent))

    def _searchable(self, selected: Selected) -> Domain:
        domain = selected.cut(history=self.history)
        partition, period = domain.partition, domain.period
        if partition and partition.names and period and not selected.extent.window:
            # The regions cannot be made larger, so the default window gives way.
            windows = max(MOST_CELLS // len(partition), 1)
            if len(period) > windows:
                window = math.ceil(len(period) / windows) * period.window_length
                domain = selected.cut(history=self.history, window=window)
        domain.check_searchable()
        return domain

    def _keywords(self, domain: Domain) -> dict[str, Any]:
        settings, strategy = self.settings, self.strategy.model_dump(exclude={"propose_from"})
        if RULES[self.strategy.acquisition].needs_time and domain.period is None:
            del strategy["acquisition"]
        named = [domain.typed_region(line) for line in self.named.splitlines() if line.strip()]
        initial = named or [domain.at(*key) for key in settings.named] or settings.initial
        fixed = {"surrogate": settings.surrogate, "seed": settings.seed, "initial": initial}
        return {**fixed, "cost": settings.costs, **settings.options, **strategy}
