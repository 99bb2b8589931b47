"""A forecast's and a backtest's sentences."""

from math import expm1

from coxbo.domain.domain import Domain
from coxbo.quantities import number
from coxbo.questions.forecast.scores import Lead
from surrogate.ahead.near_repeats import NearRepeats
from surrogate.arrays import Floats

# Forecasts that give events odds within this of each other are as good as the same.
SLIGHT = 0.02
_FAR_OFF = 0.1


def verdict(lead: Lead | None, span: str, *, mapped: bool, found: Floats) -> str:
    """
    Args:
        span: Such as "20 past windows of 7 days".
        found: All the events found over those expected, with limits.
    """
    if lead is None:
        return f"With so little in {span}, it is too early to say how good the model is here."
    if lead.low > 0:
        outcome = f"{'narrowly ' * (lead.nats < SLIGHT)}beat"
    elif lead.high < 0:
        outcome = f"did {'slightly ' * (lead.nats > -SLIGHT)}worse than"
    else:
        outcome = "did not clearly beat"
    low, high = (f"{'+−'[each < 0]}{_percent(each)}" for each in (lead.low, lead.high))
    chance = f"a {_percent(lead.nats)} {'higher' if lead.nats >= 0 else 'lower'} chance"
    gave = f"each event's place {chance}" if mapped else f"the counts {chance} per event"
    # A map's score ignores the total, so a good one could hide this.
    off = 1 / found[0] - 1
    biased = abs(off) > _FAR_OFF and not found[1] <= 1 <= found[2]
    bias = f", but its totals ran {abs(off):.0%} too {'high' if off > 0 else 'low'}" * bool(biased)
    return (
        f"Tested on {span}, the model {outcome} the best simple way, {lead.peer}: it gave {gave} "
        f"({low} to {high}){bias if lead.low > 0 else bias.replace('but', 'and')}."
    )


def near_repeats_sentence(found: NearRepeats | None, domain: Domain, noun: str) -> str:
    if found is None:
        return f"No near repeats show: {noun} follow each other closely no more than by chance."
    assert domain.period is not None
    where = ""
    if domain.partition and found.reach is not None:
        reach = _rounded(found.reach)
        if not domain.partition.plane.geographic:
            where = f", within a distance of {number(reach)}"
        else:
            where = (
                f", within {f'{number(1000 * reach)} m' if reach < 1 else f'{number(reach)} km'}"
            )
    clock, duration = domain.period.clock, found.duration
    if clock.dated and duration < 1 / 24:
        lasts = f"{number(_rounded(max(duration * 1440, 2)))} minutes"
    elif clock.dated and duration < 1:
        lasts = clock.duration(_rounded(duration * 24) / 24)
    else:
        lasts = clock.duration(_rounded(duration))
    return (
        f"About {number(_rounded(100 * found.share))}% of {noun} are near repeats: after one, the "
        f"rate is raised for about {lasts}{where}."
    )


def _rounded(value: float) -> float:
    """To one significant digit, or from 10 to 100 to two."""
    return float(f"{value:.{1 + (10 <= value < 100)}g}")


def _percent(nats: float) -> str:
    percent = abs(100 * expm1(nats))
    return f"{percent:,.{0 if percent >= 9.95 else 1}f}%"
