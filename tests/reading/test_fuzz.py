"""Damaged files give events or an InputError, and nothing else. COXBO_FUZZ_ROUNDS runs longer."""

import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from coxbo import Domain, Events, InputError
from coxbo.reading import describe, read_area, read_events

ROUNDS = int(os.environ.get("COXBO_FUZZ_ROUNDS", "15"))
ROWS = [(f"2022-03-{n + 1:02}", f"{n:02}:30", 8.4 + n / 97, 47.3 + n % 5 / 89) for n in range(14)]
RING = [[8, 47], [8, 48], [9, 48], [9, 47], [8, 47]]
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"',;|-+/:.<>[]{}#&\\0919TWZe\xff\xc3"),
    *(b"null", b"true", b"[]", b"{}", b'""', b"1e999", b"NaN", b"-0", b"9" * 25, b"\\ud800"),
    *(b"0000", b"9999", b"60", b"1e29", b"1e-300", "٣²½−\u2028".encode(), b"\n\n", b"lat", b"date"),
]


def table(header, row):
    lines = (row.format(d=d, c=c, x=x, y=y, n=n + 1) for n, (d, c, x, y) in enumerate(ROWS))
    return "\n".join([header, *lines])


def features(geometry, key="properties", **beside):
    items = [{key: {"date": d, "n": 2}, "geometry": geometry(x, y)} for d, _, x, y in ROWS[:5]]
    return json.dumps({"type": "FeatureCollection", "features": items} | beside)


FILES = {
    "csv": table("id,date,time,lon,lat,n,note", '{n},{d},{c}-05:00,{x:.4f},{y:.4f},{n},"a, b"'),
    "european": table("Datum;Zeit;X;Y;n;tz", "{n}.03.22;{c};2683{n}0,5;1247{n}0,5;1;CET"),
    "parts": table("year,month,day,hour,minute,lat,NS,lon,EW,n", "2022,3,{n},{n},5,{y},N,{x},W,1"),
    "weeks": table("date,time,location", '2022-W{n:02}-3,{c}-23:59,"({y}, {x})"'),
    "numbers": table("time,year,doy,x,y", "16{n:02}000000,2022,{n},{x},{y}"),
    "bare": table("", "{x}"),
    "aligned": table(
        "# notes\n#date      time   lat      lon     n", "{d} {c}  {y:.4f}  {x:.4f}  {n}"
    ),
    "stacked": table("date,lat,lon", "{d},{y},{x}") + table("\nday,x,y", "{d},{x},{y}"),
    "geojson": features(lambda x, y: {"type": "Point", "coordinates": [x, y]}),
    "polygons": features(lambda x, y: {"type": "Polygon", "coordinates": [RING]}),
    "esri": features(lambda x, y: {"rings": [RING]}, "attributes", spatialReference={"wkid": 4326}),
    "socrata": json.dumps(
        {
            "meta": {"view": {"columns": [{"name": "date"}, {"name": "location"}]}},
            "data": [[d, [None, y, x, None, False]] for d, _, x, y in ROWS[:5]],
        }
    ),
    "nested": json.dumps({"a": [{"date": d, "at": {"lat": y, "lon": x}} for d, _, x, y in ROWS]}),
    "kml": table(
        "<kml><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>8,47 9,47 9,48 8,47"
        "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>",
        "<Placemark><description>date: {d}</description><coordinates>{x},{y}</coordinates>"
        "</Placemark>",
    )
    + "</kml>",
    "gpx": table("<gpx>", '<wpt lat="{y}" lon="{x}"><time>{d}T{c}Z</time></wpt>') + "</gpx>",
    "eras": table(
        "年;月;發生時間;緯度;経度", "112;3;民國112年3月{n}日 下午3時5分;36°{n}.7′N;141°{n}′E"
    ),
    "thai": table("วันที่,a,b,c,d,e,f", "{n} มี.ค. 2566,13,{n}.5,N,100,{n}.25,E"),
    "dots": table("date;lon;lat", "11203{n:02};21.5{n:02}.047;413.6{n:02}.224"),
    "zmap": table("", "{x} {y} 2022.2 3 {n} 2.5 11 7 {n}"),
    "page": table(
        "<html><table><tr><th colspan=1>date<th>lon<th>lat",
        '<tr><td rowspan="1">{d}</td><td>{x}</td><td>&nbsp;{y}</td></tr>',
    ),
    "quakeml": table(
        "<quakeml>",
        '<event><preferredOriginID>{n}</preferredOriginID><origin publicID="{n}"><time><value>{d}T'
        "{c}</value></time><latitude><value>{y}</value></latitude><longitude><value>{x}</value>"
        "</longitude></origin></event>",
    )
    + "</quakeml>",
    "topology": json.dumps(
        {
            "type": "Topology",
            "transform": {"scale": [0.5, 0.5], "translate": [8, 47]},
            "arcs": [[[0, 0], [0, 2], [2, 0]], [[0, 0], [2, 0], [0, 2]]],
            "objects": {
                "a": {"geometries": [{"type": "Point", "coordinates": [n, 1]} for n in range(5)]},
                "b": {"type": "Polygon", "arcs": [[0, -2]], "id": 1, "properties": {"n": 2}},
            },
        }
    ),
    "cells": "\n".join(
        [
            "date;name;code;n;shape",
            '2022-03-01;a;01;1.200;"SRID=4326;POLYGON ((8 47, 8 48, 9 48, 8 47))"',
            "2022-03-02;a;02;-9999;CURVEPOLYGON (CIRCULARSTRING (6 47, 7 47, 6 47))",
            "2022-03-03;b;03;0;" + shapely.MultiPolygon([shapely.Point(4, 47).buffer(1)]).wkb_hex,
            "2022-03-04;b;03;34;" + str({"type": "Polygon", "coordinates": [RING]}),
            "2022-03-05;c;04;5;",
        ]
    ),
}
OPTIONS = [
    *({}, {}, {"attributes": True}, {"zone": "Europe/Zurich"}, {"count": "n"}),
    *({"where": ["n>=2"]}, {"where": ["date<2022-04"]}, {"crs": "EPSG:2056"}, {"merge_ids": True}),
]


