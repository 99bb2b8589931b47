import numpy as np
import pytest
import shapely

from acquisitions.change_point import ChangePoint
from coxbo import Domain
from tests.known import Known, counted


def test_the_chance_of_a_change_is_weighted_by_how_busy_the_tile_is(monkeypatch):
    def even_odds(counts, durations, hazard):
        return np.full((*counts.shape, counts.shape[1]), 0.5)

    monkeypatch.setattr("acquisitions.change_point.chance_of_no_change", even_odds)
    area = shapely.box(0, 0, 4, 2)
    domain = Domain(area=area, tile=2, geographic=False, start=0, end=4, window=1)
    posterior = Known(domain, lambda x, y, t: np.where(x < 2, 40, 10))
    candidates = counted(domain, {}).candidates()
    scores = ChangePoint().score(posterior, candidates, np.random.default_rng(0))
    assert scores == pytest.approx(np.where(candidates.tract == 0, 0.5, 0.125), rel=1e-3)
