"""A run: a study, with the hidden events that answer it and the labels that go with them."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import field_validator
from shapely.geometry.base import BaseGeometry

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.mismatch import why_none_inside
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.partitions.polygons import Polygons
from coxbo.domain.region import Region
from coxbo.domain.study_area import area_on
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.reading import describe
from coxbo.study.evidence.history import start_after_history
from coxbo.study.evidence.steps import Step
from coxbo.study.hidden import HiddenEvents
from coxbo.study.settings import Validated
from coxbo.study.study import Study
from coxbo.study.truth import Truth

CRIME_NOTE = "The map shows reported incidents, which is not the same as risk."


class About(Validated):
    """What to say about the data.

    Attributes:
        warnings: From reading the file, and about events left outside the domain.
    """

    title: str = "Field study"
    noun: str = "events"
    credit: str = ""
    note: str = ""
    is_crime: bool = False
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, dataset: Dataset, warnings: tuple[str, ...]) -> "About":
        labels = {name: getattr(dataset, name) for name in cls.model_fields if name != "warnings"}
        return cls.model_validate(labels | {"title": dataset.heading, "warnings": warnings})

    @field_validator("title", "warnings")
    @classmethod
    def _savable(cls, text: Any) -> Any:
        """A file's name may hold bytes that are not text."""
        if isinstance(text, str):
            return text.encode(errors="replace").decode()
        return tuple(map(cls._savable, text))


@dataclass(frozen=True, eq=False)
class Run:
    """In the field there are no hidden events, and the user answers instead.

    Attributes:
        districts: Outlines on the plane, for orientation.
    """

    study: Study
    hidden: HiddenEvents | None = None
    about: About = field(default_factory=About)
    districts: tuple[BaseGeometry, ...] = ()
    truth: Truth | None = None

    @classmethod
    def start(
        cls,
        dataset: Dataset,
        domain: Domain | None = None,
        *,
        history: bool = False,
        **settings: Any,
    ) -> "Run":
        """A run with nothing revealed, but for any `history`. `settings` are those of Study."""
        domain = domain or domain_for(dataset, history=history)
        study, hidden = Study(domain, **settings), HiddenEvents(domain, dataset.events)
        if not len(hidden):
            raise InputError(why_empty(dataset.events, domain.partition))
        warnings = dataset.events.report.warnings + domain.warnings
        known = study.add_history(dataset.events) if history else 0
        if (outside := len(dataset.events) - len(hidden) - known - domain.remarks.strays) > 0:
            warnings += (f"Left out {counted(outside)} outside the study's area or period.",)
        about = About.of(dataset, warnings)
        truth = None
        axes = 2 * (dataset.events.x is not None) + (dataset.events.t is not None)
        if dataset.truth is not None and len(domain.scaling.bounds) == axes:
            truth = Truth.of(dataset.truth, domain)
        return cls(study, hidden, about, districts_on(domain, dataset), truth)

    @cached_property
    def dataset(self) -> Dataset:
        """The hidden events, with their labels."""
        assert self.hidden is not None
        return Dataset(events=self.hidden.events, **self.about.model_dump(exclude={"warnings"}))

    def advance(self, region: Region | None = None) -> Step | None:
        """Reveal a region; by default, the one proposed. None once there is none to propose."""
        if self.hidden is None:
            raise InputError(
                "This run holds no hidden events to reveal: it is a field study. Open it in the "
                "app, or with coxbo.Study.load, and enter what was found."
            )
        region = region or self.study.ask()
        return None if region is None else self.study.tell(region, self.hidden.reveal(region))

    def copy(self) -> "Run":
        return replace(self, study=copy(self.study))

    def branch(self, steps: int) -> "Run":
        return replace(self, study=self.study.branch(steps))

    def shares(self, step: int | None = None) -> tuple[float | None, float]:
        """The shares of the events found, and of the volume revealed, after that many steps."""
        observed, volumes = self.study.observed(step), self.study.domain.scaling.lattice.volumes
        found = float(observed.found.sum()) / len(self.hidden) if self.hidden else None
        # Past records close a cell to the search even where they cover only part of it.
        spent = np.zeros_like(volumes)
        for entry in observed.entries:
            spent[entry.tracts, entry.first : entry.last] = entry.effort
        return found, float((volumes * spent)[~observed.hidden].sum() / volumes.sum())


def domain_for(dataset: Dataset, *, history: bool = False, **options: Any) -> Domain:
    """Domain.around, with a sample's own settings wherever they still apply.

    With `history`, a default period starts late enough to leave one before it.
    """
    given = {name: value for name, value in options.items() if value is not None}
    own: dict[str, Any] = {}
    if not given.keys() & {"area", "regions"}:
        own = {"area": dataset.area, "tile": dataset.tile}
    times: dict[str, Any] = {}
    if not given.keys() & {"start", "end"}:
        times = {"start": dataset.start, "end": dataset.end}
        # Windows that suit a map are too coarse for a line.
        if given.get("axes") != "time" or dataset.events.x is None:
            times["window"] = dataset.window
    own["keep_strays"] = dataset.keep_strays
    options = own | times | given
    if history and "start" not in given:
        ends = options.get("start"), options.get("end")
        options["start"] = start_after_history(dataset.events, *ends)
        # A sample's window suits its whole period.
        options["window"] = given.get("window")
    return Domain.around(dataset.events, **options)


def districts_on(domain: Domain, dataset: Dataset) -> tuple[BaseGeometry, ...]:
    """Outlines on the plane. Named regions need no others."""
    if domain.partition is None or domain.partition.names:
        return ()
    return tuple(area_on(domain.partition.plane, each) for each in dataset.districts)


def why_empty(events: Events, partition: Partition | None) -> str:
    if isinstance(partition, Polygons) and (why := why_none_inside(partition.source, events)):
        return why
    bounds = describe(events)["bounds"]
    if bounds is None:
        return "None of the events fall in the period. Change its start or end."
    return (
        "None of the events fall inside the study's area and period. They lie between "
        "({west:g}, {south:g}) and ({east:g}, {north:g}). Check the area's coordinates, or "
        "widen it or the period.".format(**bounds)
    )
