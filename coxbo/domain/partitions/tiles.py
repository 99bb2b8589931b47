"""Square tiles over the study area."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from coxbo.domain.partitions.boxes import boxes_around
from coxbo.domain.partitions.partition import MOST_CELLS, Partition, squares
from coxbo.domain.plane import Plane
from coxbo.errors import InputError
from coxbo.quantities import number, positive, rounded_up
from surrogate.arrays import Floats, Indices
from surrogate.regions import Regions

_MOST_SQUARES = 1_000_000
_DEFAULT_TILES = 64


class Tiles(Partition):
    """The squares of side `size` that meet `area`, from its lower left corner, cut to it.

    Attributes:
        positions: (tiles, 2) each one's column and row.
    """

    def __init__(self, plane: Plane, area: BaseGeometry, size: float | None) -> None:
        super().__init__(plane, area)
        extent = np.diff(self.bounds)[:, 0]
        self.size = self._default_size() if size is None else positive(size, "The tile size")
        counts = np.maximum(np.ceil(extent / self.size - 1e-9), 1)
        if counts.max() > MOST_CELLS or counts.prod() > _MOST_SQUARES:
            raise InputError(self.too_many(1, MOST_CELLS))

        positions = np.indices(tuple(counts.astype(int))).reshape(2, -1).T
        uncut = squares(self.bounds[:, 0] + positions * self.size, self.size)
        meeting = shapely.intersects(area, uncut)
        positions, shapes = positions[meeting], uncut[meeting]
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
        lows = self.bounds[:, 0] + self.positions[:, None] * self.size
        return self._probes_in(lows, self.size, across, self.area)

    def as_regions(self, shapes: NDArray[np.object_]) -> Regions:
        """A whole tile is one box. A cut one is the pieces of a finer grid."""
        corners = shapely.bounds(shapes).reshape(-1, 2, 2)
        square = shapely.area(shapes) >= (1 - 1e-9) * np.diff(corners, axis=1).prod(axis=(1, 2))
        cuts = int(np.clip(np.ceil(48 * self.size / self.longer), 2, 8))
        side = np.diff(corners[~square], axis=1).max(axis=2, keepdims=True) / cuts
        lows = corners[~square, :1] + side * np.indices((cuts, cuts)).reshape(2, -1).T
        grid = squares(lows.reshape(-1, 2), np.repeat(side.ravel(), cuts**2)[:, None])
        cut_owner = np.repeat(np.flatnonzero(~square), cuts**2)
        pieces = np.concatenate([shapes[square], shapely.intersection(grid, shapes[cut_owner])])
        owner = np.concatenate([np.flatnonzero(square), cut_owner])
        kept = shapely.area(pieces) > 1e-9 * shapely.area(shapes)[owner]
        return boxes_around(pieces[kept], owner[kept])

    def _default_size(self) -> float:
        return rounded_up(max(math.sqrt(self.area.area / _DEFAULT_TILES), self.longer / 24))

    def too_many(self, slices: int, limit: int) -> str:
        unit = " km" if self.plane.geographic else ""
        least = 1.2 * math.sqrt(self.area.area * slices / limit)
        advice = rounded_up(max(self._default_size(), least, 1.5 * self.size))
        windows = f" in {slices:,} time windows" if slices > 1 else ""
        return (
            f"Tiles of {number(self.size)}{unit}{windows} make more than {limit:,} "
            f"regions, which is the limit. Use larger tiles, such as {number(advice)}{unit}"
            + (", or longer windows." if slices > 1 else ".")
        )
