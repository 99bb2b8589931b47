"""What the paper leaves open: the grid, the kernel's length and size, and bare counts."""

from functools import lru_cache
from math import ceil
from numbers import Real

import numpy as np

from surrogate.arrays import Floats
from surrogate.grid import Grid
from surrogate.model.nystrom import axis_features, largest_products
from surrogate.observations import Observations
from surrogate.posterior import Diagnostics, Progress
from surrogate.rkhs.estimator import estimate
from surrogate.rkhs.posterior import SquaredPosterior
from surrogate.sampling.unit_cube import observations_in_cube, unit_bounds

# By the number of axes: the nodes on each, and the lengths that are tried, as shares of each.
_NODES = {1: 257, 2: 57, 3: 21}
_LENGTHS = {
    1: np.geomspace(0.5, 0.02, 12),
    2: np.geomspace(0.5, 0.045, 7),
    3: np.geomspace(0.5, 0.12, 4),
}
_MOST_FEATURES = 400
# Above this many, events move to the nearest node, as Appendix D allows.
_MOST_EVENTS = 2000


def fit_rkhs(
    observations: Observations,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    length: float | None = None,
) -> SquaredPosterior:
    """The kernel is squared exponential (section 4.1.1), and its variance the average rate seen.

    Its one `length` is a share of each axis: unless given, the one with most evidence (eq. 3).
    """
    cube, d = observations_in_cube(observations), observations.dimension
    lengths = _LENGTHS[d].tolist()
    if length is not None and not (isinstance(length, Real) and lengths[-1] <= length <= 10):
        raise ValueError(
            f"length is a share of each axis, from {lengths[-1]:g} to 10 here, but is {length!r}."
        )
    grid = Grid(unit_bounds(d), (_NODES[d],) * d)
    volumes = grid.integration(cube.exact).sum(axis=0) + grid.integration(cube.counted).sum(axis=0)
    watched = np.flatnonzero(volumes > 0)
    points, counts = _events(cube, grid)
    to_events = grid.interpolation(points)
    size = np.sqrt((cube.total + 0.5) / (cube.volume or 1))

    fits, tried = [], lengths if length is None else [float(length)]
    for done, each in enumerate(tried):
        if progress is not None:
            progress(done / len(tried))
        features = _features(d, each)
        at_events, at_nodes = size * (to_events @ features), size * features[watched]
        fits.append((estimate(at_events, counts, at_nodes, volumes[watched]), features))
    best, features = max(fits, key=lambda fit: fit[0].log_evidence)
    warnings = () if best.converged else ("The dual coefficients did not converge.",)
    return SquaredPosterior(
        observations.bounds,
        grid,
        features,
        size * best.mean,
        size * best.root,
        seed=seed,
        diagnostics=Diagnostics(warnings=warnings),
    )


def _events(cube: Observations, grid: Grid) -> tuple[Floats, Floats]:
    """The distinct places, and the events at each. A bare count is spread over its region."""
    points, last = cube.points, grid.shape[0] - 1
    if len(points) > _MOST_EVENTS:
        points = np.round(points * last) / last
    points, ties = np.unique(points, axis=0, return_counts=True)
    spread = (cube.counts / cube.counted.volumes) @ grid.integration(cube.counted)
    nodes = np.flatnonzero(spread > 1e-6)
    places = np.column_stack(np.unravel_index(nodes, grid.shape)) / last
    return np.concatenate([points, places]), np.concatenate([ties, spread[nodes]])


@lru_cache(maxsize=12)
def _features(d: int, length: float) -> Floats:
    """(nodes, r): UΛ^½ of eq. 10. K is a Kronecker product over the axes (Appendix D)."""
    rank = min(ceil(4 + 1.5 / length), _NODES[d])
    table = axis_features("squared-exponential", _NODES[d], length, rank)
    kept = largest_products([table] * d, _MOST_FEATURES, 1e-6)
    features = np.ones((1, len(kept)))
    for columns in np.unravel_index(kept, (rank,) * d):
        features = (features[:, None] * table[:, columns]).reshape(-1, len(kept))
    return features
