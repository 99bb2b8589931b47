"""The unit cube, where the models are stated so that the caller's units do not matter."""

from dataclasses import replace

import numpy as np

from surrogate.arrays import Floats
from surrogate.observations import Observation, Observations
from surrogate.regions import Regions


def unit_bounds(dimension: int) -> Floats:
    return np.tile([0.0, 1.0], (dimension, 1))


def volume_of(bounds: Floats) -> float:
    return float(np.diff(bounds).prod())


def points_in_cube(points: Floats, bounds: Floats) -> Floats:
    return np.clip((points - bounds[:, 0]) / np.diff(bounds)[:, 0], 0.0, 1.0)


def regions_in_cube(regions: Regions, bounds: Floats) -> Regions:
    return Regions((regions.boxes - bounds[:, :1]) / np.diff(bounds), regions.fill, regions.owner)


def observations_in_cube(observations: Observations) -> Observations:
    """The same observations, less those of regions that have no volume."""
    bounds = observations.bounds
    log = tuple(
        Observation(
            regions_in_cube(seen.region, bounds),
            None if seen.points is None else points_in_cube(seen.points, bounds),
            seen.count,
        )
        for seen in observations.log
        if seen.region.box_volumes.sum() > 0
    )
    return replace(observations, bounds=unit_bounds(len(bounds)), log=log)


def lattice(*axes: Floats) -> Floats:
    """(points, d): every combination of one value from each axis, the last varying fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def scatter(regions: Regions, count: int, rng: np.random.Generator) -> Floats:
    """(count, d): points spread evenly over all the regions, each box by its `fill`."""
    if not count:
        return np.empty((0, regions.boxes.shape[1]))
    volumes = regions.box_volumes
    boxes = regions.boxes[rng.choice(len(volumes), count, p=volumes / volumes.sum())]
    return np.asarray(rng.uniform(boxes[:, :, 0], boxes[:, :, 1]))
