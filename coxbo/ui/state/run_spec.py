"""What a run is started from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from acquisitions.registry import RULES
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.own_regions import BUNDLED_REGIONS, fits
from coxbo.domain.partition import MOST_CELLS
from coxbo.reading.named_polygons import NamedPolygons
from coxbo.samples.catalogue import SAMPLES, load_dataset
from coxbo.study.run import Run, domain_for
from coxbo.study.settings import Settings, Strategy
from coxbo.study.study import Study
from surrogate.posterior import Progress

# Data sets never change, so all tabs share the samples.
LOADED_SAMPLES: dict[str, Dataset] = {}


@dataclass(frozen=True, eq=False)
class RegionSet:
    """Regions on offer: those of a user's file, or a bundled set by its name."""

    title: str
    source: NamedPolygons | str

    @classmethod
    def bundled(cls, key: str) -> "RegionSet":
        return cls(BUNDLED_REGIONS[key], key)


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSpec:
    """The data and every setting.

    Attributes:
        source: A sample's name, a user's events, or a run, whose domain and events are reused.
        domain: Options of `domain_for`.
        regions: In place of tiles.
        inherited: Whether those were chosen for other data, and so hold only if they fit these.
        named: The initial regions as the user typed them, one to a line.
    """

    source: str | Dataset | Run
    domain: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    strategy: Strategy = field(default_factory=Strategy)
    regions: RegionSet | None = None
    inherited: bool = False
    named: str = ""

    @classmethod
    def of(cls, run: Run) -> "RunSpec":
        return cls(source=run, settings=run.study.settings, strategy=run.study.strategy)

    @property
    def title(self) -> str:
        if isinstance(self.source, Run):
            return self.source.about.title
        return (SAMPLES[self.source] if isinstance(self.source, str) else self.source).title

    def with_source(self, source: str | Dataset) -> "RunSpec":
        """Other data, less the settings that made sense only for these."""
        strategy = Strategy.checked(**self.strategy.model_dump(include={"acquisition", "omega"}))
        fresh = RunSpec(source=source, settings=self.settings, strategy=strategy)
        return fresh.with_regions(self.regions, inherited=True)

    def with_regions(self, regions: RegionSet | None, *, inherited: bool = False) -> "RunSpec":
        """Other regions, or tiles, less the initial regions that were named among these."""
        settings = self.settings.model_copy(update={"named": ()})
        return replace(self, regions=regions, inherited=inherited, settings=settings, named="")

    def dataset(self, progress: Progress | None = None) -> Dataset | None:
        if not isinstance(self.source, str):
            return self.source if isinstance(self.source, Dataset) else None
        if self.source not in LOADED_SAMPLES:
            LOADED_SAMPLES[self.source] = load_dataset(self.source, progress=progress)
        return LOADED_SAMPLES[self.source]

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
            for records in old.records:
                study.append_records(records)
            return replace(self.source, study=study)
        dataset = self.dataset(progress)
        assert dataset is not None
        return Run.start(dataset, domain := self._domain(dataset), **self._keywords(domain))

    def _domain(self, dataset: Dataset) -> Domain:
        options = dict(self.domain)
        if self.regions and (not self.inherited or fits(self.regions.source, dataset.events)):
            options |= {"regions": self.regions.source, "tile": None}
        domain = domain_for(dataset, **options)
        partition, period = domain.partition, domain.period
        if partition and partition.names and period and not options.get("window"):
            # The regions cannot be made larger, so the default window gives way.
            windows = max(MOST_CELLS // len(partition), 1)
            if len(period) > windows:
                window = math.ceil(len(period) / windows) * period.window_length
                domain = domain_for(dataset, **options | {"window": window})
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
