"""JSON that holds records: GeoJSON, TopoJSON, an ArcGIS reply, a portal's rows, or plain objects.

It is not left to GDAL, which would follow the addresses that a file can name.
"""

import json
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from shapely.geometry.base import BaseGeometry

from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.formats.json_shapes import SHAPE_KEYS, json_crs, json_shape
from coxbo.reading.formats.layers import FEATURE_ID, Layer
from coxbo.reading.formats.topology import Topology
from coxbo.reading.formats.xml_places import described_fields
from coxbo.reading.names import is_telling
from coxbo.reading.table import text_of

Record = dict[str, Any]
Path = tuple[str, ...]

_DEEPEST = 5
_MOST_LISTS = 50
_INCOMPLETE = (
    "The server cut this reply short at {:,} records (exceededTransferLimit), so others are "
    "missing. Download the whole layer, or ask for it a page at a time with resultOffset."
)


def json_layers(file: File, text: bytes) -> list[Layer]:
    """A layer for each list of records, in a document or in one document a line."""
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [
                json.loads(line.strip(b"\x1e")) for line in text.splitlines() if line.strip()
            ]
    except (ValueError, RecursionError) as error:
        raise file.damaged(error) from None
    found = list(islice(_lists(content, ()), _MOST_LISTS))
    layers = [
        _layer(file.name if len(found) == 1 else f"list '{'.'.join(path)}'", items, owner)
        for path, items, owner in found
    ]
    # Replies also list their links, their fields and their licences.
    telling = [
        each for each in layers if each.has_shapes or any(map(is_telling, map(str, each.header)))
    ]
    return telling or layers


def _lists(node: Any, path: Path) -> Iterator[tuple[Path, list[Record], Record]]:
    """Each list of records: its keys from the top, the records, and the object that holds it."""
    if isinstance(node, list):
        if node and all(isinstance(each, dict) and _features(each) is not None for each in node):
            # The pages of one query, of which only the last says whether any are missing.
            yield path, [item for page in node for item in _features(page) or ()], node[-1]
        elif records := _records(node, None):
            yield path, records, {}
    if not isinstance(node, dict):
        return
    if (features := _features(node)) is not None:
        yield path, features, node
    elif node.get("type") == "Topology" and isinstance(node.get("objects"), dict):
        topology = Topology(node)
        for key, item in node["objects"].items():
            yield (key,), topology.features(item), node
    elif node.get("type") == "Feature":
        yield path, [node], node
    elif not path and node.keys() & SHAPE_KEYS and json_shape(node) is not None:
        yield path, [{"geometry": node}], node
    elif records := _from_columns(node) or _by_key(node):
        yield path, records, node
    elif len(path) < _DEEPEST:
        for key, child in node.items():
            if isinstance(child, list) and (records := _records(child, _column_names(node))):
                yield (*path, key), records, node
            elif isinstance(child, dict) and key != "meta":
                yield from _lists(child, (*path, key))


def _features(node: Record) -> list[Record] | None:
    features = node.get("features")
    if not isinstance(features, list) or not all(isinstance(f, dict) for f in features[:1]):
        return None
    is_collection = features or node.keys() & {"type", "fields", "geometryType"} or len(node) == 1
    return [each for each in features if isinstance(each, dict)] if is_collection else None


def _records(items: list[Any], columns: Sequence[str | None] | None) -> list[Record]:
    """Objects, or else rows of values under `columns` or a first row of names."""
    if objects := [item for item in items if isinstance(item, dict)]:
        return objects
    rows = [item for item in items if isinstance(item, list)]
    if columns is None and rows and all(isinstance(cell, str) for cell in rows[0]):
        columns, rows = rows[0], rows[1:]
    if columns is None:
        return []
    return [{k: v for k, v in zip(columns, row, strict=False) if k is not None} for row in rows]


def _column_names(node: Record) -> list[str | None] | None:
    """As Socrata, CKAN and pandas list them. None stands for Socrata's own bookkeeping."""
    for path in (("meta", "view", "columns"), ("columns",), ("fields",), ("schema", "fields")):
        if isinstance(columns := _at(node, path), list) and columns:
            return list(map(_column_name, columns))
    return None


