"""Boundary files: their formats, their names and their figures."""

import io
import json
import struct

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyogrio import raw

import coxbo
from coxbo import Domain, Events, InputError
from coxbo.reading import limits, read_area
from coxbo.reading.named_polygons import read_regions

TREES = ["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel"]
BOXES = [shapely.box(8 + n / 10, 47, 8 + (n + 1) / 10, 47.1) for n in range(6)]
PEOPLE = [12_345, 8_210, 980, 23_000, 1_234_567, 7_451]
ON_EARTH = Events(geographic=True)


def frame(**columns):
    return gpd.GeoDataFrame(columns, geometry=BOXES, crs=4326)


def geojson(regions):
    return regions.to_json(drop_id=True).encode()


def assert_trees(regions):
    assert list(regions.names) == TREES
    assert shapely.equals_exact(regions.shapes, BOXES, 1e-6, normalize=True).all()


@pytest.mark.parametrize(
    "cell",
    [
        lambda shape: shape.wkt,
        lambda shape: shapely.force_3d(shapely.MultiPolygon([shape])).wkt.lower(),
        lambda shape: f"SRID=4326;{shape.wkt}",
        lambda shape: shape.wkb_hex,
        lambda shape: shapely.to_wkb(shapely.set_srid(shape, 4326), True, include_srid=True),
        lambda shape: shapely.to_wkb(shape, True, byte_order=0),
        lambda shape: shapely.to_geojson(shape, indent=1),
        lambda shape: str(shape.__geo_interface__),
        lambda shape: json.dumps({"type": "Feature", "geometry": shape.__geo_interface__}),
    ],
)
@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_with_a_column_of_shapes(cell, separator):
    table = pd.DataFrame({"mid": shapely.centroid(BOXES), "g": map(cell, BOXES), "ward": TREES})
    assert_trees(read_regions(io.StringIO(table.to_csv(sep=separator, index=False))))


def test_such_a_table_in_other_formats():
    table = pd.DataFrame({"name": TREES, "shape": shapely.to_wkt(BOXES)})
    table.to_excel(book := io.BytesIO())
    table.assign(shape=shapely.to_wkb(BOXES)).to_parquet(binary := io.BytesIO())
    records = table.assign(shape=[each.__geo_interface__ for each in BOXES]).to_json(
        orient="records"
    )
    for source in (table, table.assign(shape=BOXES), book, binary, io.StringIO(records)):
        assert_trees(read_regions(source))


def test_a_shape_with_more_commas_than_a_table_may_have_columns():
    table = pd.DataFrame({"name": ["a"], "g": [shapely.Point(8, 47).buffer(1, 2000)]})
    assert read_regions(io.StringIO(table.to_csv(sep=";", index=False))).names == ("a",)


def test_fields_in_a_description_that_came_from_kml():
    tables = [f"<table><tr><th>AREA_N</th> <td>{name}</td></tr></table>" for name in TREES]
    serials = [f"kml_{n}" for n in range(6)]
    assert_trees(read_regions(io.BytesIO(geojson(frame(Name=serials, Description=tables)))))


def test_a_cell_names_its_projection():
    cell = "SRID=27700;" + shapely.box(530_000, 180_000, 531_000, 181_000).wkt
    assert read_area(pd.DataFrame({"g": [cell]}), ON_EARTH).contains(shapely.Point(-0.121, 51.508))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'name,g\na,"{BOXES[0]}"\nb,"{shapely.Point(8, 47).buffer(1, 999).wkt[:32_767]}"', "cuts"),
        (f"name,g\na,{BOXES[0]}\nb,{BOXES[1]}", "quotes"),
        (f'name,g\na,"{shapely.box(35, 139, 36, 140)}"', "swapped"),
        ('name,g\na,"' + "GEOMETRYCOLLECTION(" * 50_000 + 'POLYGON(("', "no polygons"),
        ("name,g\na," + "010600000001000000" * 200_000, "cannot be read"),
    ],
    ids=["cut", "unquoted", "swapped", "deep text", "deep binary"],
)
def test_shapes_that_cannot_be_read_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_regions(io.StringIO(text))


def topology(**objects):
    """Two squares that share an edge, on a grid whose steps are half a degree."""
    arcs = [[[2, 0], [0, 2]], [[2, 2], [-2, 0], [0, -2], [2, 0]], [[2, 0], [2, 0], [0, 2], [-2, 0]]]
    grid = {"scale": [0.5, 0.5], "translate": [8, 47]}
    content = {"type": "Topology", "arcs": arcs, "transform": grid, "objects": objects}
    return io.StringIO(json.dumps(content))


