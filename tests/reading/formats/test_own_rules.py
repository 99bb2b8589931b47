"""What each format's own definition says, and formats that are known by their content."""

import base64
import io
import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import pytest
import shapely

from coxbo import InputError, read_events
from coxbo.reading.formats.code_pages import page_named
from coxbo.reading.named_polygons import read_regions

POINT = "<Point><coordinates>8.5,47.4</coordinates></Point>"


def test_rows_still_in_a_geopackages_log_are_read_or_told_of(tmp_path, zipped):
    path = tmp_path / "open.gpkg"
    gpd.GeoDataFrame({"n": [1]}, geometry=[shapely.Point(8, 47)], crs=4326).to_file(
        path, SPATIAL_INDEX="NO"
    )
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("PRAGMA journal_mode = WAL")
        other.execute("INSERT INTO open (geom, n) SELECT geom, 2 FROM open")
        before = path.read_bytes()
        for source in (path, zipped(tmp_path)):
            assert len(events := read_events(source)) == 2 and "-wal" not in str(events.report)
        assert "-wal" in read_events(io.BytesIO(before)).report.warnings[0]
        assert path.read_bytes() == before
    assert "-wal" not in str(read_events(path).report)


def test_a_geopackages_times_with_no_zone_are_not_utc(tmp_path, clean, same):
    shapes = shapely.points(clean[["longitude", "latitude"]])
    gpd.GeoDataFrame(clean[["time"]], geometry=shapes, crs=4326).to_file(tmp_path / "a.gpkg")
    same(read_events(tmp_path / "a.gpkg", zone="Asia/Tokyo"), clean)


@pytest.mark.parametrize(
    "field",
    [
        '<ExtendedData><Data name="time"><value>{}</value></Data></ExtendedData>',
        '<ExtendedData><SimpleData name="time">{}</SimpleData></ExtendedData>',
        "<description>time: {}</description>",
    ],
)
@pytest.mark.parametrize("value", ["evening", "12", "2021-05-05T10:15Z"])
def test_a_placemarks_own_time_stands_in_a_kmz(field, value, times, zipped):
    own = "<TimeStamp><when>2022-01-31T09:30Z</when></TimeStamp>"
    kml = f"<kml><Placemark>{own}{field.format(value)}{POINT}</Placemark></kml>"
    events = read_events(zipped({"doc.kml": kml, "files/pin.png": b"\x89PNG\1\2"}), attributes=True)
    assert times(events) == ["2022-01-31 09:30:00"] and events.x.tolist() == [8.5]
    assert events.attributes["time (field)"].tolist() == [value]


def test_a_position_may_have_more_than_two_elements(read):
    shapes = [("Point", [8, 47, *more]) for more in ([], [None], [1, 2], [1, None, "x"])]
    shapes += [("LineString", [[8, 47, 1, 2], [9, 48]]), ("Point", [None, None]), ("Point", [8])]
    features = [{"geometry": {"type": t, "coordinates": c}, "properties": {}} for t, c in shapes]
    events = read(json.dumps({"type": "FeatureCollection", "features": features}))
    assert events.y.tolist() == [47] * 5 and events.report.dropped == {"blank coordinates": 2}


def test_gpx_times_are_utc(read, times):
    other = "<extensions><x:time>2000-01-01T01:01:00</x:time></extensions>"
    point = f'<wpt lat="47" lon="8"><time>2022-07-01T09:30:00</time>{other}</wpt>'
    assert times(read(f"<gpx>{point}</gpx>", zone="Europe/Zurich")) == ["2022-07-01 11:30:00"]


def origin(name, lon):
    values = {"time": "2022-07-01T09:30:00.0", "latitude": -39.5, "longitude": lon}
    inner = "".join(f"<{tag}><value>{value}</value></{tag}>" for tag, value in values.items())
    return f'<origin publicID="{name}">{inner}</origin>'


@pytest.mark.parametrize(
    "form",
    [
        "<q:quakeml><eventParameters><event>{origins}{rest}</event>{gone}</eventParameters></q:quakeml>",
        "<seiscomp><EventParameters>{origins}<event>{rest}</event>{gone}</EventParameters></seiscomp>",
    ],
)
def test_a_quake_is_at_its_preferred_origin(form, read, times):
    size = '<magnitude publicID="m"><mag><value>3.1</value></mag></magnitude>'
    events = read(
        form.format(
            origins=origin("a", -70) + origin("b", -72),
            rest=f"{size}<preferredOriginID>b</preferredOriginID>",
            gone=f"<event><type>not existing</type>{origin('c', -71)}</event>",
        ),
        where=["mag>3"],
    )
    assert events.x.tolist() == [-72] and "not existing" in events.report.warnings[0]
    assert times(events) == ["2022-07-01 09:30:00"] and events.zone == "UTC"


