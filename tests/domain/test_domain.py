from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pyproj
import pytest
import shapely

from coxbo import Domain, Events, InputError
from coxbo.dataset import Dataset
from coxbo.domain.clock import Clock
from coxbo.study.run import Run, domain_for
from tests.simulated import NEW_YEAR_2022, TOWN, advanced, searched, town, town_events

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]
HOLE = [(1, 1), (2.5, 1), (2.5, 2.5), (1, 2.5)]


def real_volume(domain):
    return domain.scaling.lattice.cells.volumes.sum() * domain.scaling.volume


def places(x, y, **more):
    return Events(x=np.asarray(x, float), y=np.asarray(y, float), **more)


@pytest.mark.parametrize(
    "area", [TOWN, shapely.box(-120, 25, -70, 49), shapely.box(170, -50, 190, -30)]
)
def test_tiles_add_up_to_the_area_on_the_ellipsoid(area):
    square_metres = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(area.segmentize(0.01))[0]
    assert real_volume(Domain(area=area)) == pytest.approx(abs(square_metres) / 1e6, rel=1e-4)


@pytest.mark.parametrize("turn", [1, -1])
def test_holes_and_islands_in_either_winding(turn):
    land = shapely.Polygon(SQUARE[::turn], [HOLE[::turn]])
    area = shapely.MultiPolygon([land, shapely.Polygon([(6, 0), (7, 0), (6, 1)])])
    domain = Domain(area=area, tile=1, start=0, end=10, geographic=False)
    assert real_volume(domain) == pytest.approx(10 * (16 - 2.25 + 0.5))
    events = places(
        [0.5, 1.5, 2.2, 2.7, 5, 6.2, 6.8], [0.5, 1.5, 2.2, 2.7, 0.5, 0.2, 0.8], t=np.ones(7)
    )
    assert domain.select(events).x.tolist() == [0.5, 2.7, 6.2]
    assert shapely.contains_xy(area, *domain.partition.centres.T).all()


def test_each_event_lies_in_the_shape_and_window_of_its_region():
    domain, events = domain_for(town()), town_events(40)
    for lon, lat, t in zip(events.x, events.y, events.t, strict=True):
        region = domain.region(lon=lon, lat=lat, time=t)
        assert region.shape.buffer(1e-5).contains(shapely.Point(lon, lat))
        assert region.start <= domain.period.clock.moment(t) < region.end


def test_windows_start_at_the_start_and_the_last_is_cut_short():
    domain = Domain(start=date(2022, 1, 1), end="2022-01-26", window=10)
    assert (domain.period.edges - NEW_YEAR_2022).tolist() == [0, 10, 20, 25]
    assert domain.labels.region(domain.region(time="2022-01-11")) == "11 January to 20 January 2022"
    with pytest.raises(InputError, match="outside"):
        domain.region(time="2022-01-26")


def test_the_default_period_holds_the_first_and_last_events():
    for dated, t in [(False, [0.3, 7.7]), (True, [5.0, 50.0]), (True, [5.25, 5.5])]:
        events = Events(t=np.array(t), dated=dated)
        assert len(Domain.around(events).select(events)) == 2


def test_far_outliers_do_not_set_the_area_and_are_counted():
    events = town_events()
    events.x[:3], events.y[:3] = [-70, 25, 10.1], [10, 60, -50]
    run = Run.start(Dataset(title="", events=events))
    assert run.study.domain.partition.longer < 16
    assert len(run.hidden) == 397
    (warning,) = run.about.warnings
    assert warning.startswith("The area leaves out 3 events far from the rest")


def test_a_thin_background_around_a_tight_cluster_is_kept():
    rng = np.random.default_rng(0)
    x, y = np.vstack([rng.normal(0.5, 0.02, (900, 2)), rng.random((100, 2))]).T
    assert len(Domain.around(places(x, y)).select(places(x, y))) == 1000


@pytest.mark.parametrize(
    "area",
    [
        None,
        shapely.Polygon([(178, -19), (-178, -19), (-178, -15), (178, -15)]),
        shapely.box(178, -19, 180, -15) | shapely.box(-180, -19, -178, -15),
    ],
)
def test_data_across_180_degrees(area):
    rng = np.random.default_rng(0)
    lon = (rng.uniform(178.1, 181.9, 200) + 180) % 360 - 180
    events = places(lon, rng.uniform(-18.9, -15.1, 200), geographic=True)
    run = searched(Dataset(title="", events=events, area=area), 6)
    assert len(run.hidden) == 200
    assert run.study.domain.partition.longer < 460
    assert all(178 <= abs(step.region.lon) <= 180 for step in run.study.steps)


