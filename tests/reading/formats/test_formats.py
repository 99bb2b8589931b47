import bz2
import gzip
import io
import json
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

from coxbo import InputError
from coxbo.reading import limits, read_events
from coxbo.reading.formats import files


def _spatial(frame, crs=4326):
    points = gpd.points_from_xy(frame["longitude"], frame["latitude"], crs=4326)
    table = frame[["time", "kind"]].astype(str)
    return gpd.GeoDataFrame(table, geometry=points).to_crs(crs)


def _zip(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def _written(write, path):
    write(path)
    return path.read_bytes()


def _shapefile(frame, folder):
    _spatial(frame, 2056).to_file(folder / "events.shp")
    return {f"data/{path.name}": path.read_bytes() for path in folder.glob("events.*")}


def _csv(frame):
    return frame.to_csv(index=False).encode()


FORMATS = {
    "gzip": lambda frame, _: gzip.compress(_csv(frame)),
    "bzip2": lambda frame, _: bz2.compress(_csv(frame)),
    "zip": lambda frame, _: _zip({"a.csv": _csv(frame), "__MACOSX/._a.csv": b"\0\5"}),
    "xlsx": lambda frame, at: _written(lambda p: frame.to_excel(p, startrow=2), at / "a.xlsx"),
    "parquet": lambda frame, _: frame.to_parquet(),
    "geoparquet": lambda frame, at: _written(_spatial(frame, 3857).to_parquet, at / "a"),
    "geojson": lambda frame, _: _spatial(frame).to_json().encode(),
    "projected geojson": lambda frame, _: _spatial(frame, 32632).to_json().encode(),
    "json records": lambda frame, _: frame.to_json(orient="records", date_format="iso").encode(),
    "json lines": lambda f, _: f.to_json(orient="records", lines=True, date_format="iso").encode(),
    "geopackage": lambda frame, at: _written(_spatial(frame, 3857).to_file, at / "a.gpkg"),
    "shapefile": lambda frame, at: _zip(_shapefile(frame, at)),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_is_known_by_its_content(kind, clean, same, tmp_path):
    content = FORMATS[kind](clean, tmp_path)
    (tmp_path / "download").write_bytes(content)
    same(read_events(tmp_path / "download"), clean)
    same(read_events(io.BytesIO(content), where=["kind=raub"]), clean[clean["kind"] == "Raub"])


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if kind != "json lines"])
def test_a_file_cut_short_is_refused(kind, clean, tmp_path):
    content = FORMATS[kind](clean, tmp_path)
    with pytest.raises(InputError, match="download or export it again"):
        read_events(io.BytesIO(content[: len(content) // 2]))


def test_data_frames(clean, same):
    same(read_events(clean), clean)
    same(read_events(clean.set_index("time")), clean)
    same(read_events(clean.astype(object)), clean)
    same(read_events(clean.convert_dtypes().astype({"kind": "category"})), clean)
    same(read_events(_spatial(clean, 3857)), clean)
    aware = clean["time"].dt.tz_localize("UTC").dt.tz_convert("America/Chicago")
    same(read_events(clean.assign(time=aware)), clean)
    with pytest.raises(InputError, match="A list cannot be read"):
        read_events([1, 2])


def test_typed_times_in_a_geopackage_keep_their_zone(clean, same, tmp_path):
    aware = clean["time"].dt.tz_localize("UTC").dt.tz_convert("Europe/Zurich")
    _spatial(clean).assign(time=aware).to_file(tmp_path / "a.gpkg")
    same(read_events(tmp_path / "a.gpkg"), clean)


def test_in_a_zip_a_spatial_layer_wins_over_a_table(clean, same, tmp_path):
    members = {"all.csv": _csv(pd.concat([clean] * 9)), **_shapefile(clean, tmp_path)}
    events = read_events(io.BytesIO(_zip(members)))
    same(events, clean)
    assert "not from all.csv" in events.report.warnings[0]


def test_a_zip_of_monthly_files_is_one_table(clean, same):
    members = {"1.csv": _csv(clean[:25]), "2.csv": _csv(clean[25:]), "terms.txt": "Use freely."}
    same(read_events(io.BytesIO(_zip(members))), clean)


def test_the_sheet_of_events_is_found_behind_a_cover(clean, same, tmp_path):
    book = openpyxl.Workbook()
    for line in range(60):
        book.active.append([f"Note {line}"])
    sheet = book.create_sheet("Events")
    sheet.append(["Incidents in 2022"])
    sheet.append(["Date", "Time", "Lon", "Lat"])
    for row in clean.itertuples():
        sheet.append([row.time.date(), row.time.time(), row.longitude, row.latitude])
    book.save(tmp_path / "a.xlsx")
    same(read_events(tmp_path / "a.xlsx"), clean)


def test_lines_and_missing_shapes():
    shapes = [shapely.LineString([(8, 47), (9, 48)]), None, shapely.Point(7, 46, 300)]
    events = read_events(gpd.GeoDataFrame({"n": [1, 2, 3]}, geometry=shapes, crs=4326))
    assert (events.x.tolist(), events.y.tolist()) == ([8, 7], [47, 46])
    assert events.report.dropped == {"blank coordinates": 1}
    assert any("not single points" in warning for warning in events.report.warnings)


def test_an_arcgis_reply(times):
    features = [{"attributes": {"DATE": 1650000000000}, "geometry": {"x": 1113194.908, "y": 6e6}}]
    reply = {"spatialReference": {"wkid": 102100, "latestWkid": 3857}, "features": features}
    events = read_events(io.BytesIO(json.dumps(reply).encode()))
    assert (times(events), events.x[0]) == (["2022-04-15 05:20:00"], pytest.approx(10))


def test_a_lone_shp_asks_for_its_other_parts(clean, tmp_path):
    with pytest.raises(InputError, match="Zip it with"):
        read_events(io.BytesIO(_shapefile(clean, tmp_path)["data/events.shp"]))


@pytest.mark.parametrize(
    ("limit", "kind", "cause"),
    [
        ("MAX_FILE_BYTES", "gzip", "larger than the limit"),
        ("MAX_UNPACKED_BYTES", "gzip", "unpacked, is larger"),
        ("MAX_UNPACKED_BYTES", "zip", "unpacked, is larger"),
        ("MAX_UNPACKED_BYTES", "parquet", "unpacked, is larger"),
        ("MAX_WHOLE_BYTES", "geojson", "all at once"),
        ("MAX_WHOLE_BYTES", "xlsx", "unpacked, is larger"),
        ("MAX_SHEET_CELLS", "xlsx", "39 cells"),
        *(("MAX_ROWS", kind, "39 rows") for kind in ("gzip", "parquet", "geopackage", "geojson")),
    ],
)
def test_limits(limit, kind, cause, clean, tmp_path, monkeypatch):
    (tmp_path / "file").write_bytes(FORMATS[kind](clean, tmp_path))
    monkeypatch.setattr(limits, limit, 39)
    with pytest.raises(InputError, match=cause):
        read_events(tmp_path / "file")


def test_a_bomb_is_refused_long_before_its_limit_is_unpacked(monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 2**16)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**8)
    bomb = files.open_file(io.BytesIO(gzip.compress(b"\n" * 10**6) * 5000))
    blocks = []
    with pytest.raises(InputError, match="unpacked, is larger"):
        for block in bomb.blocks():
            blocks.append(len(block))
    assert sum(blocks) < 10**7
