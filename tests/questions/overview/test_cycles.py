from dataclasses import replace

import numpy as np
import pytest

import coxbo
from tests.districts import districts, events_in


def simulated(shape, ceiling, days=140, daily=40):
    """From Wednesday 1 January 2020."""
    events = events_in(districts(1), daily, days, ceiling=ceiling, shape=lambda _, t: shape(t))
    return replace(events, x=None, y=None)


def nights_out(day):
    hour, weekday = day % 1 * 24, (day // 1 + 2) % 7
    return np.where(hour >= 20, np.where(weekday == 4, 6, 2), 1)


@pytest.fixture(scope="module")
def events():
    return simulated(nights_out, 6)


def test_hours_and_weekdays_start_at_midnight_and_monday(events):
    cycles = coxbo.overview(events).cycles
    truth = nights_out(5 + (np.arange(168) + 0.5) / 24).reshape(7, 24)
    truth = truth / truth.mean()
    assert cycles.hour.values == pytest.approx(truth.mean(axis=0), rel=0.2)
    assert cycles.weekday.values == pytest.approx(truth.mean(axis=1), rel=0.08)
    assert cycles.week[4, 20:].mean() == pytest.approx(truth[4, 20], rel=0.2)
    assert cycles.hour.values.mean() == pytest.approx(1) and cycles.month is None


@pytest.mark.parametrize("precision", ["day", "exact"])
def test_dates_alone_show_no_hours(events, precision):
    cycles = coxbo.overview(replace(events, t=events.t // 1, precision=precision)).to_dict()[
        "cycles"
    ]
    assert cycles["hour"] is None and np.argmax(cycles["weekday"]) == 4


@pytest.mark.parametrize("clock", [0, 1 / 1440, 0.5])
@pytest.mark.parametrize("every", [3, 16])
def test_a_pile_of_placeholders_is_never_drawn(events, clock, every):
    t = events.t.copy()
    t[::every] = t[::every] // 1 + clock
    cycles = coxbo.overview(replace(events, t=t)).cycles
    assert "placeholders" in cycles.notes[0]
    if every == 3:
        assert cycles.hour is None and cycles.week is None
    else:
        assert cycles.hour.values[int(clock * 24)] == pytest.approx(0.79, rel=0.2)


def test_months_are_those_of_the_season_and_not_of_the_trend():
    def rate(day):
        return np.exp(day / 500) * (1 + 0.5 * np.cos(2 * np.pi * (day - 196) / 365.25))

    months = coxbo.overview(simulated(rate, 14, 1096, 3)).cycles.month.values
    truth = 1 + 0.5 * np.cos(2 * np.pi * (np.arange(12) - 6) / 12)
    assert months == pytest.approx(truth, abs=0.08)


def test_one_great_outbreak_is_no_season():
    outbreak = simulated(lambda day: np.where((day > 1160) & (day < 1185), 30, 1), 30, 2922, 1)
    months = coxbo.overview(outbreak).cycles.month
    assert months.values.max() < 1.2 and months.peak is None
