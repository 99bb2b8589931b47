"""A run's steps, regions and posterior as tables and map layers."""

import json
import re
import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from coxbo.domain.domain import Domain
from coxbo.domain.partitions.polygons import Polygons
from coxbo.domain.plane import polygons_of, wrap
from coxbo.errors import InputError
from coxbo.storage.files import shortened
from coxbo.storage.json_report import step_rows, written
from coxbo.study.canvas import Canvas, Surface
from coxbo.study.run import Run

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# A plain negative number is only a number.
_FORMULA = re.compile(r"[=+@\t\r]|-(?![0-9]+(\.[0-9]+)?\Z)")
TABLE_SUFFIXES = (".csv", ".geojson", ".gpkg")
_STEP_COLUMNS = (
    "initial acquisition start end lon lat expected low high found seconds sentence region"
)
# The standard has no way to say this. Its forerunner's null `crs` meant that none may be assumed.
_PLAIN = {"crs": None, "coordinate_system": "plain x and y, not degrees"}


def export_bytes(run: Run, suffix: str, step: int | None = None, *, bom: bool = True) -> bytes:
    """The steps as ".csv"; the regions and the posterior as ".geojson" or ".gpkg"."""
    step = len(run.study.steps) if step is None else step
    if suffix == ".csv":
        return csv_bytes(steps_table(run, step), bom=bom)
    domain = run.study.domain
    check_mappable(domain)
    steps = run.study.steps[:step]
    regions = _layer(domain, steps_table(run, step), [each.region.shape for each in steps])
    grid = posterior_layer(domain, run.study.frame(step).surface)
    layers = {"regions": regions, "posterior": grid} if steps else {"posterior": grid}
    return layers_bytes(layers, suffix)


def check_mappable(domain: Domain) -> None:
    if domain.partition is None:
        raise InputError("This study has only a time axis, so it has no map. Use .csv or .html.")


def export_warning(domain: Domain, suffix: str) -> str | None:
    if suffix != ".geojson" or domain.partition is None or domain.partition.plane.geographic:
        return None
    return (
        "This GeoJSON holds plain x and y, which map programs will take for degrees. A "
        "GeoPackage (.gpkg) avoids that."
    )


def steps_table(run: Run, step: int) -> pd.DataFrame:
    columns = _STEP_COLUMNS.split() + ["cost"] * bool(run.study.prices())
    columns += ["effort"] * any(each.effort < 1 for each in run.study.steps)
    table = pd.DataFrame(step_rows(run.study)[:step], columns=columns)
    table.insert(0, "step", np.arange(1, len(table) + 1))
    return with_zone(table, run.study.domain)


def with_zone(table: pd.DataFrame, domain: Domain) -> pd.DataFrame:
    """Times are written with no offset, so a last column names their clock, if it is known."""
    zone = domain.period and domain.period.clock.zone
    return table.assign(zone=zone) if zone else table


def posterior_table(domain: Domain, surface: Surface) -> pd.DataFrame:
    """One row for each pixel and panel: the rate at its middle, with 90% credible limits."""
    canvas, columns = Canvas.of(domain), dict[str, Any]()
    if domain.partition:
        lon, lat = domain.partition.plane.unproject(*canvas.points[:, :2].T)
        columns |= {"lon": wrap(lon) if domain.partition.plane.geographic else lon, "lat": lat}
    if domain.period:
        edges = [written(domain.period.clock.moment(edge)) for edge in canvas.t_edges]
        pixels = int(canvas.inside.sum())
        columns |= {"start": edges[:-1] * pixels, "end": edges[1:] * pixels}
    for name in ("median", "mean", "low", "high"):
        rates = getattr(surface, name)[canvas.inside].ravel()
        columns[f"rate_{name}"] = np.char.mod("%.4g", rates).astype(float)
    columns["unit"] = f"events {domain.labels.rate_unit}"
    if domain.partition and domain.partition.names:
        tracts = domain.partition.locate(*canvas.points[:, :2].T)
        columns["region"] = np.array([*domain.partition.names, None], object)[tracts]
    return with_zone(pd.DataFrame(columns), domain)


