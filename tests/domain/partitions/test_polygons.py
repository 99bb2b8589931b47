import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import box

from coxbo import Domain, Events, InputError, Study


def frame(shapes, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def places(*points):
    x, y = np.array(points, float).T
    return Events(x=x, y=y, geographic=True)


def names_at(domain, *points):
    tracts = domain.locate(places(*points))
    return [domain.partition.names[tract] if tract >= 0 else None for tract in tracts]


def cells(count):
    seeds = shapely.multipoints(np.random.default_rng(0).random((count, 2)))
    return shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), box(0, 0, 1, 1))


PAIR = [box(0, 0, 1, 1), box(1, 0, 2, 1)]


def test_events_are_located_as_a_spatial_join_locates_them():
    regions = frame(cells(300)[20:])
    x, y = np.random.default_rng(1).uniform(-0.1, 1.1, (2, 20_000))
    joined = gpd.sjoin(frame(shapely.points(x, y)), regions, how="left")["index_right"]
    located = Domain(regions=regions).locate(Events(x=x, y=y, geographic=True))
    assert located.tolist() == joined.fillna(-1).tolist()


def test_an_event_on_a_border_counts_once():
    domain = Domain(regions=frame([box(0, 50, 1, 51), box(1, 50, 2, 51)], name=["West", "East"]))
    events = places((1, 50.3), (1, 51), (0.37, 50), (1.37, 51), (2, 50.5), (2.001, 50.5))
    counts = [len(domain.select(events, domain.region(name=name))) for name in ("West", "East")]
    assert counts == [3, 2]


def test_holes_parts_gaps_overlaps_and_repeated_names():
    shapes = {
        "Ring": box(0, 0, 3, 3) - box(1, 1, 2, 2),
        "Isles": shapely.MultiPolygon([box(4, 0, 5, 1), box(4, 2, 5, 3)]),
        "Enclave": box(0.2, 0.2, 0.8, 0.8),
        "Twin": box(0.2, 0.2, 0.8, 0.8),
        "Bow": shapely.Polygon([(6, 0), (7, 1), (7, 0), (6, 1)]),
        "Sliver": shapely.Polygon([(3, 0), (3.00001, 0), (3, 3)]),
        "Line": shapely.LineString([(0, 0), (1, 1)]),
        "Nothing": None,
    }
    domain = Domain(regions=frame([*shapes.values(), box(6, 2, 7, 3)], name=[*shapes, "Isles"]))
    partition = domain.partition
    assert partition.names == ("Ring", "Isles", "Enclave", "Bow", "Sliver")
    points = (2.5, 2.5), (1.5, 1.5), (4.5, 2.5), (6.5, 2.5), (4.5, 1.5), (0.5, 0.5), (6.9, 0.5)
    assert names_at(domain, *points) == ["Ring", None, "Isles", "Isles", None, "Enclave", "Bow"]
    assert partition.regions.volumes.sum() == pytest.approx(partition.area.area, rel=1e-5)
    assert partition.locate(*partition.centres.T).tolist()[:4] == [0, 1, 2, 3]
    assert partition.steps_from(2).tolist() == [1, 5, 0, 5, 2]
    for words in ("2 features", "one region: Isles", "cuts Ring", "covered by others: Twin"):
        assert words in " ".join(domain.warnings)


def test_boxes_integrate_a_wave_over_the_states():
    partition = Domain(regions="us-states").partition
    regions, pace = partition.regions, 10 * np.pi / partition.longer
    assert regions.volumes == pytest.approx(shapely.area(partition.shapes), rel=1e-9)
    assert len(regions.fill) < 30 * len(partition)
    along = np.diff(np.exp(1j * pace * regions.boxes))[..., 0] / (1j * pace)
    means = np.bincount(regions.owner, regions.fill * along.prod(axis=1).real) / regions.volumes
    for name in ("Texas", "Florida", "Michigan", "California", "Maryland"):
        tract = partition.names.index(name)
        west, south, east, north = partition.shapes[tract].bounds
        x, y = np.meshgrid(np.linspace(west, east, 300), np.linspace(south, north, 300))
        inside = shapely.contains_xy(partition.shapes[tract], x, y)
        assert means[tract] == pytest.approx(np.cos(pace * (x + y))[inside].mean(), abs=0.03)


