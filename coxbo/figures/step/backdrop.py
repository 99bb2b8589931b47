"""The part of a map that is the same at every step: land, districts, tracts and the outline.

Maps are drawn on the study's own equal-area plane, where tiles are square and 180° is no seam.
"""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coxbo.domain.outlines import background_outlines
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.plane import polygons_of
from coxbo.figures.theme import Trace, colour, line, packed

# The bundled coasts are too coarse to place beside anything smaller, in km.
_SMALLEST_WITH_COASTS = 80
_MOST_GRID_TILES = 2500
_BACKDROPS: WeakKeyDictionary[Partition, list[Trace]] = WeakKeyDictionary()


def backdrop(partition: Partition, districts: Sequence[BaseGeometry]) -> list[Trace]:
    """Traces to lay over a layer. The first hides whatever spills out of the area."""
    if partition not in _BACKDROPS:
        _BACKDROPS[partition] = _traces(partition, districts)
    return _BACKDROPS[partition]


def paths(partition: Partition, shapes: Any, detail: float | None = 1200) -> tuple[Any, Any]:
    """The x and y of polygons' rings or of lines, with gaps between them."""
    if detail:
        shapes = shapely.simplify(shapes, partition.longer / detail)
    parts = shapely.get_parts(shapely.get_parts(shapely.orient_polygons(shapes)))
    lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    points, owner = shapely.get_coordinates(lines, return_index=True)
    x, y = np.insert(points, np.flatnonzero(np.diff(owner)) + 1, np.nan, axis=0).T
    return packed(x, precision(partition)), packed(y, precision(partition))


def precision(partition: Partition) -> str:
    """Single precision, unless the plane's origin is far away, as a national grid's is."""
    return "f4" if np.abs(partition.bounds).max() < 100 * partition.longer else "f8"


def _traces(partition: Partition, districts: Sequence[BaseGeometry]) -> list[Trace]:
    area = shapely.simplify(_without_cracks(partition), partition.longer / 1200)
    margin = shapely.envelope(area).buffer(
        partition.longer / 4 + 2 * partition.size, join_style="mitre"
    )
    traces = [_filled(partition, margin - area, "paper")]
    if partition.plane.geographic and partition.longer > _SMALLEST_WITH_COASTS:
        lands = _lands(partition)
        traces.append(_filled(partition, shapely.union_all(lands) - area, "land"))
        borders = _borders(lands) - area if districts or partition.names else _borders(lands)
        traces.append(line(*paths(partition, borders, 600), colour("muted", 0.45), 0.7))
    if districts:
        traces.append(line(*paths(partition, _borders(districts)), colour("ink", 0.22), 0.7))
    elif len(partition) <= _MOST_GRID_TILES:
        shade = colour("ink", 0.3 if partition.names else 0.08)
        traces.append(line(*paths(partition, _borders(list(partition.shapes))), shade, 0.7))
    return [*traces, line(*paths(partition, area), colour("muted"), 1.2)]


def _without_cracks(partition: Partition) -> BaseGeometry:
    """Regions that were drawn one by one leave hairline holes between them."""
    mended = []
    for part in shapely.get_parts(polygons_of(partition.area)):
        holes = np.asarray(shapely.polygons(shapely.get_rings(part)[1:]))
        wide = shapely.area(holes) > shapely.length(holes) * partition.longer / 4000
        mended.append(shapely.Polygon(part.exterior, shapely.get_rings(holes[wide])))
    return shapely.union_all(mended)


def _filled(partition: Partition, shape: BaseGeometry, shade: str) -> Trace:
    return line(*paths(partition, shape), colour(shade), 0, fill="toself", fillcolor=colour(shade))


def _borders(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    """Each shared edge once."""
    edges = shapely.union_all(shapely.boundary(np.array(shapes, object)))
    return edges if edges.is_empty else shapely.line_merge(edges)


def _lands(partition: Partition) -> list[BaseGeometry]:
    assert partition.plane.centre is not None
    (lon, lat), reach = partition.plane.centre, 2 * partition.longer / 111
    across = min(reach / max(np.cos(np.radians(lat)), 0.1), 85)
    box = lon - across, max(lat - min(reach, 50), -89), lon + across, min(lat + min(reach, 50), 89)
    clipped = (shapely.make_valid(each) & shapely.box(*box) for each in background_outlines(*box))
    return [partition.plane.project_shape(each) for each in clipped if each.area]
