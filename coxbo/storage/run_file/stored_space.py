"""A partition in a run file: tiles by their size, named regions by their shapes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping, shape
from shapely.geometry.base import BaseGeometry

from coxbo.domain.partitions.partition import Partition
from coxbo.domain.partitions.polygons import Polygons
from coxbo.domain.partitions.tiles import Tiles
from coxbo.domain.plane import Plane
from coxbo.reading.named_polygons import NamedPolygons
from coxbo.storage.run_file import schema
from coxbo.storage.run_file.archive import Archive, packed, require

# The outlines of thousands of regions would outgrow the limit on JSON.
_MEMBER = "regions.npz"
_OFFSETS = ("rings", "polygons", "regions")


def stored_space(
    partition: Partition, districts: Sequence[BaseGeometry]
) -> schema.StoredTiles | schema.StoredRegions:
    if isinstance(partition, Polygons):
        return schema.StoredRegions(
            centre=partition.plane.centre,
            names=partition.source.names,
            covariates=tuple(partition.covariates),
        )
    return schema.StoredTiles(
        centre=partition.plane.centre,
        area=mapping(partition.area),
        tile=partition.size,
        districts=tuple(map(mapping, districts)),
    )


def space_members(partition: Partition | None) -> dict[str, bytes]:
    if not isinstance(partition, Polygons):
        return {}
    source = partition.source
    parts, owner = shapely.get_parts(source.shapes, return_index=True)
    wholes = np.asarray(shapely.multipolygons(parts, indices=owner))
    _, corners, offsets = shapely.to_ragged_array(wholes)
    arrays: dict[str, Any] = {"corners": corners, **dict(zip(_OFFSETS, offsets, strict=True))}
    arrays["covariates"] = np.reshape(list(source.covariates.values()), (-1, len(partition)))
    if source.population is not None:
        arrays["population"] = source.population
    return {_MEMBER: packed(arrays)}


def loaded_partition(
    space: schema.StoredTiles | schema.StoredRegions, archive: Archive
) -> Partition:
    plane = Plane(space.centre)
    if isinstance(space, schema.StoredTiles):
        return Tiles(plane, shape(space.area), space.tile)
    arrays, count = archive.arrays(_MEMBER), len(space.names)
    corners, offsets = arrays["corners"], tuple(arrays[name] for name in _OFFSETS)
    require(corners.shape[1:] == (2,) and np.isfinite(corners).all())
    for each, total in zip(offsets, (len(corners), *(len(o) - 1 for o in offsets)), strict=False):
        require(each.ndim == 1 and each[0] == 0 and each[-1] == total and (np.diff(each) > 0).all())
    shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, corners, offsets)
    single = shapely.get_num_geometries(shapes) == 1
    shapes[single] = shapely.get_geometry(shapes[single], 0)
    require(len(shapes) == len(set(space.names)) == count and shapely.is_valid(shapes).all())
    population, covariates = arrays.get("population"), arrays["covariates"]
    require(covariates.shape == (len(space.covariates), count))
    require(population is None or (population.shape == (count,) and not (population < 0).any()))
    source = NamedPolygons(
        names=space.names,
        shapes=shapes,
        geographic=plane.geographic,
        population=population,
        covariates=dict(zip(space.covariates, covariates, strict=True)),
    )
    return Polygons(plane, source)


def loaded_districts(
    space: schema.StoredTiles | schema.StoredRegions | None,
) -> tuple[BaseGeometry, ...]:
    return tuple(map(shape, space.districts)) if isinstance(space, schema.StoredTiles) else ()
