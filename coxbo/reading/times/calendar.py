"""Parts of dates and clock times as one number. Unlike NumPy's, these check their input."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Numbers = NDArray[np.number]


def civil_days(year: Numbers, month: Numbers, day: Numbers) -> Array:
    """Days since 1970 in the Gregorian calendar, NaN for dates that it does not have."""
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, year, 0).astype(np.int32) * 12
    index += np.where(valid, month, 1).astype(np.int8) - 1
    starts, lengths = _months()
    days = starts[index]
    np.add(days, day - 1, out=days)
    days[~(valid & (day <= lengths[index]))] = np.nan
    return days


@cache
def _months() -> tuple[Array, NDArray[np.int8]]:
    months = np.arange(-1970 * 12, 8030 * 12 + 1).astype("datetime64[M]")
    starts = months.astype("datetime64[D]").astype(np.float64)
    return starts, np.diff(starts).astype(np.int8)


def ordinal_days(year: Numbers, day: Numbers) -> Array:
    """From a day of the year, which counts from 1 and may have a fraction."""
    first, following = (civil_days(each, np.ones(1), np.ones(1)) for each in (year, year + 1))
    return np.where((day >= 1) & (first + day - 1 < following), first + day - 1, np.nan)


def week_days(year: Numbers, week: Numbers, weekday: Numbers, *, sundays: bool = False) -> Array:
    """From ISO 8601 weeks: Monday is 1, and the first week holds 4 January.

    Epidemiologists' weeks are the same, but begin on the `sundays` before.
    """
    first, following = (
        monday_of(civil_days(each, np.ones(1), np.full(1, 4 + sundays)))
        for each in (year, year + 1)
    )
    days = first + 7 * (week - 1) + weekday - 1
    return np.where(
        (week >= 1) & (weekday >= 1) & (weekday <= 7) & (days < following), days, np.nan
    )


def monday_of(days: Array) -> Array:
    """1970 began on a Thursday."""
    return np.asarray((days + 3) // 7 * 7 - 3)


def clock_seconds(hour: Numbers, minute: Numbers, second: Numbers) -> Array:
    """Seconds since midnight, or infinity if no clock shows that.

    24:00 passes, and so do minute and second 60, which rounding and leap seconds make.
    """
    seconds = 3600.0 * hour + 60.0 * minute + second
    possible = (hour >= 0) & (minute >= 0) & (minute <= 60) & (second < 61) & (seconds <= 86_400)
    return np.where(possible, seconds, np.inf)
