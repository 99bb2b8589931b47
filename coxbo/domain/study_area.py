"""The study area on its plane: from a user's polygon, or drawn around the events."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coxbo.domain.bulk import one_in_each_cell
from coxbo.domain.land import on_land
from coxbo.domain.plane import Plane, polygons_of
from coxbo.errors import InputError
from surrogate.arrays import Floats, Indices

_MOST_PLACES = 1_000_000


def given_area(area: BaseGeometry, *, geographic: bool) -> tuple[Plane, BaseGeometry]:
    """A polygon's own plane, and the polygon on it."""
    if not isinstance(area, BaseGeometry) or polygons_of(area).is_empty:
        raise InputError(
            "The area holds no polygon. Give one or more polygons, not points or lines."
        )
    if not geographic:
        return Plane(), polygons_of(area)
    lon, lat = shapely.get_coordinates(area).T
    if np.abs(lat).max() > 90 or np.abs(lon).max() > 360:
        raise InputError(
            "The area's coordinates are not degrees. Give it in longitude and latitude, or in a "
            "file that states its coordinate system."
        )
    lon, lat = shapely.get_coordinates(shapely.segmentize(whole_across_180(area), 10)).T
    plane = Plane.around(lon, lat, "Give a smaller area.")
    return plane, area_on(plane, area)


def area_on(plane: Plane, area: BaseGeometry) -> BaseGeometry:
    """A user's polygon on a plane that is already chosen."""
    return plane.project_shape(whole_across_180(area) if plane.geographic else area)


def whole_across_180(area: BaseGeometry) -> BaseGeometry:
    """Read an edge from 179° to −179° as the short way round."""
    parts = shapely.get_parts(shapely.get_parts(area))
    for index, part in enumerate(parts):
        jumps = np.abs(np.diff(shapely.get_coordinates(part)[:, 0]))
        if np.any((jumps > 180) & (jumps < 360)):
            parts[index] = shapely.transform(
                part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])
            )
    return shapely.GeometryCollection(list(parts))


def area_around(x: Floats, y: Floats, *, geographic: bool) -> tuple[Plane, BaseGeometry]:
    """The convex hull of some places, with a small margin, less any empty sea."""
    if len(x) > _MOST_PLACES:
        # The margins are wider than these cells, so one place can speak for its neighbours.
        unbroken = x % 360 if geographic and np.ptp(x) > 180 else x
        rows, _ = one_in_each_cell(_columns(unbroken, 1024), _columns(y, 1024))
        rows = np.append(np.arange(0, len(x), 50), rows)
        x, y = x[rows], y[rows]
    plane = Plane.around(x, y, "Give a study area, with --area.") if geographic else Plane()
    hull = _hull(*plane.project(x, y))
    west, south, east, north = hull.bounds
    longer = max(east - west, north - south)
    if longer <= 1e-9 * max(abs(west), abs(south), 1e-3):
        return plane, shapely.box(west - 0.5, south - 0.5, west + 0.5, south + 0.5)
    flat = hull.area < 0.02 * longer**2
    margin = (0.025 if flat else 0.005) * longer
    hull = hull.buffer(margin, cap_style="square", join_style="mitre", mitre_limit=2)
    return plane, on_land(plane, hull, x, y) if geographic else hull


def _columns(values: Floats, count: int) -> Indices:
    return np.asarray((values - values.min()) * ((count - 1) / (np.ptp(values) or 1)), np.int32)


def _hull(x: Floats, y: Floats) -> BaseGeometry:
    # Only the ends of thin columns can be corners, which spares building millions of points.
    column = _columns(x, 4096)
    low, high = np.full(4096, np.inf), np.full(4096, -np.inf)
    np.minimum.at(low, column, y)
    np.maximum.at(high, column, y)
    ends = (y == low[column]) | (y == high[column])
    corners = np.unique(x[ends] + 1j * y[ends])
    return shapely.MultiPoint(np.column_stack([corners.real, corners.imag])).convex_hull
