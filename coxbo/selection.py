"""Which events a question is put to. The app, the commands and the library all resolve it here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

from coxbo.dataset import Dataset
from coxbo.domain.clock import TimeLike
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.own_regions import BUNDLED_REGIONS, named_polygons
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.options import option
from coxbo.reading import read_area
from coxbo.reading.named_polygons import NamedPolygons
from coxbo.reading.rows.attributes import filter_events
from coxbo.samples.catalogue import load_dataset, own_dataset
from coxbo.study.run import Run, domain_for
from surrogate.posterior import Progress

Result = TypeVar("Result")
_SWITCH: dict[str, Any] = {"kind": bool, "default": False}


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Options of `read_events`. Of these, events that are already read take only `where`."""

    time: str | None = option("COL[,COL...]", "The column or columns of the time.", "Time")
    lon: str | None = option("COL", "The column of longitudes.", "Longitude or x")
    lat: str | None = option("COL", "The column of latitudes.", "Latitude or y")
    x: str | None = option("COL", "The column of plane x coordinates.", "Longitude or x")
    y: str | None = option("COL", "The column of plane y coordinates.", "Latitude or y")
    crs: str | None = option("CRS", "Their system, such as EPSG:27700.", "Coordinate system")
    where: tuple[str, ...] | None = option(
        "COL=VALUE", "Keep these rows. Also COL=A,B, COL=2..4 or 'COL>=2'.", "Filter by", many=True
    )
    count: str | None = option("COL", "Each row stands for that many events.", "Count")
    zone: str | None = option("NAME", "Local time, such as America/Chicago.", "Local time")
    sheet: str | None = option("NAME", "The sheet, layer or table to read.", "Sheet or layer")
    dayfirst: bool | None = option(
        "", "How to read 01/02/2022.", "Order of dates", kind=bool, flags="--dayfirst/--monthfirst"
    )
    merge_ids: bool = option(
        "", "Count rows that share an ID as one event.", "Merge rows that share an ID", **_SWITCH
    )


@dataclass(frozen=True, kw_only=True)
class Extent:
    """The period and the area, and how they are cut."""

    axes: str | None = option(
        "AXES", "time, space or space-time.", "Search in", otherwise="all there are"
    )
    start: TimeLike | None = option("T", "The period's start: a date or a number.", "From")
    end: TimeLike | None = option("T", "The period's end, which is not included.", "Before")
    area: Path | None = option("POLYGON_FILE", "The study area.", "Boundary", kind=Path)
    regions: str | NamedPolygons | None = option(
        "POLYGON_FILE", f"Your own regions, not tiles. Or: {', '.join(BUNDLED_REGIONS)}.", "Regions"
    )
    layer: str | None = option("NAME", "That file's layer.", "Layer", otherwise="the finest")
    name: str | None = option("COL", "The regions' column of names.", "Names")
    population: str | None = option("COL", "Their column of people.", "Population")
    covariate: tuple[str, ...] | None = option(
        "COL", "A column that may explain the rate.", "Covariates", many=True
    )
    tile: float | None = option("KM", "A tile's side.", "Tile", kind=float)
    window: float | None = option("DAYS", "A window's length.", "Window", kind=float)
    stride: float | None = option("DAYS", "Slide windows by this much.", "Stride", kind=float)
    keep_strays: bool = option(
        "", "Stretch the period and area to events far from the rest.", "Keep strays", **_SWITCH
    )


@dataclass(frozen=True)
class Selection:
    """
    Attributes:
        source: A sample's name, a file's path, or events that are already read.
        domain: One that is already cut, as a program's or a saved run's is.
    """

    source: str | Dataset
    reading: Reading = Reading()
    extent: Extent = Extent()
    domain: Domain | None = None

    @classmethod
    def of(cls, events: Events, domain: Domain | None, title: str) -> "Selection":
        """A start, end or window that the domain was given acts as that option does."""
        if not (isinstance(events, Events) and isinstance(domain, Domain | None)):
            raise InputError(
                "Give events from coxbo.read_events(), and then a coxbo.Domain or none."
            )
        start, end, window = domain.given if domain else (None, None, None)
        extent = Extent(start=start, end=end, window=window)
        return cls(own_dataset(title, events), extent=extent, domain=domain)


def resolve(
    selection: Selection, progress: Progress | None = None, columns: Sequence[str] = ()
) -> "Selected":
    """`columns` are those that events from a file must carry."""
    source, reading = selection.source, selection.reading
    if isinstance(source, Dataset):
        dataset = _filtered(source, reading.where) if reading.where else source
    else:
        dataset = load_dataset(source, progress=progress, attributes=columns, **vars(reading))
    if selection.extent.keep_strays:
        dataset = replace(dataset, keep_strays=True)
    return Selected(selection, dataset)


@dataclass(frozen=True, eq=False)
class Selected:
    """A selection's events, and whatever questions have worked out from them."""

    selection: Selection
    dataset: Dataset
    _stages: dict[str, tuple[object, Any]] = field(default_factory=dict)

    @property
    def extent(self) -> Extent:
        return self.selection.extent

    @cached_property
    def domain(self) -> Domain:
        return self.cut()

    def cut(self, known: Dataset | None = None, **changes: Any) -> Domain:
        """The domain, with other options of `domain_for`, or shaped only by the `known` events."""
        if self.selection.domain:
            return self.selection.domain
        sizes = "axes", "start", "end", "tile", "window", "stride"
        options = {name: getattr(self.extent, name) for name in sizes} | self._shapes | changes
        return domain_for(known or self.dataset, **options)

    def run(self, *, history: bool = False, initial_at: Sequence[str] = (), **settings: Any) -> Run:
        """A new search of these events. `settings` are those of `Study`."""
        domain = self.cut(history=history)
        if initial_at:
            settings["initial"] = [domain.typed_region(text) for text in initial_at]
        return Run.start(self.dataset, domain, history=history, **settings)

    def remembered(self, name: str, inputs: object, compute: Callable[[], Result]) -> Result:
        """A slow stage of an answer, which is done again only for other inputs."""
        known = self._stages.get(name)
        if known is None or known[0] != inputs:
            known = self._stages[name] = inputs, compute()
        return cast(Result, known[1])

    @cached_property
    def _shapes(self) -> dict[str, Any]:
        extent, events, crs = self.extent, self.dataset.events, self.selection.reading.crs
        columns = extent.name, extent.population, extent.covariate
        return {
            "area": extent.area and read_area(extent.area, events, crs, extent.layer),
            "regions": named_polygons(
                extent.regions, *columns, geographic=events.geographic, crs=crs, layer=extent.layer
            ),
        }


@lru_cache(maxsize=2)
def _filtered(dataset: Dataset, where: tuple[str, ...]) -> Dataset:
    return replace(dataset, events=filter_events(dataset.events, where))
