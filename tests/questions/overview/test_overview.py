import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

import coxbo
from tests.districts import NEW_YEAR_2020, SOUTH, WEST, districts, events_in, overview_of

STEADY, RISING, FALLING = 3, 12, 21
KEYS = "name events expected low high per_1000 recorded_change change change_low change_high label"


def turning(region, day):
    hot = (region == STEADY) | (region == np.where(day < 270, FALLING, RISING))
    return np.where(hot, 6, 1)


@pytest.fixture(scope="module")
def town():
    regions = districts()
    events = events_in(regions, 0.25, ceiling=6, shape=turning)
    return regions, events, overview_of(events, regions)


def test_counts_are_those_of_a_spatial_join(town):
    regions, events, view = town
    points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(events.x, events.y), crs=4326)
    table = view.regions.set_index("name")
    assert table["events"].to_dict() == points.sjoin(regions)["name"].value_counts().to_dict()
    assert table["expected"].sum() == pytest.approx(len(events), rel=0.01)
    areas = regions.set_index("name").to_crs(3035).area / 1e6
    by_hand = table["expected"] / areas * 365.2425 / 360
    assert table["density"].to_numpy() == pytest.approx(by_hand[table.index].to_numpy(), rel=1e-3)
    assert table["density"].is_monotonic_decreasing


def test_hot_spots_are_labelled_and_their_changes_found(town):
    table = town[2].regions
    assert table["label"].dropna().to_dict() == {
        STEADY: "persistent",
        RISING: "emerging",
        FALLING: "fading",
    }
    truth = np.ones(25)
    truth[[RISING, FALLING]] = 6, 1 / 6
    table = table.sort_index()
    held = (table["change_low"] <= truth) & (truth <= table["change_high"])
    assert held[[RISING, FALLING]].all() and held.mean() >= 0.8
    assert "1 emerging (D12), 1 fading (D21)" in " ".join(town[2].to_dict()["findings"])
    assert any("may be the season" in each for each in town[2].warnings)


def test_shuffled_times_turn_nothing_even_as_the_whole_area_rises():
    regions, rng = districts(), np.random.default_rng(0)
    # Many lie about the threshold of twice the average.
    daily = 0.3 * np.where(np.arange(25) % 3, 0.5, rng.uniform(1.9, 2.5, 25))
    events = events_in(regions, daily, ceiling=2, shape=lambda _, day: 1 + day / 360)
    table = overview_of(replace(events, t=rng.permutation(events.t)), regions).regions
    assert not table["label"].isin(["emerging", "fading"]).any()
    assert (table["change_low"] > 1).mean() > 0.8


def test_no_region_is_surer_of_a_short_spans_change_than_the_whole_area(town):
    regions, events, _ = town
    view = overview_of(events, regions, since="2020-12-23", against="previous")
    whole, table = view.to_dict(), view.regions.dropna(subset="change")
    assert len(table) >= 2
    assert (
        table["change_high"] / table["change_low"] >= whole["change_high"] / whole["change_low"]
    ).all()


def test_a_higher_factor_leaves_fewer_hot(town):
    regions, events, _ = town
    assert overview_of(events, regions, factor=8).regions["label"].isna().all()


def test_a_timeline_adds_up_and_follows_a_sudden_change(town):
    view = town[2]
    assert view.timeline()["events"].sum() == view.events
    weeks = view.timeline("D12")
    assert weeks["events"].sum() == view.regions.loc[RISING, "events"]
    assert weeks["expected"][-10:].mean() > 3.5 * weeks["expected"][:30].mean()
    with pytest.raises(coxbo.InputError, match="no region 'D99'"):
        view.timeline("D99")


def test_the_json_has_its_keys_and_no_nan(town):
    printed = json.loads(json.dumps(town[2].to_dict(), allow_nan=False))
    assert all(list(row) == KEYS.split() for row in printed["regions"])
    assert all(row["low"] <= row["expected"] <= row["high"] for row in printed["regions"])
    assert printed["regions"][0]["per_1000"] is None and printed["cycles"]["month"] is None
    assert printed["since"] == "2020-09-27T00:00:00"


def test_a_hamlet_does_not_top_the_list_by_luck_and_a_park_has_no_rate():
    people = np.full(25, 5000.0)
    people[[7, 8]] = 10, 0
    regions = districts(people=people)
    events = events_in(regions, np.where(np.arange(25) == 20, 0.75, 0.25) * (people > 10))
    lucky = [np.full(2, each) for each in (*regions.geometry[7].centroid.coords[0], NEW_YEAR_2020)]
    x, y, t = map(np.append, (events.x, events.y, events.t), (*lucky[:2], lucky[2] + [50, 200]))
    table = overview_of(replace(events, x=x, y=y, t=t), regions, "people").regions
    assert (table["events"] / table["population"]).idxmax() == 7
    assert table.index[0] == 20 and table.index[-1] == 8 and np.isnan(table.loc[8, "per_1000"])
    by_hand = table.loc[20, "expected"] / 5 * 365.2425 / 360
    assert table.loc[20, "per_1000"] == pytest.approx(by_hand)


