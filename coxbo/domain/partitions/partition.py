"""The study area, cut into tracts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from coxbo.domain.partitions.boxes import halved_boxes
from coxbo.domain.plane import Plane
from surrogate.arrays import Floats, Indices
from surrogate.regions import Regions

# Tracts times slices: what a search can score at each step, and what memory can hold.
MOST_CELLS = 50_000
MOST_CELLS_HELD = 20_000_000


class Partition(ABC):
    """Tracts that cover `area` without overlapping. They are square tiles or named polygons.

    Attributes:
        area: On the plane, as are all coordinates here.
        bounds: (2, 2) the area's ends on each axis; `longer` is the longer side.
        size: The side of a typical tract.
        shapes: (tracts,).
        names: The user's own name for each tract, all different. Tiles have none.
        population: (tracts,) finite and 0 or more. A park or an airport may have 0.
        stated_population: The same, but NaN where the file gave none and a guess stands in.
        covariates: Finite (tracts,) figures by their columns' names, in the file's own units.
        columns: Every column of numbers in that file, with NaN for gaps. A run file has none.
        warnings: What was merged, mended or left out to make the tracts.
    """

    size: float
    shapes: NDArray[np.object_]
    names: tuple[str, ...] | None = None
    population: Floats | None = None
    stated_population: Floats | None = None
    warnings: tuple[str, ...] = ()

    def __init__(self, plane: Plane, area: BaseGeometry) -> None:
        self.plane, self.area = plane, area
        self.bounds = np.reshape(area.bounds, (2, 2)).T
        self.longer = float(np.diff(self.bounds).max())
        self.covariates: Mapping[str, Floats] = {}
        self.columns: Mapping[str, Floats] = {}
        shapely.prepare(area)

    def __len__(self) -> int:
        return len(self.shapes)

    @abstractmethod
    def locate(self, x: Floats, y: Floats) -> Indices:
        """The tract that holds each point, or -1 outside the area."""

    def locate_places(self, lon: Floats, lat: Floats) -> Indices:
        """As `locate`, for places in the events' own coordinates."""
        return self.locate(*self.plane.project(lon, lat))

    @abstractmethod
    def steps_from(self, tract: int) -> Indices:
        """(tracts,): 0 for that tract, 1 for its neighbours, 2 for theirs, and more beyond."""

    @abstractmethod
    def probes(self, across: int) -> tuple[Floats, Indices]:
        """Up to about `across`² points spread over each tract in turn, and how many each has."""

    def too_many(self, slices: int, limit: int) -> str:
        """Why these tracts in that many slices exceed a limit, and what to do."""
        if slices == 1:
            return f"There are {len(self):,} regions, and the limit is {limit:,}. Use fewer."
        return (
            f"{len(self):,} regions in {slices:,} time windows make more than {limit:,}, which is "
            "the limit. Use longer windows, a shorter period or fewer regions."
        )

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
        return self.parts_of(np.arange(len(self)), self.shapes)

    def parts_of(self, tracts: Indices, shapes: NDArray[np.object_]) -> Regions:
        """A shape within each of those tracts. Their boxes know which they are in."""
        parts = self.as_regions(shapes)
        return replace(parts, district=tracts[parts.owner])

    def as_regions(self, shapes: NDArray[np.object_]) -> Regions:
        """Parts of tracts as unions of boxes, each weighted by the share of it that is filled."""
        return halved_boxes(shapes, self.longer)

    def _probes_in(
        self, lows: Floats, sides: Floats | float, across: int, within: object
    ) -> tuple[Floats, Indices]:
        """The centres, and the points `within` of a grid on each of the (tracts, 1, 2) boxes."""
        offsets = (np.indices((across, across)).reshape(2, -1).T + 0.5) / across
        grid = lows + offsets[np.any(offsets != 0.5, axis=1)] * sides
        points = np.concatenate([self.centres[:, None], grid], axis=1)
        inside = shapely.intersects_xy(np.asarray(within), points[..., 0], points[..., 1])
        inside[:, 0] = True
        return points[inside], inside.sum(axis=1)


def squares(lows: Floats, side: float | Floats) -> NDArray[np.object_]:
    highs = lows + side
    return np.asarray(shapely.box(lows[:, 0], lows[:, 1], highs[:, 0], highs[:, 1]))
