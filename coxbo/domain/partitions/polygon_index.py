"""Finding which of many polygons holds each of many points."""

import numpy as np
import shapely
from numpy.typing import NDArray

from surrogate.arrays import Floats, Indices
from surrogate.regions import expand

_POINTS_AT_ONCE = 250_000


class PolygonIndex:
    """A grid that lists the shapes meeting each of its cells.

    An STRtree alone would need a geometry for every point, which is most of the work.

    Args:
        reach: How far outside every shape a point may lie by rounding, and still be on a border.
    """

    def __init__(self, shapes: NDArray[np.object_], reach: float) -> None:
        self._shapes, self._reach = shapes, reach
        corners = np.reshape(shapely.total_bounds(shapes), (2, 2))
        self._low, self._high = corners[0] - reach, corners[1] + reach
        self._across = int(np.clip(2 * np.sqrt(len(shapes)), 64, 256))
        self._side = (self._high - self._low) / self._across
        lows = self._low + self._side * np.indices((self._across,) * 2).reshape(2, -1).T
        cells = shapely.box(*(lows - 2 * reach).T, *(lows + self._side + 2 * reach).T)
        shapely.prepare(shapes)
        shape, cell = shapely.STRtree(cells).query(shapes, predicate="intersects")
        order = np.lexsort((shape, cell))
        self._listed, cell = shape[order], cell[order]
        self._firsts = np.searchsorted(cell, np.arange(len(cells) + 1))
        alone = np.diff(self._firsts)[cell] == 1
        self._covers = alone & shapely.contains_properly(shapes[self._listed], cells[cell])

    def locate(self, x: Floats, y: Floats) -> Indices:
        """The first shape that holds each point, border included, or -1."""
        shapely.prepare(self._shapes)  # A copy sent to another process arrives unprepared.
        found = np.full(len(x), -1)
        (west, south), (east, north) = self._low, self._high
        near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        for start in range(0, len(near), _POINTS_AT_ONCE):
            some = near[start : start + _POINTS_AT_ONCE]
            found[some] = self._locate_near(x[some], y[some])
        return found

    def _locate_near(self, x: Floats, y: Floats) -> Indices:
        place = ((np.column_stack([x, y]) - self._low) / self._side).astype(np.intp)
        cell = np.minimum(place, self._across - 1) @ [self._across, 1]
        point, offset = expand(np.diff(self._firsts)[cell])
        entry = self._firsts[cell[point]] + offset
        shape, holds = self._listed[entry], self._covers[entry]
        test = np.flatnonzero(~holds)
        holds[test] = shapely.intersects_xy(
            self._shapes[shape[test]], x[point[test]], y[point[test]]
        )
        test = np.flatnonzero(np.bincount(point[holds], minlength=len(x))[point] == 0)
        strays = shapely.points(x[point[test]], y[point[test]])
        holds[test] = shapely.dwithin(self._shapes[shape[test]], strays, self._reach)
        found = np.full(len(x), len(self._shapes))
        np.minimum.at(found, point[holds], shape[holds])
        return np.where(found < len(self._shapes), found, -1)
