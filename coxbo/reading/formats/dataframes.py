"""pandas and GeoPandas data frames."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.layers import Layer
from coxbo.reading.table import as_text, text_of


def frame_layer(frame: object) -> Layer:
    """A DataFrame or GeoDataFrame. An index of times or with a name counts as a column."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A {type(frame).__name__} cannot be read. Give a path or a DataFrame.")
    limits.check_count(len(frame), limits.MAX_ROWS, "rows")
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) or any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame[frame.notna().any(axis=1)]
    spatial = [name for name, kind in frame.dtypes.items() if kind.name == "geometry"]
    shapes, crs = np.full(len(frame), None), None
    if spatial:
        geometry: Any = frame[getattr(frame, "active_geometry_name", None) or spatial[0]].array
        shapes, crs = np.asarray(geometry), geometry.crs and geometry.crs.to_wkt()
    attributes = pd.DataFrame(frame.drop(columns=spatial))
    return Layer(
        name="The data frame",
        shapes=shapes,
        crs=crs,
        header=list(attributes.columns),
        column=lambda index: _text(attributes.iloc[:, index]),
    )


def _text(values: "pd.Series[Any]") -> pa.Array:
    if values.dtype == object or isinstance(values.dtype, pd.PeriodDtype):
        return text_of(values)
    try:
        column = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError):
        return text_of(values)
    return as_text(column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column)
