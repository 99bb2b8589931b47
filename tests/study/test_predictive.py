import numpy as np
import pytest
from scipy import stats

from coxbo.study.predictive import Outcome, forecast, log_score, strata
from tests.simulated import line, searched


def history(counts, mean):
    return [Outcome(np.full(30, mean), int(count)) for count in counts]


def test_after_poisson_counts_the_interval_is_poissons():
    earlier = history(np.random.default_rng(0).poisson(20, 300), 20.0)
    result = forecast(np.full(30, 50.0), earlier)
    assert (result.low, result.high) == stats.poisson.interval(0.9, 50)
    assert result.expected == 50
    score = log_score(Outcome(np.full(30, 50.0), 44), earlier)
    assert score == pytest.approx(stats.poisson.logpmf(44, 50), abs=0.01)


def test_doubt_about_the_rate_widens_it_to_the_negative_binomial():
    rng = np.random.default_rng(0)
    result = forecast(strata(rng.gamma(4, 5, 20_000)), history(rng.poisson(20, 300), 20.0))
    assert (result.low, result.high) == pytest.approx(stats.nbinom.interval(0.9, 4, 1 / 6), abs=1)


def test_bursts_are_learned_and_then_covered():
    rng = np.random.default_rng(0)
    counts = np.array([rng.geometric(0.25, n).sum() for n in rng.poisson(5, 1040)])
    results = [forecast(np.full(30, 20.0), history(run, 20.0)) for run in counts.reshape(-1, 40)]
    assert 0.85 < np.mean([(counts >= r.low) & (counts <= r.high) for r in results]) < 0.97


def test_forecasts_in_a_run_hold_about_nine_counts_in_ten():
    runs = [searched(line(lambda t: 12 + 8 * np.sin(t / 3), s), 25, seed=s) for s in range(4)]
    steps = [step for run in runs for step in run.study.steps[3:]]
    assert np.mean([s.forecast.low <= s.found <= s.forecast.high for s in steps]) >= 0.85
    assert np.median([s.forecast.high - s.forecast.low for s in steps]) < 22
