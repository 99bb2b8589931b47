"""What a study assumes of the places that it has not looked at."""

import numpy as np
import pytest
import shapely
from scipy.special import ndtr

from coxbo import Domain, Events, Model, Study
from coxbo.study.hidden import HiddenEvents
from coxbo.study.run import Run
from coxbo.terms import Centrality

SIDE = 0.1


def square(points, geographic=True):
    """Simulated events, from points in the unit square, in 10 × 10 tiles on the equator."""
    events = Events(x=SIDE * points[:, 0], y=SIDE * points[:, 1], geographic=geographic)
    area, tile = shapely.box(0, 0, SIDE, SIDE), 1.114 if geographic else SIDE / 10
    domain = Domain.around(events, area=area, tile=tile)
    return domain, HiddenEvents(domain, events)


def looked_at(domain, hidden, places, **settings):
    run = Run(Study(domain, **settings), hidden)
    for x, y in places:
        run.advance(domain.region(lon=SIDE * x, lat=SIDE * y))
    return run


@pytest.mark.parametrize("geographic", [True, False])
def test_the_rim_is_taken_to_be_quieter_only_on_the_earth(geographic):
    domain, hidden = square(np.random.default_rng(0).random((3000, 2)), geographic)
    study = looked_at(domain, hidden, [(0.15, 0.15)]).study
    middle, rim = study.rate(lon=SIDE * np.array([0.6, 0.97]), lat=SIDE * np.array([0.6, 0.97]))
    assert (Centrality() in study.summary.model) == geographic
    assert middle / rim > 3 if geographic else middle / rim == pytest.approx(1, abs=0.3)


def test_a_watched_area_needs_no_guess_at_its_rim():
    domain, hidden = square(np.random.default_rng(0).random((30, 2)))
    study = Study(domain)
    study.add_records(hidden.events)
    assert Centrality() not in study.summary.model


@pytest.mark.parametrize("slope", [-0.6, 0, 0.9])
def test_events_overrule_the_expected_slope(slope):
    points = np.random.default_rng(0).random((60_000, 2))
    # The share of a Gaussian about each point that lies in the square.
    logs = np.log(ndtr(points / 0.15) - ndtr((points - 1) / 0.15)).sum(axis=1)
    rates = np.exp(slope * logs / logs.std())
    kept = np.random.default_rng(1).uniform(0, rates.max(), len(points)) < rates
    domain, hidden = square(points[kept])
    study = Study(domain, model=Model(Centrality()))
    study.add_records(hidden.events)
    assert study.summary.sizes[Centrality()] == pytest.approx(slope, abs=0.07)


def test_one_even_corner_does_not_rule_out_a_far_busier_one():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.random((2000, 2)), rng.normal(0.8, 0.07, (2000, 2))])
    domain, hidden = square(points, geographic=False)
    corner = (np.indices((3, 3)).reshape(2, -1).T + 0.5) / 10
    study = looked_at(domain, hidden, corner).study
    assert study.total.low < len(hidden) < study.total.high


@pytest.mark.parametrize("count", [0, 1, 4])
def test_a_first_look_at_a_sliver_sets_no_vast_forecast(count):
    area = shapely.box(0, 0, 8.004, 8)
    study = Study(Domain(area=area, tile=1, start=0, end=6, window=1, geographic=False))
    study.tell(study.domain.region(lon=8.002, lat=4.5, time=0.5), count)
    assert study.forecast(study.domain.region(lon=3.5, lat=4.5, time=2.5)).expected < 30 * max(
        count, 1
    )
