"""The equal-area plane in which a study measures space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from coxbo.errors import InputError
from surrogate.arrays import Floats

# This far from its centre the projection stretches shapes by a sixth.
WIDEST_DEGREES = 45.0
# In degrees. A long edge along a parallel is a curve on the plane.
_LONGEST_EDGE = 0.25


@dataclass(frozen=True)
class Plane:
    """Lambert's azimuthal equal-area projection about `centre` (longitude, latitude), in km.

    With no centre, coordinates are those of a plane already, and pass unchanged.
    """

    centre: tuple[float, float] | None = None

    @classmethod
    def around(cls, lon: Floats, lat: Floats, remedy: str) -> "Plane":
        """The plane centred on the extent of these places."""
        middle = float(np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean())))
        near = _near(lon, middle)
        centre = float(wrap((near.min() + near.max()) / 2)), float(lat.min() + lat.max()) / 2
        if degrees_from(centre, lon, lat).max() > WIDEST_DEGREES:
            raise InputError(
                "The places spread over too much of the globe for one flat map (more than "
                f"{WIDEST_DEGREES:.0f}° from their centre). {remedy}"
            )
        return cls((round(centre[0], 6), round(centre[1], 6)))

    @property
    def geographic(self) -> bool:
        return self.centre is not None

    def project(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        if self.centre is not None:
            lon, lat = _projection(self.centre)(lon, lat)
        return np.asarray(lon, float), np.asarray(lat, float)

    def unproject(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Longitudes run on past ±180° where the plane does, so that shapes stay whole."""
        if self.centre is None:
            return np.asarray(x, float), np.asarray(y, float)
        lon, lat = _projection(self.centre)(x, y, inverse=True)
        return _near(np.asarray(lon, float), self.centre[0]), np.asarray(lat, float)

    def place(self, x: float, y: float) -> tuple[float, float]:
        """One point of the plane as users give it, with its longitude within ±180°."""
        lon, lat = self.unproject(x, y)
        if not self.geographic:
            return float(lon), float(lat)
        # To 10 cm, since versions of PROJ differ by a fraction of a millimetre.
        return round(float(wrap(lon)), 6), round(float(lat), 6)

    def project_shape(self, shape: BaseGeometry) -> BaseGeometry:
        if not self.geographic:
            return polygons_of(shape)
        dense = shapely.segmentize(polygons_of(shape), _LONGEST_EDGE)
        return polygons_of(_mapped(dense, self.project))

    def project_shapes(self, shapes: NDArray[np.object_]) -> NDArray[np.object_]:
        """As `project_shape`, for many shapes that are already valid."""
        if not self.geographic:
            return shapes
        dense = shapely.segmentize(shapes, _LONGEST_EDGE)
        placed = shapely.transform(dense, lambda xy: np.column_stack(self.project(*xy.T)))
        # Parts that were cut at 180° meet again here.
        unsound = ~shapely.is_valid(placed)
        placed[unsound] = [polygons_of(each) for each in placed[unsound]]
        return placed

    def unproject_shape(self, shape: BaseGeometry) -> BaseGeometry:
        if not self.geographic:
            return shape
        return _mapped(shapely.segmentize(shape, 25.0), self.unproject)


def wrap(lon: ArrayLike) -> Floats:
    """Longitudes brought within ±180°."""
    return _near(np.asarray(lon, float), 0.0)


def degrees_from(centre: tuple[float, float], lon: Floats, lat: Floats) -> Floats:
    """Great-circle distances, as angles."""
    phi, phi0, turn = np.radians(lat), np.radians(centre[1]), np.radians(lon - centre[0])
    haversine = np.sin((phi - phi0) / 2) ** 2 + np.cos(phi) * np.cos(phi0) * np.sin(turn / 2) ** 2
    return np.asarray(np.degrees(2 * np.arcsin(np.sqrt(np.minimum(haversine, 1)))))


def polygons_of(shape: BaseGeometry) -> BaseGeometry:
    """The valid union of the shape's polygons, without its stray lines and points."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = parts[shapely.get_dimensions(parts) == 2]
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def _near(lon: Floats, middle: float) -> Floats:
    return np.asarray(lon - 360 * np.round((lon - middle) / 360))


def _mapped(
    shape: BaseGeometry, mapping: Callable[[Floats, Floats], tuple[Floats, Floats]]
) -> BaseGeometry:
    return shapely.transform(shape, lambda xy: np.column_stack(mapping(xy[:, 0], xy[:, 1])))


@cache
def _projection(centre: tuple[float, float]) -> pyproj.Proj:
    return pyproj.Proj(proj="laea", lon_0=centre[0], lat_0=centre[1], ellps="WGS84", units="km")
