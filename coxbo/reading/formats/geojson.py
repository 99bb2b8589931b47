"""GeoJSON and other JSON that holds records."""

import json
from typing import Any

import numpy as np
import shapely

from coxbo.reading.formats.files import File
from coxbo.reading.formats.layers import Layer
from coxbo.reading.table import text_of


def json_layer(file: File, text: bytes) -> Layer | None:
    """GeoJSON, a list of records, an ArcGIS reply, or one of these a line; else None.

    It is not left to GDAL, which would follow the addresses that a file can name.
    """
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in text.splitlines() if line.strip()]
        items, crs = _json_items(content)
        records = [_attributes(item) for item in items]
        shapes = np.array([_json_shape(item) for item in items], dtype=object)
    except (ValueError, RecursionError) as error:
        raise file.damaged(error) from None
    except (AttributeError, TypeError, KeyError):
        return None
    header = list(dict.fromkeys(key for record in records for key in record))
    return Layer(
        name=file.name,
        shapes=shapes,
        crs=crs,
        header=header,
        column=lambda index: text_of([record.get(header[index]) for record in records]),
    )


def _json_items(content: Any) -> tuple[list[Any], str | None]:
    if isinstance(content, list):
        return content, None
    named = ((content.get("crs") or {}).get("properties") or {}).get("name")
    esri = content.get("spatialReference") or {}
    code = esri.get("latestWkid") or esri.get("wkid")
    crs = named or (code and f"{'ESRI' if code > 100_000 else 'EPSG'}:{code}")
    if content.get("type") == "Feature":
        return [content], crs
    if "coordinates" in content or "geometries" in content:
        return [{"type": "Feature", "geometry": content}], crs
    return list(content["features"]), crs


def _attributes(item: dict[str, Any]) -> dict[str, Any]:
    if item.keys() >= {"type", "geometry", "properties"} or "attributes" in item:
        return dict(item.get("properties") or item.get("attributes") or {})
    return {key: value for key, value in item.items() if key != "geometry"}


def _json_shape(item: dict[str, Any]) -> object:
    geometry = item.get("geometry")
    try:
        if not isinstance(geometry, dict):
            return None
        if "x" in geometry:
            return shapely.Point(geometry["x"], geometry["y"])
        return shapely.geometry.shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None
