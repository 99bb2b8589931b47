"""Spatial layers: shapes with attributes, and reading GeoPackages and shapefiles."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.table import GEOMETRY, Table, as_text, held_table

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True, kw_only=True, eq=False)
class Layer:
    """Rows with a shape each, or None. `column` gives the text of the attribute at an index."""

    name: str
    shapes: NDArray[np.object_]
    crs: str | None
    header: Sequence[object]
    column: Callable[[int], pa.Array]

    @property
    def has_shapes(self) -> bool:
        return bool((shapely.get_num_coordinates(self.shapes) > 0).any())

    @property
    def marks_events(self) -> bool:
        """Whether it has points or tracks. Polygons are more often boundaries."""
        return bool(np.isin(shapely.get_dimensions(self.shapes), (0, 1)).any())

    def table(self) -> Table:
        """The attributes, and one point for each shape: a line's start, a polygon's middle."""
        if not self.has_shapes:
            return held_table(self.name, self.header, len(self.shapes), self.column)
        wide = shapely.get_num_coordinates(self.shapes) > 1
        points, polygons = self.shapes.copy(), shapely.get_dimensions(self.shapes) == 2
        points[polygons] = shapely.point_on_surface(points[polygons])
        vertices, owners = shapely.get_coordinates(points, return_index=True)
        xy = np.full((len(points), 2), np.nan)
        rows, firsts = np.unique(owners, return_index=True)
        xy[rows] = vertices[firsts]

        def column(index: int) -> pa.Array:
            if index >= 2:
                return self.column(index - 2)
            return as_text(pa.array(xy[:, index], from_pandas=True))

        table = held_table(self.name, [*GEOMETRY, *self.header], len(xy), column)
        caveat = (
            f"{wide.sum():,} shapes are not single points. Each stands for one event, at a "
            "polygon's middle or else at its first point."
        )
        return replace(table, crs=self.crs, warnings=(caveat,) if wide.any() else ())


def gdal_layers(file: File, beside: Sequence[File] = ()) -> list[Layer]:
    """The layers of a GeoPackage, or of a shapefile whose other parts are among `beside`."""
    if file.path and not file.is_packed:
        return _read_gdal(file, file.path)
    with TemporaryDirectory() as folder:
        # Names in an archive are never used as paths.
        parts = {".gpkg" if file.kind == "geopackage" else ".shp": file}
        own = PurePosixPath(file.name.lower())
        for other in beside if file.kind == "shapefile" else ():
            name = PurePosixPath(other.name.lower())
            if name.suffix in _SHAPEFILE_PARTS and name.with_suffix("") == own.with_suffix(""):
                parts[name.suffix] = other
        if file.kind == "shapefile" and ".shx" not in parts:
            raise InputError(
                f"{file.name} is only part of a shapefile. Zip it with its .shx, .dbf and .prj."
            )
        for suffix, part in parts.items():
            with Path(folder, f"layer{suffix}").open("wb") as copy:
                copy.writelines(part.blocks())
        return _read_gdal(file, Path(folder, f"layer{next(iter(parts))}"))


def _read_gdal(file: File, path: Path) -> list[Layer]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    layers = []
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, _ in pyogrio.list_layers(path)]
            for name in names:
                limits.check_count(
                    pyogrio.read_info(path, name)["features"], limits.MAX_ROWS, "rows"
                )
                about, content = pyogrio.read_arrow(path, name, datetime_as_string=True)
                title = f"layer '{name}'" if len(names) > 1 else file.name
                geometry = about["geometry_name"] or "wkb_geometry"
                layers.append(arrow_layer(title, content, geometry, about["crs"]))
    except (DataLayerError, DataSourceError, pa.ArrowException, UnicodeError) as error:
        raise file.damaged(str(error).replace(str(path), file.name)) from None
    return layers


def arrow_layer(name: str, content: pa.Table, geometry: str, crs: str | None) -> Layer:
    """An Arrow table whose column `geometry`, if it has one, holds well-known binary."""
    shapes = np.full(content.num_rows, None)
    if geometry in content.column_names:
        shapes = shapely.from_wkb(content[geometry].to_numpy(), on_invalid="ignore")
        content = content.drop_columns([geometry])
    return Layer(
        name=name,
        shapes=shapes,
        crs=crs,
        header=content.column_names,
        column=lambda index: as_text(content.column(index).combine_chunks()),
    )
