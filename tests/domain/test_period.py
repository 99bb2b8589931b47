import numpy as np
import pytest

from coxbo.domain.clock import Clock
from coxbo.domain.period import Period, extent_of

DATED, DAY = Clock(dated=True), 19_000


@pytest.mark.parametrize(
    ("minutes", "whole"),
    [((90.5, 20_000), (0, 20_160)), ((90.5, 3010), (60, 3060)), ((90.5, 200.5), (90, 201))],
    ids=["days", "hours", "minutes"],
)
def test_the_extent_is_in_whole_units_that_suit_its_length(minutes, whole):
    ends = np.array(extent_of(DATED, DAY + np.array(minutes) / 1440))
    assert (ends - DAY) * 1440 == pytest.approx(whole, abs=1e-4)


@pytest.mark.parametrize("minutes", [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440, 4320])
def test_a_default_window_is_the_next_round_duration(minutes):
    period = Period.cut(DATED, DAY, DAY + 25 * 0.9 * minutes / 1440, None, None, spatial=False)
    assert period.window_length * 1440 == pytest.approx(minutes)


def test_a_single_time_gets_a_period_about_it():
    assert extent_of(Clock(dated=False), np.array([7.0])) == (6.5, 7.5)


def test_a_time_is_named_more_finely_than_its_window():
    period = Period.cut(DATED, DAY, DAY + 365, 30, None, spatial=False)
    assert period.label(DAY + 3) == "11 January 2022"
