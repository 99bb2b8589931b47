"""What a run is started from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from acquisitions.registry import RULES
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.samples.catalogue import SAMPLES, load_dataset
from coxbo.study.run import Run, domain_for
from coxbo.study.settings import Settings, Strategy
from coxbo.study.study import Study
from surrogate.posterior import Progress

# Data sets never change, so all tabs share the samples.
_LOADED: dict[str, Dataset] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSpec:
    """The data and every setting.

    Attributes:
        source: A sample's name, a user's events, or a run, whose domain and events are reused.
        domain: Options of `domain_for`.
        named: The initial regions as the user typed them, one to a line.
    """

    source: str | Dataset | Run
    domain: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    strategy: Strategy = field(default_factory=Strategy)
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
        settings = self.settings.model_copy(update={"named": ()})
        strategy = Strategy.checked(**self.strategy.model_dump(include={"acquisition", "omega"}))
        return RunSpec(source=source, settings=settings, strategy=strategy)

    def dataset(self, progress: Progress | None = None) -> Dataset | None:
        if not isinstance(self.source, str):
            return self.source if isinstance(self.source, Dataset) else None
        if self.source not in _LOADED:
            _LOADED[self.source] = load_dataset(self.source, progress=progress)
        return _LOADED[self.source]

    def start(self, progress: Progress) -> Run:
        """A new run, with its initial regions revealed and each step's frame worked out."""
        run = self._fresh(progress)
        steps = run.study.settings.initial if run.hidden else 0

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
        domain = domain_for(dataset, **self.domain)
        domain.check_searchable()
        return Run.start(dataset, domain, **self._keywords(domain))

    def _keywords(self, domain: Domain) -> dict[str, Any]:
        settings, strategy = self.settings, self.strategy.model_dump(exclude={"propose_from"})
        if RULES[self.strategy.acquisition].needs_time and domain.period is None:
            del strategy["acquisition"]
        named = [domain.typed_region(line) for line in self.named.splitlines() if line.strip()]
        initial = named or [domain.at(*key) for key in settings.named] or settings.initial
        fixed = {"surrogate": settings.surrogate, "seed": settings.seed, "initial": initial}
        return {**fixed, **settings.options, **strategy}
