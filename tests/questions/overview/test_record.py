"""The plain count stands beside each estimate, and no claim goes against it."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import coxbo
from coxbo.figures.board.takeaways import takeaway
from coxbo.questions.overview.change import is_hot
from tests.districts import NEW_YEAR_2020, districts, events_in, overview_of

QUIET, UNCOUNTED = 1, 8


def counts(events, start, end):
    during = (events.t >= NEW_YEAR_2020 + start) & (events.t < NEW_YEAR_2020 + end)
    cells = 3 * ((events.x - 10) // 0.02) + (events.y - 50) // 0.02
    return np.bincount(cells[during].astype(int), minlength=9)


@pytest.fixture(scope="module")
def town():
    regions = districts(3, people=np.where(np.arange(9) == UNCOUNTED, np.nan, 1000))
    events = events_in(regions, [0.3, 0.015, *[0.3] * 6, 3])
    return events, overview_of(events, regions, "people")


def test_the_recorded_change_is_that_of_the_plain_count_a_day(town):
    events, view = town
    before, since = counts(events, 0, 270), counts(events, 270, 360)
    printed = view.to_dict()
    assert printed["recorded_change"] == pytest.approx(3 * since.sum() / before.sum())
    rows = sorted(printed["regions"], key=lambda row: row["name"])
    plain = [3 * now / then if then else None for then, now in zip(before, since, strict=True)]
    assert [row["recorded_change"] for row in rows] == pytest.approx(plain)
    assert f"Recorded: {since.sum()} against {before.sum():,}" in " ".join(view.findings)
    assert {"recorded_change", "change"} <= set(view.board.layers[0].columns)


def test_no_export_carries_a_change_that_the_screen_withholds(town):
    view = town[1]
    table = pd.read_csv(io.BytesIO(takeaway(view.board, ".csv"))).set_index("name")
    assert table.index[table["change"].isna()].tolist() == ["D1"]
    assert [row["name"] for row in view.to_dict()["regions"] if row["change_low"] is None] == ["D1"]
    assert view.board.columns["change"].texts[QUIET] == "–"


def test_a_region_of_unknown_population_stays_out_of_the_whole_areas_rate(town):
    view = town[1]
    assert view.regions["relative"].mean() == pytest.approx(1, abs=0.01)
    keyed = [layer.title for layer in view.board.layers if layer.blank_key]
    assert keyed == ["Per head", "Hot spots"]


def test_a_region_is_hot_only_where_its_own_events_say_so():
    draws, sizes = np.tile([30.0, *[1] * 9], (10, 1)), np.ones(10)
    hot = [is_hot(draws, np.array([own, *[1] * 9]), sizes, 2)[0] for own in (0, 2, 30)]
    assert hot == [False, False, True]


def test_no_finding_rests_on_a_handful_of_events():
    regions = districts(3)
    events = events_in(regions, np.where(np.arange(9) == 4, 1, 0)).take(slice(5))
    view = overview_of(events, regions)
    assert view.findings[0].startswith("No region with 10 events or more")
    assert view.findings[1].startswith("Too few events") and view.to_dict()["change"] is None


def test_a_year_before_may_lie_before_the_period():
    regions = districts(3)
    events = events_in(regions, 0.1, 731, ceiling=2, shape=lambda _, day: 1 + (day >= 366))
    events = replace(events, attributes={"kind": np.resize(["a", "b"], len(events))})
    domain = coxbo.Domain.around(events, regions=regions, start="2021-03-01", end="2022-01-01")
    view = coxbo.overview(events, domain, since="2021-03-01", against="year", by="kind")
    table = view.regions.sort_index()
    assert table["events_before"].tolist() == counts(events, 60, 366).tolist()
    assert table["events"].tolist() == table["events_since"].tolist()
    assert view.to_dict()["change"] == pytest.approx(2, rel=0.15)
    parts = sum(each.regions["events_before"].sum() for each in view.categories.values())
    assert parts == table["events_before"].sum()