def damaged(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        words = list(re.finditer(rb'[\w.]+|"[^"]*"|\[[^\[\]]*\]|.', content, re.DOTALL))
        word, piece = rng.choice(words), rng.choice(PIECES)
        content = rng.choice(
            [
                content[: word.start()] + piece + content[word.end() :],
                content[: word.start()] + piece + content[word.start() :],
                content.replace(word[0], piece),
                content[: word.start()] + content[word.end() + rng.randrange(30) :],
                content[: word.end()],
            ]
        )
        content = content or b" "
    return content


def check(content, options):
    """Returns the events, or None if the file is refused."""
    events = None
    with suppress(InputError):
        events = read_events(io.BytesIO(content), **options)
        json.dumps(describe(events), allow_nan=False)
        assert all(np.isfinite(v).all() for v in (events.x, events.y, events.t) if v is not None)
        rows = len(events) + sum(events.report.dropped.values())
        assert "count" in options or rows == events.report.rows
        json.dumps(Domain.around(events).extent, allow_nan=False)
    if re.search(rb"(?i)rings|polygon|\.shp", content):
        with suppress(InputError):
            regions = Domain(regions=io.BytesIO(content), population="n").partition
            assert len(set(regions.names)) == len(regions) and np.isfinite(regions.population).all()
        with suppress(InputError):
            assert read_area(io.BytesIO(content), Events(geographic=True)).is_valid
    return events


@pytest.mark.parametrize("kind", FILES)
def test_damaged_text(kind):
    assert len(read_events(io.StringIO(FILES[kind]))) >= 5
    rng = random.Random(kind)
    for _ in range(ROUNDS):
        check(damaged(FILES[kind].encode(), rng), rng.choice(OPTIONS))


def test_a_damaged_workbook():
    pd.DataFrame(ROWS, columns=["date", "time", "lon", "lat"]).to_excel(book := io.BytesIO())
    rng, whole = random.Random(0), zipfile.ZipFile(book)
    assert len(check(book.getvalue(), {})) == len(ROWS)
    for _ in range(ROUNDS):
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for name in whole.namelist():
                content = whole.read(name)
                archive.writestr(name, damaged(content, rng) if "sheet1" in name else content)
        events = check(copy.getvalue(), {})
        assert events is None or 0 < len(events) <= len(ROWS)


@pytest.mark.parametrize("part", [".dbf", ".cpg"])
def test_a_damaged_shapefile(part, tmp_path, zipped):
    columns = {"name": ["Северный", "Южный"], "n": [1, 2]}
    shapes = [shapely.Polygon(RING), shapely.box(6, 47, 7, 48)]
    gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_file(
        tmp_path / "a.shp", encoding="cp1251"
    )
    rng, path = random.Random(0), tmp_path / f"a{part}"
    whole = path.read_bytes()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(whole, rng))
        events = check(zipped(tmp_path).getvalue(), {})
        # The shapes are in another part, so no damage here may move them.
        assert events is None or set(events.x.round(1)) <= set(
            shapely.get_x(shapely.centroid(shapes)).round(1)
        )
