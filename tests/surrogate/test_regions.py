import numpy as np
import pytest

from surrogate.regions import Regions

# A region of two boxes, the second half filled, and a region of one.
BOXES = np.array([[[0, 1], [0, 2]], [[1, 4], [0, 2]], [[0, 4], [2, 7]]], float)
TWO = Regions(BOXES, np.array([1, 0.5, 0.1]), np.array([0, 0, 1]))


def test_a_regions_volume_is_the_filled_part_of_its_boxes():
    assert TWO.volumes == pytest.approx([2 + 3, 2])
    assert Regions.of_boxes(BOXES).volumes == pytest.approx([2, 6, 20])
    assert Regions.union(BOXES).volumes == pytest.approx([28])


def test_taken_regions_come_whole_in_the_order_asked_for():
    taken = TWO.take([1, 0, 1])
    assert taken.volumes == pytest.approx([2, 5, 2])
    assert np.array_equal(taken.boxes, BOXES[[2, 0, 1, 2]])


def test_joined_regions_stay_apart():
    nothing = Regions.joined([], 2)
    assert (len(nothing), nothing.boxes.shape) == (0, (0, 2, 2))
    joined = Regions.joined([TWO, nothing, Regions.union(BOXES), TWO], 2)
    assert joined.volumes == pytest.approx([5, 2, 28, 5, 2])