RNG = np.random.default_rng(0)
ALONG, ADDRESS = RNG.random(60), RNG.integers(50, size=500)
DEGENERATE = {
    "fifty addresses": (RNG.random(50)[ADDRESS], RNG.random(50)[ADDRESS], None),
    "one point": (np.ones(60), np.ones(60), None),
    "one event": (np.ones(1), np.ones(1), None),
    "a parallel": (ALONG, np.ones(60), None),
    "a diagonal": (ALONG, ALONG, None),
    "a sliver": (ALONG, 1 + ALONG * 1e-5, shapely.box(0, 1 - 1e-4, 1, 1 + 1e-4)),
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_patterns_run(name):
    x, y, area = DEGENERATE[name]
    events = places(x, y, t=np.linspace(0, 99, len(x)), geographic=True)
    run = searched(Dataset(title="", events=events, area=area), 5)
    assert len(run.hidden) == len(x)
    assert len(run.study.steps) == 5
    assert np.nanmin(run.study.frame(5).surface.median) > 0


def test_month_only_times_give_calendar_windows_and_no_spikes():
    months = np.repeat(np.arange("2022-01", "2023-01", dtype="datetime64[M]"), 300)
    events = Events(t=months.astype("datetime64[D]").astype(float), dated=True, precision="month")
    run = searched(Dataset(title="", events=events), 12)
    assert {step.found for step in run.study.steps} == {300}
    assert {step.region.start for step in run.study.steps} == {
        datetime(2022, m, 1) for m in range(1, 13)
    }
    rates = run.study.frame(12).surface.median
    assert rates.max() < 1.3 * rates.min()
    with pytest.raises(InputError, match="known only to the month"):
        Domain.around(events, window=7)


def test_an_unused_axis_still_filters():
    events, half = town_events(), shapely.box(10.1, 49.9, 10.3, 50.2)
    on_a_line = Domain.around(events, axes="time", area=half)
    assert len(on_a_line.select(events)) == (events.x > 10.1).sum()
    on_a_map = Domain.around(events, axes="space", area=TOWN, end="2022-01-31")
    assert len(on_a_map.select(events)) == (events.t < NEW_YEAR_2022 + 30).sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": shapely.box(-106, 26, -94, 36), "tile": 0.001}, "larger tiles"),
        ({"window": 1e-6}, "longer window"),
        ({"area": shapely.box(0, 0, 1, 1)}, "None of the events"),
        ({"area": shapely.box(5e5, 5e6, 6e5, 6e6)}, "not degrees"),
        ({"area": shapely.Point(10, 50)}, "no polygon"),
        ({"area": shapely.box(-170, -60, 170, 60)}, "smaller area"),
        ({"start": "2030-01-01"}, "holds none"),
        ({"start": "2022-03-01", "end": "2022-02-01"}, "after its start"),
        ({"tile": -1}, "above 0"),
        ({"window": float("nan")}, "above 0"),
        ({"stride": 40}, "Shorten the stride"),
        ({"axes": "depth"}, "Choose from"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Run.start(town(), domain_for(town(), **options))


def test_worldwide_data_asks_for_an_area():
    rng = np.random.default_rng(0)
    events = places(rng.uniform(-180, 180, 900), rng.uniform(-60, 60, 900), geographic=True)
    with pytest.raises(InputError, match="--area"):
        Domain.around(events)
    dataset = Dataset(title="", events=events, area=shapely.box(0, 0, 40, 40))
    assert len(advanced(Run.start(dataset), 1).study.steps) == 1


def test_missing_axes_are_named():
    with pytest.raises(InputError, match="--time"):
        Domain.around(replace(town_events(), t=None), axes="time")
    with pytest.raises(InputError, match="--lon"):
        Domain.around(Events(t=np.arange(3.0)), tile=1)


@pytest.mark.parametrize(
    ("clock", "start", "end", "text"),
    [
        (Clock(True), 122, 183, "3 May to 2 July 2022"),
        (Clock(True), 364, 366, "31 December 2022 to 1 January 2023"),
        (Clock(True), 0, 1, "1 January 2022"),
        (Clock(True), 0.25, 0.5, "1 January 2022 06:00 to 1 January 2022 12:00"),
        (Clock(True, "month"), 0, 59, "January to February 2022"),
    ],
)
def test_spans_name_their_last_day(clock, start, end, text):
    assert clock.span(NEW_YEAR_2022 + start, NEW_YEAR_2022 + end) == text
