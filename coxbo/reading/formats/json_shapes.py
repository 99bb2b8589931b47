"""Shapes and coordinate systems as GeoJSON and Esri's JSON write them."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

SHAPE_KEYS = frozenset({"coordinates", "geometries", "rings", "paths", "points"})
_MALFORMED = (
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
            return _from_rings([shapely.Polygon(_flat(ring)) for ring in geometry["rings"]])
        if "paths" in geometry:
            return shapely.MultiLineString(list(map(_flat, geometry["paths"])))
        if "points" in geometry:
            return shapely.MultiPoint(_flat(geometry["points"]))
        return shapely.geometry.shape(geometry)
    except _MALFORMED:
        return None


def json_crs(owner: Any) -> str | None:
    try:
        if named := ((owner.get("crs") or {}).get("properties") or {}).get("name"):
            return str(named)
        esri = owner.get("spatialReference") or {}
        if code := int(esri.get("latestWkid") or esri.get("wkid") or 0):
            return f"{'ESRI' if code > 32_767 else 'EPSG'}:{code}"
        return str(esri["wkt"])
    except _MALFORMED:
        return None


def _flat(points: list[list[float]]) -> list[list[float]]:
    return [point[:2] for point in points]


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