def test_topojson_agrees_with_gdal(tmp_path):
    wards = [
        {"type": "Polygon", "arcs": [[0, 1]], "id": "01", "properties": {"name": "Park"}},
        {"type": "MultiPolygon", "arcs": [[[2, -1]]], "id": "02", "properties": {"name": "Park"}},
    ]
    source = topology(
        town={"type": "Polygon", "arcs": [[1, 2]]},
        wards={"type": "GeometryCollection", "geometries": wards},
    )
    (path := tmp_path / "a.topojson").write_text(source.getvalue())
    regions = read_regions(source, name="name", merge=False)
    assert regions.names == ("Park (01)", "Park (02)")
    assert shapely.equals(regions.shapes, gpd.read_file(path, layer="wards").geometry).all()
    assert read_regions(source, layer="town").shapes[0].equals(shapely.box(8, 47, 10, 48))


def test_a_topology_cannot_swell(monkeypatch):
    monkeypatch.setattr(limits, "MAX_VERTICES", 1000)
    with pytest.raises(InputError, match="points in its outlines"):
        read_regions(topology(a={"type": "Polygon", "arcs": [[0, 1] * 200]}))


@pytest.mark.filterwarnings("ignore")
def test_curves_become_short_edges(tmp_path):
    ring = struct.pack("<BII10d", 1, 8, 5, 7, 47, 8, 48, 9, 47, 8, 46, 7, 47)
    circle = struct.pack("<BII", 1, 10, 1) + ring
    shapes = np.array([circle, shapely.box(10, 47, 11, 48).wkb], object)
    sources = [pd.DataFrame({"g": [each.hex() for each in shapes]})]
    for name in ("a.gpkg", "a.fgb"):
        sources.append(str(tmp_path / name))
        raw.write(sources[-1], shapes, [], [], geometry_type="Unknown", crs="EPSG:4326")
    text = "MULTISURFACE(CURVEPOLYGON(CIRCULARSTRING(7 47, 8 48, 9 47, 8 46, 7 47)))"
    for source in (*sources, pd.DataFrame({"g": [text, shapely.box(10, 47, 11, 48).wkt]})):
        assert read_area(source, ON_EARTH).area == pytest.approx(np.pi + 1, rel=1e-3)


def test_the_finest_of_several_levels_is_read_and_the_others_offered(zipped):
    wards = frame(NAME_0="Land", NAME_1=["West"] * 3 + ["East"] * 3, NAME_2=TREES)
    levels = {f"adm{n}.json": geojson(wards.dissolve(f"NAME_{n}").reset_index()) for n in (0, 1)}
    levels["adm2.json"] = geojson(wards)
    nested = {f"{name}.zip": zipped({name: data}).getvalue() for name, data in levels.items()}
    for source in (zipped(levels), zipped(nested)):
        assert_trees(regions := read_regions(source))
        assert "adm1.json (2 polygons)" in regions.warnings[0] and "--layer" in regions.warnings[0]
        assert Domain(regions=source, layer="adm1").partition.names == ("East", "West")
        assert read_area(source, ON_EARTH).area == pytest.approx(0.06)


def test_a_file_for_each_town_is_one_layer_but_other_ground_is_asked_about(zipped):
    wards = frame(name=TREES)
    assert_trees(read_regions(zipped({"a": geojson(wards[:2]), "b": geojson(wards[2:])})))
    with pytest.raises(InputError, match=r"different ground.*--layer"):
        read_area(zipped({"a": geojson(wards), "b": geojson(wards[2:])}), ON_EARTH)


SERIAL, CODES = list(range(1, 7)), [f"E0500{n}" for n in range(6)]


@pytest.mark.parametrize(
    "decoys",
    [
        {"Name": [f"kml_{n}" for n in SERIAL]},
        {"name": [f"Placemark {n}" for n in SERIAL]},
        {"NAME": SERIAL, "OBJECTID": SERIAL},
        {"id": [f"wards.{n}" for n in SERIAL], "code": CODES},
        {"geom_x_y": [[47.05, 8.05 + n] for n in SERIAL]},
        {"geo_point_2d": [f"47.0512, {n}.0512" for n in SERIAL]},
        {"label": [f"{{'lon': {n}.5, 'lat': 47.5}}" for n in SERIAL]},
        {
            "GlobalID": [f"{n:032x}" for n in SERIAL],
            "url": [f"http://a.invalid/{n}" for n in TREES],
        },
        {"name": "Land", "state_name": ["West"] * 3 + ["East"] * 3},
        {"member_name": [f"Seat {n}" for n in SERIAL], "edited": [f"2022-01-0{n}" for n in SERIAL]},
    ],
)
def test_words_are_preferred_for_names(decoys):
    assert_trees(read_regions(frame(**decoys, l_zo=TREES)))


def test_a_districts_number_is_a_name():
    columns = {"OBJECTID": SERIAL[::-1], "beat": SERIAL, "notes": TREES}
    assert read_regions(frame(**columns)).names == tuple("123456")


PARKS = ["Park", "Hill", "Park", "Hill", "Park", "Hill"]
TOWNS = ["Ayr", "Ayr", "Ely", "Ely", "Rye", "Rye"]


