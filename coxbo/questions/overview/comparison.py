"""Which times are compared with which, and how the seasons are kept out of it."""

import math
from dataclasses import dataclass

import numpy as np

from coxbo.analysis.time_steps import years_before
from coxbo.domain.clock import TimeLike
from coxbo.domain.period import Period
from coxbo.errors import InputError
from surrogate.arrays import Floats
from surrogate.model.terms import YEAR

AGAINST = {
    "before": "all the time before",
    "previous": "the period just before",
    "year": "a year before",
}
_RECENT = 0.25
# A month that has had no events yet could have some.
_QUIETEST = 0.02
# Records that miss a few days at either end of two years still count as two years.
_TWO_YEARS = 1.96 * YEAR


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """
    Attributes:
        spans: (2, 2) the earlier span, and the recent one.
        pieces: (k, 2) those, cut wherever the weight of an event changes.
        weights: (k, 2) what an event in each piece adds to the earlier and the recent count.
        exposures: (2,) the weighted lengths, by which those counts become rates.
        seasonal: Whether the change may be the season.
        adjusted: Whether the yearly cycle was taken out.
    """

    spans: Floats
    pieces: Floats
    weights: Floats
    exposures: Floats
    seasonal: bool = False
    adjusted: bool = False


def comparison_for(
    period: Period,
    since: TimeLike | None,
    against: str,
    months: Floats | None,
    recorded: Floats | None = None,
    first: float = math.inf,
) -> Comparison | None:
    """None where the period is too short to cut. `months` are the yearly cycle's multipliers.

    Only the (k, 2) stretches that were `recorded` count. A year before may lie before the period,
    if the records do: they start at `first`.
    """
    if (cut := _since(period, since, yearly=against == "year")) is None:
        return None
    spans = np.array([_earlier(period, cut, against, min(first, period.start)), [cut, period.end]])
    recorded = spans[None, [0, 1], [0, 1]] if recorded is None else recorded
    pieces, weights = _recorded_pieces(spans, recorded)
    exposures, dated = np.diff(pieces)[:, 0] @ weights, period.clock.dated
    if not exposures.all():
        raise InputError(
            f"There are no records from {period.clock.span(*spans[exposures.argmin()])}, so there "
            "is nothing to compare. Choose other dates."
        )
    if not dated or against == "year" or period.clock.precision == "year":
        return Comparison(spans=spans, pieces=pieces, weights=weights, exposures=exposures)
    adjusted = period.end - period.start >= _TWO_YEARS
    if adjusted and exposures.max() >= 0.98 * YEAR:
        pieces, weights = _like_seasons(pieces, weights)
        exposures = np.diff(pieces)[:, 0] @ weights
    elif adjusted and months is not None:
        exposures = (
            np.diff(pieces)[:, 0] * [_mean_over(months, *each) for each in pieces]
        ) @ weights
    else:
        adjusted = False
    return Comparison(
        spans=spans,
        pieces=pieces,
        weights=weights,
        exposures=exposures,
        seasonal=not adjusted,
        adjusted=adjusted,
    )


def _since(period: Period, since: TimeLike | None, *, yearly: bool) -> float | None:
    clock, length = period.clock, period.end - period.start
    cut = period.end - _RECENT * length if since is None else clock.read(since)
    if since is None and yearly and clock.dated:
        cut = max(cut, years_before(period.end, 1))
    if clock.grain is not None:
        cut = float(clock.from_grains(clock.to_grains(cut + (since is None) * clock.grain / 2)))
        if since is None:
            last = clock.from_grains(clock.to_grains(period.end - 1e-6))
            cut = min(cut, float(last))
    elif since is None and clock.dated and length > 20:
        cut = float(round(cut))
    if period.start < cut < period.end or (yearly and cut == period.start):
        return cut
    if since is None:
        return None
    raise InputError(
        f"The recent period must start within the records, which run from "
        f"{clock.span(period.start, period.end)}, but starts at {since}. Choose a time between."
    )


def _earlier(period: Period, cut: float, against: str, first: float) -> tuple[float, float]:
    length = period.end - cut
    if against == "before":
        return period.start, cut
    if against == "previous":
        return max(cut - length, period.start), cut
    if not period.clock.dated:
        raise InputError("These times are not dates, so have no year before. Compare otherwise.")
    years = math.ceil(length / YEAR - 0.01)
    start, end = (years_before(each, years) for each in (cut, period.end))
    if start < first - 0.02 * length:
        raise InputError(
            f"The records do not hold {period.clock.span(start, end)}, the same dates "
            f"{'a year' if years == 1 else f'{years} years'} before. Start the recent period "
            "later, or compare it with the time before."
        )
    return max(start, first), min(end, cut)


def _recorded_pieces(spans: Floats, recorded: Floats) -> tuple[Floats, Floats]:
    """(k, 2) each: the parts of the two spans that were recorded, and which span each is of."""
    pieces = np.concatenate([np.clip(recorded, *span) for span in spans])
    kept = pieces[:, 1] > pieces[:, 0]
    return pieces[kept], np.repeat(np.eye(2), len(recorded), axis=0)[kept]


def _like_seasons(spans: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """Mantel and Haenszel's weights, with the times of year as the strata.

    Both spans then have the same mix of seasons, so any yearly cycle cancels, in every region.
    """
    start, end = spans[0, 0], spans[-1, 1]
    years = math.ceil((end - start) / YEAR)
    cuts = np.unique(np.add.outer(np.unique(spans), YEAR * np.arange(-years, years + 1)))
    cuts = cuts[(cuts >= start) & (cuts <= end)]
    pieces = np.column_stack([cuts[:-1], cuts[1:]])
    middles = pieces.mean(axis=1)
    # How often each span passes each piece's time of year.
    passes = np.diff(np.ceil((spans - middles[:, None, None]) / YEAR))[..., 0] @ sides
    own = ((middles[:, None] >= spans[:, 0]) & (middles[:, None] < spans[:, 1])) @ sides
    weights = own * passes[:, ::-1] / np.maximum(passes.sum(axis=1, keepdims=True), 1)
    # Scaled so that each weighted count has the variance of a Poisson count.
    lengths = np.diff(pieces)[:, 0]
    weights = weights * (lengths @ weights) / (lengths @ weights**2)
    return pieces, weights


def _mean_over(months: Floats, start: float, end: float) -> float:
    phases = np.linspace(start, end, 200) / YEAR
    mean = np.interp(phases, (np.arange(12) + 0.5) / 12, months, period=1).mean()
    return max(float(mean), _QUIETEST)
