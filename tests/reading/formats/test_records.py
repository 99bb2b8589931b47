"""JSON, KML, GPX and the spatial formats, each spelled in several ways."""

import io
import json
import zipfile

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from coxbo import Events, InputError
from coxbo.reading import read_area, read_events

KML = (
    '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'
)


def rows_of(frame):
    return [(t.isoformat(), lon, lat) for t, _, lon, lat in frame.itertuples(index=False)]


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file


def each(record):
    return lambda rows: [record(*row) for row in rows]


def under(*keys, record=lambda t, x, y: {"date": t, "lon": x, "lat": y}, **beside):
    def document(rows):
        content = each(record)(rows)
        for key in reversed(keys):
            content = {key: content}
        return beside | content

    return document


def socrata(rows):
    own = [{"name": name, "fieldName": f":{name}"} for name in ("sid", "created_at")]
    columns = [*own, {"name": "Date", "fieldName": "date"}, {"name": "Location"}]
    data = [["a", 1_700_000_000, t, [None, str(y), str(x), None, False]] for t, x, y in rows]
    return {"meta": {"view": {"columns": columns}}, "data": data}


JSON = {
    "under a key": under("results", count=40, links=[{"rel": "self"}]),
    "under data": under("data", errors=[]),
    "deep": under("response", "body", "items"),
    "CKAN": under("result", "records", success=True),
    "nested place": each(lambda t, x, y: {"when": t, "location": {"latitude": y, "longitude": x}}),
    "nested twice": under(
        "hits", "hits", record=lambda t, x, y: {"_source": {"date": t, "geo": {"lat": y, "lon": x}}}
    ),
    "as text": each(lambda t, x, y: {"date": t, "position": {"lat": str(y), "lng": str(x)}}),
    "a point": each(lambda t, x, y: {"date": t, "at": {"type": "Point", "coordinates": [x, y]}}),
    "a pair": each(lambda t, x, y: {"date": t, "coordinates": [x, y]}),
    "a named pair": each(lambda t, x, y: {"date": t, "latlng": [y, x]}),
    "Opendatasoft": each(lambda t, x, y: {"fields": {"date": t, "geo_point_2d": [y, x]}}),
    "nested time": each(lambda t, x, y: {"date": {"$date": t}, "lon": x, "lat": y}),
    "by ID": lambda rows: {
        str(n): {"date": t, "lon": x, "lat": y} for n, (t, x, y) in enumerate(rows)
    },
    "columns": lambda rows: dict(zip(("time", "lon", "lat"), zip(*rows, strict=True), strict=True)),
    "split": lambda rows: {"columns": ["time", "lon", "lat"], "data": rows},
    "rows": lambda rows: {"range": "A1", "values": [["time", "lon", "lat"], *rows]},
    "Socrata": socrata,
}


@pytest.mark.parametrize("kind", JSON)
def test_json(kind, clean, same):
    same(read_events(io.StringIO(json.dumps(JSON[kind](rows_of(clean))))), clean)


@pytest.mark.parametrize("around", ["```json\n{}\n```\n", "// Exported today\n{}"])
def test_json_that_was_pasted(around, clean, same):
    same(read_events(io.StringIO(around.format(json.dumps(socrata(rows_of(clean)))))), clean)


def test_a_reply_that_the_server_cut_short_says_so():
    features = [{"attributes": {"n": 1}, "geometry": {"x": 8.5, "y": 47.4}}]
    for flag in ({"exceededTransferLimit": True}, {"properties": {"exceededTransferLimit": True}}):
        events = read_events(io.StringIO(json.dumps({"features": features} | flag)))
        assert "others are missing" in events.report.warnings[0]


def test_esri_rings_are_a_boundary_with_holes_and_islands():
    def ring(low, high, turn):
        return list(shapely.box(low, low, high, high, ccw=turn).exterior.coords)

    rings = [ring(1, 2, True), ring(0, 4, False), ring(10, 11, False)]
    reply = {"spatialReference": {"wkid": 4326}, "features": [{"geometry": {"rings": rings}}]}
    for content in (reply, {"rings": rings}):
        assert read_area(io.StringIO(json.dumps(content)), Events(geographic=True)).area == 16
    with pytest.raises(InputError, match="exceededTransferLimit"):
        read_area(io.StringIO(json.dumps(reply | {"exceededTransferLimit": True})), Events())


TIMES = {
    "stamp": "<TimeStamp><when>{}</when></TimeStamp>",
    "span": "<TimeSpan><begin>{}</begin><end>2030-01-01</end></TimeSpan>",
    "data": '<ExtendedData><Data name="Date"><value>{}</value></Data></ExtendedData>',
    "schema": '<ExtendedData><SchemaData><SimpleData name="date">{}</SimpleData></SchemaData>'
    "</ExtendedData>",
    "table": "<description><![CDATA[<tr><td>Date</td><td>{}</td></tr>]]></description>",
    "lines": "<description><![CDATA[<b>Kind:</b> theft<br><b>Date:</b> {}<br>]]></description>",
}


