"""What a comparison measures, against values worked by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from coxbo import Domain, Events
from coxbo.questions.compare import trial
from coxbo.questions.compare.comparison import Comparison
from coxbo.study.hidden import HiddenEvents
from tests.known import Known, counted

# Three whole windows and a half.
LINE = Domain(start=0, end=7, window=2)
CONTEST = trial.Contest(LINE, HiddenEvents(LINE, Events(t=np.array([1, 1.5, 3, 6.2, 6.5]))), 2)


def test_the_held_out_score_is_the_gain_on_a_flat_rate_over_what_is_hidden():
    posterior, seen = Known(LINE, lambda t: t), counted(LINE, {(0, 0): 2})
    expected = np.log(np.array([3, 6.2, 6.5]) / 4.5).mean()
    assert trial._HeldOut(CONTEST).score(posterior, seen) == pytest.approx(expected)


def test_regret_is_against_the_best_of_what_the_initial_regions_left():
    seen = counted(LINE, {(0, 0): 0, (0, 3): 0, (0, 1): 0})
    assert trial._regret(np.array([[9.0, 5, 7, 1]]), seen, 1) == (7 + 5) - (5 + 1)


def test_the_bandit_draws_each_tracts_rate_from_its_gamma_posterior():
    domain = Domain(
        area=shapely.box(0, 0, 2, 1), tile=1, start=0, end=3, window=1, geographic=False
    )
    seen, rng = counted(domain, {(0, 0): 9, (1, 0): 0, (1, 1): 1}), np.random.default_rng(0)
    offered = seen.candidates()
    draws = [trial._baseline_scores(CONTEST, "bandit", offered, seen, rng) for _ in range(2000)]
    means = np.array([10 / (1 + 3 / 10.5), 2 / (2 + 3 / 10.5)])
    assert np.mean(draws, axis=0) == pytest.approx(means[offered.tract], rel=0.06)


def test_a_trials_forecast_measures_are_those_of_its_steps(monkeypatch):
    told, tell = [], trial.Study.tell
    monkeypatch.setattr(trial.Study, "tell", lambda *given: told.append(tell(*given)) or told[-1])
    burst = Events(t=np.r_[np.linspace(0.1, 5.9, 9), np.linspace(6.01, 6.99, 150)])
    initial = [LINE.region(time=0), LINE.region(time=2)]
    contest = trial.Contest(LINE, HiddenEvents(LINE, burst), 2, {"initial": initial})
    measures = trial.run_trial(contest, "cumulative", 0)
    assert [step.found for step in told] == [3, 3, 3, 150]
    assert measures["covered"][2:].tolist() == [1, 0]
    assert measures["log_score"][2:].tolist() == [step.outcome.log_score for step in told[2:]]
    assert measures["width"][2:].tolist() == [s.forecast.high - s.forecast.low for s in told[2:]]
    assert measures["volume_share"] == pytest.approx([2 / 7, 4 / 7, 6 / 7, 1])
    assert measures["found_share"] == pytest.approx(np.array([3, 6, 9, 159]) / 159)
    assert np.isnan(measures["width"][:2]).all()


def test_the_table_sums_up_the_seeds():
    def curves(found, volume):
        others = np.array([[np.nan, 1.0], [np.nan, 3.0]])
        names = ("held_out", "covered", "width", "log_score", "regret")
        shares = {"found_share": np.array(found), "volume_share": np.array(volume)}
        return shares | {name: k * others for k, name in enumerate(names, 1)}

    comparison = Comparison(
        {
            "ucb": curves([[0.1, 0.4], [0.2, 0.9]], [[0.1, 0.2], [0.1, 0.3]]),
            "random": curves([[0.5, 0.6], [0.5, 0.6]], [[0.1, 0.15], [0.1, 0.2]]),
        },
        1,
        [np.array([[0, 0.25, 1], [0, 1, 1]])] * 2,
    )
    table = comparison.table()
    assert table["ucb"] == pytest.approx(
        {"found_share": 0.65, "found_low": 0.45, "found_high": 0.85, "volume_share": 0.25}
        | {"found_at_equal_volume": (0.25 + 0.55) / 2, "pai": 2.5, "held_out": 2}
        | {"coverage": 4, "width": 6, "log_score": 8, "regret": 10}
    )
    assert table["hindsight"]["found_at_equal_volume"] == pytest.approx(0.7)
    assert comparison.summary()["steps"] == 1


def test_last_year_without_dates_is_as_long_as_the_period():
    domain = Domain(area=shapely.box(0, 0, 2, 1), tile=1, start=10, end=17, geographic=False)
    x, t = np.array([[0.5, 0.5, 1.5, 1.5], [1, 2.9, 3.1, 9]])
    past = SimpleNamespace(events=Events(x=x, y=np.full(4, 0.5), t=t))
    assert replace(CONTEST, domain=domain, history=past).last_year.tolist() == [0, 2]
