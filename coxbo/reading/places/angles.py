"""Angles whose hemisphere, minutes and seconds have columns of their own."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.reading import names
from coxbo.reading.account import Account
from coxbo.reading.numbers import is_whole, parse_numbers
from coxbo.reading.table import Table, Text, as_mask, is_blank, share_read, spread

# For each axis: what such a column holds, which of that is negative, and what it may be called.
_WEST, _SOUTH = "[NS]?W|west|oeste|ouest|ovest", "S[EW]?|south|s[uü][dlr]"
_CELLS = (f"(?i)^({_WEST}|[NS]?E|O|east|este?|ost)$", f"(?i)^({_SOUTH}|N[EW]?|nor(th|d|te))$")
_NEGATIVE = (rf"(?i)^\W*({_WEST})\W*$", rf"(?i)^\W*({_SOUTH})\W*$")
_NAMES = (
    re.compile(r"^(gps ?)?(lon|lng)|\b(long?|longitude|lng|e ?w|w ?e)\b|east.?west|hemi"),
    re.compile(r"^(gps ?)?lat|\b(lat|latitude|n ?s|s ?n)\b|north.?south|hemi"),
)


def hemisphere_columns(table: Table, columns: Sequence[str]) -> tuple[str | None, str | None]:
    """Those of a pair of coordinates, east first: known by name, or by standing next to them."""
    sample = {name: spread(text, 300) for name, text in table.sample.items()}
    if len(columns) < 2:
        return None, None
    is_signed = any(pc.any(pc.match_substring_regex(sample[n], r"^-\d")).as_py() for n in columns)
    first, last = sorted(map(table.names.index, columns))
    beside = (
        table.names[max(first - 1, 0) : last + 3] if last - first <= 2 and not is_signed else ()
    )
    by_name: list[str | None] = []
    by_place: list[str | None] = []
    for cells, called in zip(_CELLS, _NAMES, strict=True):
        fitting = [
            name
            for name, text in sample.items()
            if share_read(text, as_mask(pc.match_substring_regex(text, cells))) > 0.9
        ]
        by_name.append(next((n for n in fitting if called.search(names.spaced(n))), None))
        letters = [n for n in fitting if n in beside and not _has_both(sample[n])]
        by_place.append(next(iter(letters), None))
    east = by_name[0] or by_place[0]
    # On its own, a column of N and S may well be "no" and "sí".
    return east, by_name[1] or (by_place[1] if east else None)


def fraction_columns(table: Table, columns: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    """For each of a pair of columns of whole degrees, those of its minutes and its seconds."""
    found = []
    for name, axis in zip(columns, (names.LONGITUDE, names.LATITUDE), strict=False):
        own = [each for each in table.names if axis.search(names.spaced(each))]
        parts = [
            next((each for each in own if re.search(unit, names.spaced(each))), None)
            for unit in (r"\b(min|minut\w+|m)$", r"\b(sec|sek|se[cgk][ou]nd\w+|s)$")
        ]
        if parts[0] is None or name in parts or not is_whole(parse_numbers(table.sample[name])):
            return ()
        found.append(tuple(filter(None, parts)))
    return tuple(found)


def add_fractions(
    degrees: NDArray[np.float64], columns: Sequence[str], cells: Mapping[str, Text]
) -> None:
    for name, share in zip(columns, (60, 3600), strict=False):
        part = np.abs(parse_numbers(cells[name]))
        part[part > 60] = np.nan
        degrees += np.copysign(part if share == 60 else np.nan_to_num(part), degrees) / share


def apply_hemisphere(
    values: NDArray[np.float64], text: Text, axis: int, name: str, account: Account
) -> None:
    negative = as_mask(pc.match_substring_regex(text, _NEGATIVE[axis]))
    if not negative.any() and (negative := as_mask(pc.equal(pc.utf8_upper(text), "O"))).any():
        account.warnings.append(
            f"'O' in '{name}' was read as west, as in oeste and ouest. If it is east, write E."
        )
    values[negative] = -np.abs(values[negative])
    # Where the other rows need a sign, a row without its hemisphere has no known place.
    if negative.any():
        values[is_blank(text, ~negative)] = np.nan


def _has_both(text: Text) -> bool:
    """NW and SE are as often a town's quarters, or the wind."""
    return bool(pc.any(pc.match_substring_regex(text, "(?i)^[NS][EW]$")).as_py())