@pytest.mark.parametrize("time", TIMES)
def test_a_kmls_folders_are_one_table(time, clean, same):
    marks = [
        f"<Placemark>{TIMES[time].format(t)}<Point><coordinates>\n {x},{y},0 </coordinates></Point>"
        "</Placemark>"
        for t, x, y in rows_of(clean)
    ]
    folders = (f"<Folder><name>{n}</name>{''.join(marks[n : n + 20])}</Folder>" for n in (0, 20))
    text = KML.format("".join(folders))
    for source in (io.StringIO(text), zipped({"doc.kml": text, "icon.png": b"\x89PNG\1\2\3"})):
        same(events := read_events(source, attributes=["folder"]), clean)
        assert events.attributes["folder"].tolist() == ["0"] * 20 + ["20"] * 20


@pytest.mark.parametrize(
    ("tag", "around"), [("wpt", "{}"), ("trkpt", "<trk><trkseg>{}</trkseg></trk>")]
)
def test_gpx_gives_its_points(tag, around, clean, same):
    points = [f'<{tag} lat="{y}" lon="{x}"><time>{t}Z</time></{tag}>' for t, x, y in rows_of(clean)]
    body = around.format("".join(points[:5])) + around.format("".join(points[5:]))
    about = "<metadata><time>2024-01-01T00:00:00Z</time></metadata>"
    same(events := read_events(io.StringIO(f'<gpx version="1.1">{about}{body}</gpx>')), clean)
    assert events.zone == "UTC"


def test_xml_follows_neither_entities_nor_links(tmp_path):
    (tmp_path / "secret").write_text("8,47")
    mark = "<Placemark><Point><coordinates>&s;</coordinates></Point></Placemark>"
    entity = f'<!DOCTYPE kml [<!ENTITY s SYSTEM "{tmp_path}/secret">]><kml>{mark}</kml>'
    link = KML.format(f"<NetworkLink><Link><href>{tmp_path}/secret</href></Link></NetworkLink>")
    for text, cause in ((entity, "entities"), (link, "links are not followed")):
        with pytest.raises(InputError, match=cause):
            read_events(io.StringIO(text))


@pytest.fixture
def layer(clean):
    points = gpd.points_from_xy(clean["longitude"], clean["latitude"])
    return gpd.GeoDataFrame(clean[["time", "kind"]], geometry=points, crs=4326)


def test_flatgeobuf_in_a_projection(layer, clean, same, tmp_path):
    layer.to_crs(2056).to_file(tmp_path / "a.fgb", SPATIAL_INDEX="NO")
    same(read_events(tmp_path / "a.fgb"), clean)


def test_a_geodatabase_zipped_or_as_a_folder(layer, clean, same, tmp_path):
    folder = tmp_path / "city.gdb"
    wards = gpd.GeoDataFrame({"n": ["a"]}, geometry=[shapely.box(8, 47, 9, 48)], crs=4326)
    for name, content in (("wards", wards), ("crimes", layer), ("few", layer[:3])):
        content.to_file(folder, layer=name, driver="OpenFileGDB")
    archive = zipped({f"data/city.gdb/{p.name}": p.read_bytes() for p in folder.iterdir()})
    for source in (archive, folder):
        same(read_events(source), clean)
        assert len(read_events(source, sheet="FEW")) == 3


@pytest.mark.parametrize("encoding", ["geoarrow", "WKB"])
def test_geoparquet(encoding, layer, clean, same, tmp_path):
    layer.to_crs(2056).to_parquet(tmp_path / "a", geometry_encoding=encoding)
    same(read_events(tmp_path / "a"), clean)


def test_parquet_with_a_struct_for_its_place(clean, same, tmp_path):
    place = pa.array([{"lat": y, "lon": x} for _, x, y in rows_of(clean)])
    pq.write_table(pa.table({"time": clean["time"], "location": place}), tmp_path / "a")
    same(read_events(tmp_path / "a"), clean)


@pytest.mark.parametrize(
    "place", [("pos x", "pos y"), ("Rechts", "Hoch"), ("X-Koord", "Y-Koord"), ("a", "b")]
)
def test_the_sheet_with_places_and_times_beats_a_longer_one(place, clean, tmp_path):
    people = pd.DataFrame({"date": clean["time"].repeat(3), "age": range(120)})
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        people.to_excel(book, sheet_name="People", index=False)
        named = clean.set_axis(["time", "kind", *place], axis=1)
        named.to_excel(book, sheet_name="Incidents", index=False)
    events = read_events(path)
    assert len(events) == 40
    assert events.x.tolist() == named[place[0]].tolist()
    assert "not from sheet 'People'" in events.report.warnings[0]
    assert len(read_events(path, sheet="people")) == 120
    with pytest.raises(InputError, match="Choose from: People, Incidents"):
        read_events(path, sheet="other")
