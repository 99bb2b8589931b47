"""The study area, cut into tracts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from coxbo.domain.plane import Plane
from surrogate.arrays import Floats, Indices
from surrogate.regions import Regions

MOST_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class Raster:
    """Square pixels of side `size` from `origin`, and the (columns, rows) `tracts` there, or -1."""

    origin: Floats
    size: float
    tracts: Indices


class Partition(ABC):
    """Tracts that cover `area` without overlapping. Square tiles are one kind.

    Attributes:
        area: On the plane, as are all coordinates here.
        bounds: (2, 2) the area's ends on each axis; `longer` is the longer side.
        size: The side of a typical tract.
        shapes: (tracts,).
    """

    size: float
    shapes: NDArray[np.object_]

    def __init__(self, plane: Plane, area: BaseGeometry) -> None:
        self.plane, self.area = plane, area
        self.bounds = np.reshape(area.bounds, (2, 2)).T
        self.longer = float(np.diff(self.bounds).max())
        shapely.prepare(area)

    def __len__(self) -> int:
        return len(self.shapes)

    @abstractmethod
    def locate(self, x: Floats, y: Floats) -> Indices:
        """The tract that holds each point, or -1 outside the area."""

    @abstractmethod
    def steps_from(self, tract: int) -> Indices:
        """(tracts,): 0 for that tract, 1 for its neighbours, 2 for theirs, and more beyond."""

    @abstractmethod
    def probes(self, across: int) -> tuple[Floats, Indices]:
        """Up to about `across`² points spread over each tract in turn, and how many each has."""

    @property
    @abstractmethod
    def raster(self) -> Raster:
        """For colouring the tracts, and for finding the one under the pointer."""

    def name(self, tract: int) -> str | None:
        """The tract's own name, if it has one."""
        return None

    @cached_property
    def centres(self) -> Floats:
        """(tracts, 2): a central point inside each shape."""
        centres = shapely.centroid(self.shapes)
        astray = ~shapely.contains(self.shapes, centres)
        centres[astray] = shapely.point_on_surface(self.shapes[astray])
        return shapely.get_coordinates(centres)

    @cached_property
    def regions(self) -> Regions:
        """Each shape as a union of boxes."""
        return self.as_regions(self.shapes)

    def as_regions(self, shapes: NDArray[np.object_]) -> Regions:
        """Parts of tracts as unions of boxes, each weighted by the share of it that is filled."""
        corners = shapely.bounds(shapes).reshape(-1, 2, 2)
        square = shapely.area(shapes) >= (1 - 1e-9) * np.diff(corners, axis=1).prod(axis=(1, 2))
        cuts = int(np.clip(np.ceil(48 * self.size / self.longer), 2, 8))
        side = np.diff(corners[~square], axis=1).max(axis=2, keepdims=True) / cuts
        lows = corners[~square, :1] + side * np.indices((cuts, cuts)).reshape(2, -1).T
        grid = squares(lows.reshape(-1, 2), np.repeat(side.ravel(), cuts**2)[:, None])
        cut_owner = np.repeat(np.flatnonzero(~square), cuts**2)
        pieces = np.concatenate([shapes[square], shapely.intersection(grid, shapes[cut_owner])])
        owner = np.concatenate([np.flatnonzero(square), cut_owner])
        areas = shapely.area(pieces)
        kept = np.flatnonzero(areas > 1e-9 * shapely.area(shapes)[owner])
        kept = kept[np.argsort(owner[kept], kind="stable")]
        boxes = shapely.bounds(pieces[kept]).reshape(-1, 2, 2).transpose(0, 2, 1)
        fill = np.minimum(areas[kept] / np.diff(boxes).prod(axis=(1, 2)), 1)
        return Regions(boxes, fill, owner[kept])


def squares(lows: Floats, side: float | Floats) -> NDArray[np.object_]:
    highs = lows + side
    return np.asarray(shapely.box(lows[:, 0], lows[:, 1], highs[:, 0], highs[:, 1]))
