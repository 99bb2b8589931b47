"""An overview's model beside the record: by region, by time of year, and in the last weeks."""

from collections.abc import Iterator

import numpy as np

from coxbo.analysis.check import BY_REGION, BY_SEASON, LATELY, Residuals
from coxbo.analysis.time_steps import month_edges, recorded_in
from coxbo.domain.clock import MONTHS
from coxbo.domain.scaling import spans_between
from coxbo.questions.overview.fitted import Fitted
from surrogate.arrays import Floats
from surrogate.regions import Regions

_LAST_DAYS = 28


def residuals_of(fitted: Fitted, steps: Floats | None) -> Iterator[Residuals]:
    """`steps` are the timeline's spans."""
    if fitted.size > 1:
        yield Residuals(
            by=BY_REGION,
            title="Whole period",
            when="in the whole period",
            regional=True,
            found=fitted.found(None)[:, 0],
            expected=fitted.totals.mean(axis=0),
            doubt=np.log(fitted.totals).var(axis=0),
            companions=1 / fitted.trust(fitted.places) - 1,
        )
    if (period := fitted.domain.period) is None or steps is None:
        return
    clock, length = period.clock, period.end - period.start
    if clock.dated and clock.precision != "year" and length > 3 * _LAST_DAYS:
        yield from _months(fitted, spans_between(month_edges(period.start, period.end)))
    lately = min(_LAST_DAYS, length / 4) if clock.dated else length / 10
    span = np.array([[steps[steps[:, 0] <= period.end - lately, 0].max(), period.end]])
    found = fitted.found(span)[:, 0]
    for regional in (False, True)[: 1 + (fitted.size > 1)]:
        places = fitted.places if regional else fitted.area
        expected, doubt = _moments(fitted, places, span)
        if expected.any():
            yield Residuals(
                by=LATELY,
                title="Lately",
                when=f"from {clock.span(*span[0])}",
                regional=regional,
                found=found if regional else found.sum(keepdims=True),
                expected=expected,
                doubt=doubt + fitted.posterior.unresolved * regional,
                companions=1 / fitted.trust(places) - 1,
            )


def _months(fitted: Fitted, spans: Floats) -> Iterator[Residuals]:
    """`spans` are the months of whole years."""
    assert fitted.whole is not None
    spans = np.clip(spans, *fitted.whole[0])
    inside = np.flatnonzero(np.diff(spans))
    found = fitted.found(spans[inside]).sum(axis=0)
    expected, doubt = _moments(fitted, fitted.area, spans[inside])
    companions = 1 / fitted.trust(fitted.area) - 1
    for month, name in enumerate(MONTHS):
        if len(own := np.flatnonzero((inside % 12 == month) & (expected > 0))):
            yield Residuals(
                by=BY_SEASON,
                title=name[:3],
                when=f"in {name}" + ", on average" * (len(own) > 1),
                regional=False,
                found=found[own].sum(keepdims=True),
                expected=expected[own].sum(keepdims=True),
                doubt=doubt[own].mean(keepdims=True) / len(own),
                companions=companions,
                years=len(own),
            ).with_scatter(found[None, own], expected[None, own])


def _moments(fitted: Fitted, places: Regions | None, spans: Floats) -> tuple[Floats, Floats]:
    """For one place or one span: the count to expect while records were kept, and its doubt."""
    assert fitted.recorded is not None
    means, doubt = fitted.posterior.count_moments(fitted.domain.scaling.regions(places, spans))
    return means * recorded_in(spans, fitted.recorded) / np.diff(spans)[:, 0], doubt
