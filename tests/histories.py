"""Simulated histories on a square of 10 km, with times in days."""

import numpy as np
import shapely

from coxbo import Domain, Events, Study

SIDE, DAYS = 10.0, 700
SPOTS = np.array([[2.5, 3.0], [7.0, 7.5], [7.5, 2.0]])


def events_of(points):
    points = points[((points[:, :2] > 0) & (points[:, :2] < SIDE)).all(axis=1)]
    return Events(x=points[:, 0], y=points[:, 1], t=points[:, 2], dated=True)


def cox(rng, count, days=DAYS, drift=0.0):
    """Half the events fall in three hot spots, which move `drift` km in all."""
    t = rng.uniform(0, days, count)
    centres = SPOTS[rng.integers(3, size=count)] + drift * (t[:, None] / days - 0.5)
    places = centres + rng.normal(0, 1, (count, 2)) * rng.choice([0.1, 0.6], (count, 1))
    flat = rng.random(count) < 0.5
    places[flat] = rng.uniform(0, SIDE, (flat.sum(), 2))
    return np.column_stack([places, t])


def hawkes(rng, parents, branching, decay, width):
    """Each event has on average `branching` offspring, after `decay` days and `width` km away."""
    generations = [parents]
    while len(parents):
        parents = np.repeat(parents, rng.poisson(branching, len(parents)), axis=0)
        steps = rng.normal(0, width, (len(parents), 2)), rng.exponential(decay, len(parents))
        parents = parents + np.column_stack(steps)
        generations.append(parents)
    return np.concatenate(generations)


def study_after(points, start=DAYS, windows=1, window=7, tile=1.0, **settings):
    area, day = shapely.box(0, 0, SIDE, SIDE), np.datetime64("1970-01-01")
    period = {"start": day + start, "end": day + start + windows * window, "window": window}
    study = Study(Domain(area=area, tile=tile, geographic=False, **period), initial=0, **settings)
    study.add_history(events_of(points))
    return study


def expected(study):
    """(tiles, windows)."""
    scaling = study.domain.scaling
    return study.posterior().count_means(scaling.lattice.cells).reshape(scaling.shape)
