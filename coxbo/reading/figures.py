"""A column of figures about regions, as statistical offices and spreadsheets write them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from coxbo.reading.numbers import is_whole, parse_numbers
from coxbo.reading.table import share_read, trimmed
from surrogate.arrays import Floats, Mask

_UNIT = r"^\s*\p{Sc}\s*|\s*[\p{Sc}%]\s*$"
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(\.\d{3})+")
# One digit over and over, as in the US Census's -666666666, and the ends of integer types.
_SENTINEL = re.compile(
    r"-([1-9])\1{2,}(\.\1+)?|-9+8?(\.9+)?|-1|9{3,}(\.9+)?|-?(3276[78]|65535|214748364[78])"
)


def read_figures(text: pa.Array, *, whole: bool = False) -> tuple[Floats, bool] | None:
    """The numbers, and whether dots were taken to mark thousands. None if most cells are words.

    Args:
        whole: They count something, so 12.345 can only be twelve thousand.
    """
    text = pc.replace_substring_regex(trimmed(text), _UNIT, "")
    values = parse_numbers(text)
    if share_read(text, np.isfinite(values)) < 0.5:
        return None
    cells = [cell for cell, value in zip(text.to_pylist(), values, strict=True) if value > 0]
    dotted = [cell for cell in cells if "." in cell]
    if dotted and all(map(_GROUPED.fullmatch, dotted)):
        # Whatever writes 8.210 for a fraction also writes 980.000.
        if whole or (len(dotted) < len(cells) and any(cell[-1] == "0" for cell in dotted)):
            return parse_numbers(text, ","), True
    elif whole and _were_thousands(values):
        # 8.210 has become the number 8.21, and 12.000 has become 12, but 980 is as it was.
        least = np.nanmin(values[values % 1 > 0]) * 1000
        is_short = (values % 1 > 0) | (values < min(least / 30, 1000))
        return np.where(is_short & (values > 0), np.round(values * 1000), values), True
    return values, False


def _were_thousands(values: Floats) -> bool:
    parts = values[(values > 0) & (values % 1 > 0)]
    if not len(parts) or parts.min() < 1 or parts.max() >= 1000:
        return False
    thousandths = np.round(parts * 1000, 6)
    return is_whole(thousandths) and bool(np.mean(thousandths % 10 > 0) > 0.5)


def sentinels(values: Floats) -> Mask:
    """Which values stand for "unknown": those written as such are, that lie far from the rest."""
    distinct = np.unique(values[np.isfinite(values)])
    is_suspect = np.array([bool(_SENTINEL.fullmatch(f"{each:.12g}")) for each in distinct], bool)
    others, suspects = distinct[~is_suspect], distinct[is_suspect]
    if len(others) < 2:
        return np.isin(values, suspects[np.abs(suspects) > 9000] if len(others) else [])
    low, high = others[0], others[-1]
    is_far = (suspects < low - 2 * (high - low)) | (suspects > high + 2 * (high - low))
    # A figure that is otherwise never negative needs less of a gap.
    step = np.median(np.diff(others))
    is_far |= (
        (low >= 0) & (suspects < min(0, low - 3 * step)) & ((suspects < -9) | (len(others) >= 5))
    )
    return np.isin(values, suspects[is_far])
