"""Spatial layers: shapes with attributes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from coxbo.reading.formats.outside_files import check_self_contained
from coxbo.reading.formats.shapes import from_binary
from coxbo.reading.table import GEOMETRY, Table, as_mask, as_text, held_table

FEATURE_ID = "feature id"


@dataclass(frozen=True, kw_only=True, eq=False)
class Layer:
    """Rows with a shape each, or None.

    Attributes:
        column: Gives the text of the attribute at an index.
        missing: What to tell the user, if the file says that it lacks some rows.
        assumptions, warnings: As a table's.
    """

    name: str
    shapes: NDArray[np.object_]
    crs: str | None
    header: Sequence[object]
    column: Callable[[int], pa.Array]
    missing: str = ""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_self_contained(self.crs, self.name)

    @property
    def has_shapes(self) -> bool:
        return bool((shapely.get_num_coordinates(self.shapes) > 0).any())

    @property
    def marks_events(self) -> bool:
        """Whether it has points or tracks. Polygons are more often boundaries."""
        return bool(np.isin(shapely.get_dimensions(self.shapes), (0, 1)).any())

    def table(self) -> Table:
        """The attributes, and one point for each shape: a line's start, a polygon's middle."""
        warnings = [*[self.missing] * bool(self.missing), *self.warnings]
        if not self.has_shapes:
            table = held_table(self.name, self.header, len(self.shapes), self.column)
            return table.noting(assumptions=self.assumptions, warnings=warnings)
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
        warnings += [caveat] * bool(wide.any())
        return replace(table, crs=self.crs).noting(assumptions=self.assumptions, warnings=warnings)


def arrow_layer(
    name: str, content: pa.Table, geometry: str, crs: str | None, encoding: str = "wkb"
) -> Layer:
    """An Arrow table whose column `geometry`, if it has one, is in a GeoParquet `encoding`."""
    shapes = np.full(content.num_rows, None)
    if geometry in content.column_names:
        if encoding.lower() == "wkb":
            shapes = from_binary(content[geometry].to_numpy())
        else:
            shapes = _native_shapes(content[geometry].combine_chunks(), encoding)
        content = content.drop_columns([geometry])
    return Layer(
        name=name,
        shapes=shapes,
        crs=crs,
        header=content.column_names,
        column=lambda index: as_text(content.column(index).combine_chunks()),
    )


def _native_shapes(column: pa.Array, encoding: str) -> NDArray[np.object_]:
    """From points as x and y, within as many lists as the kind of shape needs."""
    column = getattr(column, "storage", column)
    missing, offsets = as_mask(column.is_null()), []
    while pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        offsets.append(column.offsets.to_numpy())
        column = column.values
    if pa.types.is_struct(column.type):
        xy = np.column_stack([column.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    else:
        xy = column.values.to_numpy(zero_copy_only=False).reshape(len(column), -1)[:, :2]
    kind = shapely.GeometryType[encoding.upper()]
    shapes = shapely.from_ragged_array(kind, xy, offsets[::-1] or None)
    shapes[missing] = None
    return shapes
