"""What the size and scatter of coordinates say about their units."""

import re

import numpy as np
import shapely
from numpy.typing import NDArray

from coxbo.bundled import bundled_outlines
from coxbo.reading import names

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
    return is_on_land(x, y)


def degree_scale(x: Array, y: Array, name: str) -> int | None:
    """The power of ten by which degrees were made whole numbers, if that is what these are."""
    if (x % 1).any() or (y % 1).any():
        return None
    if said := re.search(r"\be ([1-9])$", names.spaced(name)):
        return int(said[1])
    fitting = [
        k for k in range(1, 10) if np.mean((abs(x) <= 180 * 10**k) & (abs(y) <= 90 * 10**k)) > 0.9
    ]
    on_land = (k for k in fitting[:2] if is_on_land(x / 10**k, y / 10**k))
    # No projection's metres or feet reach a hundred million, so those may be at sea.
    return next(on_land, fitting[0] if fitting and np.median(np.hypot(x, y)) > 1e8 else None)


def are_degrees_and_minutes(x: Array, y: Array) -> bool:
    """4151.2 for 41°51.2', as in NMEA sentences."""
    fits = (abs(x) <= 18_000) & (abs(y) <= 9000) & (abs(x) % 100 < 60) & (abs(y) % 100 < 60)
    return bool(fits.mean() > 0.98 and (x % 1).any()) and is_on_land(*map(from_minutes, (x, y)))


def from_minutes(values: Array) -> Array:
    return np.asarray(np.trunc(values / 100) + np.fmod(values, 100) / 60)


def is_on_land(x: Array, y: Array) -> bool:
    step = max(len(x) // 200, 1)
    land = shapely.STRtree(list(bundled_outlines("countries").values()))
    points = shapely.points(x[::step], y[::step])
    near_land = np.unique(land.query(points, "dwithin", distance=0.2)[0])
    return len(near_land) >= 0.9 * len(x[::step])
