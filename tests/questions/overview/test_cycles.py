from dataclasses import replace

import numpy as np
import pytest

from coxbo.domain.clock import Clock
from coxbo.questions.overview.cycles import cycles_of
from tests.districts import NEW_YEAR_2020, districts, events_in


def simulated(shape, ceiling, days=140, daily=40):
    """From Wednesday 1 January 2020."""
    events = events_in(districts(1), daily, days, ceiling=ceiling, shape=lambda _, t: shape(t))
    return replace(events, x=None, y=None)


def cycles_in(events):
    recorded = np.array([[NEW_YEAR_2020, np.floor(events.t.max()) + 1]])
    return cycles_of(Clock.of(events), events.t, recorded)


def nights_out(day):
    hour, weekday = day % 1 * 24, (day // 1 + 2) % 7
    return np.where(hour >= 20, np.where(weekday == 4, 6, 2), 1)


@pytest.fixture(scope="module")
def events():
    return simulated(nights_out, 6)


def test_hours_and_weekdays_start_at_midnight_and_monday(events):
    cycles = cycles_in(events)
    truth = nights_out(5 + (np.arange(168) + 0.5) / 24).reshape(7, 24)
    truth = truth / truth.mean()
    assert cycles.hour.values == pytest.approx(truth.mean(axis=0), rel=0.2)
    assert cycles.weekday.values == pytest.approx(truth.mean(axis=1), rel=0.08)
    assert cycles.week[4, 20:].mean() == pytest.approx(truth[4, 20], rel=0.2)
    assert cycles.hour.values.mean() == pytest.approx(1) and cycles.month is None


@pytest.mark.parametrize("precision", ["day", "exact"])
def test_dates_alone_show_no_hours(events, precision):
    cycles = cycles_in(replace(events, t=events.t // 1, precision=precision))
    assert cycles.hour is None and cycles.weekday.peaks == (4,)


@pytest.mark.parametrize("clock", [0, 1 / 1440, 0.5])
@pytest.mark.parametrize("every", [3, 16])
def test_a_pile_of_placeholders_is_never_drawn(events, clock, every):
    t = events.t.copy()
    t[::every] = t[::every] // 1 + clock
    cycles = cycles_in(replace(events, t=t))
    assert "placeholders" in cycles.notes[0]
    if every == 3:
        assert cycles.hour is None and cycles.week is None
    else:
        assert cycles.hour.values[int(clock * 24)] == pytest.approx(0.79, rel=0.2)


def test_months_are_those_of_the_season_and_not_of_the_trend():
    def rate(day):
        return np.exp(day / 500) * (1 + 0.5 * np.cos(2 * np.pi * (day - 196) / 365.25))

    months = cycles_in(simulated(rate, 14, 1096, 30)).month.values
    truth = 1 + 0.5 * np.cos(2 * np.pi * (np.arange(12) - 6) / 12)
    assert months == pytest.approx(truth, abs=0.08)


def test_one_great_outbreak_is_shown_as_recorded_but_is_no_season():
    outbreak = simulated(lambda day: np.where((day > 1160) & (day < 1185), 30, 1), 30, 2922, 1)
    months = cycles_in(outbreak).month
    assert months.values[2] > 2.5 and months.high[2] > 2 * months.low[2] and not months.peaks


def test_one_night_of_aftershocks_names_no_hour_or_weekday():
    def rate(day):
        return 1 + 400 * (day > 500) * np.exp(-np.abs(day - 500) * 6)

    cycles = cycles_in(simulated(rate, 401, 1000, 3))
    assert cycles.hour.values.argmax() == 0 and cycles.hour.peaks == cycles.weekday.peaks == ()


def test_a_sharp_season_is_named_as_the_plain_count_has_it():
    rates = np.array([1, 1, 3, 9, 6, 4, 1, 1, 1, 1, 2, 1])

    def month(day):
        return (NEW_YEAR_2020 + day).astype("datetime64[D]").astype("datetime64[M]").astype(
            int
        ) % 12

    assert cycles_in(simulated(lambda day: rates[month(day)], 9, 7305, 0.05)).month.peaks == (3,)


def test_a_gap_is_not_a_quiet_month():
    events = simulated(lambda day: (day < 60) | (day >= 91), 1, 1096, 30)
    recorded = NEW_YEAR_2020 + np.array([[0, 60], [91, 1096]])
    assert cycles_of(Clock.of(events), events.t, recorded).month.values[2] > 0.93


def test_limits_hold_nine_times_in_ten_where_years_differ_by_more_than_chance():
    rng, held, named = np.random.default_rng(0), [], 0
    for _ in range(60):
        days = NEW_YEAR_2020 + rng.integers(0, 1461, 400)
        times = np.repeat(days, rng.geometric(0.2, 400)) + 0.5
        recorded = NEW_YEAR_2020 + np.array([[0, 1461]])
        cycles = cycles_of(Clock(True, "day"), times, recorded)
        held += [(each.low < 1) & (each.high > 1) for each in (cycles.month, cycles.weekday)]
        named += bool(cycles.month.peaks) + bool(cycles.weekday.peaks)
    assert 0.86 < np.concatenate(held).mean() < 0.97 and named <= 8
