"""A file never causes another to be read, or a request to be sent."""

import io
import json
import os
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import geopandas as gpd
import pytest
import shapely

from coxbo import Events, InputError
from coxbo.reading import read_area, read_events


class Listener(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_error(404)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def secret(tmp_path):
    shape = shapely.box(32, 10, 34, 11)
    gpd.GeoDataFrame({"n": [1]}, geometry=[shape], crs=4326).to_file(tmp_path / "secret.geojson")
    return tmp_path / "secret.geojson"


def _vrt(signature):
    return lambda target, _: (
        signature
        + f'<OGRVRTDataSource><OGRVRTLayer name="secret"><SrcDataSource>{target}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>".encode()
    )


def _geopackage(folder, *definitions):
    path = folder / "own.gpkg"
    gpd.GeoDataFrame({"n": [1]}, geometry=[shapely.Point(8, 47)], crs=4326).to_file(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        for kind, name, sql in definitions:
            database.execute(
                "INSERT INTO sqlite_master VALUES (?,?,?,0,?)", (kind, name, name, sql)
            )
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'attributes')", [name]
            )
    return path.read_bytes()


def _virtual_table(target, folder):
    module = f"VirtualText('{target}', 'UTF-8', 0, POINT, NONE, ',')"
    return _geopackage(
        folder,
        ("table", "v", f"CREATE /**/ VIRTUAL TABLE v USING {module}"),
        ("view", "w", "CREATE VIEW w AS SELECT * FROM v"),
    )


def _function(target, folder):
    sql = f"CREATE VIEW w AS SELECT ogr_datasource_load_layers('{target}') AS lon, 1 AS lat"
    return _geopackage(folder, ("view", "w", sql))


TRAPS = {
    "plain VRT": _vrt(b""),
    "VRT as SQLite": _vrt(b"SQLite format 3"),
    "VRT as SQLite, with its NUL": _vrt(b"SQLite format 3\0"),
    "VRT as a shapefile": _vrt(b"\0\0\x27\x0a"),
    "VRT as FlatGeobuf": _vrt(b"fgb\3fgb\1"),
    "virtual table": _virtual_table,
    "function in a view": _function,
}


@pytest.mark.parametrize("trap", TRAPS)
def test_nothing_that_a_file_names_is_opened(trap, server, secret, tmp_path):
    for index, target in enumerate((secret, f"/vsicurl/{server.url}/{len(trap)}.geojson")):
        folder = tmp_path / str(index)
        folder.mkdir()
        content = TRAPS[trap](target, folder)
        (folder / "a.vrt").write_bytes(content)
        with zipfile.ZipFile(folder / "a.zip", "w") as archive:
            for name in ("a.shp", "a.shx", "a.gdb/a00000001.gdbtable")[: 2 + index]:
                archive.writestr(name, content)
        for source in (folder / "a.vrt", folder / "a.zip", io.BytesIO(content)):
            with suppress(InputError):
                events = read_events(source)
                assert events.x.tolist() == [8] and "layer" not in str(events.report.warnings)
            with pytest.raises(InputError):
                read_area(source, Events(geographic=True))
    assert server.requests == []


def test_a_view_is_read_unless_it_never_ends(tmp_path):
    endless = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT n FROM r"
    content = _geopackage(
        tmp_path,
        ("view", "endless", f"CREATE VIEW endless AS {endless}"),
        ("view", "plain", "CREATE VIEW plain AS SELECT n FROM own"),
    )
    assert "not from layer 'plain'." in read_events(io.BytesIO(content)).report.warnings[0]


GRIDDED = (
    'GEOGCS["g",DATUM["d",SPHEROID["s",6378137,298.257],EXTENSION["PROJ4_GRIDS","a, {}"]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".fgb"])
def test_gdal_is_not_shown_a_system_that_names_a_grid(suffix, secret, tmp_path, monkeypatch):
    path, system = tmp_path / f"a{suffix}", GRIDDED.format(secret)
    gpd.GeoDataFrame(geometry=[shapely.Point(8, 47)], crs=system).to_file(path)
    if suffix == ".shp":
        path.with_suffix(".prj").write_text(system)
    monkeypatch.setattr("pyogrio.list_layers", None)
    with pytest.raises(InputError, match="refers to another file"):
        read_events(path)


@pytest.mark.parametrize(
    "system",
    [
        "+init={}:1",
        "+proj=longlat +ellps=WGS84 +nadgrids={}",
        GRIDDED,
        '{{"\\u0069nit": "{}:1"}}',
        '{{"parameters": [{{"name": "Latitude and longitude difference file", "value": "{}"}}]}}',
    ],
)
def test_a_coordinate_system_may_not_name_a_file(system, secret):
    crs = {"properties": {"name": system.format(secret)}}
    content = json.dumps(json.loads(secret.read_text()) | {"crs": crs})
    with pytest.raises(InputError, match="refers to another file"):
        read_events(io.StringIO(content))


def test_datum_grids_are_not_fetched(server, tmp_path):
    code = (
        "import io, coxbo; file = io.StringIO('x,y\\n530000,180000');"
        "print(coxbo.read_events(file, crs='EPSG:27700').y[0])"
    )
    settings = {
        "PROJ_NETWORK": "ON",
        "PROJ_NETWORK_ENDPOINT": server.url,
        "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
    }
    latitude = subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
    assert float(latitude) == pytest.approx(51.504, abs=1e-3) and server.requests == []
