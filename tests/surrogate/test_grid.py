import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from surrogate.grid import Grid
from surrogate.regions import Regions

BOUNDS = np.array([[-2.0, 3.0], [10.0, 11.0], [0.0, 100.0]])
SHAPE = (7, 5, 4)


def random_function(d):
    """A grid, values at its nodes, and SciPy's interpolation of them."""
    grid = Grid(BOUNDS[:d], SHAPE[:d])
    values = np.random.default_rng(d).normal(size=grid.shape)
    axes = [np.linspace(*ends, n) for ends, n in zip(grid.bounds, grid.shape, strict=True)]
    return grid, values.ravel(), RegularGridInterpolator(axes, values)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_interpolation_and_binning_agree_with_scipy(d):
    grid, values, function = random_function(d)
    inner = np.random.default_rng(0).uniform(*grid.bounds.T, (50, d))
    points = np.vstack([inner, grid.bounds.T])
    np.testing.assert_allclose(grid.interpolate(values, points), function(points))
    np.testing.assert_allclose(grid.interpolation(points) @ values, function(points))
    assert grid.bin(points) @ values == pytest.approx(function(points).sum())


@pytest.mark.parametrize("d", [1, 2, 3])
def test_integration_agrees_with_a_fine_midpoint_rule(d):
    grid, values, function = random_function(d)
    corners = np.random.default_rng(1).uniform(*grid.bounds.T, (3, 2, d))
    boxes = np.sort(corners, axis=1).transpose(0, 2, 1)
    regions = Regions(boxes, np.array([1, 0.5, 1]), np.array([0, 0, 1]))
    steps = (np.indices((40,) * d).reshape(d, -1).T + 0.5) / 40
    means = [function(box[:, 0] + steps * np.diff(box)[:, 0]).mean() for box in boxes]
    expected = np.bincount(regions.owner, means * regions.box_volumes)
    error = grid.integration(regions) @ values - expected
    assert np.all(np.abs(error) < 2e-3 * regions.volumes)


def test_a_sliver_thinner_than_a_cell_keeps_its_volume():
    sliver = Regions.of_boxes(np.array([[[0.1, 0.1001], [10.0, 11.0]]]))
    assert Grid(BOUNDS[:2], SHAPE[:2]).integration(sliver).sum() == pytest.approx(1e-4)


def test_beyond_the_bounds_a_function_keeps_its_edge_value_and_has_no_volume():
    grid, values, _ = random_function(1)
    assert grid.interpolate(values, np.array([[-9.0], [3.5]])) == pytest.approx(values[[0, -1]])
    assert grid.integration(Regions.of_boxes(np.array([[[2.0, 9.0]]]))).sum() == pytest.approx(1)


def test_grids_share_a_key_only_if_they_are_equal():
    grids = [Grid(BOUNDS, SHAPE), Grid(BOUNDS + 1, SHAPE), Grid(BOUNDS, SHAPE[::-1])]
    assert [grid.key == Grid(BOUNDS.copy(), SHAPE).key for grid in grids] == [True, False, False]
