import numpy as np
import pytest

from surrogate.ahead.mixture import mix


def test_the_weights_are_those_that_em_converges_to():
    rng = np.random.default_rng(0)
    rates, totals = rng.gamma(0.5, [1, 20, 0.1, 3], (500, 4)), np.array([40.0, 900, 30, 100])
    favour, weights = np.array([1.0, 0, 0, 0]), np.ones(4)
    for _ in range(5000):
        weights = (weights * (rates / (rates @ weights)[:, None]).sum(axis=0) + favour) / totals
    found, _ = mix(rates, totals, favour)
    assert found * totals == pytest.approx(weights * totals, abs=0.5)


def test_scores_differ_as_log_likelihoods_do():
    rng = np.random.default_rng(1)
    rates, totals = rng.gamma(0.5, 1, (300, 3)), np.array([2.0, 3, 1])
    results = []
    for k in (2, 3):
        weights, score = mix(rates[:, :k], totals[:k], np.array([0.5, 0, 0])[:k])
        exact = np.log(rates[:, :k] @ weights).sum() - totals[:k] @ weights + np.log(weights[0]) / 2
        results.append((score, exact))
    assert results[1][0] - results[0][0] == pytest.approx(results[1][1] - results[0][1], abs=0.01)