def posterior_layer(domain: Domain, surface: Surface) -> "GeoDataFrame":
    assert domain.partition is not None
    canvas, partition = Canvas.of(domain), domain.partition
    pixels = canvas.pixels[canvas.inside]
    cut = ~shapely.covers(partition.area, pixels)
    pixels[cut] = shapely.intersection(pixels[cut], partition.area)
    shapes = shapely.transform(pixels, lambda xy: np.column_stack(partition.plane.unproject(*xy.T)))
    layer = _layer(domain, posterior_table(domain, surface), np.repeat(shapes, len(canvas.t)))
    return layer[~layer.geometry.is_empty]


def tracts_layer(domain: Domain, table: pd.DataFrame) -> "GeoDataFrame":
    """A table whose index is each row's tract, with the shapes. A user's own are as read."""
    partition = domain.partition
    assert partition is not None
    if isinstance(partition, Polygons):
        shapes = partition.source.shapes
    else:
        shapes = np.array(
            [partition.plane.unproject_shape(each) for each in partition.shapes], object
        )
    return _layer(domain, table.reset_index(drop=True), shapes[table.index])


def csv_bytes(table: pd.DataFrame, *, bom: bool = True) -> bytes:
    """Text that a spreadsheet would take for a formula is marked as text.

    Args:
        bom: Excel needs a byte-order mark to read accents. `export` and `fit` write none, since
            programs that read their files would take it for part of the first name.
    """
    table = table.copy()
    for name in table.select_dtypes(["object", "string"]):
        risky = (each for each in table[name].unique() if isinstance(each, str))
        if marked := {each: f"'{each}" for each in risky if _FORMULA.match(each)}:
            table[name] = table[name].map(marked).fillna(table[name])
    return table.to_csv(index=False).encode("utf-8-sig" if bom else "utf-8")


def layers_bytes(layers: dict[str, "GeoDataFrame"], suffix: str) -> bytes:
    """A GeoPackage of the layers, or one GeoJSON collection whose `layer` tells them apart."""
    if suffix == ".geojson":
        features = [
            feature
            for name, layer in layers.items()
            for feature in layer.assign(layer=name).iterfeatures(na="drop", drop_id=True)
        ]
        plain = any(layer.crs is None for layer in layers.values())
        collection = {
            "type": "FeatureCollection",
            **(_PLAIN if plain else {}),
            "features": features,
        }
        return json.dumps(collection, separators=(",", ":")).encode()
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            path = Path(folder, "layers.gpkg")
            for name, layer in layers.items():
                _with_datetimes(layer).to_file(path, layer=name, driver="GPKG")
            return path.read_bytes()
    except (DataLayerError, DataSourceError, OSError) as error:
        raise InputError(
            "The GeoPackage cannot be built in the folder for temporary files "
            f"({shortened(error)}). Free some space there, or set TMPDIR to another."
        ) from None


def _with_datetimes(layer: "GeoDataFrame") -> "GeoDataFrame":
    """Dated times are ISO text until here; undated ones are numbers, and stay so."""
    layer = layer.copy()
    for name in {"start", "end"} & set(layer.columns):
        if pd.api.types.infer_dtype(layer[name]) == "string":
            layer[name] = np.array(layer[name].fillna("NaT").tolist(), "datetime64[ms]")
    return layer


def _layer(domain: Domain, table: pd.DataFrame, shapes: Any) -> "GeoDataFrame":
    import geopandas

    assert domain.partition is not None
    shapes, geographic = np.array(shapes, object), domain.partition.plane.geographic
    mixed = shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON
    shapes[mixed] = [polygons_of(shape) for shape in shapes[mixed]]
    if geographic and len(shapes):
        across = np.abs(shapely.bounds(shapes)[:, [0, 2]]).max(axis=1) > 180
        shapes[across] = [_split_at_180(shape) for shape in shapes[across]]
    shapes = shapely.orient_polygons(shapes)
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=4326 if geographic else None)


def _split_at_180(shape: BaseGeometry) -> BaseGeometry:
    world = shapely.box(-180, -90, 180, 90)
    turned = [translate(polygons_of(shape), turn) & world for turn in (-360, 0, 360)]
    return polygons_of(shapely.GeometryCollection(turned))
