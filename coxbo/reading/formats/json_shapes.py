"""Shapes and coordinate systems as GeoJSON and Esri's JSON write them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

SHAPE_KEYS = frozenset({"coordinates", "geometries", "rings", "paths", "points"})
# How many lists lie around each kind's positions.
DEPTHS = {
    **{"Point": 0, "MultiPoint": 1, "LineString": 1},
    **{"MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3},
}
MALFORMED = (
    *(AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError),
    shapely.errors.ShapelyError,
)


def json_shape(geometry: Any) -> BaseGeometry | None:
    if not isinstance(geometry, dict):
        return None
    try:
        if "x" in geometry:
            return shapely.Point(geometry["x"], geometry["y"])
        if "rings" in geometry:
            return _from_rings(list(map(shapely.Polygon, flat(geometry["rings"], 2))))
        if "paths" in geometry:
            return shapely.MultiLineString(flat(geometry["paths"], 2))
        if "points" in geometry:
            return shapely.MultiPoint(flat(geometry["points"], 1))
        if "geometries" in geometry:
            members = map(json_shape, geometry["geometries"])
            return shapely.GeometryCollection([each for each in members if each is not None])
        kind = _KINDS[geometry["type"].lower()]
        return _BUILDERS[kind](flat(geometry["coordinates"], DEPTHS[kind]))
    except MALFORMED:
        return None


def flat(positions: Any, depth: int) -> Any:
    """x and y alone, whatever follows them: a height, a measure, a time or null."""
    if isinstance(positions, np.ndarray):
        return positions
    if depth > 1:
        return [flat(each, depth - 1) for each in positions if len(each)]
    xy = np.array([each[:2] for each in positions] if depth else positions[:2], dtype=float)
    if xy.shape[depth:] != (2,) or not np.isfinite(xy).all():
        raise ValueError("A position needs two numbers.")
    return xy


def _polygon(rings: list[Any]) -> shapely.Polygon:
    """A hole that has shrunk to a line, as simplifying leaves some, is none."""
    shell = rings[0] if len(rings[0]) > 2 else None
    return shapely.Polygon(shell, [ring for ring in rings[1:] if len(ring) > 3])


_BUILDERS: dict[str, Callable[[Any], BaseGeometry]] = {
    **{kind: getattr(shapely, kind) for kind in DEPTHS},
    "Polygon": _polygon,
    "MultiPolygon": lambda parts: shapely.MultiPolygon(list(map(_polygon, parts))),
}
_KINDS = {kind.lower(): kind for kind in DEPTHS}


def json_crs(owner: Any) -> str | None:
    try:
        if named := ((owner.get("crs") or {}).get("properties") or {}).get("name"):
            return str(named)
        esri = owner.get("spatialReference") or {}
        if code := int(esri.get("latestWkid") or esri.get("wkid") or 0):
            return f"{'ESRI' if code > 32_767 else 'EPSG'}:{code}"
        return str(esri["wkt"])
    except MALFORMED:
        return None


def _from_rings(rings: list[shapely.Polygon]) -> BaseGeometry:
    """Esri lists shells and holes together. A ring is a hole if it turns against the largest."""
    rings = sorted(rings, key=lambda ring: -ring.area)
    area: BaseGeometry = shapely.Polygon()
    for ring in rings:
        inside = shapely.make_valid(ring, method="structure", keep_collapsed=False)
        turns_back = ring.exterior.is_ccw != rings[0].exterior.is_ccw
        is_hole = turns_back and area.intersects(inside.representative_point())
        area = area - inside if is_hole else area | inside
    return area
