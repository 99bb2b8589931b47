"""A user's own named polygons as the tracts of a study."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from coxbo.domain.partitions.partition import Partition
from coxbo.domain.partitions.polygon_index import PolygonIndex
from coxbo.domain.plane import Plane, wrap
from coxbo.quantities import counted
from coxbo.reading.named_polygons import NamedPolygons
from coxbo.reading.table import listed
from surrogate.arrays import Floats, Indices

# About 5 cm. Changing coordinate systems moves a point on a border by less than this.
_BORDER_DEGREES = 5e-7


class Polygons(Partition):
    """Regions that do not overlap, whose union is the area.

    Places are located in the polygons' own coordinates, so counts agree with any GIS.

    Attributes:
        source: The regions as they were read, from which a run file rebuilds this.
    """

    def __init__(self, plane: Plane, source: NamedPolygons) -> None:
        super().__init__(plane, plane.project_shape(shapely.union_all(source.shapes)))
        self.source, self.names = source, source.names
        self.shapes = plane.project_shapes(source.shapes)
        self.size = math.sqrt(self.area.area / len(self))
        self.stated_population = source.population
        self.population = None
        if source.population is not None:
            known, areas = np.isfinite(source.population), shapely.area(self.shapes)
            density = source.population[known].sum() / areas[known].sum() if known.any() else 1
            self.population = np.where(known, source.population, density * areas)
        self.covariates = {title: _filled(each) for title, each in source.covariates.items()}
        self.columns = source.columns
        self.warnings = (*source.warnings, *_gaps_in_figures(source))

    def locate(self, x: Floats, y: Floats) -> Indices:
        return self.locate_places(*self.plane.unproject(x, y))

    def locate_places(self, lon: Floats, lat: Floats) -> Indices:
        return self._index.locate(wrap(lon) if self.plane.geographic else lon, lat)

    def steps_from(self, tract: int) -> Indices:
        steps = dijkstra(self._touching, indices=[tract], unweighted=True)[0]
        return np.asarray(np.where(np.isfinite(steps), steps, max(len(self), 3)), np.intp)

    def probes(self, across: int) -> tuple[Floats, Indices]:
        low, high = shapely.bounds(self.shapes).reshape(-1, 2, 1, 2).transpose(1, 0, 2, 3)
        return self._probes_in(low, high - low, across, self.shapes[:, None])

    @cached_property
    def _index(self) -> PolygonIndex:
        reach = _BORDER_DEGREES if self.plane.geographic else 1e-9 * self.longer
        return PolygonIndex(self.source.shapes, reach)

    @cached_property
    def _touching(self) -> csr_array:
        """Neighbours may be parted by a crack, or by a street that belongs to neither."""
        tree = shapely.STRtree(self.shapes)
        pairs = tree.query(self.shapes, predicate="dwithin", distance=self.size / 50)
        pairs = pairs.astype(np.int32)  # Older releases of SciPy search no other kind of graph.
        return csr_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(self), len(self)))


def without_overlaps(regions: NamedPolygons) -> NamedPolygons:
    """Shared ground goes to the smaller region, so one drawn on top of another survives."""
    given, areas = regions.shapes, shapely.area(regions.shapes)
    rank = np.argsort(np.argsort(areas, kind="stable"))
    loser, winner = shapely.STRtree(given).query(given)
    loser, winner = (each[rank[winner] < rank[loser]] for each in (loser, winner))
    overlap = shapely.relate_pattern(given[loser], given[winner], "2********")
    loser, winner, shapes = loser[overlap], winner[overlap], given.copy()
    for index in np.unique(loser):
        shapes[index] = given[index] - shapely.union_all(given[winner[loser == index]])
    left, notes = shapely.area(shapes) / areas, regions.warnings
    if cut := [regions.names[index] for index in np.flatnonzero((left < 0.99) & (left > 1e-6))]:
        notes += (
            f"Where regions overlap, the smaller keeps the shared part. That cuts {listed(cut)}.",
        )
    mended = replace(regions, shapes=shapes, warnings=notes)
    return mended.without(left <= 1e-6, "wholly covered by others")


def _filled(values: Floats) -> Floats:
    known = np.isfinite(values)
    return np.where(known, values, np.median(values[known]) if known.any() else 0.0)


def _gaps_in_figures(source: NamedPolygons) -> list[str]:
    figures: Mapping[tuple[str, str], Floats | None] = {
        ("population", "the others' density of people"): source.population,
        **{(f"'{title}'", "the others' median"): each for title, each in source.covariates.items()},
    }
    notes = []
    for (what, stand_in), values in figures.items():
        if values is not None and len(missing := np.flatnonzero(np.isnan(values))):
            names = listed([source.names[index] for index in missing])
            notes.append(
                f"There is no usable {what} for {counted(len(missing), 'region')} ({names}), so "
                f"{stand_in} stands in."
            )
    return notes
