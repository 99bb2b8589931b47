"""Each rule on simulated districts whose sizes differ a hundredfold, with known rates."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from coxbo import Domain, Study
from coxbo.study.hidden import HiddenEvents
from coxbo.study.run import Run
from tests.districts import NEW_YEAR_2020, SOUTH, WEST, events_in

# West to east: each one's width in thousandths of a degree, and its events a day.
TOWN = {
    "Moor": (200, 1.0),
    "Mill": (10, 0.2),
    "Lane": (2, 0.01),
    "Cross": (4, 0.5),
    "Green": (10, 0.25),
    "Heath": (80, 0.04),
    "Quay": (10, 0.2),
    "Close": (6, 0.4),
}
NAMES = list(TOWN)
DENSEST, SECOND, FULLEST, QUIETEST = "Cross", "Close", "Moor", "Heath"


@pytest.fixture(scope="module")
def town():
    widths, daily = np.transpose(list(TOWN.values()))
    edges = WEST + np.append(0, widths.cumsum()) / 1000
    shapes = shapely.box(edges[:-1], SOUTH, edges[1:], SOUTH + 0.05)
    regions = gpd.GeoDataFrame({"name": NAMES}, geometry=shapes, crs=4326)
    events = events_in(regions, daily, days=720)
    domain = Domain.around(
        events, regions=regions, start=NEW_YEAR_2020 + 360, end=NEW_YEAR_2020 + 720, window=60
    )
    study = Study(domain)
    study.add_history(events)
    return events, domain, study.history


def started(town, *, history=True, **settings):
    events, domain, past = town
    run = Run(Study(domain, **settings), HiddenEvents(domain, events))
    if history:
        run.study.start_from(past)
    return run


def visits(run, steps):
    return [NAMES[run.advance().region.key[0]] for _ in range(steps)]


@pytest.mark.parametrize(
    ("rule", "place"),
    [
        ("ucb", DENSEST),
        ("cumulative", FULLEST),
        ("thompson", FULLEST),
        ("idle", QUIETEST),
        ("ei", DENSEST),
        ("pi", DENSEST),
    ],
)
def test_with_a_history_a_rule_goes_where_its_finding_points(town, rule, place):
    run = started(town, acquisition=rule)
    assert set(visits(run, 3)) == {place}
    finding, frame = run.study.finding, run.study.frame(3)
    assert finding.contenders[0].name.startswith(place) and place in finding.text
    assert NAMES[frame.chances.argmax()] == place
    assert frame.chances.sum() == pytest.approx(1)


def test_the_peaks_rate_and_its_record_are_those_of_a_plain_count(town):
    run = started(town)
    assert visits(run, 6) == [DENSEST] * 6
    found = run.hidden.cell_counts[NAMES.index(DENSEST)].sum()
    assert f"found {found} events in the whole period" in run.study.finding.text
    area = town[1].partition.shapes[NAMES.index(DENSEST)].area
    reason = started(town).study.frame(0).reasons[0]
    assert reason.estimate == pytest.approx(TOWN[DENSEST][1] / area, rel=0.25)
    assert run.study.frame(6).merit == "events per km² per day"


def test_a_blind_search_finds_the_small_dense_district(town):
    run = started(town, history=False)
    assert visits(run, 20).count(FULLEST) <= 2
    assert run.study.finding.contenders[0].name == DENSEST
    assert run.study.finding.chance > 0.8


def test_equal_costs_change_nothing_and_no_cost_makes_a_quiet_district_the_peak(town):
    equal = dict.fromkeys(NAMES, 3)
    assert visits(started(town, cost=equal), 2) == [DENSEST] * 2
    assert visits(started(town, cost=equal | {"Lane": 0.01}), 2) == [DENSEST] * 2
    run = started(town, cost=equal | {SECOND: 0.5})
    assert visits(run, 1) == [SECOND] and "for its cost" in run.study.steps[0].sentence


def test_the_first_random_looks_do_not_favour_the_largest(town):
    firsts = [NAMES[Study(town[1], seed=seed).ask().key[0]] for seed in range(24)]
    # By volume, the moor would have 15 of them.
    assert firsts.count(FULLEST) <= 7


def test_a_level_is_judged_district_by_district(town):
    run = started(town, acquisition="threshold", level=1e-6)
    assert "in 8 of the 8 regions and below it in 0" in run.study.finding.text
    areas = shapely.area(town[1].partition.shapes)
    rates = np.array([daily for _, daily in TOWN.values()]) / areas
    run.study.steer(level=float(np.sort(rates)[-3:-1].prod() ** 0.5))
    above = run.study.frame(0).chances > 0.5
    assert {NAMES[each] for each in np.flatnonzero(above)} == {DENSEST, SECOND}


def test_many_events_in_a_first_look_at_a_small_district_are_believed(town):
    study = Study(town[1])
    first, second = (town[1].at(NAMES.index("Lane"), each, each + 1) for each in (0, 1))
    study.tell(first, 900)
    assert study.forecast(second).expected == pytest.approx(900, rel=0.2)
