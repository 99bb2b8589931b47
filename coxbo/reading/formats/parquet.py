"""Parquet and GeoParquet files."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import shapely

from coxbo.errors import InputError
from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.formats.layers import Layer, arrow_layer
from coxbo.reading.header import tidy_names
from coxbo.reading.table import BATCH_ROWS, Batch, Table, as_text

_DAMAGE = (
    *(pa.ArrowException, shapely.errors.ShapelyError, OSError),
    *(AttributeError, LookupError, OverflowError, TypeError, ValueError),
)


def read_parquet(file: File) -> Table | Layer:
    import pyarrow.parquet

    try:
        stored = pyarrow.parquet.ParquetFile(file.seekable())
        about = stored.metadata
        limits.check_count(about.num_rows, limits.MAX_ROWS, "rows")
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_bytes(unpacked, limits.MAX_UNPACKED_BYTES, f"{file.name}, unpacked,")
        if geo := json.loads((about.metadata or {}).get(b"geo", "{}")) or _typed_geometry(stored):
            geometry = geo["primary_column"]
            facts = geo["columns"][geometry]
            crs = facts.get("crs", "EPSG:4326")
            crs = json.dumps(crs) if isinstance(crs, dict) else crs
            content = stored.read()
            content.validate(full=True)
            return arrow_layer(file.name, content, geometry, crs, facts.get("encoding", "wkb"))
        # The fields of a struct, such as location.lat, are columns of their own.
        owners = {
            leaf.name: field.name
            for field in stored.schema_arrow
            for leaf in [field, *field.flatten()]
        }
    except InputError:
        raise
    except _DAMAGE as error:
        raise file.damaged(error) from None
    own_name = dict(zip(tidy_names(list(owners)), owners, strict=True))

    def batches(wanted: Sequence[str]) -> Iterator[Batch]:
        columns = list(dict.fromkeys(owners[own_name[name]] for name in wanted))
        try:
            for batch in stored.iter_batches(BATCH_ROWS, columns=columns):
                batch.validate(full=True)
                found = dict(zip(batch.schema.names, batch.columns, strict=True))
                for field in batch.schema:
                    if pa.types.is_struct(field.type):
                        leaves = (leaf.name for leaf in field.flatten())
                        found |= zip(leaves, found[field.name].flatten(), strict=True)
                if batch.num_rows:
                    yield {name: as_text(found[own_name[name]]) for name in wanted}
        except _DAMAGE as error:
            raise file.damaged(error) from None

    return Table(name=file.name, names=tuple(own_name), batches=batches, size=file.size)


def _typed_geometry(stored: Any) -> dict[str, Any]:
    """A column of Parquet's own geometry type, described as GeoParquet would."""
    for column in stored.schema:
        if kind := re.match(
            r"Geo(?:metry|graphy)\(crs=(.*?)(, algorithm=\w+)?\)$", str(column.logical_type)
        ):
            crs = (kind[1] or "EPSG:4326").replace("srid:", "EPSG:")
            return {"primary_column": column.path, "columns": {column.path: {"crs": crs}}}
    return {}
