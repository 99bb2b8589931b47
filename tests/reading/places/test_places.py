import numpy as np
import pytest
import shapely

from coxbo import InputError
from coxbo.reading import describe

CHICAGO = [f"{-87.6 - i / 100:.2f},{41.8 + i / 100:.2f}" for i in range(8)]


def test_unusable_coordinates_are_counted_by_reason(read):
    bad = [",41.8", "NULL,NULL", "0,0", "-87.6,141.8", "200,41.8", "1175476,1873816", "x,41.8"]
    events = read("lon,lat", *CHICAGO, *bad, "-1,-1", "0,41.8")
    assert len(events) == 8
    assert events.report.dropped == {
        "blank coordinates": 2,
        "unreadable coordinates": 1,
        "coordinates at 0,0": 1,
        "coordinates in other units": 1,
        "impossible coordinates": 2,
        "placeholder coordinates": 2,
    }


def test_zero_is_a_real_longitude_in_london_and_a_real_point_on_a_plot(read):
    assert len(read("lon,lat", "-0.1,51.5", "0,51.48", "0.05,51.5")) == 3
    assert len(read("x,y", "0,0", "0.5,0.25", "1,1")) == 3


@pytest.mark.parametrize(
    "cell",
    [
        "POINT (-87.6 41.8)",
        "SRID=4326;POINT Z(-87.6 41.8 10)",
        "(41.8, -87.6)",
        "41.8,-87.6",
        "100 MAIN ST\nCHICAGO 60601\n(41.8, -87.6)",
        "{'type': 'Point', 'coordinates': [-87.6, 41.8]}",
        "{'latitude': '41.8', 'longitude': '-87.6', 'human_address': ''}",
        shapely.Point(-87.6, 41.8).wkb_hex,
    ],
)
def test_points_in_one_column(cell, read):
    events = read("date,where", f'2022-01-31,"{cell}"')
    assert (events.x[0], events.y[0], events.geographic) == (-87.6, 41.8, True)


def test_swapped_columns_are_put_right_or_pointed_out(read):
    events = read("lat,lon", "139.7,35.6", "139.8,35.7")
    assert events.x.tolist() == [139.7, 139.8] and "swapped" in events.report.warnings[0]
    assert "swapped" in read("lat,lon", *CHICAGO).report.warnings[0]


@pytest.mark.parametrize("east", ["-178.5", "181.5"])
def test_data_across_180(east, read):
    bounds = describe(read("lon,lat", "177.5,-37", "179.5,-38", f"{east},-36"))["bounds"]
    assert (bounds["west"], bounds["east"]) == (177.5, -178.5)


def test_x_and_y_are_degrees_only_where_they_look_it(read):
    assert read("X,Y", *CHICAGO).geographic
    assert not read("X,Y", *CHICAGO, x="X", y="Y").geographic
    rng = np.random.default_rng(0)
    for low, high in ((0, 1), (0, 50), (-40, 40), (10, 20)):
        rows = (f"{x:.3f},{y:.3f}" for x, y in rng.uniform(low, high, (50, 2)))
        assert not read("x,y", *rows).geographic


def test_unnamed_degrees_are_found_by_content(read):
    events = read(*(f"2022-01-31,41.8{n}123,-87.7{n}123" for n in range(9)))
    assert (events.x[0], events.y[0]) == (-87.70123, 41.80123)
    assert "taken for longitude and latitude" in events.report.warnings[0]
    assert read(*(f"2022-01-31,{n}.81234,{2 * n}.71234" for n in range(9))).x is None


def test_longitudes_that_count_westwards(read):
    assert read("Latitude (N),Longitude (W)", "41.8,87.6").x[0] == -87.6
    assert read("lat,lon", "41.8N,87.6W").x[0] == -87.6
    assert read("lat,lon,side", "41.8,87.6,W").x[0] == -87.6


def test_projected_coordinates_need_their_system(read):
    lines = ["Easting,Northing", "500000,5450000", "500100,5450100", "0,0", "-123.1,49.2"]
    plane, mapped = read(*lines), read(*lines, crs="EPSG:26910")
    assert not plane.geographic and "--crs" in plane.report.warnings[0]
    assert (mapped.x[0], mapped.y[0]) == pytest.approx((-123, 49.2028), abs=1e-4)
    expected = {"coordinates at 0,0": 1, "coordinates in other units": 1}
    assert plane.report.dropped == mapped.report.dropped == expected