def test_a_projected_file_is_placed_and_one_with_no_system_is_refused(tmp_path):
    wards = frame([box(530_000, 180_000, 531_000, 181_000)], crs=27700, WD23NM=["Strand"])
    wards.to_file(tmp_path / "wards.gpkg")
    domain = Domain(regions=tmp_path / "wards.gpkg")
    assert names_at(domain, (-0.121, 51.508), (-0.2, 51.508)) == ["Strand", None]
    assert domain.partition.area.area == pytest.approx(1, rel=2e-3)
    with pytest.raises(InputError, match="does not name its projection"):
        Domain(regions=wards.set_crs(None, allow_override=True))


def test_a_region_may_cross_180_degrees():
    domain = Domain(regions=frame([box(179, -17, -179, -16)], name=["Fiji"]))
    assert names_at(domain, (179.5, -16.5), (-179.5, -16.5), (178, -16.5)) == ["Fiji", "Fiji", None]
    assert domain.partition.regions.volumes[0] == pytest.approx(23_630, rel=0.01)


def test_regions_far_from_the_events_are_left_out():
    regions = frame([*PAIR, box(150, 0, 151, 1)], name=["A", "B", "Far"])
    domain = Domain.around(places((0.5, 0.5), (1.5, 0.5)), regions=regions)
    assert domain.partition.names == ("A", "B") and "Far" in domain.warnings[0]


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"id": [7, 8], "BEAT_NAME": ["x", "y"]}, ("x", "y")),
        ({"state_name": ["Ohio", "Ohio"], "ward": [1.0, 2.0]}, ("1", "2")),
        ({"beat": ["0111", "0112"]}, ("0111", "0112")),
        ({"name": ["NA", None]}, ("NA", "Unnamed region 2")),
        ({"size": [1.5, 2.5]}, ("Region 1", "Region 2")),
    ],
)
def test_names_are_guessed(columns, names):
    assert Domain(regions=frame(PAIR, **columns)).partition.names == names


def test_population_and_covariates():
    isles = [box(0, 2, 1, 3), box(1.5, 2, 2, 3)]
    regions = frame(
        [*PAIR, *isles, box(2, 0, 3, 1), box(3, 0, 4, 1)],
        crs=None,
        name=["Pair", "Pair", "Isles", "Isles", "Park", "Blank"],
        people=["1,000", "1,000", "700", "700", "0", "-666666666"],
        height=[1, 3, 0, 3, 9, None],
    )
    domain = Domain(regions=regions, population="People", covariates=["height"], geographic=False)
    partition = domain.partition
    assert partition.population == pytest.approx([2000, 700, 0, 2700 / 4.5])
    assert np.isnan(partition.stated_population).tolist() == [False, False, False, True]
    assert partition.covariates["height"] == pytest.approx([2, 1, 9, 2])
    assert sum("(Blank)" in warning for warning in domain.warnings) == 2
    tiles = Domain(area=PAIR[0]).partition
    assert tiles.population is None and not tiles.covariates


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "ward"}, "no column 'ward'. Choose from: name, flat"),
        ({"population": "name"}, "does not hold numbers. Choose from: flat"),
        ({"population": "flat"}, "counts no people"),
        ({"covariates": ["flat"]}, "same in every region"),
        ({"tile": 2}, "Leave out the tile size"),
        ({"area": PAIR[0]}, "Leave out the area"),
        ({"regions": None, "area": PAIR[0], "name": "name"}, "--regions"),
        ({"regions": frame([shapely.Point(0, 0)])}, "no polygons"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Domain(**{"regions": frame(PAIR, name=["a", "b"], flat=[0, 0])} | options)


def test_a_region_goes_by_its_name():
    domain = Domain(regions=frame(PAIR, name=["Élan, Upper", "12"]), start=0, end=4, window=1)
    assert domain.typed_region("elan, upper, 2.5").key == (0, 2, 3)
    assert domain.typed_region("12,0") == domain.typed_region("1.5,0.5,0")
    assert domain.region(lon=1.5, lat=0.5, time=0).name == "12"
    with pytest.raises(InputError, match="Choose from: Élan, Upper"):
        domain.region(name="Elan Uper", time=1)


@pytest.mark.parametrize("cut", [{"regions": frame(cells(100))}, {"area": PAIR[0], "tile": 10}])
def test_only_a_search_is_bound_by_the_limit_on_regions(cut):
    domain = Domain(**cut, start=0, end=1000, window=1)
    assert domain.region(lon=0.5, lat=0.5, time=999).end == 1000
    with pytest.raises(InputError, match=r"more than 50,000.*longer windows"):
        Study(domain).ask()