def _column_name(column: Any) -> str | None:
    if not isinstance(column, dict):
        return str(column)
    if column.get("dataTypeName") == "meta_data" or str(column.get("fieldName")).startswith(":"):
        return None
    return str(next(filter(None, map(column.get, ("name", "fieldName", "id", "label"))), ""))


def _from_columns(node: Record) -> list[Record]:
    """{"lat": [...], "lon": [...]}, or with each column's values under their rows' labels."""
    columns = {
        key: value for key, value in node.items() if isinstance(value, list | dict) and value
    }
    if not any(map(is_telling, columns)) or len({len(each) for each in columns.values()}) != 1:
        return []
    if len({tuple(each) if isinstance(each, dict) else None for each in columns.values()}) != 1:
        return []
    values = [list(each.values()) if isinstance(each, dict) else each for each in columns.values()]
    # {"data": [...]} is a list of records, though "data" is also a date.
    if all(isinstance(column[0], list | dict) for column in values):
        return []
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _by_key(node: Record) -> list[Record]:
    """Records under their IDs."""
    records = list(node.values())
    if len(records) < 2 or not all(isinstance(each, dict) for each in records):
        return []
    shared = records[0].keys() & records[1].keys()
    is_event = any(is_telling(key) and not isinstance(records[0][key], list) for key in shared)
    return records if is_event else []


def _layer(name: str, items: list[Record], owner: Record) -> Layer:
    limits.check_count(len(items), limits.MAX_ROWS, "rows")
    shapes = np.array([json_shape(item.get("geometry")) for item in items], dtype=object)
    records = [_attributes(item, shape) for item, shape in zip(items, shapes, strict=True)]
    found: dict[Path, None] = {}
    for record in records:
        _add_paths(record, (), found)
        limits.check_count(len(found), limits.MAX_COLUMNS, "columns")
    paths = list(found)

    def column(index: int) -> pa.Array:
        return text_of([_cell(_at(record, paths[index])) for record in records])

    cut_short = owner.get("exceededTransferLimit") or _at(
        owner, ("properties", "exceededTransferLimit")
    )
    return Layer(
        name=name,
        shapes=shapes,
        crs=json_crs(owner) or json_crs(items[0].get("geometry") if items else None),
        header=[".".join(path) for path in paths],
        column=column,
        missing=_INCOMPLETE.format(len(items)) if cut_short else "",
    )


def _attributes(item: Record, shape: BaseGeometry | None) -> Record:
    is_outline = isinstance(shape, shapely.Polygon | shapely.MultiPolygon)
    if item.keys() >= {"geometry", "properties"}:
        own = item["properties"] if isinstance(item["properties"], dict) else {}
        # GeoJSON that was made from KML may have all its fields in a table there.
        if "<td" in (description := str(own.get("Description") or own.get("description"))):
            own = own | described_fields(description) | own
        # An outline's ID may be the only code that it has.
        is_coded = is_outline and item.get("id") is not None and "id" not in own
        return {**own, FEATURE_ID: item["id"]} if is_coded else own
    own = {key: value for key, value in item.items() if key != "geometry" or shape is None}
    inner = own.pop("attributes") if isinstance(own.get("attributes"), dict) else {}
    return own | inner


def _add_paths(record: Record, above: Path, found: dict[Path, None]) -> None:
    for key, value in record.items():
        found[*above, key] = None
        if isinstance(value, list | dict) and len(above) < _DEEPEST:
            inner = value[0] if isinstance(value, list) and value else value
            if isinstance(inner, dict):
                _add_paths(inner, (*above, key), found)


def _at(node: Any, path: Path) -> Any:
    """Of a list of objects on the way, the first stands for all."""
    for key in path:
        node = node[0] if isinstance(node, list) and node else node
        node = node.get(key) if isinstance(node, dict) else None
    return node


def _cell(value: Any) -> Any:
    # Socrata writes a location as [address, latitude, longitude, machine address, stale].
    if isinstance(value, list) and len(value) == 5 and isinstance(value[4], bool):
        return None if value[1] is None else f"({value[1]}, {value[2]})"
    return value
