import numpy as np
import pytest

from surrogate.regions import Regions
from surrogate.sampling.unit_cube import scatter


def test_scattered_points_follow_the_filled_volume():
    boxes = np.array([[[0, 0.2]], [[0.2, 1]]])
    regions = Regions(boxes, np.array([1, 0.5]), np.arange(2))
    points = scatter(regions, 6000, np.random.default_rng(0))
    assert np.histogram(points, [0, 0.2, 0.6, 1])[0] == pytest.approx([2000] * 3, rel=0.06)