@pytest.mark.parametrize(("gap", "style"), [("\t", ""), ("   ", "15.7e"), (" ", ".3f"), (",", "")])
@pytest.mark.parametrize("more", [[], [30], [30, float("nan"), 2, 0.1]])
def test_zmap(gap, style, more, read, times):
    rows = [
        [-72.5, -39.25, 2023, 1, 5, 2.5, 11.1, 7, 12],
        [-72.25, -39.5, 2023.4973, 7, 1, float("nan"), 33, 13, 9],
        [-72.75, -39.75, 2023.99999, 12, 31, 3, 5, 23, 58],
    ]
    events = read(*(gap.join(format(value, style) for value in row + more) for row in rows))
    minutes = ["2023-01-05 07:12", "2023-07-01 13:09", "2023-12-31 23:58"]
    assert times(events) == [f"{each}:{30 * bool(more):02}" for each in minutes]
    assert events.x.tolist() == [-72.5, -72.25, -72.75]


def page(frame):
    head = "<head><meta charset=windows-1252><style>td {a: b; c: d}</style></head>"
    table = frame.to_html(index=False).replace("</td>", "").replace("<td>", "<TD><b>&nbsp;")
    return f"<html>{head}<table><tr><td>Menu<td>{table}</table>".encode("cp1252")


def excel_xml(frame):
    rows = [frame.columns, *frame.astype(str).to_numpy()]
    cells = ("".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in row) for row in rows)
    body = "".join(f"<Row>{row}</Row>" for row in cells).replace(
        "<Row><Cell>", '<Row><Cell ss:Index="2">'
    )
    sheet = f'<Worksheet ss:Name="A"><Table>{body}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook>{sheet}</Workbook>'.encode()


def single_file_page(frame):
    head = b"MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: base64\n\n"
    return head + base64.encodebytes(page(frame))


@pytest.mark.parametrize(
    "saved", [page, excel_xml, single_file_page, lambda frame: frame.to_html().encode("utf-16")]
)
def test_a_page_saved_as_a_workbook(saved, clean, same):
    events = read_events(io.BytesIO(saved(clean)), attributes=["kind"])
    same(events, clean)
    assert events.attributes["kind"].tolist() == clean["kind"].tolist()


def test_merged_cells_shift_nothing_and_cannot_swell(read, times):
    head = "<table><tr><th colspan=4>Calls<tr><th>date<th>note<th>lon<th>lat"
    events = read(head, "<tr><td rowspan=2>2022-01-31<td>a<td>8<td>47<tr><td>b<td>9<td>48")
    assert times(events) == ["2022-01-31 00:00:00"] * 2 and events.x.tolist() == [8, 9]
    with pytest.raises(InputError, match="merged cells"):
        read("<table><tr><td colspan=4000 rowspan=999999>1", "<tr><td>1" * 2000)


NAMES = {
    "cp1252": "Peñón Álamo Cañada Jardín",
    "cp850": "Peñón Álamo Cañada Jardín",
    "cp1250": "Śródmieście Żoliborz Białołęka Wawer",
    "cp1254": "Kadıköy Beşiktaş Şişli Üsküdar",
    "cp1251": "Северный Южный Речной Лесной",
    "cp866": "СЕВЕРНЫЙ ЮЖНЫЙ РЕЧНОЙ ЛЕСНОЙ",
    "cp1253": "Αθήνα Πειραιάς Καλλιθέα Γλυφάδα",
    "cp1256": "الرياض جدة الدمام تبوك",
    "cp874": "บางรัก ปทุมวัน ดุสิต สาทร",
    "cp932": "千代田区 渋谷区 練馬区 能勢町",
    "gbk": "朝阳区 海淀区 丰台区 顺义区",
    "big5": "大安區 信義區 萬華區 成功鎮",
    "cp949": "종로구 강남구 마포구 은평구",
    "utf-8": "Peñón Северный 渋谷区 Wawer",
}


@pytest.mark.parametrize("true", NAMES)
@pytest.mark.parametrize(("cpg", "driver"), [("", 0), ("UTF-8", 0), ("", 0x57), ("ANSI 1252", 3)])
def test_a_shapefiles_code_page_is_found(true, cpg, driver, tmp_path):
    names, path = NAMES[true].split(), tmp_path / "a.shp"
    raw = [name.encode(true).decode("latin-1") for name in names]
    shapes = [shapely.box(n, 0, n + 1, 1) for n in range(4)]
    gpd.GeoDataFrame({raw[0][:6]: raw}, geometry=shapes, crs=4326).to_file(
        path, encoding="ISO-8859-1"
    )
    table = path.with_suffix(".dbf").read_bytes()
    path.with_suffix(".dbf").write_bytes(table[:29] + bytes([driver]) + table[30:])
    path.with_suffix(".cpg").write_text(cpg)
    assert list(read_regions(path).names) == names


def test_a_declared_page_settles_what_the_letters_cannot(tmp_path):
    frame = gpd.GeoDataFrame({"kind": ["Peč"]}, geometry=[shapely.Point(8, 47)], crs=4326)
    frame.to_file(tmp_path / "a.shp", encoding="cp1250")
    events = read_events(tmp_path / "a.shp", attributes=True)
    assert events.attributes["kind"].tolist() == ["Peč"] and "code page" not in str(events.report)
    spellings = ("88595", "ANSI 1251", "Big5", "65001", "rot13", "unicode_escape", "\0")
    assert list(map(page_named, spellings)) == ["iso8859-5", "cp1251", "big5", "utf-8", *[None] * 3]
