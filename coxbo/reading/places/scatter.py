"""What the size and scatter of coordinates say about their units."""

import numpy as np
import shapely
from numpy.typing import NDArray

from coxbo.bundled import bundled_outlines, bundled_towns

Array = NDArray[np.float64]

# What `people_near` gives about 3 km from the middle of a town of 20,000.
IN_TOWN = 12.0
_SWAPPED_ODDS = 30


def in_degrees(x: Array, y: Array) -> NDArray[np.bool_]:
    """Whether values could be a longitude and a latitude, in either order."""
    east, north = np.abs(x), np.abs(y)
    return ((east <= 360) & (north <= 90)) | ((east <= 90) & (north <= 180))


def beyond(values: Array, size: float) -> NDArray[np.bool_]:
    """Without the copy that np.abs makes, which takes most of the time."""
    return (values > size) | (values < -size)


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


def people_near(lon: Array, lat: Array) -> float:
    """How peopled the ground is at a typical one of these places. See `IN_TOWN`."""
    step, towns = -(-len(lon) // 25), bundled_towns()
    town_lon, town_lat, size = (towns[name].to_numpy() for name in ("lon", "lat", "thousands"))
    pulls = []
    for x, y in zip(lon[::step], lat[::step], strict=True):
        near = np.flatnonzero(np.abs(town_lat - y) < 1)
        km = 111 * np.hypot((town_lon[near] - x) * np.cos(np.radians(y)), town_lat[near] - y)
        pulls.append(np.sum(size[near] / (1 + (km / 5) ** 2) ** 1.5))
    return float(np.median(pulls)) + 1e-3


def seem_swapped(lon: Array, lat: Array) -> bool:
    """Whether the places are in a town when turned round, and far from any as they are."""
    if not len(lon) or abs(np.median(lon)) > 72:
        return False
    turned = people_near(lat, lon)
    return turned > IN_TOWN and turned > _SWAPPED_ODDS * people_near(lon, lat)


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
