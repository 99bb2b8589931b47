"""Choosing the columns that say where each event happened."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import Literal

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.reading import names
from coxbo.reading.names import Moment
from coxbo.reading.numbers import parse_numbers, side_named
from coxbo.reading.places.angles import fraction_columns, hemisphere_columns, marked_columns
from coxbo.reading.places.points import parse_points
from coxbo.reading.places.scatter import in_degrees, looks_like_a_map, seem_swapped
from coxbo.reading.table import (
    GEOMETRY,
    Table,
    Text,
    as_mask,
    by_chunk,
    is_blank,
    listed,
    share_read,
    spread,
)

Array = NDArray[np.float64]
Units = Literal["degrees", "plane", "unsaid"]

# The last two are weak signs, which count only in a pair, such as CENTERLON and CENTERLAT.
_AXES = (
    (names.LONGITUDE, names.LATITUDE),
    (names.X_AXIS, names.Y_AXIS),
    (re.compile(r"(long?|lng)$"), re.compile(r"lat$")),
    (re.compile(r"\be$"), re.compile(r"\bn$")),
)
_PRECISE = r"^-?(\d{1,3}[.,]\d{4,}|\d{5,7}[.,]\d+|\d{1,3}[°º度] ?\d.*)$"


@dataclass(frozen=True)
class PlacePlan:
    """Two columns, east first, or one that holds points. `units` is what is said of them.

    Attributes:
        sides: The columns of E or W and of N or S, where there are such.
        fractions: Likewise, each axis's columns of minutes and seconds.
    """

    columns: tuple[str, ...]
    units: Units
    sides: tuple[str | None, str | None] = (None, None)
    fractions: tuple[tuple[str, ...], ...] = ()

    @property
    def needed(self) -> list[str]:
        return [*self.columns, *filter(None, self.sides), *chain(*self.fractions)]


def find_place(table: Table, projected: bool) -> PlacePlan | None:
    """The best pair by name whose content bears the name out, or else a column of points.

    Args:
        projected: The user has named a projection, so a pair in its units wins.
    """
    if table.names[:2] == GEOMETRY:
        return PlacePlan(GEOMETRY, "unsaid")
    ranked = []
    for plan in (*_pairs(table), *_point_columns(table)):
        x, y = coordinates([spread(table.sample[name], 300) for name in plan.columns], plan)
        real = np.isfinite(x + y) & ((x != 0) | (y != 0))
        if plan.units != "degrees" and not real.any() and not _is_empty(table, plan):
            continue
        degrees = real.any() and np.mean(in_degrees(x[real], y[real])) >= 0.5
        moment = min(names.moment(name) for name in plan.columns)
        merit = (
            bool(real.any()),
            moment > Moment.ENDED,
            bool(degrees) != projected,
            bool(real.mean() >= 0.5),
            plan.units == "degrees",
            len(plan.columns),
            moment,
        )
        ranked.append((merit, plan))
    if ranked:
        return _with_parts(table, max(ranked, key=lambda entry: entry[0])[1])
    marked = marked_columns(table)
    return _with_parts(table, PlacePlan(marked, "degrees")) if marked else None


def plan_place(table: Table, east: str | None, north: str | None, units: Units) -> PlacePlan:
    columns = tuple(dict.fromkeys(table.column(name) for name in (east, north) if name))
    if len(columns) == 1 and _point_share(table, columns[0]) < 0.5:
        options = "--lon and --lat" if units == "degrees" else "--x and --y"
        raise InputError(
            f"A place needs two columns, and '{columns[0]}' does not hold points. Give {options}."
        )
    return _with_parts(table, PlacePlan(columns, units))


def _with_parts(table: Table, plan: PlacePlan) -> PlacePlan:
    if plan.units != "degrees":
        return plan
    sides = hemisphere_columns(table, plan.columns)
    return replace(plan, sides=sides, fractions=fraction_columns(table, plan.columns))


def units_by_name(name: str) -> Units:
    patterns = (names.LONGITUDE, names.LATITUDE, names.DEGREES)
    return "degrees" if any(p.search(names.spaced(name)) for p in patterns) else "unsaid"


def coordinates(text: list[Text], plan: PlacePlan) -> tuple[Array, Array]:
    if len(text) == 2:
        x, y = (parse_numbers(column, angles=plan.units == "degrees") for column in text)
        for values, name, side in zip((x, y), plan.columns, "WS", strict=True):
            counts_that_way = side_named(names.spaced(name).rpartition(" ")[2]) == side
            if counts_that_way and plan.units == "degrees" and not (values < 0).any():
                np.negative(values, out=values)
        return x, y
    words = names.spaced(plan.columns[0])
    says_x, says_y = (
        re.search(r"lo?ng?\w* ?lat|\bx ?y\b", words),
        re.search(r"lat\w* ?l[on]|geo point 2 d", words),
    )
    x_first = bool(says_x) if says_x or says_y else None
    x, y = by_chunk(lambda chunk: parse_points(chunk, x_first), text[0]).T
    return x.copy(), y.copy()


def unused_place_names(table: Table) -> str:
    patterns = (names.LONGITUDE, names.LATITUDE)
    return listed([n for n in table.names if any(p.search(names.spaced(n)) for p in patterns)])


def _is_empty(table: Table, plan: PlacePlan) -> bool:
    """Sorted files can begin with thousands of rows that have no place."""
    return all(is_blank(table.sample[name]).all() for name in plan.columns)


def _pairs(table: Table) -> Iterator[PlacePlan]:
    """Columns whose names differ only in the axis, or else the only one of each axis."""
    for axes in _AXES:
        easts: dict[str, str] = {}
        norths: dict[str, str] = {}
        for name in table.names:
            words = names.spaced(name)
            east, north = (axis.search(words) for axis in axes)
            if bool(east) != bool(north):
                rest = re.sub(r"lon(gitude?|g)?|lng|lat(itude?)?|\b[xy]|[xy]\b|\b[en]$", "", words)
                (easts if east else norths).setdefault(rest, name)
        pairs = [(easts[rest], norths[rest]) for rest in easts if rest in norths]
        if not pairs and len(easts) == len(norths) and axes in _AXES[:2]:
            pairs = list(zip(easts.values(), norths.values(), strict=True))
        for pair in pairs:
            yield PlacePlan(pair, "degrees" if axes is _AXES[2] else units_by_name(pair[0]))


def guess_places(table: Table) -> list[PlacePlan]:
    """Neighbouring columns of precise numbers that fall on land, each way round that they do."""
    found = []
    for pair in precise_pairs(table):
        for east, north in (pair, pair[::-1]):
            x, y = (parse_numbers(spread(table.sample[n], 300), angles=True) for n in (east, north))
            x, y = x[real := np.isfinite(x + y)], y[real]
            is_map = real.any() and np.median(y) > -60 and looks_like_a_map(x, y, has_dates=False)
            if is_map and not seem_swapped(x, y):
                found.append(PlacePlan((east, north), "degrees"))
    return found


def precise_pairs(table: Table) -> list[tuple[str, str]]:
    """Neighbouring columns with as many digits as coordinates have."""
    some = {name: spread(text, 300) for name, text in table.sample.items()}
    precise = {
        name
        for name, text in some.items()
        if share_read(text, as_mask(pc.match_substring_regex(text, _PRECISE))) > 0.7
    }
    return [pair for pair in pairwise(table.names) if precise >= set(pair)]


def _point_columns(table: Table) -> Iterator[PlacePlan]:
    for name in table.names:
        if _point_share(table, name) >= (0.5 if names.POINT.search(names.spaced(name)) else 0.9):
            yield PlacePlan((name,), "degrees")


def _point_share(table: Table, name: str) -> float:
    text = spread(table.sample[name], 300)
    return share_read(text, np.isfinite(parse_points(text, None)[:, 0]))
