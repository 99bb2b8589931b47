import numpy as np
import pytest
from scipy import stats

from coxbo.questions.overview.fitted import limits
from coxbo.questions.overview.shrinkage import Counts

ONE = np.ones(1)


def test_counts_that_agree_with_the_fit_stay_with_it_and_an_outlier_wins():
    rng = np.random.default_rng(0)
    found = np.append(rng.poisson(100, 300), 400).astype(float)
    mean = Counts(found, np.full(301, 100.0), 1e-6, ONE).mean
    assert mean[:300].std() < 0.25 * found[:300].std()
    assert mean[300] == pytest.approx(400, rel=0.03)


def test_effects_that_are_really_there_give_the_conjugate_posterior():
    rng, shape = np.random.default_rng(0), 1 / 0.4**2
    truth = 20 * rng.gamma(shape, 1 / shape, 2000)
    found = rng.poisson(truth).astype(float)
    counts = Counts(found, np.full(2000, 20.0), 0, ONE)
    exact = stats.gamma(shape + found, scale=1 / (shape / 20 + 1))
    assert np.abs(counts.mean / exact.mean() - 1).mean() < 0.02
    _, low, high = limits(counts.draws(1000, rng))
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.9, abs=0.025)


def test_a_count_that_the_fit_has_seen_does_not_count_twice():
    rng, shape = np.random.default_rng(0), 25.0
    found = rng.poisson(50 * rng.gamma(shape, 1 / shape, 2000)).astype(float)
    exact = stats.gamma(shape + found, scale=1 / (shape / 50 + 1))
    counts = Counts(found, exact.mean(), np.log1p(1 / (shape + found)), ONE)
    assert np.median(counts.draws(1000, rng).std(axis=0) / exact.std()) == pytest.approx(
        1, abs=0.04
    )
    assert np.abs(counts.mean / exact.mean() - 1).mean() < 0.01


def test_bursts_widen_the_limits_by_the_root_of_the_trust():
    found, rng = np.array([4000.0]), np.random.default_rng(0)
    wide, narrow = (
        Counts(found, ONE * 2000, 1, ONE * each).draws(4000, rng) for each in (1 / 9, 1)
    )
    assert wide.std() / narrow.std() == pytest.approx(3, rel=0.1)
