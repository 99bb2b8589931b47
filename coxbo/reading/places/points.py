"""Points written in a single cell."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from coxbo.reading.formats.shapes import from_cells
from coxbo.reading.numbers import parse_numbers
from coxbo.reading.table import trimmed

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_DECIMAL = r"[-+]?\d+\.\d+"
# Machine formats put x first. People, and the portals that write for them, put latitude first.
_X_FIRST = (
    rf"""(?i)(?:point ?z?m? ?\(+|coordinates["']?: ?\[|^c\(|^\[) ?"""
    rf"(?P<x>{_NUMBER})[ ,]+(?P<y>{_NUMBER})"
)
_Y_FIRST = (
    rf"""(?i)(?:^|\(|lat\w*["']?: ?["']?)\s*(?P<y>{_DECIMAL})["'°]?(?:\s*[,;]\s*|\s+)"""
    rf"""(?:["']?l[on]\w*["']?: ?["']?)?(?P<x>{_DECIMAL})(?:["'°]?\s*[)}}]|["'],|°?$)"""
)
_ANGLE = r"""\d{1,3}[.,°º: ][\d.,°º:'′’"″” ]+"""
_WITH_SIDES = rf"^(?P<y>[NS] ?{_ANGLE}?|{_ANGLE}[NS])[,;/ ]*(?P<x>[EW] ?{_ANGLE}|{_ANGLE}[EW])$"


def parse_points(text: pa.Array, x_first: bool | None) -> NDArray[np.float64]:
    """(n, 2) from "POINT (x y)", well-known binary in hex, or "(latitude, longitude)".

    Args:
        x_first: The order that the column's name gives, if any, for a bare pair of numbers.
    """
    text = trimmed(text)
    if x_first is False:
        text = pc.replace_substring_regex(text, r"^\[(.*)\]$", r"(\1)")
    xy = np.full((len(text), 2), np.nan)
    for pattern, axes in ((_X_FIRST, "xy"), (_Y_FIRST, "yx" if x_first else "xy")):
        rows = np.isnan(xy[:, 0])
        found = pc.extract_regex(text.filter(rows), pattern)
        for index, axis in enumerate(axes):
            numbers = pc.cast(pc.struct_field(found, axis), pa.float64())
            xy[rows, index] = numbers.to_numpy(zero_copy_only=False)
    # Nobody writes the northing first; only latitudes come first.
    projected = rows & (np.abs(xy) > 360).all(axis=1) & (not x_first)
    xy[projected] = xy[projected, ::-1]
    rows = np.isnan(xy[:, 0])
    found = pc.extract_regex(text.filter(rows), _WITH_SIDES)
    if found.null_count < len(found):
        for index, axis in enumerate("xy"):
            xy[rows, index] = parse_numbers(pc.struct_field(found, axis).fill_null(""), angles=True)
    binary = pc.match_substring_regex(text, "^0[01][0-9A-Fa-f]{40,}$").to_numpy(
        zero_copy_only=False
    )
    if binary.any():
        points = from_cells(text.filter(binary).to_pylist())[0]
        xy[binary] = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    return xy
