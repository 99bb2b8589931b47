"""Keeping a default area to the countries in which the events happen."""

from functools import cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from coxbo.bundled import bundled_outlines
from coxbo.domain.plane import Plane
from surrogate.arrays import Floats

# The bundled coasts are too coarse for a narrower map, in km.
_NARROWEST = 300
# With fewer events, a country may be empty by chance.
_FEWEST_EVENTS = 100
_LEAST_SHARE = 0.003
_MOST_ASTRAY = 0.02
_SAMPLE = 5000


def on_land(plane: Plane, hull: BaseGeometry, lon: Floats, lat: Floats) -> BaseGeometry:
    """The part of the events' hull in their countries. Events that happen at sea keep all of it.

    It loses no event: each of the few offshore or abroad keeps some ground around it.
    """
    west, south, east, north = hull.bounds
    longer = max(east - west, north - south)
    if longer < _NARROWEST or len(lon) < _FEWEST_EVENTS:
        return hull
    step = -(-len(lon) // _SAMPLE)
    places, countries = np.asarray(shapely.points(lon[::step], lat[::step])), _countries()
    country, _ = shapely.STRtree(places).query(countries, predicate="intersects")
    counts = np.bincount(country, minlength=len(countries))
    held = counts >= max(_LEAST_SHARE * len(places), 3)
    if counts[held].sum() < 0.9 * len(places):
        return hull
    margin = max(0.002 * longer, 5)
    view = plane.unproject_shape(hull.buffer(2 * margin)).buffer(0)
    views = shapely.union_all([translate(view, turn) for turn in (-360, 0, 360)])
    lands = [plane.project_shape(each & views) for each in countries[held]]
    grown = shapely.buffer(shapely.simplify(lands, margin / 4), margin, quad_segs=2)
    land = _without_holes(shapely.union_all(grown)).simplify(margin / 4)
    x, y = plane.project(lon, lat)
    shapely.prepare(land)
    astray = ~shapely.intersects_xy(land, x, y)
    if astray.mean() > _MOST_ASTRAY:
        return hull
    spots = np.unique(np.round((x[astray] + 1j * y[astray]) / margin)) * margin
    around = shapely.buffer(shapely.points(spots.real, spots.imag), 3 * margin, quad_segs=2)
    area = shapely.union_all([land, *np.asarray(around)]) & hull
    return area if area.area < 0.97 * hull.area else hull


def _without_holes(land: BaseGeometry) -> BaseGeometry:
    """Lakes, and small countries that happen to hold no event."""
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(land))))


@cache
def _countries() -> NDArray[np.object_]:
    outlines = dict(bundled_outlines("countries"))
    # Its states have the finer coast, and leave out the Great Lakes.
    states = np.array(list(bundled_outlines("us-states").values()), object)
    outlines["United States of America"] = shapely.union_all(shapely.make_valid(states))
    return np.asarray(shapely.make_valid(np.array(list(outlines.values()), object)))
