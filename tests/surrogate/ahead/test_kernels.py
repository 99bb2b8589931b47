import numpy as np
import pytest

from surrogate.ahead.kernels import Ladder
from surrogate.regions import Regions

BOUNDS = np.array([[0, 1], [0, 0.6]])
AREA = Regions.union(np.array([[[0, 0.5], [0, 0.6]], [[0.5, 1], [0, 0.25]]]))


def test_places_inside_regions_agree_with_trying_every_pair():
    rng = np.random.default_rng(0)
    places, boxes = rng.random((800, 2)) * [1, 0.6], np.sort(rng.random((12, 2, 2))) * [[1], [0.6]]
    regions = Regions(boxes, rng.random(12), np.arange(12) // 3)
    held = ((places >= boxes[:, None, :, 0]) & (places < boxes[:, None, :, 1])).all(axis=2)
    plain = (held * regions.fill[:, None]).reshape(4, 3, -1).sum(axis=1)
    assert Ladder.over(BOUNDS, AREA).inside(places, regions).toarray() == pytest.approx(plain)


def test_the_pixels_add_up_to_the_area_and_hold_their_places():
    ladder, places = Ladder.over(BOUNDS, AREA), np.random.default_rng(1).random((50, 2)) * [1, 0.6]
    assert ladder.pixels.volumes.sum() == pytest.approx(0.425, rel=1e-4)
    boxes = ladder.pixels.boxes[ladder.pixel_of(places)]
    assert ((boxes[..., 0] <= places) & (places <= boxes[..., 1])).all()


def test_each_kernel_spreads_one_event_twice_as_wide_as_the_last():
    widths = []
    for kernel in Ladder.over(np.array([[0.0, 1], [0, 1]]), AREA).kernels:
        grid = kernel.grid
        events = grid.bin(np.array([[0.5, 0.5]]) + grid.spacing / 2)
        mass = kernel.density(events) * grid.spacing.prod()
        assert kernel.blur @ events == pytest.approx(kernel.density(events))
        assert mass.sum() == pytest.approx(1, abs=1e-3)
        spread = mass @ (grid.nodes[:, 0] - 0.5 - grid.spacing[0] / 2) ** 2
        widths.append(np.sqrt(spread + grid.spacing[0] ** 2 / 6))
    assert np.divide(widths[1:], widths[:-1]) == pytest.approx(2, rel=0.1)
