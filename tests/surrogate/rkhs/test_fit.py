import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import coxbo

X = np.linspace(0, 10, 101)


def fit(events, **options):
    return coxbo.fit(events, [(0, 10)], "rkhs", **options)


def spaced(rate, count):
    """Events with no noise, at the rate's quantiles."""
    before = cumulative_trapezoid(rate, initial=0)
    return np.interp((np.arange(count) + 0.5) / count, before / before[-1], X)


def test_the_evidence_takes_a_short_length_only_for_a_wavy_rate():
    wavy = 1.2 + np.sin(3 * X)
    assert np.corrcoef(fit(spaced(wavy, 300)).mean(X), wavy)[0, 1] > 0.95
    assert np.corrcoef(fit(spaced(wavy, 300), length=0.5).mean(X), wavy)[0, 1] < 0.5
    noise = np.random.default_rng(0).uniform(0, 10, 300)
    assert np.count_nonzero(np.diff(np.diff(fit(noise).mean(X)) > 0)) <= 3


def test_far_from_what_was_watched_the_root_is_the_zero_mean_prior():
    posterior = fit(np.linspace(0.05, 1.95, 20), observed=[[(0, 2)]], length=0.05)
    mean, sd = posterior.root_moments(np.array([[9.0]]))
    assert mean == pytest.approx(0, abs=1e-3)
    assert sd**2 == pytest.approx(20.5 / 2, rel=1e-3)


def test_many_events_are_moved_to_the_nodes_and_still_give_their_rate():
    rate = 1.2 + np.sin(X)
    posterior = fit(spaced(rate, 50_000))
    assert posterior.mean(X[5:-5]) == pytest.approx(
        5e4 * rate[5:-5] / np.trapezoid(rate, X), abs=100
    )
    assert posterior.diagnostics.warnings == ()


def test_a_map_keeps_its_axes_apart():
    rng = np.random.default_rng(0)
    events = rng.normal([2, 70], [0.8, 8], (200, 2)).clip(0, [10, 100])
    here, mirrored = coxbo.fit(events, [(0, 10), (0, 100)], "rkhs").mean([[2, 70], [7, 20]])
    assert here == pytest.approx(200 / (2 * np.pi * 6.4), rel=0.25)
    assert mirrored < here / 20


@pytest.mark.parametrize("length", [0, -1, 0.001, 1e9, float("nan"), "long"])
def test_a_length_that_the_grid_cannot_hold_is_refused(length):
    with pytest.raises(coxbo.InputError, match=r"share of each axis, from 0\.02"):
        fit([1, 2], length=length)
