"""Which columns to read: those that the user names, and for the rest those that are found."""

from collections.abc import Sequence
from dataclasses import dataclass

from coxbo.errors import InputError
from coxbo.reading import names
from coxbo.reading.places.columns import (
    PlacePlan,
    find_place,
    guess_places,
    plan_place,
    precise_pairs,
    unused_place_names,
)
from coxbo.reading.places.read import parse_crs
from coxbo.reading.table import GEOMETRY, Table, listed
from coxbo.reading.times.columns import Plan, clock_columns, find_time, plan_time


@dataclass(frozen=True)
class Columns:
    """Which columns to read, and what to tell the user about the choice."""

    time: Plan
    place: PlacePlan | None
    crs: str | None = None
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    # Such as " besides the clock times in 'Time'", where there is no time.
    besides: str = ""

    @property
    def time_names(self) -> list[str]:
        return _without_zone(self.time)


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
    elif len(guesses := guess_places(table)) == 1:
        place = guesses[0]
        warnings.append(
            f"{_quoted(place.columns)} were taken for longitude and latitude, since as such they "
            "fall on land. If they are not, give --lon and --lat."
        )
    if time:
        plan = plan_time(table, _split(time, table))
    else:
        plan, others = find_time(table, place.columns if place else ())
        if used := _without_zone(plan):
            rivals = f", not from {_quoted(others[:5])}" if others else ""
            assumptions.append(f"Times come from {_quoted(used)}{rivals}.")
            if names.moment(used[0]) <= names.Moment.ENDED:
                warnings.append(f"'{used[0]}' may not say when the events happened. Check it.")
            unnamed = {
                r: n for r, n in plan.items() if r in names.PARTS and not names.calendar_part(n)
            }
            if unnamed:
                guesses_made = ", ".join(
                    f"'{name}' for the {role}" for role, name in unnamed.items()
                )
                warnings.append(
                    f"Going by the values alone, the time was read with {guesses_made}. If that is "
                    "wrong, name its columns with --time."
                )
    # A missing axis is a surprise only if there are columns left over that could hold it.
    remarks = warnings if len(table.names) > 2 else assumptions
    besides = ""
    if not plan:
        if clocks := clock_columns(table):
            besides = f" besides the clock times in '{clocks[0]}', which have no date"
        (warnings if clocks else remarks).append(
            f"No time was found{besides}, so the events have only places. Name it with --time."
        )
    if not place:
        seen = f" besides {lone}" if (lone := unused_place_names(table)) else ""
        if not lone and (pairs := precise_pairs(table)):
            seen = f" by name, though {' and '.join(map(repr, pairs[0]))} may hold them"
        (warnings if seen else remarks).append(
            f"No coordinates were found{seen}, so the events have only times. Name them with "
            "--lon and --lat, or --x and --y."
        )
    return Columns(plan, place, str(crs) if crs else None, assumptions, warnings, besides)


def _without_zone(plan: Plan) -> list[str]:
    return [name for role, name in plan.items() if not role.startswith("zone")]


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
