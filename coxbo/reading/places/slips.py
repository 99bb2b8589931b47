"""Coordinates that have lost their decimal point, or changed places."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from coxbo.quantities import counted
from coxbo.reading import names
from coxbo.reading.account import Account
from coxbo.reading.places.scatter import IN_TOWN, Array, beyond, is_on_land, people_near

# A box in which no event is likely to lie by chance once it is mended, in degrees.
_SMALL = 5
_ALIKE_ODDS = 100


@dataclass(frozen=True)
class _Reading:
    """A way to put the point back into an axis's values.

    Attributes:
        decimals: How many most of the values then have. None if they are left as they are.
        least: If given, each is moved to between this and ten times this. A spreadsheet that takes
            the point for a mark of thousands makes 41.36 a tenth of 41.365.
    """

    decimals: int | None = None
    least: float | None = None

    def of(self, values: Array) -> Array:
        if self.least is None:
            return np.asarray(values / 10 ** (self.decimals or 0))
        size = np.abs(values)
        powers = np.floor(np.log10(np.maximum(size, 1) / self.least))
        return np.where(size < 1, values, values / 10**powers)


def with_points(
    x: Array, y: Array, some: tuple[Array, Array], name: str, *, said: bool
) -> tuple[Array, Array] | None:
    """Degrees, if that is what these were before they were made whole numbers.

    Args:
        some: Typical values.
        said: Whether the columns are called longitude and latitude.
    """
    if power := re.search(r"\be ([1-9])$", names.spaced(name)):
        return x / 10 ** int(power[1]), y / 10 ** int(power[1])
    x, y, *typical = map(_ungrouped, (x, y, *some))
    some = typical[0], typical[1]
    # No projection's metres or feet come to so much, or differ tenfold from row to row.
    is_vast = np.median(np.hypot(*some)) > 5e7
    not_metres = is_vast or any(map(_is_ragged, some))
    if not (said or not_metres):
        return None
    ranked = []
    for east, north in product(_readings(some[0], 180), _readings(some[1], 90)):
        alike = east.decimals == north.decimals
        if (east.decimals or north.decimals) and (
            alike or not_metres or None in (east.decimals, north.decimals)
        ):
            lon, lat = east.of(some[0]), north.of(some[1])
            people, on_land = people_near(lon, lat), is_on_land(lon, lat)
            if (on_land and (said or people > IN_TOWN or alike)) or (is_vast and alike):
                # Unrounded values have as many digits on each axis, not as many decimals.
                odds = _ALIKE_ODDS if alike and (east.decimals or 0) < 11 else 1
                # At sea, the largest degrees that fit are the likeliest.
                merit = people * odds if on_land else -(east.decimals or 0)
                ranked.append((merit, east, north))
    if not ranked:
        return None
    _, east, north = max(ranked, key=lambda entry: entry[0])
    return east.of(x), north.of(y)


def _ungrouped(values: Array) -> Array:
    """413.648 as 413,648, where no value has more decimals than a group of thousands."""
    thousandths = np.where((np.abs(values) >= 1) & (np.abs(values) < 1000), values * 1000, np.nan)
    known = thousandths[np.isfinite(thousandths)]
    is_grouped = np.mean(np.abs(known - known.round()) < 1e-6) > 0.9 if len(known) else False
    if not is_grouped or not (known.round() % 10).any():
        return values
    return np.where(np.isnan(thousandths), values, thousandths.round())


def _readings(values: Array, most: float) -> list[_Reading]:
    size = np.abs(values)
    if np.mean(size <= 360) >= 0.5:
        return [_Reading()]
    if (size[size > 1000] % 1).any():
        return []
    start, breadth = _leading_digits(size)
    # Values that were multiplied by one power end in 0 now and then. Those that lost a point never.
    if breadth > 0.5 and (len(size) < 30 or np.mean(size % 10 == 0) > 0.01):
        fitting = [k for k in range(1, 17) if np.mean(size <= most * 10**k) > 0.9]
        return [_Reading(k) for k in fitting[:2]]
    found = []
    for least in 10.0 ** (start + np.arange(-2, 3)):
        degrees = _Reading(0, least).of(size)
        if 0.1 <= np.median(degrees) <= most:
            decimals = np.median(np.log10(np.maximum(size, 1) / np.maximum(degrees, 1e-9)))
            found.append(_Reading(round(decimals), least))
    return found


def _leading_digits(size: Array) -> tuple[float, float]:
    """Where the fractions of the values' logarithms begin on their circle, and how far most run."""
    turns = np.sort(np.log10(size[size >= 1]) % 1)
    if not len(turns):
        return 0.0, 1.0
    gaps = np.diff(turns, append=turns[0] + 1)
    # 0.9 keeps its point, so beside it the others begin at 1.
    is_near_zero = np.mean((size > 0) & (size < 1)) > 0.02
    start = 0.0 if is_near_zero else (turns + gaps / 2)[gaps.argmax()] % 1
    return float(start), float(np.ptp(np.quantile((turns - start) % 1, [0.02, 0.98])))


