"""Which columns to read: those that the user names, and for the rest those that are found."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from coxbo.errors import InputError
from coxbo.reading import names
from coxbo.reading.places.columns import (
    PlacePlan,
    find_place,
    guess_place,
    plan_place,
    unused_place_names,
)
from coxbo.reading.places.read import parse_crs
from coxbo.reading.table import GEOMETRY, Table, listed
from coxbo.reading.times.columns import Plan, find_time, plan_time


@dataclass(frozen=True)
class Columns:
    """Which columns to read, and what to tell the user about the choice."""

    time: Plan
    place: PlacePlan | None
    crs: str | None = None
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()


def choose_columns(
    table: Table,
    *,
    time: str | Sequence[str] | None = None,
    lon: str | None = None,
    lat: str | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | None = None,
) -> Columns:
    """The options are those of `read_events`."""
    assumptions: list[str] = []
    warnings: list[str] = []
    if (lon or lat) and (x or y):
        raise InputError("A place has one pair of columns. Give --lon and --lat, or --x and --y.")
    place = None
    if lon or lat or x or y:
        place = plan_place(table, lon or x, lat or y, "degrees" if lon or lat else "plane")
    elif found := find_place(table, projected=bool(crs) and parse_crs(str(crs)).is_projected):
        place = found
        if found.columns != GEOMETRY:
            assumptions.append(f"Places come from {_quoted(found.columns)}.")
    elif place := guess_place(table):
        warnings.append(
            f"{_quoted(place.columns)} were taken for longitude and latitude, since as such they "
            "fall on land. If they are not, give --lon and --lat."
        )
    if place and place.units == "degrees" and (sides := _hemisphere_columns(table, place)):
        warnings.append(
            f"The hemispheres in {_quoted(sides)} were not applied. Put a minus sign before "
            "western longitudes and southern latitudes."
        )
    if time:
        plan = plan_time(table, _split(time, table))
    else:
        plan, others = find_time(table, place.columns if place else ())
        if used := [name for role, name in plan.items() if role != "zone"]:
            rivals = f", not from {_quoted(others[:5])}" if others else ""
            assumptions.append(f"Times come from {_quoted(used)}{rivals}.")
            if names.moment(used[0]) <= names.Moment.ENDED:
                warnings.append(f"'{used[0]}' may not say when the events happened. Check it.")
    # A missing axis is a surprise only if there are columns left over that could hold it.
    remarks = warnings if len(table.names) > 2 else assumptions
    if not plan:
        remarks.append("No time was found, so the events have only places. Name it with --time.")
    if not place:
        seen = f" besides {lone}" if (lone := unused_place_names(table)) else ""
        (warnings if lone else remarks).append(
            f"No coordinates were found{seen}, so the events have only times. Name them with "
            "--lon and --lat, or --x and --y."
        )
    return Columns(plan, place, str(crs) if crs else None, assumptions, warnings)


def _hemisphere_columns(table: Table, place: PlacePlan) -> list[str]:
    """Columns of W or S straight after coordinates that have no minus sign."""
    return [
        after
        for name, after in pairwise(table.names)
        if name in place.columns
        and {"W", "S"} & (letters := set(table.sample[after].to_pylist()))
        and (letters <= {"E", "W", ""} or letters <= {"N", "S", ""})
        and not any(cell.startswith("-") for cell in table.sample[name].to_pylist())
    ]


def _split(time: str | Sequence[str], table: Table) -> list[str]:
    """Names given with commas between them, unless the commas are part of a name."""
    known = set(map(names.fold, table.names))
    asked = [time] if isinstance(time, str) else map(str, time)
    return [
        part
        for name in asked
        for part in ([name] if names.fold(name) in known else name.split(","))
    ]


def _quoted(columns: Sequence[str]) -> str:
    return listed([f"'{name}'" for name in columns])
