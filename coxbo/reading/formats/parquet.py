"""Parquet and GeoParquet files."""

import json
from collections.abc import Iterator, Sequence

import pyarrow as pa

from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.formats.layers import Layer, arrow_layer
from coxbo.reading.header import tidy_names
from coxbo.reading.table import BATCH_ROWS, Batch, Table, as_text


def read_parquet(file: File) -> Table | Layer:
    import pyarrow.parquet

    try:
        stored = pyarrow.parquet.ParquetFile(file.seekable())
        about = stored.metadata
        limits.check_count(about.num_rows, limits.MAX_ROWS, "rows")
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_bytes(unpacked, limits.MAX_UNPACKED_BYTES, f"{file.name}, unpacked,")
        if geo := json.loads((about.metadata or {}).get(b"geo", "{}")):
            geometry = geo["primary_column"]
            crs = geo["columns"][geometry].get("crs", "EPSG:4326")
            crs = json.dumps(crs) if isinstance(crs, dict) else crs
            return arrow_layer(file.name, stored.read(), geometry, crs)
    except (
        pa.ArrowException,
        OSError,
        KeyError,
        TypeError,
        UnicodeError,
        json.JSONDecodeError,
    ) as error:
        raise file.damaged(error) from None
    originals = stored.schema_arrow.names
    own_name = dict(zip(tidy_names(originals), originals, strict=True))

    def batches(wanted: Sequence[str]) -> Iterator[Batch]:
        try:
            for batch in stored.iter_batches(BATCH_ROWS, columns=[own_name[n] for n in wanted]):
                if batch.num_rows:
                    yield {name: as_text(batch[own_name[name]]) for name in wanted}
        except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
            raise file.damaged(error) from None

    return Table(name=file.name, names=tuple(own_name), batches=batches, size=file.size)
