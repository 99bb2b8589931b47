"""When a file's records were kept, which a filter on anything but time does not change."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]
Mask = NDArray[np.bool_]

# Matches that come in under this share of the runs that chance would give are a stretch of time.
_FEW_RUNS = 0.05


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
        if match.any() and (name in time_columns or _is_a_stretch(match[order])):
            first, last = t[match].min(), t[match].max()
            whole = whole[whole >= first] if first > t.min() else whole
            whole = whole[whole <= last] if last < t.max() else whole
    return whole


def _is_a_stretch(match: Mask) -> bool:
    """As those of a column of years are, beside the column of dates that was read."""
    by_chance = 2 * match.sum() * (1 - match.mean())
    return bool(np.count_nonzero(np.diff(match)) < _FEW_RUNS * by_chance)
