import numpy as np
import pytest

from surrogate.clusters.bursts import Bursts
from surrogate.observations import Observation, Observations, Units
from surrogate.regions import Regions
from surrogate.watched import Watched
from tests.surrogate.laplace.test_search import BOXES, SEEN, search, slope

WHOLE = Regions.of_boxes(np.array([[[0.0, 1.0]] * 2]))


def among(points):
    return Bursts.among(Watched(search(points), 2))


def in_a_year(days):
    line = np.array([[0.0, 1.0]])
    seen = Observation(Regions.of_boxes(line[None]), days[:, None] / 364, len(days))
    return Bursts.among(
        Watched(Observations(line, (seen,), None, Units(scale=(364,), dated=True)), 0)
    )


@pytest.mark.parametrize("n", [300, 3000, 100_000])
def test_poisson_events_are_trusted(n):
    assert np.mean([among(slope(n, seed)).local.mean() for seed in range(5)]) > 0.97


def test_bursts_count_once_each():
    bursts = among(np.repeat(slope(1500), 5, axis=0))
    assert np.median(bursts.local) == pytest.approx(1 / 5, rel=0.3)
    assert bursts.dispersion(WHOLE) == pytest.approx(4, rel=0.3)


def test_a_great_outbreak_counts_about_once_but_does_not_widen_every_count():
    outbreak = BOXES[SEEN[0]].mean(axis=1) + np.random.default_rng(0).normal(0, 1e-4, (400, 3))
    bursts = among(np.vstack([slope(1000), outbreak]))
    assert 400 * bursts.local.min() == pytest.approx(1, rel=0.3)
    assert bursts.dispersion(WHOLE) < 40


def test_companions_are_the_excess_variance_of_counts():
    rng = np.random.default_rng(0)
    sizes = rng.geometric(0.3, 600)
    days = (np.repeat(rng.uniform(0, 364, 600), sizes) + rng.normal(0, 0.1, sizes.sum())) % 364
    ratio = np.mean(sizes**2) / sizes.mean()
    assert 1 + in_a_year(days).companions[0] == pytest.approx(ratio, rel=0.3)


def test_a_weekly_cycle_is_not_taken_for_bursts():
    rng = np.random.default_rng(0)
    days = 7 * rng.integers(52, size=5000) + rng.uniform(5, 7, 5000)
    assert in_a_year(days).companions[0] == 0


def test_a_small_place_holds_fewer_of_a_wide_bursts_events():
    rng = np.random.default_rng(0)
    centres = np.repeat(rng.random((300, 3)), 10, axis=0)
    points = (centres + rng.normal(0, [0.05, 0.05, 0.0001], centres.shape)) % 1
    cube = np.array([[0.0, 1.0]] * 3)
    seen = Observation(Regions.of_boxes(cube[None]), points, len(points))
    bursts = Bursts.among(Watched(Observations(cube, (seen,), 2), 2))
    for cells in (1, 9):
        counts = np.histogramdd(points, (cells, cells, 150), cube)[0]
        place = Regions.of_boxes(WHOLE.boxes / cells)
        assert 1 + bursts.dispersion(place) == pytest.approx(counts.var() / counts.mean(), rel=0.35)