def test_a_sliver_in_a_busy_spot_does_not_top_the_list():
    regions = districts(3)
    regions.loc[9] = "sliver", shapely.box(10.03, 50.03, 10.0301, 50.0301)
    events = replace(events_in(districts(3), 0.2), t=None)
    spot = np.random.default_rng(0).normal([[10.03], [50.03]], 0.003, (2, 300))
    x, y = np.hstack([[events.x, events.y], spot])
    table = overview_of(replace(events, x=x, y=y), regions.set_crs(4326)).regions
    assert table["name"].iloc[0] == "D4"


def test_an_airport_with_few_residents_keeps_its_events():
    regions = districts(people=np.where(np.arange(25) == 7, 3, 5000))
    events = replace(events_in(regions, 0.5), t=None)
    airport = overview_of(events, regions, "people").regions.loc[7]
    assert airport["expected"] == pytest.approx(airport["events"], rel=0.1)


def test_two_years_have_each_regions_season_taken_out():
    regions = districts(3)

    def seasons(region, day):
        wave = np.sin(2 * np.pi * day / 365.25) * np.where(region < 5, 0.8, -0.5)
        return (1 + wave) * np.where((region == 0) & (day >= 548), 2, 1)

    view = overview_of(events_in(regions, 0.8, 731, ceiling=3.6, shape=seasons), regions)
    table, truth = view.regions.sort_index(), np.array([2, 1, 1, 1, 1, 1, 1, 1, 1])
    # With the seasons left in, the first five would be near 0.4 of this and the rest near 1.5.
    assert np.abs(np.log(table["change"] / truth)).mean() < 0.12 and table["change_low"][0] > 1.3
    assert ((table["change_low"] < truth) & (truth < table["change_high"])).sum() >= 7
    assert not view.warnings


def test_a_covariate_is_put_in_words():
    poverty = np.random.default_rng(1).uniform(0, 35, 25)
    regions = districts(poverty=poverty)
    events = replace(events_in(regions, 0.2 * np.exp(0.05 * poverty)), t=None)
    printed = overview_of(events, regions, covariates=["poverty"]).to_dict()
    assert printed["covariates"][0]["coefficient"] == pytest.approx(0.05, abs=0.012)
    assert (
        "‘poverty’ is 10 more, other things being equal, the rate is up" in printed["findings"][-1]
    )
    assert all(row["change"] is None and row["label"] is None for row in printed["regions"])


def test_categories_share_out_the_events():
    regions = districts(2)
    events = events_in(regions, 0.2)
    kinds = np.where(events.x < WEST + 0.02, "west", "east").astype(object)
    kinds[:6] = list("abcdef")
    view = overview_of(replace(events, attributes={"Kind": kinds}), regions, by="kind")
    assert sorted(view.categories) == ["3 others", "a", "b", "c", "east", "west"]
    assert sum(each.events for each in view.categories.values()) == len(events)
    assert set(view.categories["east"].regions["name"][:2]) == {"D2", "D3"}


def test_events_outside_are_counted_and_ten_thousand_regions_are_taken():
    events = events_in(districts(3), 0.1)
    lows = [WEST, SOUTH] + 0.0004 * np.indices((100, 100)).reshape(2, -1).T
    blocks = gpd.GeoDataFrame(geometry=shapely.box(*lows.T, *(lows + 0.0004).T), crs=4326)
    view = overview_of(events, blocks)
    outside = int(((events.x > WEST + 0.04) | (events.y > SOUTH + 0.04)).sum())
    assert f"Left out {outside} events outside the regions." in view.warnings
    assert len(view.regions) == 10_000 and view.regions["label"].isna().all()


def test_times_alone_have_a_change_and_no_regions():
    rng = np.random.default_rng(0)
    events = coxbo.Events(t=np.append(rng.uniform(0, 75, 300), rng.uniform(75, 100, 200)))
    printed = coxbo.overview(events, since=75.0).to_dict()
    assert printed["regions"] == [] and printed["change"] == pytest.approx(2, rel=0.02)
    # The limits of a ratio of two Poisson counts.
    spread = np.log(printed["change_high"] / printed["change_low"])
    assert spread == pytest.approx(2 * 1.645 * np.sqrt(1 / 300 + 1 / 200), rel=0.08)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"factor": 0.5}, "1 or more"),
        ({"by": "kind"}, "no column"),
        ({"since": "soon"}, "soon"),
        ({"against": "last"}, "before, previous, year"),
    ],
)
def test_refusals(town, question, message):
    with pytest.raises(coxbo.InputError, match=message):
        coxbo.overview(town[1], **question)


def test_a_missing_month_is_a_gap_and_no_fall():
    regions = districts(2)
    events = events_in(regions, 5)
    day = events.t - NEW_YEAR_2020
    view = overview_of(events.take((day < 300) | (day > 330)), regions)
    printed = view.to_dict()
    assert printed["change_low"] < 1 < printed["change_high"]
    assert "October to 25 November 2020. That is taken as a gap" in " ".join(view.warnings)
    area = shapely.area(view.domain.partition.shapes).mean()
    assert view.regions["density"].mean() == pytest.approx(5 * 365.25 / area, rel=0.03)
    assert view.regions["expected"].sum() == pytest.approx(view.events, rel=0.01)


def test_tiles_agree_with_their_counts_across_a_sharp_border():
    events = events_in(districts(3), np.where(np.arange(9) == 4, 12, 0.5))
    table = coxbo.overview(events, coxbo.Domain.around(events, tile=0.5)).regions
    assert ((table["expected"] - table["events"]).abs() < 3 * table["events"] ** 0.5 + 3).all()
