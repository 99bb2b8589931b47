"""The bundled data folder."""

import gzip
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import shapely
from shapely.geometry.base import BaseGeometry


def bundled_file(name: str) -> Path:
    """A file of data/, which is beside the package in a checkout and inside it in a wheel."""
    package = Path(__file__).resolve().parent
    in_checkout = package.parent / "data" / name
    return in_checkout if in_checkout.exists() else package / "data" / name


@cache
def bundled_outlines(name: str) -> Mapping[str, BaseGeometry]:
    """The polygons of one of the GeoJSON files, such as "us-states", by name."""
    collection = json.loads(gzip.decompress(bundled_file(f"{name}.geojson.gz").read_bytes()))
    return {
        feature["properties"]["name"]: shapely.geometry.shape(feature["geometry"])
        for feature in collection["features"]
    }


@cache
def bundled_towns() -> pa.Table:
    """Each town's name, province, lon, lat and people in thousands."""
    options = pyarrow.csv.ReadOptions(use_threads=False)
    return pyarrow.csv.read_csv(bundled_file("towns.csv.gz"), options)
