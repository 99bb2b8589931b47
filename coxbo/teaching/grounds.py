"""Simulated data that the lessons are worked on."""

import numpy as np
import shapely

from coxbo.dataset import Dataset
from coxbo.events import Events, Report
from coxbo.samples.simulated import thinned
from surrogate.arrays import Floats

_CREDIT = "Simulated: none of these events happened."
SIDE = 10
PEAK_TIME = 86.0


def hill_and_peak(seed: int) -> Dataset:
    """A long, low hill on the left of [0, 100], and a tall peak beyond a valley."""

    def intensity(points: Floats) -> Floats:
        t = np.ravel(points)
        hill, peak = np.exp(-(((t - 22) / 26) ** 6)), np.exp(-(((t - PEAK_TIME) / 9) ** 2))
        return np.asarray(1 + 3 * hill + 13 * peak)

    t = thinned(intensity, 100, 14.1, np.random.default_rng(seed))
    return Dataset(
        title="A hill and a peak",
        events=Events(t=t, report=Report(rows=len(t))),
        start=0.0,
        end=100.0,
        window=4.0,
        credit=_CREDIT,
        truth=intensity,
    )


def colonies(seed: int) -> Dataset:
    """Nests on a square: three colonies at random places, well apart, over a thin background."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(1.2, SIDE - 1.2, (3, 2))
    while np.linalg.norm(centres - np.roll(centres, 1, axis=0), axis=1).min() < 4.5:
        centres = rng.uniform(1.2, SIDE - 1.2, (3, 2))

    def intensity(points: Floats) -> Floats:
        squares = np.square(points[:, None] - centres).sum(axis=2)
        return np.asarray(0.7 + np.exp(-squares / (2 * 1.1**2)) @ [30, 24, 18])

    proposed = rng.uniform(0, SIDE, (rng.poisson(31 * SIDE**2), 2))
    x, y = proposed[rng.uniform(0, 31, len(proposed)) < intensity(proposed)].T
    return Dataset(
        title="Three colonies",
        events=Events(x=x, y=y, report=Report(rows=len(x))),
        area=shapely.box(0, 0, SIDE, SIDE),
        tile=1.0,
        noun="nests",
        credit=_CREDIT,
        truth=intensity,
    )
