"""The study area on its plane: from a user's polygon, or drawn around the events."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coxbo.domain.land import on_land
from coxbo.domain.plane import Plane, degrees_from, polygons_of
from coxbo.errors import InputError
from surrogate.arrays import Floats, Mask

_SAMPLE = 100_000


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
    """The convex hull of all but the far outliers, with a small margin, less any empty sea."""
    near = _not_far_out(x, y, geographic)
    x, y = x[near], y[near]
    plane = Plane()
    if geographic:
        step = -(-len(x) // _SAMPLE)
        plane = Plane.around(x[::step], y[::step], "Give a study area, with --area.")
    hull = _hull(*plane.project(x, y))
    west, south, east, north = hull.bounds
    longer = max(east - west, north - south)
    if longer <= 1e-9 * max(abs(west), abs(south), 1e-3):
        return plane, shapely.box(west - 0.5, south - 0.5, west + 0.5, south + 0.5)
    flat = hull.area < 0.02 * longer**2
    margin = (0.025 if flat else 0.005) * longer
    hull = hull.buffer(margin, cap_style="square", join_style="mitre", mitre_limit=2)
    return plane, on_land(plane, hull, x, y) if geographic else hull


def _not_far_out(x: Floats, y: Floats, geographic: bool) -> Mask:
    # Each address counts once, so that one busy address does not make outliers of the rest.
    step = -(-len(x) // _SAMPLE)
    places = np.unique(x[::step] + 1j * y[::step])
    if geographic:
        turned = np.exp(1j * np.radians(places.real))
        lon = float(np.degrees(np.arctan2(np.median(turned.imag), np.median(turned.real))))
        centre = lon, float(np.median(places.imag))
        every, ranked = degrees_from(centre, x, y), degrees_from(centre, places.real, places.imag)
    else:
        middle = np.median(places.real) + 1j * np.median(places.imag)
        every, ranked = np.abs(x + 1j * y - middle), np.abs(places - middle)
    if len(places) < 10:
        return np.ones(len(x), bool)
    outer = np.sort(ranked)[int(0.9 * len(places)) - 1 :]
    gaps = np.flatnonzero(outer[1:] > 4 * outer[:-1])
    limit = 2.5 * np.quantile(ranked, 0.98, method="lower")
    return np.asarray(every <= min(limit, 2 * outer[gaps[0]] if len(gaps) else np.inf))


def _hull(x: Floats, y: Floats) -> BaseGeometry:
    # Only the ends of thin columns can be corners, which spares building millions of points.
    columns = 4096
    column = ((x - x.min()) / (np.ptp(x) or 1) * (columns - 1)).astype(np.intp)
    low, high = np.full(columns, np.inf), np.full(columns, -np.inf)
    np.minimum.at(low, column, y)
    np.maximum.at(high, column, y)
    ends = (y == low[column]) | (y == high[column])
    corners = np.unique(x[ends] + 1j * y[ends])
    return shapely.MultiPoint(np.column_stack([corners.real, corners.imag])).convex_hull
