"""Groups of options that several commands take."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass, make_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from acquisitions.registry import RULES
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.own_regions import BUNDLED_REGIONS, named_polygons
from coxbo.domain.region import Region
from coxbo.reading import read_area
from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import Run, domain_for
from coxbo.terminal.output import progress_bar
from surrogate.parameters import Parameter
from surrogate.registry import SURROGATES

RULE_NAMES = ", ".join(RULES)


def _option(panel: str) -> Callable[..., Any]:
    def option(metavar: str, help: str, *flags: str) -> Any:
        return Option(*flags, metavar=metavar or None, help=help, rich_help_panel=panel)

    return option


_reading, _domain, _model, _rule = map(_option, ("Reading", "Domain", "Model", "Rule"))


@dataclass
class ReadingOptions:
    time: Annotated[str | None, _reading("COL[,COL...]", "The column or columns of the time.")] = (
        None
    )
    lon: Annotated[str | None, _reading("COL", "The column of longitudes.")] = None
    lat: Annotated[str | None, _reading("COL", "The column of latitudes.")] = None
    x: Annotated[str | None, _reading("COL", "The column of plane x coordinates.")] = None
    y: Annotated[str | None, _reading("COL", "The column of plane y coordinates.")] = None
    crs: Annotated[str | None, _reading("CRS", "Their system, such as EPSG:27700.", "--crs")] = None
    where: Annotated[
        list[str] | None,
        _reading("COL=VALUE", "Keep these rows. Also COL=A,B, COL=2..4 or 'COL>=2'. Repeatable."),
    ] = None
    count: Annotated[str | None, _reading("COL", "Each row stands for that many events.")] = None
    zone: Annotated[str | None, _reading("NAME", "Local time, such as America/Chicago.")] = None
    sheet: Annotated[str | None, _reading("NAME", "The sheet, layer or table to read.")] = None
    dayfirst: Annotated[
        bool | None, _reading("", "How to read 01/02/2022.", "--dayfirst/--monthfirst")
    ] = None
    merge_ids: Annotated[
        bool, _reading("", "Count rows that share an ID as one event.", "--merge-ids")
    ] = False

    def load(self, source: str, **more: Any) -> Dataset:
        with progress_bar("Reading") as progress:
            return load_dataset(source, progress=progress, **vars(self), **more)


@dataclass
class DomainOptions:
    axes: Annotated[
        str | None, _domain("AXES", "time, space or space-time. Default: all there are.", "--axes")
    ] = None
    start: Annotated[str | None, _domain("T", "The period's start: a date or a number.")] = None
    end: Annotated[str | None, _domain("T", "The period's end, which is not included.")] = None
    area: Annotated[Path | None, _domain("POLYGON_FILE", "The study area.")] = None
    regions: Annotated[
        str | None,
        _domain("POLYGON_FILE", f"Your own regions, not tiles. Or: {', '.join(BUNDLED_REGIONS)}."),
    ] = None
    layer: Annotated[str | None, _domain("NAME", "That file's layer. Default: the finest.")] = None
    name: Annotated[str | None, _domain("COL", "The regions' column of names.")] = None
    population: Annotated[str | None, _domain("COL", "Their column of people.")] = None
    covariate: Annotated[
        list[str] | None, _domain("COL", "A column that may explain the rate. Repeatable.")
    ] = None
    tile: Annotated[float | None, _domain("KM", "A tile's side.")] = None
    window: Annotated[float | None, _domain("DAYS", "A window's length.")] = None
    stride: Annotated[float | None, _domain("DAYS", "Slide windows by this much.")] = None
    keep_strays: Annotated[
        bool,
        _domain("", "Stretch the period and area to events far from the rest.", "--keep-strays"),
    ] = False

    def domain(self, dataset: Dataset, crs: str | None, *, history: bool = False) -> Domain:
        area = None if self.area is None else read_area(self.area, dataset.events, crs, self.layer)
        columns = self.name, self.population, self.covariate
        geographic = dataset.events.geographic
        regions = named_polygons(
            self.regions, *columns, geographic=geographic, crs=crs, layer=self.layer
        )
        read = dict.fromkeys(("name", "population", "covariate", "layer")) | {"regions": regions}
        return domain_for(dataset, history=history, **vars(self) | read | {"area": area})

    @property
    def files(self) -> list[Path | str | None]:
        """What a command must not write over."""
        return [self.area, self.regions]


@dataclass
class _SurrogateChoice:
    surrogate: Annotated[str, _model("NAME", ", ".join(SURROGATES) + ".")] = "laplace"
    seed: Annotated[int, _model("N", "The same seed gives the same result.")] = 0


def _declared(
    owners: Mapping[str, Mapping[str, Parameter]], option: Callable[..., Any]
) -> list[tuple[str, Any, None]]:
    """A dataclass field for each parameter that some rule or surrogate declares."""
    fields = []
    for name in dict.fromkeys(name for parameters in owners.values() for name in parameters):
        users = {owner: each[name] for owner, each in owners.items() if name in each}
        first = next(iter(users.values()))
        text = first.help.format(unit="per km² per day")
        if first.choices:
            text += "".join(f" {o}: {', '.join(each.choices)}." for o, each in users.items())
        else:
            text = f"{', '.join(users)}: {text}"
            text += "" if first.default is None else f" Default: {first.default}."
        kind: Any = first.kind
        metavar = {str: "NAME", int: "N", float: "X"}[kind]
        fields.append((name, Annotated[kind | None, option(metavar, text)], None))
    return fields


if TYPE_CHECKING:
    ModelOptions = _SurrogateChoice
    RuleOptions = object
else:
    _SURROGATE_OPTIONS = _declared({n: each.options for n, each in SURROGATES.items()}, _model)
    _RULE_OPTIONS = _declared({n: each.parameters() for n, each in RULES.items()}, _rule)
    ModelOptions = make_dataclass("ModelOptions", _SURROGATE_OPTIONS, bases=(_SurrogateChoice,))
    RuleOptions = make_dataclass("RuleOptions", _RULE_OPTIONS)


@dataclass
class StartOptions:
    history: Annotated[
        bool, _rule("", "Events before --start are known from the outset.", "--history")
    ] = False
    initial: Annotated[
        int | None, _rule("N", "Random regions to reveal first. Default: 3, or 0 with --history.")
    ] = None
    initial_at: Annotated[
        list[str] | None,
        _rule("LON,LAT,T", "Start at this region instead, or at NAME,T. Repeatable."),
    ] = None
    cost: Annotated[
        str | None, _rule("COL", "Weigh scores against this column of the regions, or 'size'.")
    ] = None

    def regions(self, domain: Domain) -> int | list[Region] | None:
        return [domain.typed_region(text) for text in self.initial_at or ()] or self.initial


@dataclass
class LimitOptions:
    per_window: Annotated[
        int | None, _rule("K", "Move forward in time, with K regions in each window.")
    ] = None
    budget: Annotated[
        float | None, _rule("X", "The most to spend. Without --cost, a region costs its km².")
    ] = None


def given(*groups: Any) -> dict[str, Any]:
    """The options in these groups that have a value."""
    return {name: v for group in groups for name, v in vars(group).items() if v is not None}


def start_run(
    source: str,
    reading: ReadingOptions,
    extent: DomainOptions,
    start: StartOptions,
    **settings: Any,
) -> Run:
    dataset = reading.load(source)
    domain = extent.domain(dataset, reading.crs, history=start.history)
    settings |= {"initial": start.regions(domain), "cost": start.cost}
    return Run.start(dataset, domain, history=start.history, **settings)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each field of a dataclass parameter as an option of its own."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def gathered(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members[name]})
        command(**values)

    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in members.get(name, {name: own[name]}).values()
    ]
    vars(gathered)["__signature__"] = inspect.Signature(flat)
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
