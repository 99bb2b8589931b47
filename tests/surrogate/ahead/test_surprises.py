"""Forecasts after simulated changes that the history never showed."""

import re

import numpy as np
import pytest

import coxbo
from tests.districts import NEW_YEAR_2020, districts, events_in

DAYS = 700


def forecast(shape, ceiling, *, across=1, daily=8.0, days=DAYS, seed=0, **columns):
    """`shape(region, days from the end)` multiplies each region's rate."""
    regions = districts(across, **columns)
    events = events_in(regions, daily, days, seed, ceiling, lambda r, t: shape(r, t - days))
    domain = coxbo.Domain(regions=regions, population=next(iter(columns), None))
    if across == 1:
        events, domain = coxbo.Events(t=events.t, dated=True), None
    return coxbo.forecast(events, domain, as_of=NEW_YEAR_2020 + days, window=7)


def told(ahead):
    return " ".join(each for each in ahead.to_dict()["findings"] if "the forecast" in each.lower())


@pytest.mark.parametrize(
    ("factor", "days", "words"),
    [(3, 10, "tripled about 2[012] November"), (3, 90, "tripled about"), (0.25, 70, "fell by 7")],
)
def test_a_lasting_step_is_followed_and_told(factor, days, words):
    ahead = forecast(lambda _, t: np.where(t > -days, factor, 1), 3)
    assert ahead.total.expected == pytest.approx(56 * factor, rel=0.2)
    assert ahead.total.high - ahead.total.low < 1.6 * 3.3 * (56 * factor) ** 0.5
    assert re.search(words, told(ahead)) and not ahead.warnings


def test_a_rise_that_is_over_is_not_carried_on():
    ahead = forecast(lambda _, t: np.where((t > -80) & (t < -25), 3, 1), 3)
    assert ahead.total.expected == pytest.approx(56, rel=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_a_steady_record_has_no_surprise(seed):
    ahead = forecast(lambda _, t: 1 + 0 * t, 1, seed=seed)
    assert ahead.total.expected == pytest.approx(56, rel=0.08)
    assert not told(ahead) and not ahead.warnings


def test_one_day_of_many_events_is_not_a_new_level():
    ahead = forecast(lambda _, t: np.where((t > -5) & (t < -4.9), 100, 1), 100)
    assert ahead.total.expected == pytest.approx(56, rel=0.15)


def test_steady_growth_is_not_taken_for_a_season():
    ahead = forecast(lambda _, t: 2 ** (t / 365), 1, daily=20, days=1096)
    assert ahead.total.expected == pytest.approx(140, rel=0.12)


@pytest.mark.parametrize("days", [3, 20])
def test_aftershocks_fade_on_their_own_ground(days):
    def omori(t):
        return np.where(t > -days, 100 * (np.maximum(t + days, 0) + 0.2) ** -1.1, 0)

    daily = np.full(9, 0.7)
    ceilings = np.where(np.arange(9) == 4, 850, 1)
    ahead = forecast(
        lambda r, t: (1 + (r == 4) * omori(t) / 0.7) / ceilings[r],
        1,
        across=3,
        daily=daily * ceilings,
    )
    expected = ahead.regions.sort_index()["expected"].to_numpy()
    assert expected[4] == pytest.approx(4.9 + 7 * omori(np.linspace(0, 7, 999)).mean(), rel=0.25)
    assert np.delete(expected, 4).mean() == pytest.approx(4.9, rel=0.35)
    assert "A burst began" in told(ahead) and "mostly in D4" in told(ahead)


def test_one_districts_step_is_followed_though_the_total_hardly_moves():
    ahead = forecast(lambda r, t: np.where((r == 7) & (t > -45), 3, 1), 3, across=5, daily=0.6)
    expected = ahead.regions.sort_index()["expected"].to_numpy()
    assert expected[7] == pytest.approx(12.6, rel=0.25)
    assert np.delete(expected, 7).mean() == pytest.approx(4.2, rel=0.1)
    assert "In D7, the share of the events" in told(ahead)


@pytest.mark.parametrize("people", [0, 1])
def test_a_district_with_nobody_has_no_clear_rise_on_steady_data(people):
    population = np.where(np.arange(9) == 4, people, 5000)
    row = forecast(lambda _, t: 1 + 0 * t, 1, across=3, daily=0.5, people=population).regions.loc[4]
    assert row["usual"] == pytest.approx(3.5, rel=0.12)
    assert row["change_low"] < 1 < row["change_high"]


def coarse_forecast(unit, periods, changed, factor):
    """From 200 events a month or a year, with the last few at a factor of that."""
    starts = (np.datetime64("2020", unit) - periods + np.arange(periods)).astype("datetime64[D]")
    means = 200 * np.where(np.arange(periods) >= periods - changed, factor, 1)
    times = np.repeat(starts.astype(float), np.random.default_rng(0).poisson(means))
    events = coxbo.Events(t=times, dated=True, precision={"Y": "year", "M": "month"}[unit])
    return coxbo.forecast(events, as_of=NEW_YEAR_2020)


@pytest.mark.parametrize(
    ("unit", "periods", "changed", "date"), [("Y", 30, 3, "2017"), ("M", 72, 4, "September 2019")]
)
def test_a_fall_in_coarse_records_is_followed_and_dated(unit, periods, changed, date):
    ahead = coarse_forecast(unit, periods, changed, 0.4)
    assert ahead.total.expected == pytest.approx(80, rel=0.2)
    assert f"about {date}," in told(ahead)
