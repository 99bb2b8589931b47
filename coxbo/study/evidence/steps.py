"""What a study is told: its steps, with a sentence for each, and past records."""

from dataclasses import dataclass, field
from typing import Literal

from shapely.geometry.base import BaseGeometry

from acquisitions.registry import RULES
from coxbo.domain.domain import Domain
from coxbo.domain.region import Region
from coxbo.events import Events
from coxbo.quantities import number
from coxbo.study.predictive import Forecast, Outcome
from coxbo.study.settings import Strategy
from surrogate.arrays import Floats

Kind = Literal["initial", "chosen", "manual"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Step:
    """One reveal.

    Attributes:
        kind: "initial" (random, or named at the start), "chosen" by the rule, or "manual".
        forecast: Made before the reveal, of what a look of this effort would find.
        effort: The share of the region's events that the look would have seen.
        events: Those found, or None where only their number was told.
        seconds: The refit and the scoring that came before the reveal.
    """

    region: Region
    kind: Kind
    forecast: Forecast
    found: int
    sentence: str
    seconds: float
    effort: float = 1.0
    events: Events | None = field(repr=False)
    strategy: Strategy = field(repr=False)
    outcome: Outcome = field(repr=False)

    @property
    def told(self) -> Events | int:
        return self.found if self.events is None else self.events


@dataclass(frozen=True, kw_only=True, eq=False)
class Records:
    """All the events in `area` (on the plane) from `start` to `end`. None is the whole axis.

    Attributes:
        recorded: (k, 2) the stretches of that time that are not gaps, if it has any.
    """

    events: Events
    area: BaseGeometry | None
    start: float | None
    end: float | None
    recorded: Floats | None = None


def sentence(
    domain: Domain, region: Region, why: str, forecast: Forecast, found: int, effort: float
) -> str:
    partly = f"at an effort of {effort_text(effort)}, " * (effort < 1)
    return (
        f"Looked at {domain.labels.region(region)}, because {why}; {partly}"
        f"expected {forecast_text(forecast)}, found {found:,}."
    )


def forecast_text(forecast: Forecast) -> str:
    return f"{number(round(forecast.expected, 1), 2)} ({forecast.low:,} to {forecast.high:,})"


def effort_text(effort: float) -> str:
    return f"{number(100 * effort)}%"


def reason(kind: Kind, strategy: Strategy, *, named: bool, priced: bool) -> str:
    if kind == "chosen":
        rule = RULES[strategy.acquisition]
        return rule.reason + ", for its cost" * (priced and rule.merit is not None)
    if kind == "initial" and not named:
        return "the first regions are drawn at random"
    return "you chose it"
