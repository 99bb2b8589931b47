"""Reading a study area from a file of polygons."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading.formats.detect import Source
from coxbo.reading.formats.layers import Layer
from coxbo.reading.places.read import parse_crs, transform
from coxbo.reading.polygon_layers import JOINED, choose_layer, layer_title, polygon_layers
from coxbo.reading.table import listed

if TYPE_CHECKING:
    from pyproj import CRS


def read_area(
    source: Source, events: Events, crs: str | None = None, layer: str | None = None
) -> BaseGeometry:
    """The union of a file's polygons, valid and in the coordinates of `events`.

    Args:
        crs: The coordinate system of polygons that state none and are not in degrees.
        layer: Which to read, in a file that has several.
    """
    layers = polygon_layers(source)

    def area_of(name: str) -> BaseGeometry:
        own = choose_layer(layers, name)
        return shapely.union_all(placed_parts(own, geographic=events.geographic, crs=crs)[0])

    area = area_of(layer or layers[0].name)
    # Levels of boundary all cover the same ground, so any of them will do.
    for other in () if layer or layers[0].name == JOINED else layers[1:]:
        if (area ^ area_of(other.name)).area > 0.05 * area.area:
            raise InputError(
                f"The area's file holds layers of different ground: "
                f"{listed(list(map(layer_title, layers)))}. To read one, name it with --layer."
            )
    return area


def placed_parts(
    layer: Layer, *, geographic: bool, crs: str | None
) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """A layer's polygons, valid and in degrees if `geographic`, and the row that each is from."""
    parts, rows = _polygons_in(shapely.force_2d(layer.shapes))
    if geographic and len(parts):
        parts = _in_degrees(parts, layer.crs, crs)
    if not np.isfinite(shapely.get_coordinates(parts)).all():
        raise InputError("The area has impossible coordinates. Check its coordinate system.")
    parts, own = _polygons_in(shapely.make_valid(parts, method="structure", keep_collapsed=False))
    if not shapely.area(parts).any():
        raise InputError("The area's polygons enclose nothing. Give a boundary with an inside.")
    return parts, rows[own]


def _polygons_in(shapes: NDArray[np.object_]) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    members, owner = shapely.get_parts(shapes, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    kept = (shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)
    return parts[kept], owner[member[kept]]


def could_be_degrees(shapes: NDArray[np.object_]) -> bool:
    return bool((np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all())


def _in_degrees(
    shapes: NDArray[np.object_], own: str | None, given: str | None
) -> NDArray[np.object_]:
    system = parse_crs(own) if own else None
    if not could_be_degrees(shapes) and (system is None or not system.is_projected):
        system = parse_crs(given) if given else None
        if system is None or not system.is_projected:
            if could_be_degrees(shapely.transform(shapes, np.fliplr)):
                raise InputError(
                    "The area's longitudes and latitudes are swapped. Save it with the longitude "
                    "first."
                )
            raise InputError(
                "The area is not in degrees and does not name its projection. Save it with its "
                "coordinate system (a shapefile's is its .prj), or give --crs."
            )
    if system is not None and system.is_projected:
        # Edges that are straight in a projection are curves in degrees.
        west, south, east, north = shapely.total_bounds(shapes)
        shapes = shapely.segmentize(shapes, max(east - west, north - south, 1) / 100)
    if system is not None:
        shapes = shapely.transform(shapes, partial(_transformed, crs=system))
    shapes, ends = shapes.copy(), shapely.bounds(shapes)[:, [0, 2]]
    far = (np.abs(ends).max(axis=1) > 180) | (ends[:, 1] > ends[:, 0] + 180)
    shapes[far] = [_cut_at_180(part) for part in shapes[far]]
    return shapes


def _transformed(xy: NDArray[np.float64], crs: "CRS") -> NDArray[np.float64]:
    x, y = xy.T.copy()
    transform(x, y, crs)
    return np.column_stack([x, y])


def _cut_at_180(polygon: BaseGeometry) -> BaseGeometry:
    """Pieces within ±180°. An edge that jumps more than half the globe crosses the antimeridian."""
    lon = shapely.get_coordinates(polygon)[:, 0]
    if not len(lon) or not np.isfinite(lon).all():
        return polygon
    jumps = np.abs(np.diff(lon))
    if ((jumps > 180) & (jumps < 360)).any() and (np.abs(lon) > 90).all():
        polygon = shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    elif np.abs(lon).max() <= 180:
        return polygon
    whole = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    world = shapely.box(-180, -90, 180, 90)
    return shapely.union_all([translate(whole, turn) & world for turn in (-360, 0, 360)])
