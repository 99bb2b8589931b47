import numpy as np
import pytest
import shapely

from coxbo import Domain, Events
from coxbo.bundled import bundled_outlines
from coxbo.domain.outlines import contiguous_states
from coxbo.domain.partitions.own_regions import fitting_regions

SOUTH = shapely.box(-92, 31, -86, 36)


@pytest.mark.parametrize(
    ("domain", "lon", "lat", "words"),
    [
        ({"area": SOUTH}, -88.71, 34.26, "near Tupelo, Mississippi"),
        ({"area": shapely.box(-77.1, 38.8, -76.9, 39)}, -77.043, 38.91, "near Dupont Circle"),
        (
            {"area": shapely.box(-77, 34, -73, 37)},
            -74.5,
            36.03,
            "110 km east of Kill Devil Hills, North Carolina",
        ),
        ({"area": shapely.box(-130, -50, -120, -45)}, -125, -48, "near 48° S, 125° W"),
        ({"area": SOUTH, "geographic": False}, -90, 32, "near (-90, 32)"),
        ({"regions": "chicago-community-areas"}, -87.765, 41.89, "in Austin"),
        ({"regions": "us-states"}, -90.05, 35.15, "near Memphis, Tennessee"),
    ],
)
def test_a_place_is_named(domain, lon, lat, words):
    assert Domain(**domain).labels.where(lon, lat) == words


@pytest.mark.parametrize("tile", [8, 100])
def test_no_two_tiles_share_a_name(tile):
    domain = Domain(area=SOUTH, tile=tile)
    assert len(set(domain.labels.names)) == len(domain.partition)
    assert "the tile near Tupelo, Mississippi" in map(
        domain.labels.tract, range(len(domain.partition))
    )


def scattered(area, count):
    x, y = np.random.default_rng(0).uniform(area.bounds[:2], area.bounds[2:], (count, 2)).T
    return Events(x=x, y=y, geographic=True).take(shapely.contains_xy(area, x, y))


def test_events_on_land_get_the_land_and_lose_none():
    ashore = scattered(shapely.union_all(contiguous_states()), 1500)
    events = Events(x=np.append(ashore.x, -90), y=np.append(ashore.y, 28), geographic=True)
    domain = Domain.around(events)
    assert len(domain.select(events)) == len(events)
    gulf, ontario, kansas = (-86, 28.5), (-80.5, 47), (-98, 38.5)
    x, y = np.transpose([gulf, ontario, kansas])
    assert (domain.locate(Events(x=x, y=y, geographic=True)) >= 0).tolist() == [False, False, True]


def test_events_at_sea_keep_their_hull():
    area = Domain.around(scattered(shapely.box(130, 30, 145, 44), 500)).partition.area
    assert area.area == pytest.approx(area.convex_hull.area)


def test_bundled_regions_are_offered_where_they_fit():
    chicago = shapely.union_all(list(bundled_outlines("chicago-community-areas").values()))
    assert fitting_regions(scattered(chicago, 500)) == ["chicago-community-areas"]
    assert fitting_regions(scattered(shapely.box(-105, 31, -80, 45), 500)) == ["us-states"]
    assert fitting_regions(scattered(shapely.box(-100, 30, -98, 32), 500)) == []
    assert fitting_regions(scattered(shapely.box(5, 45, 10, 50), 500)) == []
