import numpy as np
import pytest

from coxbo import Domain, InputError
from coxbo.analysis.time_steps import time_steps
from coxbo.questions.overview.comparison import comparison_for


def compared(start, end, since=None, against="before", months=None):
    period = Domain(start=start, end=end).period
    comparison = comparison_for(period, since, against, months)
    return comparison, [period.clock.span(*span) for span in comparison.spans]


@pytest.mark.parametrize(
    ("against", "earlier"),
    [
        ("before", "1 January 2019 to 31 January 2021"),
        ("previous", "4 December 2020 to 31 January 2021"),
        ("year", "1 February to 31 March 2020"),
    ],
)
def test_the_spans(against, earlier):
    _, spans = compared("2019-01-01", "2021-04-01", "2021-02-01", against)
    assert spans == [earlier, "1 February to 31 March 2021"]


def test_the_last_quarter_of_a_short_record_may_be_the_season():
    comparison, spans = compared("2021-01-01", "2022-01-01")
    assert spans[1] == "2 October to 31 December 2021"
    assert comparison.seasonal and not comparison.adjusted


@pytest.mark.parametrize("end", ["2022-01-01", "2023-05-17", "2030-09-01"])
@pytest.mark.parametrize("since", [None, "2021-11-20", "2020-06-01"])
def test_any_yearly_cycle_cancels_and_a_step_does_not(end, since):
    comparison, _ = compared("2020-01-01", end, since)
    t = np.linspace(*comparison.pieces.T, 4001, axis=1)
    rate = np.exp(2 * np.sin(2 * np.pi * t / 365.2425 + 1)) * np.where(
        t.mean(axis=1, keepdims=True) > comparison.spans[1, 0], 1.5, 1
    )
    before, after = np.trapezoid(rate, t) @ comparison.weights / comparison.exposures
    assert comparison.adjusted and after / before == pytest.approx(1.5, rel=1e-4)


def test_two_short_spans_are_divided_by_the_months():
    months = np.where(np.arange(12) < 6, 0.5, 1.5)
    comparison, _ = compared("2019-01-01", "2022-01-01", "2021-07-01", "previous", months)
    lengths = np.diff(comparison.spans)[:, 0]
    assert comparison.exposures / lengths == pytest.approx([0.5, 1.5], abs=0.06)


@pytest.mark.parametrize(
    ("since", "against", "message"),
    [
        ("2020-06-01", "before", "must start within the records"),
        ("2022-01-01", "before", "must start within the records"),
        (None, "year", "do not hold 2 October to 31 December 2020"),
    ],
)
def test_refusals(since, against, message):
    with pytest.raises(InputError, match=message):
        compared("2021-01-01", "2022-01-01", since, against)


def test_a_year_before_is_one_year_before_however_long_the_records():
    assert compared("2010-01-01", "2020-01-01", against="year")[1] == [
        "1 January to 31 December 2018",
        "1 January to 31 December 2019",
    ]


def test_steps_follow_the_calendar():
    period = Domain(start="2020-01-28", end="2020-07-20").period
    steps = time_steps(period, 10)
    starts = [period.clock.label(each, 1) for each in steps.spans[:, 0]]
    assert steps.name == "month" and starts[:2] == ["28 January 2020", "1 March 2020"]
    assert steps.shares[1:-1].tolist() == [1] * 4 and steps.shares[-1] == pytest.approx(
        19 / 30.44, abs=0.01
    )
    assert period.clock.moment(time_steps(period, 40).spans[1, 0]).weekday() == 0
