"""A study's fitted rate on a grid of pixels."""

import numpy as np

from coxbo.study.study import Study
from surrogate.arrays import Floats
from surrogate.regions import Regions


def rate_images(study: Study, spans: Floats | None, across: int) -> Floats:
    """(spans, rows, columns): the events per unit of area in each span, over the area's bounds.

    Rows run from south to north. There are `across` pixels along the longer side.
    """
    partition, scaling = study.domain.partition, study.domain.scaling
    assert partition is not None
    sides = np.diff(partition.bounds)[:, 0]
    shape = np.maximum(np.rint(across * sides / partition.longer), 2).astype(int)
    pixel = sides / shape
    lows = partition.bounds[:, 0] + pixel * np.indices(shape).reshape(2, -1).T
    pixels = Regions.of_boxes(np.stack([lows, lows + pixel], axis=2))
    widths = np.append(pixel / partition.longer, np.zeros(len(scaling.bounds) - 2))
    means = study.posterior().averaged(widths).count_means(scaling.regions(pixels, spans))
    return np.asarray(means.reshape(*shape, -1).T / pixel.prod())
