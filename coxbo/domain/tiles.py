"""Square tiles over the study area."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coxbo.domain.partition import MOST_CELLS, Partition, Raster, squares
from coxbo.domain.plane import Plane
from coxbo.errors import InputError
from coxbo.quantities import number, positive, rounded_up
from surrogate.arrays import Floats, Indices

_MOST_SQUARES = 1_000_000
_DEFAULT_TILES = 64


class Tiles(Partition):
    """The squares of side `size` that meet `area`, from its lower left corner, cut to it.

    Attributes:
        positions: (tiles, 2) each one's column and row.
    """

    def __init__(self, plane: Plane, area: BaseGeometry, size: float | None, slices: int) -> None:
        super().__init__(plane, area)
        extent = np.diff(self.bounds)[:, 0]
        self.size = self._default_size() if size is None else positive(size, "The tile size")
        counts = np.maximum(np.ceil(extent / self.size - 1e-9), 1)
        if counts.max() > MOST_CELLS or counts.prod() > _MOST_SQUARES:
            self._check_count(math.inf, slices)
        self._check_count(area.area / self.size**2, slices)

        positions = np.indices(tuple(counts.astype(int))).reshape(2, -1).T
        uncut = squares(self.bounds[:, 0] + positions * self.size, self.size)
        meeting = shapely.intersects(area, uncut)
        positions, shapes = positions[meeting], uncut[meeting]
        self._check_count(len(positions), slices)
        whole = shapely.covers(area, shapes)
        shapes[~whole] = shapely.intersection(shapes[~whole], area)
        kept = shapely.area(shapes) > 1e-9 * min(self.size**2, area.area)
        self.positions, self.shapes, self._whole = positions[kept], shapes[kept], whole[kept]

        self._index = np.full(counts.astype(int), -1)
        self._index[tuple(self.positions.T)] = np.arange(len(self.positions))

    def locate(self, x: Floats, y: Floats) -> Indices:
        (west, east), (south, north) = self.bounds
        near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        column = np.minimum((x[near] - west) // self.size, self._index.shape[0] - 1)
        row = np.minimum((y[near] - south) // self.size, self._index.shape[1] - 1)
        tile = np.full(len(x), -1)
        tile[near] = self._index[column.astype(np.intp), row.astype(np.intp)]
        doubtful = near[~self._whole[tile[near]]]
        tile[doubtful[~shapely.intersects_xy(self.area, x[doubtful], y[doubtful])]] = -1
        return tile

    def steps_from(self, tract: int) -> Indices:
        return np.asarray(np.abs(self.positions - self.positions[tract]).max(axis=1))

    def probes(self, across: int) -> tuple[Floats, Indices]:
        offsets = (np.indices((across, across)).reshape(2, -1).T + 0.5) / across
        offsets = offsets[np.any(offsets != 0.5, axis=1)]
        grid = self.bounds[:, 0] + (self.positions[:, None] + offsets) * self.size
        points = np.concatenate([self.centres[:, None], grid], axis=1)
        inside = shapely.intersects_xy(self.area, points[..., 0], points[..., 1])
        inside[:, 0] = True
        return points[inside], inside.sum(axis=1)

    @property
    def raster(self) -> Raster:
        return Raster(self.bounds[:, 0], self.size, self._index)

    def _default_size(self) -> float:
        return rounded_up(max(math.sqrt(self.area.area / _DEFAULT_TILES), self.longer / 24))

    def _check_count(self, tiles: float, slices: int) -> None:
        if tiles * slices > MOST_CELLS:
            unit = " km" if self.plane.geographic else ""
            least = 1.2 * math.sqrt(self.area.area * slices / MOST_CELLS)
            advice = rounded_up(max(self._default_size(), least, 1.5 * self.size))
            windows = f" in {slices:,} time windows" if slices > 1 else ""
            raise InputError(
                f"Tiles of {number(self.size)}{unit}{windows} make more than {MOST_CELLS:,} "
                f"regions, which is the limit. Use larger tiles, such as {number(advice)}{unit}"
                + (", or longer windows." if slices > 1 else ".")
            )
