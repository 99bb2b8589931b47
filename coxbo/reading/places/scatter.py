"""What the size and scatter of coordinates say about their units."""

import numpy as np
import shapely
from numpy.typing import NDArray

from coxbo.bundled import bundled_outlines

Array = NDArray[np.float64]


def in_degrees(x: Array, y: Array) -> NDArray[np.bool_]:
    """Whether values could be a longitude and a latitude, in either order."""
    east, north = np.abs(x), np.abs(y)
    return ((east <= 360) & (north <= 90)) | ((east <= 90) & (north <= 180))


def _middle_and_spread(x: Array, y: Array) -> tuple[float, float]:
    """How far the points are from the origin, and how far most of them are from one another."""
    east, north = np.median(x), np.median(y)
    # Three times the median distance spans an even scatter, and takes no notice of strays.
    return float(np.hypot(east, north)), 3 * float(np.median(np.hypot(x - east, y - north)))


def is_far_from_origin(x: Array, y: Array) -> bool:
    distance, spread = _middle_and_spread(x, y)
    return distance > 1.5 * spread and (distance > 1000 or len(x) >= 20)


def looks_like_a_map(x: Array, y: Array, *, has_dates: bool) -> bool:
    """Columns called X and Y are often degrees, and as often metres on a plot or a pitch."""
    distance, spread = _middle_and_spread(x, y)
    if distance < max((1.5 if has_dates else 10) * spread, 5) or not (
        (x % 1).any() and (y % 1).any()
    ):
        return False
    step = max(len(x) // 200, 1)
    land = shapely.STRtree(list(bundled_outlines("countries").values()))
    points = shapely.points(x[::step], y[::step])
    near_land = np.unique(land.query(points, "dwithin", distance=0.2)[0])
    return len(near_land) >= 0.9 * len(x[::step])
