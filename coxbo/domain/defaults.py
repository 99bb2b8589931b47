"""The axes, period and area that suit some events, wherever the user gives none."""

from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from coxbo.domain.bulk import bulk_of_places, bulk_of_times
from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.partitions.tiles import Tiles
from coxbo.domain.period import Period, extent_of
from coxbo.domain.plane import WIDEST_DEGREES, Plane, degrees_from
from coxbo.domain.study_area import area_around, given_area
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from surrogate.arrays import Floats, Mask

AXES = ("time", "space", "space-time")
_REMEDY = " “Keep strays” (--keep-strays) undoes that."


@dataclass(frozen=True)
class Remarks:
    """What to say about the choice of a period and an area.

    Attributes:
        strays: How many events the defaults left out, of which the warnings tell.
        can_keep: Whether `keep_strays` would bring any back.
    """

    warnings: tuple[str, ...] = ()
    strays: int = 0
    can_keep: bool = False

    def adding(self, warning: str, strays: int = 0, *, can_keep: bool = False) -> "Remarks":
        warnings = (*self.warnings, warning + _REMEDY * can_keep)
        return Remarks(warnings, self.strays + strays, self.can_keep or can_keep)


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
    *,
    keep_strays: bool = False,
) -> tuple[str, Partition | None, Period | None, Remarks]:
    """The axes to model, and the cuts of all the axes that bound the events, modelled or not."""
    timed = any(option is not None for option in (start, end, window, stride))
    placed = any(option is not None for option in (area, tile, partition))
    axes = _checked_axes(events, axes, timed, placed=placed)
    period, remarks, x, y = None, Remarks(), events.x, events.y
    if events.t is not None:
        clock = Clock.of(events)
        *ends, remarks = period_around(
            clock, events.record_times, start, end, keep_strays=keep_strays, matching=events.t
        )
        sizes = (window, stride) if "time" in axes else (None, None)
        period = Period.cut(clock, ends[0], ends[1], *sizes, spatial="space" in axes)
        kept = _within(clock, events.t, period.start, period.end)
        if x is not None and y is not None and kept.any() and not kept.all():
            x, y = x[kept], y[kept]
    untiled = partition is None and ("space" in axes or area is not None)
    if untiled and x is not None and y is not None:
        size = tile if "space" in axes else None
        if area is not None:
            partition = Tiles(*given_area(area, geographic=events.geographic), size)
        else:
            partition, remarks = _tiles_around(x, y, events.geographic, size, keep_strays, remarks)
    return axes, partition, period, remarks


def period_around(
    clock: Clock,
    t: Floats,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    *,
    keep_strays: bool = False,
    matching: Floats | None = None,
) -> tuple[float, float, Remarks]:
    """The ends that are given, and for the others those of the bulk of the times between.

    Where a filter keeps only the `matching` times, the others are not counted as strays.
    """
    low, high = (-np.inf if start is None else clock.read(start)), np.inf
    high = high if end is None else clock.read(end)
    first, last = extent_of(clock, t)
    if low >= last or high <= first:
        raise InputError(
            f"The period holds none of the events, which run from {clock.span(first, last)}"
            ". Change its start or end."
        )
    matching = t if matching is None else matching
    if low > first or high < last:
        t, matching = (each[_within(clock, each, low, high)] for each in (t, matching))
    if not len(t):
        return max(low, first) if start is None else low, last if end is None else high, Remarks()
    bulk = bulk_of_times(t, clock.grain or 0)
    ends = [t.min(), t.max()] if keep_strays else bulk
    first, last = extent_of(clock, np.array(ends))
    low, high = (first if start is None else low), (last if end is None else high)
    remarks = Remarks()
    if len(strays := matching[~_within(clock, matching, low, high)]):
        farthest = strays[np.abs(strays - bulk[0]).argmax()]
        remarks = remarks.adding(
            f"The period, {clock.span(low, high)}, leaves out {counted(len(strays))} far from the "
            f"rest in time, as far as {clock.label(farthest, 1)}.",
            len(strays),
            can_keep=True,
        )
    if start is not None or end is not None:
        records = t[(t >= bulk[0]) & (t <= bulk[1])]
        given = (None if start is None else low), (None if end is None else high)
        remarks = replace(
            remarks, warnings=(*remarks.warnings, *_unrecorded(clock, records, *given))
        )
    return low, high, remarks