def test_a_system_that_does_not_fit_is_pointed_out(read):
    lines = ["x,y", "500000,5450000", "500100,5450100"]
    assert "outside its region" in read(*lines, crs="EPSG:27700").report.warnings[0]
    with pytest.raises(InputError, match="not the degrees"):
        read(*lines, crs="EPSG:4326")
    with pytest.raises(InputError, match="not a known coordinate system"):
        read(*lines, crs="EPSG:999999")
    assert read("lon,lat", *CHICAGO, crs="EPSG:26910").x[0] == -87.6


def test_a_file_whose_first_rows_have_no_place(read):
    events = read("date,lon,lat", *["2022-01-31,,"] * 4000, "2022-01-31,-87.6,41.8")
    assert events.x.tolist() == [-87.6]
    assert "Left out 4,000 of the 4,001 rows" in events.report.warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lon": "east", "lat": "lat"}, "no column 'east'. Choose from: kind, lon, lat"),
        ({"lon": "lon"}, "needs two columns"),
        ({"lon": "lon", "y": "lat"}, "one pair"),
        ({"lon": "kind", "lat": "lat"}, "None of the rows .* such as 'theft'"),
        ({"time": "kind"}, "'kind' cannot be read as a time: it holds theft"),
    ],
)
def test_wrong_columns_are_refused(options, cause, read):
    with pytest.raises(InputError, match=cause):
        read("kind,lon,lat", "theft,-87.6,41.8", **options)


SOUTH_WEST = [(-70.61234 - n / 97, -33.41234 - n % 7 / 89) for n in range(30)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat,NS,lon,EW", "{y},S,{x},W"),
        ("Latitude,Longitude,Lat_Hemisphere,Long_Hemisphere", "{y},{x},South,West"),
        ("GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef", "{y},s,{x},w"),
        ("lat,a,lon,b", "{y},S,{x},W"),
        ("lat,lon,hemisphere", "{y},{x},SW"),
        ("lat,lon,wind", "-{y},-{x},E"),
        ("lat,lon,LAT_HEM,LON_HEM", "{y},{x},Sur,O"),
        ("X,Y", "-{x7:.0f},-{y7:.0f}"),
        ("LatDeg,LatMin,LonDeg,LonMin", "-33,{ym},-70,{xm}"),
        ("lat_d,lat_m,lat_s,NS,lon_d,lon_m,lon_s,EW", "33,{yw},{ys},S,70,{xw},{xs},W"),
        ("lat,ns,lon,ew", "33{ym},S,070{xm},W"),
        ("latitudeE7,longitudeE7", "-{y7:.0f},-{x7:.0f}"),
        ("lat,lon", "-{y7:.0f},-{x7:.0f}"),
        ("LAT,LONG", "-{y5:.0f},-{x5:.0f}"),
        ("lat,lat_dir,lon,lon_dir", "{y5:.0f},S,{x5:.0f},W"),
    ],
)
def test_hemispheres_and_scaled_degrees(header, row, read):
    rows = []
    for x, y in np.abs(SOUTH_WEST):
        scaled = {"x5": x * 1e5, "y5": y * 1e5, "x7": x * 1e7, "y7": y * 1e7}
        xm, ym = x % 1 * 60, y % 1 * 60
        parts = {"xw": int(xm), "xs": xm % 1 * 60, "yw": int(ym), "ys": ym % 1 * 60}
        rows.append(row.format(x=x, y=y, xm=xm, ym=ym, **scaled, **parts))
    events = read(header, *rows)
    assert events.geographic
    assert [*events.x, *events.y] == pytest.approx(sum(zip(*SOUTH_WEST, strict=True), ()), abs=1e-5)


@pytest.mark.parametrize(("east", "north"), [(530_000, 180_000), (440_000, 4_470_000)])
def test_whole_metres_under_the_names_of_degrees_are_not_silently_scaled(east, north, read):
    rows = [f"{east + 370 * n},{north + 910 * (n % 7)}" for n in range(30)]
    assert any("--crs" in warning for warning in read("lon,lat", *rows).report.warnings)


def test_sentinels_are_dropped(read):
    rows = [f"{x},{y}" for x, y in SOUTH_WEST]
    events = read("lon,lat", *rows, "77.7777,77.7777", "888.8888,88.8888", "999.9999,99.9999")
    assert len(events) == 30


def test_a_hemisphere_holds_beside_a_dash_or_a_sign(read):
    rows = [f"{-x},{-y},W,S" for x, y in SOUTH_WEST]
    events = read("lon,lat,lon_dir,lat_dir", "-,-,-,-", "-70.6,-33.4,W,S", *rows)
    assert len(events) == 31 and events.x.max() < 0 and events.y.max() < 0
