"""A forecast's and a backtest's sentences."""

from dataclasses import dataclass
from math import expm1

from coxbo.domain.domain import Domain
from coxbo.domain.period import Period
from coxbo.quantities import counted, number
from surrogate.ahead.near_repeats import NearRepeats

# Forecasts that give events odds within this of each other are as good as the same.
_SLIGHT = 0.02


@dataclass(frozen=True)
class Lead:
    """The model's log score less that of a `peer`, in nats an event, with 90% limits."""

    peer: str
    nats: float
    low: float
    high: float


def verdict(lead: Lead | None, windows: int, period: Period, noun: str) -> str:
    span = f"{counted(windows, 'window')} of {period.clock.duration(period.window_length)}"
    if lead is None:
        return f"With {span} to judge by, it is too early to say how good the model is here."
    if lead.low > 0:
        outcome = f"{'narrowly ' * (lead.nats < _SLIGHT)}beat"
    elif lead.high < 0:
        outcome = "did worse than"
    else:
        outcome = "did not clearly beat"
    low, high = (f"{_percent(each, signed=True)}" for each in (lead.low, lead.high))
    return (
        f"Over the last {span}, the model {outcome} the best simple way, {lead.peer}: it gave "
        f"the {noun} that then came a {_percent(abs(lead.nats) if lead.nats > 0 else lead.nats)} "
        f"{'higher' if lead.nats > 0 else 'lower'} chance each (90% limits: {low} to {high})."
    )


def near_repeats_sentence(found: NearRepeats | None, domain: Domain, noun: str) -> str:
    if found is None:
        return f"No near repeats show: {noun} do not follow each other closely more than by chance."
    assert domain.period is not None
    where = ""
    if domain.partition and found.reach is not None:
        unit = " km" * domain.partition.plane.geographic
        metres = unit and found.reach < 0.95
        reach = f"{number(1000 * found.reach, 1)} m" if metres else number(found.reach, 2) + unit
        where = f", within {reach}"
    duration = domain.period.clock.duration(float(f"{found.duration:.{1 + (found.duration > 9)}g}"))
    return (
        f"About {number(100 * found.share, 2)}% of {noun} are near repeats: after one, the rate "
        f"is raised for about {duration}{where}."
    )


def _percent(nats: float, *, signed: bool = False) -> str:
    sign = "+−"[nats < 0] * signed
    return f"{sign}{number(abs(100 * expm1(nats)), 2)}%"
