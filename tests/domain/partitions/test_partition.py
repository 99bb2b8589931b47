from copy import copy

import numpy as np
import pytest
import shapely

from acquisitions.registry import RULES
from coxbo import Domain, Events, Study
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.plane import Plane


class Wedges(Partition):
    """A square cut along its diagonal."""

    def __init__(self):
        super().__init__(Plane(), shapely.box(0, 0, 1, 1))
        self.size, self.names = 0.7, ("Lower", "Upper")
        self.shapes = shapely.polygons([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]])

    def locate(self, x, y):
        return (y > x).astype(int)

    def steps_from(self, tract):
        return np.abs(np.arange(2) - tract)

    def probes(self, across):
        return self.centres, np.ones(2, int)


def batch(study, events):
    for region in study.ask(2):
        study.tell(region, study.domain.select(events, region))


@pytest.fixture(scope="module")
def begun():
    """After the initial regions, which are the same for every rule, and their fit."""
    x, y, t = np.random.default_rng(0).random((3, 36))
    events = Events(x=x, y=y * x, t=4 * t)
    study = Study(Domain.of(Wedges(), Domain(start=0, end=4, window=1).period), initial=2)
    batch(study, events)
    study.posterior()
    return study, events


@pytest.mark.parametrize("rule", RULES)
def test_a_search_needs_no_square_tiles(rule, begun):
    study, events = copy(begun[0]), begun[1]
    study.steer(rule)
    for _ in range(3):
        batch(study, events)
    assert sum(step.found for step in study.steps if "Lower" in step.sentence) == 36
    assert study.domain.scaling.lattice.volumes == pytest.approx(1 / 8)
    assert study.finding.text
