"""Angles whose hemisphere, minutes and seconds have columns of their own."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import chain, takewhile

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.reading import names
from coxbo.reading.account import Account
from coxbo.reading.languages import LANGUAGES, any_of, fold, pattern
from coxbo.reading.numbers import is_whole, parse_numbers, side_named, without_side
from coxbo.reading.places.scatter import people_near
from coxbo.reading.table import Table, Text, as_mask, is_blank, share_read, spread


def _any_cell(sides: str, *also: str) -> str:
    """An expression for a cell that names one of these sides. Accents are optional."""
    written = (each.get(way, "").split() for each in LANGUAGES.values() for way in _WAYS)
    words = {*"nsewo", *chain.from_iterable(written)}
    named = {
        form for word in words if side_named(word) in set(sides) for form in (word, fold(word))
    }
    return rf"(?i)^[\s\pP]*({'|'.join([any_of(frozenset(named)), *also])})[\s\pP]*$"


_WAYS = ("north", "south", "east", "west")
# For each axis: what such a column holds, which of that is negative, and what it may be called.
_CELLS = _any_cell("EWO", "[NS][EW]"), _any_cell("NS", "[NS][EW]")
_NEGATIVE = _any_cell("W", "[NS]W"), _any_cell("S", "S[EW]")
_NAMES = (
    re.compile(r"^(gps ?)?(lon|lng)|\b(long?|longitude|lng|e ?w|w ?e)\b|east.?west|hemi"),
    re.compile(r"^(gps ?)?lat|\b(lat|latitude|n ?s|s ?n)\b|north.?south|hemi"),
)
_FRACTIONS = (
    pattern("minute", r"\b(minut\w+|m)$"),
    pattern("second", r"\b(sek|se[cgk][ou]nd\w+|s)$"),
)


def hemisphere_columns(table: Table, columns: Sequence[str]) -> tuple[str | None, str | None]:
    """Those of a pair of coordinates, east first: known by name, or by standing next to them."""
    sample = {name: spread(text, 300) for name, text in table.sample.items()}
    if len(columns) < 2:
        return None, None
    is_signed = any(pc.any(pc.match_substring_regex(sample[n], r"^-\d")).as_py() for n in columns)
    first, last = sorted(map(table.names.index, columns))
    is_near = last - first <= 4 and not is_signed
    beside = table.names[max(first - 1, 0) : last + 4] if is_near else ()
    by_name: list[str | None] = []
    by_place: list[str | None] = []
    for cells, called in zip(_CELLS, _NAMES, strict=True):
        fitting = [name for name, text in sample.items() if _matches(text, cells)]
        by_name.append(next((n for n in fitting if called.search(names.spaced(n))), None))
        letters = [n for n in fitting if n in beside and not _has_both(sample[n])]
        by_place.append(next(iter(letters), None))
    east = by_name[0] or by_place[0]
    # On its own, a column of N and S may well be "no" and "sí".
    return east, by_name[1] or (by_place[1] if east else None)


def fraction_columns(table: Table, columns: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    """For each of a pair of columns of whole degrees, those of its minutes and its seconds.

    They are named for the axis, or else follow the degrees.
    """
    if len(columns) < 2 or not all(is_whole(parse_numbers(table.sample[n])) for n in columns):
        return ()
    found = []
    for name, axis in zip(columns, (names.LONGITUDE, names.LATITUDE), strict=True):
        own = [each for each in table.names if axis.search(names.spaced(each))]
        parts = [
            next((each for each in own if unit.search(names.spaced(each))), None)
            for unit in _FRACTIONS
        ]
        if parts[0] is None:
            after = table.names[table.names.index(name) + 1 :][:2]
            parts = [*takewhile(lambda n: n not in columns and _holds_sixtieths(table, n), after)]
        if not parts or name in parts:
            return ()
        found.append(tuple(filter(None, parts)))
    return tuple(found)


def _holds_sixtieths(table: Table, name: str) -> bool:
    values = parse_numbers(table.sample[name])
    fits = share_read(table.sample[name], (values >= 0) & (values <= 60)) > 0.98
    return fits and not names.says("measure", name)


def marked_columns(table: Table) -> tuple[str, str] | None:
    """Longitudes and latitudes known by their hemispheres, in their cells or in a column after."""
    found: dict[str, str] = {}
    for index, name in enumerate(table.names):
        text = spread(table.sample[name], 30)
        cells = [unicodedata.normalize("NFKC", cell) for cell in text.to_pylist()]
        sides = np.array([without_side(cell)[1] for cell in cells])
        # House numbers and flats are written 12E too.
        is_fine = np.array([bool(re.search(r"\d\D{1,3}\d", cell)) for cell in cells], dtype=bool)
        for axis, ways, alone in (("x", "EWO", _CELLS[0]), ("y", "NS", _CELLS[1])):
            if share_read(text, np.isin(sides, list(ways)) & is_fine) > 0.8:
                if share_read(text, np.isfinite(parse_numbers(text, angles=True))) > 0.8:
                    found.setdefault(axis, name)
            elif _matches(text, alone) and (lead := _degrees_before(table, index)):
                found.setdefault(axis, lead)
    return (found["x"], found["y"]) if len(found) == 2 and found["x"] != found["y"] else None


def _degrees_before(table: Table, index: int) -> str:
    """The first of decimal degrees, or of whole ones with minutes and seconds, that end there."""
    if _has_both(table.sample[table.names[index]]):
        return ""
    before = table.names[max(index - 3, 0) : index]
    for first, *rest in (before[start:] for start in range(len(before))):
        values = parse_numbers(table.sample[first])
        fits = share_read(table.sample[first], (values >= 0) & (values <= 180)) > 0.98
        # All but the last are whole.
        whole = [is_whole(parse_numbers(table.sample[name])) for name in (first, *rest)]
        is_fine = all(_holds_sixtieths(table, name) for name in rest) if rest else not whole[0]
        if fits and is_fine and all(whole[:-1]):
            return first
    return ""


def _matches(text: Text, expression: str) -> bool:
    return share_read(text, as_mask(pc.match_substring_regex(text, expression))) > 0.9


def add_fractions(
    degrees: NDArray[np.float64], columns: Sequence[str], cells: Mapping[str, Text]
) -> None:
    for name, share in zip(columns, (60, 3600), strict=False):
        part = np.abs(parse_numbers(cells[name]))
        part[part > 60] = np.nan
        degrees += np.copysign(part if share == 60 else np.nan_to_num(part), degrees) / share


def settle_letter_o(
    lon: NDArray[np.float64], lat: NDArray[np.float64], text: Text, name: str, account: Account
) -> None:
    """O is west in oeste and ouest, but east in Ost and oost. The other cells tell, or the map."""
    rows = as_mask(pc.match_substring_regex(text, r"^\s*O(\s*\d|\s*$)|[^\pL]O\s*$"))
    known = rows & account.kept & np.isfinite(lon + lat)
    if not known.any():
        return
    x, y = np.abs(lon[known]), lat[known]
    if pc.any(pc.match_substring_regex(text, r"(^|[^\pL])[WE]($|[^\pL])")).as_py():
        is_west = not (lon[~rows] < 0).any()
    else:
        is_west = people_near(-x, y) >= people_near(x, y)
    lon[rows] = np.abs(lon[rows]) * (-1 if is_west else 1)
    said, other = ("west, as in oeste", "E") if is_west else ("east, as in Ost", "W")
    account.warnings.append(f"'O' in '{name}' was read as {said}. If that is wrong, write {other}.")


def apply_hemisphere(values: NDArray[np.float64], text: Text, axis: int) -> None:
    negative = as_mask(pc.match_substring_regex(text, _NEGATIVE[axis]))
    values[negative] = -np.abs(values[negative])
    # Where the other rows need a sign, a row without its hemisphere has no known place.
    if negative.any() or pc.any(pc.equal(text, "O")).as_py():
        values[is_blank(text, ~negative)] = np.nan


def _has_both(text: Text) -> bool:
    """NW and SE are as often a town's quarters, or the wind."""
    return bool(pc.any(pc.match_substring_regex(text, "(?i)^[NS][EW]$")).as_py())
