import numpy as np
import pyproj
import pytest

from coxbo.domain.plane import Plane, degrees_from


def test_angles_are_those_of_great_circles():
    lon, lat = np.random.default_rng(0).uniform([-180, -85], [180, 85], (20, 2)).T
    sphere = pyproj.Geod(a=180 / np.pi, f=0)
    expected = sphere.inv(np.full(20, 30.0), np.full(20, 55.0), lon, lat)[2]
    assert degrees_from((30, 55), lon, lat) == pytest.approx(expected)


@pytest.mark.parametrize(("lon", "middle"), [([10, 11, 20], 15), ([174, 175, -170], -178)])
def test_a_plane_is_centred_on_the_extent(lon, middle):
    plane = Plane.around(np.array(lon, float), np.array([40.0, 41, 50]), "")
    assert plane.centre == pytest.approx((middle, 45))
