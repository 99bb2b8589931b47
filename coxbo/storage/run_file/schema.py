"""The present version of run.json. docs/reference/run-files.md describes it.

A new key takes a default that says what files without it meant. Where no default can say that,
migrations.py fills it in.
"""

from typing import Annotated, Any, Final, Literal

from pydantic import Field

from coxbo.domain.region import Key
from coxbo.events import Precision
from coxbo.study.choosing.reasons import Reason
from coxbo.study.evidence.steps import Kind
from coxbo.study.evidence.validation import LEAST_EFFORT
from coxbo.study.findings import Finding
from coxbo.study.predictive import Forecast
from coxbo.study.run import About
from coxbo.study.settings import Settings, Strategy, Validated

FORMAT = "coxbo-run"
VERSION: Final = 3

GeoJson = dict[str, Any]


class StoredTiles(Validated):
    centre: tuple[float, float] | None
    area: GeoJson
    tile: float = Field(gt=0)
    districts: tuple[GeoJson, ...]


class StoredRegions(Validated):
    """The shapes and figures are in regions.npz."""

    centre: tuple[float, float] | None
    names: tuple[str, ...] = Field(min_length=1)
    covariates: tuple[str, ...]


class StoredTime(Validated):
    dated: bool
    precision: Precision
    unit: str
    zone: str | None = None
    edges: tuple[float, ...] = Field(min_length=2)
    window: int = Field(ge=1)


class StoredEvents(Validated):
    """Rows `first` up to `last` of found.npz."""

    first: int = Field(ge=0)
    last: int = Field(ge=0)
    precision: Precision


class StoredRecords(Validated):
    area: GeoJson | None
    start: float | None
    end: float | None
    events: StoredEvents


class StoredForecast(Validated):
    region: Key
    expected: float
    low: int
    high: int
    means: tuple[Annotated[float, Field(gt=0)], ...] = Field(min_length=1)
    dispersion: float = Field(default=0.0, ge=0)


class StoredQuote(StoredForecast):
    basis: int | None = Field(ge=0)


class StoredListing(Validated):
    regions: tuple[Key, ...]
    size: int = Field(ge=1)
    held: bool
    quotes: tuple[StoredQuote, ...] = ()
    keeps_up: bool = True


class StoredStep(StoredForecast):
    kind: Kind
    strategy: Strategy
    found: int = Field(ge=0, le=10**9)
    effort: float = Field(default=1.0, ge=LEAST_EFFORT, le=1)
    events: StoredEvents | None
    sentence: str
    seconds: float


class StoredFrame(Validated):
    acquisition: str
    proposal: Key | None
    finding: Finding
    warnings: tuple[str, ...]
    total: Forecast | None = None
    summary: str | None = None
    reasons: tuple[Reason, ...] = ()
    measure: str | None = None
    merit: str | None = None


class StoredRun(Validated):
    format: Literal["coxbo-run"]
    version: Literal[3]
    identity: str = Field(pattern="^[0-9a-f]{8}$")
    about: About
    settings: Settings
    strategy: Strategy
    space: StoredTiles | StoredRegions | None
    time: StoredTime | None
    records: tuple[StoredRecords, ...]
    history: StoredRecords | None = None
    steps: tuple[StoredStep, ...]
    listing: StoredListing
    frames: dict[int, StoredFrame]
    hidden: bool
    truth: bool