def _is_ragged(values: Array) -> bool:
    size = np.abs(values[np.abs(values) > 1000])
    if len(size) < 10 or _leading_digits(size)[1] > 0.3:
        return False
    return bool(np.mean(np.abs(np.log10(size / np.median(size))) > 0.7) > 0.03)


def mend_lost_points(lon: Array, lat: Array, label: str, account: Account) -> None:
    """In place: the few rows that lost a point, where that brings them back among the others."""
    lost = (beyond(lon, 180) | beyond(lat, 180)) & account.kept
    if not lost.any():
        return
    whole = ~account.typical(lost)
    box = _box(account.typical(lon)[whole], account.typical(lat)[whole])
    if box is None or np.ptp(box, axis=0).max() > _SMALL or (box[0] * box[1] <= 0).any():
        return
    x, y = (
        _Reading(0, abs(middle) / 3).of(values[lost])
        for values, middle in zip((lon, lat), box.mean(axis=0), strict=True)
    )
    fits = _inside(box, x, y)
    rows = np.flatnonzero(lost)[fits]
    lon[rows], lat[rows] = x[fits], y[fits]
    if len(rows):
        account.warnings.append(
            f"The decimal point is misplaced in {label} for {counted(len(rows), 'row')}, and was "
            "put back where the other rows have it. To be sure, export the file again."
        )


def swapped_rows(x: Array, y: Array, account: Account) -> NDArray[np.bool_]:
    """The rows that lie far from the rest, but among them once their two values are exchanged."""
    none, above = np.zeros(len(x), dtype=bool), x > y
    if above.all() or not above.any() or not account.kept.any():
        return none
    side = np.mean(account.typical(above)) > 0.5
    usual = account.typical(above) == side
    box = _box(account.typical(x)[usual], account.typical(y)[usual])
    # A box that meets its own mirror image shows nothing.
    if box is None or (box[1, 0] >= box[0, 1] and box[1, 1] >= box[0, 0]):
        return none
    others = np.flatnonzero((above != side) & account.kept)
    rows = others[_inside(box, y[others], x[others])]
    # On a wide map, one place may mirror another by chance.
    if np.ptp(box, axis=0).max() > _SMALL and len(rows) < max(5, len(others) / 2):
        rows = rows[np.abs(y[rows]) > 80]
    none[rows] = True
    return none


def mend_swapped_rows(x: Array, y: Array, label: str, account: Account) -> bool:
    """In place. Returns whether there were any."""
    rows = np.flatnonzero(swapped_rows(x, y, account))
    x[rows], y[rows] = y[rows], x[rows]
    if len(rows):
        account.warnings.append(
            f"The values of {label} are swapped in some rows. {len(rows):,} of them were turned "
            "round, which puts them among the others. Correct the file if that is wrong."
        )
    return bool(len(rows))


def _box(x: Array, y: Array) -> Array | None:
    """Its low corner and its high one. It holds all but strays, with room to spare."""
    if len(x) < 5:
        return None
    low, high = np.quantile(np.column_stack([x, y]), [0.02, 0.98], axis=0, method="nearest")
    room = 0.5 * (high - low).max()
    if (low[0] - high[1] > 0) or (low[1] - high[0] > 0):
        room = min(room, max(low[0] - high[1], low[1] - high[0]) / 2.5)
    return np.array([low - room, high + room])


def _inside(box: Array, x: Array, y: Array) -> NDArray[np.bool_]:
    return np.asarray((x >= box[0, 0]) & (x <= box[1, 0]) & (y >= box[0, 1]) & (y <= box[1, 1]))
