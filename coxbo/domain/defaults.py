"""The axes, period and area that suit some events, wherever the user gives none."""

import numpy as np
from shapely.geometry.base import BaseGeometry

from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.partition import Partition
from coxbo.domain.period import Period, extent_of
from coxbo.domain.study_area import area_around, given_area
from coxbo.domain.tiles import Tiles
from coxbo.errors import InputError
from coxbo.events import Events

AXES = ("time", "space", "space-time")


def cut_around(
    events: Events,
    axes: str | None,
    area: BaseGeometry | None,
    start: TimeLike | None,
    end: TimeLike | None,
    tile: float | None,
    window: float | None,
    stride: float | None,
    partition: Partition | None = None,
) -> tuple[str, Partition | None, Period | None]:
    """The axes to model, and the cuts of all the axes that bound the events, modelled or not."""
    timed = any(option is not None for option in (start, end, window, stride))
    placed = any(option is not None for option in (area, tile, partition))
    axes = _checked_axes(events, axes, timed, placed=placed)
    period = None
    kept = np.ones(len(events), bool)
    if events.t is not None:
        clock = Clock.of(events)
        first, last = extent_of(clock, events.t)
        ends = (
            first if start is None else clock.read(start),
            last if end is None else clock.read(end),
        )
        if ends[0] >= last or ends[1] <= first:
            raise InputError(
                f"The period holds none of the events, which run from {clock.span(first, last)}"
                ". Change its start or end."
            )
        sizes = (window, stride) if "time" in axes else (None, None)
        period = Period.cut(clock, *ends, *sizes, spatial="space" in axes)
        kept = period.locate(events.t) >= 0
    untiled = partition is None and ("space" in axes or area is not None)
    if untiled and events.x is not None and events.y is not None:
        if area is not None:
            outline = given_area(area, geographic=events.geographic)
        else:
            kept = kept if kept.any() else ~kept
            outline = area_around(events.x[kept], events.y[kept], geographic=events.geographic)
        partition = Tiles(*outline, tile if "space" in axes else None)
    return axes, partition, period


def _checked_axes(events: Events, axes: str | None, timed: bool, *, placed: bool) -> str:
    if not len(events):
        raise InputError("There are no events to draw a domain around. Check the file and filters.")
    if axes is not None and axes not in AXES:
        raise InputError(f"There are no axes {axes!r}. Choose from: {', '.join(AXES)}.")
    if events.t is None and (timed or "time" in (axes or "")):
        raise InputError(
            "The events have no times, so the study can have no period or windows. Name a time "
            "column with --time, or leave out the options about time."
        )
    if events.x is None and (placed or "space" in (axes or "")):
        raise InputError(
            "The events have no places, so the study can have no area or tiles. Name the columns "
            "with --lon and --lat, or leave out the options about space."
        )
    if axes is not None:
        return axes
    if events.x is None:
        return "time"
    return "space-time" if events.t is not None and (timed or np.ptp(events.t) > 0) else "space"
