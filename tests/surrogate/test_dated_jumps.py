import numpy as np
import pytest

from surrogate.dated_jumps import later_shares


def test_limits_of_shares_hold_the_truth():
    rng = np.random.default_rng(0)
    truth = 1 / (1 + 3 * np.exp(rng.normal(0, 0.4, 2000)))
    later = rng.binomial(100, truth)
    found = np.column_stack([100 - later, later]).astype(float)
    draws = later_shares(found, np.full(2000, 0.25), np.zeros(2000), 1000, rng)
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.9, abs=0.025)
