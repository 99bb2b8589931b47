"""Naming places after the bundled towns and city districts, with no network."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from coxbo.bundled import bundled_towns
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.plane import degrees_from
from surrogate.arrays import Floats, Indices

TOWNS_CREDIT = "Towns: GeoNames."

_KM_PER_DEGREE = 111.2
_FARTHEST_KM = 1000
# On a map wider than this, in km, a town's name needs its state or province.
_WIDE = 150
_CITY_KM, _CITY_THOUSANDS, _MANY_DISTRICTS = 80, 500, 10
_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True)
class Bearing:
    """Where a place lies from a town, and the `tract` that holds the town, if any."""

    town: str
    km: float
    point: str
    tract: int = -1

    def words(self, near: float) -> str:
        """Such as "near Tupelo" within `near` km of it, or else "60 km west of Tupelo"."""
        if self.km <= near:
            return f"near {self.town}"
        km = max(float(f"{round(self.km, 1):.2g}"), 0.1)
        distance = f"{km:g} km" if km >= 1 else f"{km * 1000:.0f} m"
        return f"{distance} {self.point} of {self.town}"


class Towns:
    """The towns in and around a geographic partition."""

    def __init__(self, partition: Partition) -> None:
        assert partition.plane.centre is not None
        self._partition, table = partition, bundled_towns()
        lon, lat = table["lon"].to_numpy(), table["lat"].to_numpy()
        reach = (partition.longer + min(_FARTHEST_KM, 5 * partition.longer + 50)) / _KM_PER_DEGREE
        rows = np.flatnonzero(degrees_from(partition.plane.centre, lon, lat) < min(reach, 80))
        self._table, self._lon, self._lat = table.take(rows), lon[rows], lat[rows]
        self._points = np.column_stack(partition.plane.project(self._lon, self._lat))
        self._tree = KDTree(self._points)
        self._tracts = partition.locate_places(self._lon, self._lat)
        self._sizes = self._table["thousands"].to_numpy().astype(float)
        if partition.longer < _CITY_KM and np.count_nonzero(self._tracts >= 0) >= _MANY_DISTRICTS:
            # On a map of one city, "near Chicago" says nothing.
            self._sizes[self._sizes >= _CITY_THOUSANDS] = 0.01

    def bearings(self, points: Floats, reach: float) -> list[Bearing | None]:
        """From the best known town within `reach` km of each point, or else from the nearest."""
        if not len(self._points):
            return [None] * len(points)
        distances, towns = map(np.asarray, self._tree.query(points))
        tracts = self._partition.locate(*points.T)
        for index in np.flatnonzero(distances < reach):
            within = np.array(self._tree.query_ball_point(points[index], reach))
            away = np.hypot(*(self._points[within] - points[index]).T)
            # A town across a border is a poor name for a place.
            own = np.where(self._tracts[within] == tracts[index], 1, 0.05)
            towns[index] = within[(own * self._sizes[within] / (away + reach / 2) ** 2).argmax()]
        lon, lat = self._partition.plane.unproject(*points.T)
        east = ((lon - self._lon[towns] + 180) % 360 - 180) * np.cos(np.radians(lat))
        eighths = np.round(np.arctan2(east, lat - self._lat[towns]) / (np.pi / 4)).astype(int)
        distances = np.hypot(*(points - self._points[towns]).T)
        return [
            Bearing(name, float(km), _POINTS[eighth], int(tract)) if km < _FARTHEST_KM else None
            for name, km, eighth, tract in zip(
                self._names(towns), distances, eighths, self._tracts[towns], strict=True
            )
        ]

    def _names(self, towns: Indices) -> list[str]:
        rows, wide = self._table.take(towns), self._partition.longer > _WIDE
        names, provinces = rows["name"].to_pylist(), rows["province"].to_pylist()
        return [
            f"{name}, {province}" if wide and province and not province.startswith(name) else name
            for name, province in zip(names, provinces, strict=True)
        ]