def _within(clock: Clock, t: Floats, start: float, end: float) -> Mask:
    """Only a plain number may fall on a period's very end."""
    return (t >= start) & (t <= end - 1e-9 * (clock.dated or clock.grain is not None))


def _unrecorded(clock: Clock, t: Floats, start: float | None, end: float | None) -> list[str]:
    """Warn of a given end that is farther from the records than they ever are from one another."""
    if len(t) < 5:
        return []
    first, last = extent_of(clock, t)
    usual = max(0.02 * (last - first), clock.grain or 0)
    before, after = (0 if start is None else first - start), (0 if end is None else end - last)
    if max(before, after) > usual:
        usual = max(usual, (2 + 30 / len(t)) * np.diff(np.sort(t)).max())
    sides = (
        (before, "starts", "before the first", t.min(), "start it later"),
        (after, "runs", "past the last", t.max(), "end it earlier"),
    )
    return [
        f"The period {verb} {clock.duration(gap)} {side} record, of {clock.label(time, gap / 20)}. "
        f"That time counts as watched and empty: if it was not, {remedy}."
        for gap, verb, side, time, remedy in sides
        if gap > usual
    ]


def _tiles_around(
    x: Floats, y: Floats, geographic: bool, size: float | None, keep_strays: bool, remarks: Remarks
) -> tuple[Tiles, Remarks]:
    near = bulk_of_places(x, y, geographic=geographic)
    if near.all():
        return Tiles(*area_around(x, y, geographic=geographic), size), remarks
    mappable = np.ones(len(x), bool)
    if geographic:
        mappable[~near] = _fit_one_map(x[near], y[near], x[~near], y[~near])
    kept = mappable if keep_strays else near
    tiles = Tiles(*area_around(x[kept], y[kept], geographic=geographic), size)
    out = np.flatnonzero(~kept)
    out = out[tiles.locate_places(x[out], y[out]) < 0]
    if not len(out):
        return tiles, remarks
    places, counts = np.unique(x[out] + 1j * y[out], return_counts=True)
    commonest = places[counts.argmax()]
    warning = (
        f"The area leaves out {counted(len(out))} far from the rest, such as at "
        f"({commonest.real:.7g}, {commonest.imag:.7g})."
    )
    slips = {"lost or gained a minus sign": ((-x[out], y[out]), (x[out], -y[out]))}
    slips["their two coordinates swapped"] = ((y[out], x[out]), (y[out], x[out]))
    for slip, mends in slips.items() if geographic else ():
        if count := sum(np.logical_or(*(tiles.locate_places(*each) >= 0 for each in mends))):
            warning += f" Of these, {count:,} may have {slip}."
    can_keep = bool(mappable[out].any())
    warning += "" if can_keep else " No one map can hold them with the rest."
    return tiles, remarks.adding(warning, len(out), can_keep=can_keep)


def _fit_one_map(lon: Floats, lat: Floats, far_lon: Floats, far_lat: Floats) -> Mask:
    """Which of the far places one plane is sure to hold, along with the others."""
    step = -(-len(lon) // 10_000)
    lon, lat = lon[::step], lat[::step]
    middle = float(np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))), float(lat.mean())
    try:
        Plane.around(np.append(lon, far_lon), np.append(lat, far_lat), "")
    except InputError:
        return degrees_from(middle, far_lon, far_lat) < 0.8 * WIDEST_DEGREES
    return np.ones(len(far_lon), bool)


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
