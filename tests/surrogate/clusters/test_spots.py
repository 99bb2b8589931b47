import numpy as np
import pytest

import coxbo
from surrogate.clusters.spots import HeldOut, learn_spots
from surrogate.grid import Grid

GRID = Grid(np.array([[0.0, 1.0]]), (5000,))


def at_nodes(variance):
    """Events that lie on the nodes, each node with a Gamma effect."""
    rng = np.random.default_rng(0)
    expected = rng.uniform(0.5, 6, GRID.size)
    effects = rng.gamma(1 / variance, variance, GRID.size) if variance else 1
    counts = rng.poisson(expected * effects)
    held_out = HeldOut(GRID, np.repeat(GRID.nodes, counts, axis=0), None, np.ones(GRID.size))
    return held_out, counts * 1.0, expected, effects


@pytest.mark.parametrize("variance", [0, 0.3, 2])
def test_the_effects_variance_is_recovered(variance):
    held_out, counts, expected, _ = at_nodes(variance)
    assert held_out.variance(counts, expected, expected)[0] == pytest.approx(variance, rel=0.15)


def test_the_effects_are_estimated_without_bias_and_with_their_true_doubt():
    held_out, counts, expected, effects = at_nodes(0.5)
    (scale,) = learn_spots(held_out, counts, np.ones(GRID.size), expected, [0.0], axes=0)
    assert np.polyfit(scale.factor, effects, 1) == pytest.approx([1, 0], abs=0.05)
    errors = np.mean((effects / scale.factor - 1) ** 2)
    assert np.expm1(scale.doubt).mean() == pytest.approx(errors, rel=0.1)


def test_addresses_with_a_few_events_each_are_found():
    rng = np.random.default_rng(0)
    addresses = rng.random((800, 2))
    posterior = coxbo.fit(addresses[rng.integers(800, size=1200)], [(0, 1)] * 2)
    # A flat map scores 0.
    assert np.log(posterior.mean(addresses) / 1200).mean() > 0.5
    assert posterior.integral([[(0, 1)] * 2], 50).mean() == pytest.approx(1200, rel=0.03)


def test_scattered_events_make_no_spikes():
    events = np.random.default_rng(0).random((1200, 2))
    rates = coxbo.fit(events, [(0, 1)] * 2).mean(events)
    assert rates.mean() == pytest.approx(1200, rel=0.03)


def test_a_point_source_is_sharp_and_leaves_the_background_alone():
    rng = np.random.default_rng(1)
    sources = rng.uniform(0.1, 0.9, (30, 2))
    points = np.vstack([rng.random((1000, 2)), np.repeat(sources, 40, axis=0)])
    posterior = coxbo.fit(points, [(0, 1)] * 2)
    around = posterior.integral(sources[:, :, None] + [-0.015, 0.015], 200)
    assert np.median(around.mean(axis=0)) == pytest.approx(41, rel=0.25)
    assert np.median(around.std(axis=0)) == pytest.approx(41**0.5, rel=0.3)
    assert np.median(posterior.mean(rng.random((2000, 2)))) == pytest.approx(1000, rel=0.3)
    assert posterior.integral([[(0, 1)] * 2], 50).mean() == pytest.approx(2200, rel=0.02)
