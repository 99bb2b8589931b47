"""When a file's records were kept, which a filter on anything but time does not change."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]
Mask = NDArray[np.bool_]

# Matches that come in under this share of the runs that chance would give are a stretch of time.
_FEW_RUNS = 0.05
_FEWEST_IN_YEARS, _LAST_DAY = 3, 2_932_896


def record_times(
    whole: Times, t: Times, matches: Mapping[str, Mask], time_columns: Collection[str]
) -> Times:
    """The `whole` file's times, less those that a filter on time cuts off at either end.

    `matches` are, by column, which of the rows with the times `t` meet its filter.
    """
    # Rows with the same time are shuffled, since a file may list each day's by their kind.
    shuffled = np.random.default_rng(0).permutation(len(t))
    order = shuffled[np.argsort(t[shuffled])]
    for name, match in matches.items():
        if not match.any():
            continue
        if name in time_columns or _is_a_stretch(match[order]) or _is_whole_years(t, match):
            first, last = t[match].min(), t[match].max()
            whole = whole[whole >= first] if first > t.min() else whole
            whole = whole[whole <= last] if last < t.max() else whole
    return whole


def _is_whole_years(t: Times, match: Mask) -> bool:
    """A short file has too few rows to tell a column of years by its runs."""
    if match.sum() < _FEWEST_IN_YEARS or np.abs(t).max() > _LAST_DAY:
        return False
    ends = np.floor([t[match].min(), t[match].max()]).astype("datetime64[D]")
    years = ends.astype("datetime64[Y]") + np.array([0, 1], "timedelta64[Y]")
    start, end = years.astype("datetime64[D]").astype(float)
    return bool(np.array_equal(match, (t >= start) & (t < end)))


def _is_a_stretch(match: Mask) -> bool:
    """As those of a column of years are, beside the column of dates that was read."""
    by_chance = 2 * match.sum() * (1 - match.mean())
    return bool(np.count_nonzero(np.diff(match)) < _FEW_RUNS * by_chance)
