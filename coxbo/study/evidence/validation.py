"""Checking what users enter into a study."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.domain import Domain
from coxbo.domain.region import Key, Region
from coxbo.domain.study_area import area_on
from coxbo.errors import InputError
from coxbo.events import Events, Report
from coxbo.quantities import counted
from coxbo.study.evidence.observed import Observed
from coxbo.study.evidence.steps import Records
from surrogate.arrays import Floats

_LARGEST_COUNT = 10**9
LEAST_EFFORT = 1e-6


def checked_found(domain: Domain, region: Region, found: Any) -> tuple[Events | None, int]:
    """The events told, if they were, and their number."""
    if isinstance(found, Events):
        if not len(found):
            return no_events(domain), 0
        if outside := len(found) - len(domain.select(found, region)):
            raise InputError(
                f"Of the {counted(len(found))}, {outside:,} fell outside "
                f"{domain.labels.region(region)}. Leave those out; Domain.select does so."
            )
        return on_axes(domain, found), len(found)
    numeric = isinstance(found, int | float | np.number) and not isinstance(found, bool)
    if not numeric or not 0 <= found <= _LARGEST_COUNT or found != int(found):
        shown = found if numeric else f"a {type(found).__name__}"
        raise InputError(
            f"What was found must be a whole number from 0 to {_LARGEST_COUNT:,}, or events from "
            f"read_events, but is {shown}."
        )
    # A count of none says exactly where all the events were.
    return (no_events(domain) if found == 0 else None), int(found)


def checked_effort(effort: Any) -> float:
    numeric = isinstance(effort, Real) and not isinstance(effort, bool)
    if not numeric or not LEAST_EFFORT <= effort <= 1:
        shown = effort if numeric else f"a {type(effort).__name__}"
        raise InputError(
            "The effort is the share of the region's events that the look would have seen, above "
            f"0 and at most 1, but is {shown}. For a quarter, give 0.25."
        )
    return float(effort)


def check_hidden(observed: Observed, region: Region) -> None:
    domain = observed.domain
    if not observed.hidden.ravel()[slice(*domain.cell_range(region))].all():
        raise InputError(
            f"All or part of {domain.labels.region(region)} is already revealed. Choose another "
            "region, or correct the earlier entry."
        )


def checked_regions(domain: Domain, regions: Sequence[Region]) -> tuple[Key, ...]:
    taken: set[int] = set()
    for region in regions:
        if not isinstance(region, Region):
            raise InputError("initial must be a number, or a list of regions from Domain.region.")
        cells = range(*domain.cell_range(region))
        if not taken.isdisjoint(cells):
            raise InputError(
                f"Two initial regions overlap at {domain.labels.region(region)}. Drop one."
            )
        taken.update(cells)
    return tuple(region.key for region in regions)


def checked_records(
    domain: Domain,
    events: Events,
    area: BaseGeometry | None,
    start: TimeLike | None,
    end: TimeLike | None,
) -> Records:
    """Past records, cut to the domain and to where and when they were watched."""
    inside = on_axes(domain, domain.select(events))
    _check_precision(domain, inside)
    points, kept = domain.points(inside), np.ones(len(inside), bool)
    outline = first = last = None
    if domain.partition and area is not None:
        outline = area_on(domain.partition.plane, area)
        kept &= shapely.intersects_xy(outline, points[:, 0], points[:, 1])
    if domain.period:
        first = domain.period.start if start is None else domain.period.clock.read(start)
        last = domain.period.end if end is None else domain.period.clock.read(end)
        kept &= (points[:, -1] >= first) & ((points[:, -1] < last) | (last >= domain.period.end))
    if len(events) and not kept.any():
        raise InputError(
            "None of the records lie inside both the study and the area and period that they "
            "cover. Records from before the study's period go to add_history."
        )
    return Records(events=inside.take(kept), area=outline, start=first, end=last)


def overlap(one: Records, other: Records) -> bool:
    """Whether some place was watched by both at some time. A shared border is no overlap."""
    spans = one.start, one.end, other.start, other.end
    if None not in spans:
        starts, ends = np.reshape(np.array(spans, float), (2, 2)).T
        if ends.min() <= starts.max():
            return False
    if one.area is None or other.area is None:
        return True
    return (one.area & other.area).area > 1e-3 * min(one.area.area, other.area.area)


def unit_points(domain: Domain, lon: ArrayLike | None, lat: ArrayLike | None, time: Any) -> Floats:
    """Places and times, broadcast together, in scaled coordinates."""
    if (domain.partition and (lon is None or lat is None)) or (domain.period and time is None):
        needed = ["lon", "lat"] * bool(domain.partition) + ["time"] * bool(domain.period)
        raise InputError(f"This study's rate needs: {', '.join(needed)}.")
    clock = domain.period.clock if domain.period else None
    times = [clock.read(each) for each in np.atleast_1d(time)] if clock else [0.0]
    places = (np.asarray(each if domain.partition else 0, float) for each in (lon, lat))
    x, y, t = (np.ravel(each) for each in np.broadcast_arrays(*places, np.array(times)))
    events = on_axes(domain, replace(no_events(domain), x=x, y=y, t=t))
    if outside := int((domain.locate(events) < 0).sum()):
        raise InputError(f"{counted(outside, 'point')} fell outside the domain. Leave those out.")
    return domain.scaling.to_unit(domain.points(events))


def on_axes(domain: Domain, events: Events) -> Events:
    """The events with only those columns that the domain uses."""
    x, y = (events.x, events.y) if domain.partition else (None, None)
    return replace(events, x=x, y=y, t=events.t if domain.period else None, report=Report())


def no_events(domain: Domain) -> Events:
    clock = domain.period.clock if domain.period else Clock(dated=False)
    empty = Events(
        x=np.empty(0),
        y=np.empty(0),
        t=np.empty(0),
        geographic=bool(domain.partition and domain.partition.plane.geographic),
        dated=clock.dated,
        precision=clock.precision,
        time_unit=clock.unit,
    )
    return on_axes(domain, empty)


def _check_precision(domain: Domain, events: Events) -> None:
    if domain.period and len(events):
        edges, clock = domain.period.edges[:-1], Clock.of(events)
        if not np.allclose(clock.grain_around(edges)[0], edges, rtol=0, atol=1e-6):
            raise InputError(
                f"These times are known only to the {clock.precision}, and the windows cut across "
                f"{clock.precision}s. Give finer times, or make the domain with Domain.around."
            )