@pytest.mark.parametrize(
    ("columns", "first"),
    [
        ({"name": PARKS, "GEOID": [17001 + n for n in SERIAL]}, "Park (17002)"),
        ({"name": PARKS, "code": SERIAL}, "Park (1)"),
        ({"name": PARKS, "xyz": CODES}, "Park (E05000)"),
        ({"nom": PARKS, "ville": TOWNS}, "Park (Ayr)"),
        ({"WD23CD": CODES, "WD23NM": PARKS, "LAD23NM": ["Ayr"] * 2 + ["Ely"] * 4}, "Park (E05000)"),
        ({"code": CODES, "ward": PARKS, "town": TOWNS}, "Ayr (Park)"),
        ({"ward": list("121212"), "town": TOWNS}, "Ayr (1)"),
    ],
)
def test_districts_that_share_a_name_stay_apart(columns, first):
    regions = read_regions(frame(**columns))
    assert len(set(regions.names)) == 6 and regions.names[0] == first
    assert "kept apart" in regions.warnings[0]


def test_islands_and_a_column_that_is_asked_for_are_merged():
    islands = frame(name=PARKS, OBJECTID=SERIAL, pop=PEOPLE, ALAND=range(10**6, 10**6 + 6))
    assert read_regions(io.StringIO(islands.to_json())).names == ("Park", "Hill")
    assert read_regions(frame(name=PARKS, code=CODES), name="name").names == ("Park", "Hill")


@pytest.mark.parametrize(
    "cells",
    [
        *([f"{n:,}".replace(",", mark) for n in PEOPLE] for mark in ".,' \u202f"),
        ["12,345", "8,210", "980", "23,000", "12,34,567", "7,451"],
        [f"{n}.000" for n in PEOPLE],
    ],
)
def test_thousands_in_a_population(cells):
    assert read_regions(frame(heads=cells), population="heads").population.tolist() == PEOPLE
    cells[4] = cells[0]
    regions = read_regions(
        frame(heads=cells, income=cells), population="heads", covariates=["income"]
    )
    assert regions.population[:4].tolist() == PEOPLE[:4]
    assert regions.covariates["income"][:4].tolist() == PEOPLE[:4]


def test_thousands_that_have_become_fractions():
    regions = read_regions(frame(n=[12.345, 8.21, 980, 23, 7.451, 9.119]), population="n")
    assert regions.population.tolist() == [12_345, 8_210, 980, 23_000, 7_451, 9_119]
    assert "marking thousands" in regions.warnings[0]
    regions = read_regions(frame(n=[12.3, 8.2, 9, 23, 7.4, 9.1]), population="n")
    assert regions.population[0] == 12.3 and "1,000 times" in regions.warnings[0]
    rates = ["1.250", "2.125", "3.000", "4.500", "1.001", "9.999"]
    assert read_regions(frame(r=rates), covariates=["r"]).covariates["r"][0] == 1.25


def test_thousands_in_a_count(read):
    assert len(read("date;n", "2022-01-31;1.200", "2022-02-01;34", count="n")) == 1234


@pytest.mark.parametrize("mark", [-666666666, -222222222, -9999, -999.9, -99, -1, 9999999, -32768])
def test_a_sentinel_is_no_figure(mark):
    incomes = [41_000, 52_000, mark, 61_000, 47_000, 55_000]
    regions = read_regions(frame(name=TREES, income=incomes), covariates=["income"])
    assert np.isnan(regions.covariates["income"]).tolist() == [n == mark for n in incomes]
    assert "Cedar" in regions.warnings[0]


@pytest.mark.parametrize(
    "real",
    [
        [-1, 0, 1, 0, 1, 0],
        [-1, 0.5, 2, 3.5, 6, 7],
        [999, 20, 700, 1500, 1, 2],
        [-99, -60, 4, 9, 50, 1],
    ],
)
def test_real_figures_that_look_like_sentinels_stay(real):
    assert read_regions(frame(x=real), covariates=["x"]).covariates["x"].tolist() == real


def test_a_population_of_zero_is_unknown_where_events_happen():
    events = Events(x=np.array([8.05, 8.25]), y=np.full(2, 47.05), geographic=True)
    domain = Domain.around(events, regions=frame(name=TREES, n=[0, 0, 9, 9, 9, 9]), population="n")
    assert domain.partition.population[0] > 0 == domain.partition.population[1]
    assert "0 in Alder, where" in domain.warnings[0] and "0 in Birch, so" in domain.warnings[1]


@pytest.mark.parametrize(
    ("x", "y", "geographic", "cause"),
    [
        (47.05, 8.05, True, "swapped"),
        (-8.05, 47.05, True, "minus sign"),
        (8.3, 48.05, True, "111 km apart"),
        (2_600_000, 1_200_000, False, "in degrees.*--crs"),
    ],
)
def test_why_regions_hold_no_event(x, y, geographic, cause):
    events = Events(x=np.array([x], float), y=np.array([y], float), geographic=geographic)
    # The domain itself may serve a field study, so only a question about these events is refused.
    domain = Domain.around(events, regions=frame(name=TREES))
    with pytest.raises(InputError, match=f"hold none of the events.*{cause}"):
        coxbo.overview(events, domain)
