import numpy as np
import pytest

from surrogate.ahead.near_repeats import find_near_repeats
from tests.histories import cox, hawkes, study_after


def near_repeats(points):
    study = study_after(points)
    expectation = study.posterior().expectation
    return find_near_repeats(expectation.history, expectation.learned, study.domain.scaling.units)


@pytest.mark.parametrize(("branching", "decay", "width"), [(0.35, 1.5, 0.2), (0.15, 4, 0.06)])
def test_a_hawkes_process_is_recovered(branching, decay, width):
    rng = np.random.default_rng(11)
    found = near_repeats(hawkes(rng, cox(rng, 4000), branching, decay, width))
    assert found.share == pytest.approx(branching, rel=0.25)
    # The ladders rise by √2, so the nearest rung or its neighbour.
    assert 0.6 < found.duration / (2 * decay) < 1.6
    assert 0.6 < found.reach / (2 * width) < 1.6


@pytest.mark.parametrize("drift", [0, 1.5])
def test_a_cox_process_has_none_though_its_spots_are_sharp(drift):
    assert near_repeats(cox(np.random.default_rng(12), 8000, drift=drift)) is None


def test_busy_days_everywhere_are_not_near_repeats():
    rng = np.random.default_rng(13)
    points = cox(rng, 12_000)
    weather = rng.uniform(0.2, 1, 2000)[(points[:, 2] // 2).astype(int)]
    assert near_repeats(points[rng.random(len(points)) < weather]) is None
