import numpy as np
import pytest
from scipy import stats

from coxbo import Domain, Events, Study
from coxbo.study.outlook import total_text
from coxbo.study.predictive import Forecast, Outcome, strata
from tests.simulated import NEW_YEAR_2022, advanced, line, searched, town


def test_with_a_known_rate_and_no_bursts_the_interval_is_poissons():
    outcome = Outcome(np.full(30, 50.0), 44)
    assert (outcome.forecast.low, outcome.forecast.high) == stats.poisson.interval(0.9, 50)
    assert outcome.forecast.expected == 50
    assert outcome.log_score == pytest.approx(stats.poisson.logpmf(44, 50), abs=0.01)


def test_doubt_about_the_rate_widens_it_to_the_negative_binomial():
    result = Outcome(strata(np.random.default_rng(0).gamma(4, 5, 20_000)), 0).forecast
    assert (result.low, result.high) == pytest.approx(stats.nbinom.interval(0.9, 4, 1 / 6), abs=1)


def test_so_do_companions():
    outcome, law = Outcome(np.full(30, 20.0), 31, dispersion=5), stats.nbinom(4, 1 / 6)
    assert (outcome.forecast.low, outcome.forecast.high) == law.interval(0.9)
    assert outcome.log_score == pytest.approx(law.logpmf(31))


def test_bursts_are_learned_and_then_covered():
    rng, start = np.random.default_rng(0), NEW_YEAR_2022
    days = np.repeat(rng.uniform(0, 1200, 200), rng.geometric(0.25, 200))
    study = Study(Domain(start="2022-01-01", end="2025-06-01", window=30))
    study.add_records(Events(t=start + days, dated=True), end="2025-04-15")
    forecast = study.forecast(study.domain.region(time="2025-04-20"))
    counts = np.array([rng.geometric(0.25, n).sum() for n in rng.poisson(5, 2000)])
    assert 0.85 < np.mean((counts >= forecast.low) & (counts <= forecast.high)) < 0.97


def test_the_total_narrows_to_the_count_as_all_is_revealed():
    run, widths = searched(line(lambda t: 12 + 8 * np.sin(t / 3)), 0), []
    assert run.study.total is None
    for steps in (5, 15, 5):
        total = advanced(run, steps).study.total
        assert run.study.observed().count <= total.low <= len(run.hidden) <= total.high
        widths.append(total.high - total.low)
    assert widths[0] > widths[1] > widths[2] == 0


@pytest.mark.parametrize(
    ("total", "words"),
    [
        (Forecast(2345.6, 1512, 3921), "2,300 (90%: 1,500 to 4,000)"),
        (Forecast(2345.6, 2339, 2361), "2,346 (90%: 2,339 to 2,361)"),
        (Forecast(400, 31, 2207), "too early to say how many fires there are in all (90%: 31 to"),
    ],
)
def test_a_total_is_worded_with_the_digits_that_are_known(total, words):
    assert words in total_text(total, "fires")


def test_the_total_of_a_search_of_a_town_mostly_holds_the_truth():
    runs = [searched(town(), 12, axes="space", seed=seed) for seed in range(5)]
    totals = [run.study.total for run in runs]
    assert sum(each.low <= len(runs[0].hidden) <= each.high for each in totals) >= 4
    assert np.median([each.high / each.low for each in totals]) < 4


def test_forecasts_in_a_run_hold_about_nine_counts_in_ten():
    runs = [searched(line(lambda t: 12 + 8 * np.sin(t / 3), s), 25, seed=s) for s in range(4)]
    steps = [step for run in runs for step in run.study.steps[3:]]
    assert np.mean([s.forecast.low <= s.found <= s.forecast.high for s in steps]) >= 0.85
    assert np.median([s.forecast.high - s.forecast.low for s in steps]) < 22
