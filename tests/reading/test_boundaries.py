import io

import geopandas as gpd
import numpy as np
import pytest
import shapely

from coxbo import InputError
from coxbo.events import Events
from coxbo.reading import read_area

ON_EARTH = Events(x=np.zeros(1), y=np.zeros(1), geographic=True)
ON_PLANE = Events(x=np.zeros(1), y=np.zeros(1))
RING = shapely.box(8, 47, 9, 48) - shapely.box(8.25, 47.25, 8.75, 47.75)


def _geojson(shape):
    return io.BytesIO(shapely.to_geojson(shape).encode())


@pytest.mark.parametrize("shape", [RING, RING.reverse()])
def test_a_hole_stays_a_hole_in_either_winding(shape):
    assert read_area(_geojson(shape), ON_EARTH).equals(RING)


def test_polygons_are_brought_into_degrees_and_joined(tmp_path):
    parts = gpd.GeoSeries([RING, shapely.box(10, 47, 10.5, 47.5), shapely.Point(0, 0)], crs=4326)
    parts.to_crs(3857).to_file(tmp_path / "area.gpkg")
    area = read_area(tmp_path / "area.gpkg", ON_EARTH)
    assert area.bounds == pytest.approx((8, 47, 10.5, 48)) and area.area == pytest.approx(1)


def test_a_bow_tie_is_mended():
    area = read_area(_geojson(shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])), ON_PLANE)
    assert area.is_valid and area.area == 2


@pytest.mark.parametrize("east", [-170, 190])
def test_an_area_across_180_is_the_short_way_round(east):
    area = read_area(_geojson(shapely.box(170, -40, east, -30)), ON_EARTH)
    assert area.area == 200
    assert shapely.contains_xy(area, [175, -175, 0], -35).tolist() == [True, True, False]


def test_metres_without_a_system_need_one_unless_the_events_are_on_a_plane():
    plot = shapely.box(499_000, 5_450_000, 501_000, 5_451_000)
    assert read_area(_geojson(plot), ON_PLANE).equals(plot)
    assert read_area(_geojson(plot), ON_EARTH, "EPSG:26910").centroid.x == pytest.approx(-123)
    with pytest.raises(InputError, match="does not name its projection"):
        read_area(_geojson(plot), ON_EARTH)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (_geojson(shapely.Point(8, 47)), "no polygons"),
        (io.BytesIO(b"a,b\n1,2\n"), "no polygons"),
        (_geojson(shapely.Polygon([(0, 0), (1, 1), (2, 2)])), "enclose nothing"),
    ],
)
def test_what_is_no_area_is_refused(file, cause):
    with pytest.raises(InputError, match=cause):
        read_area(file, ON_EARTH)
