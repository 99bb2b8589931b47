"""The squared-exponential kernel's length and amplitude, by the weighted MAP of eq. 2.12.

With the rate constant on each of m cells an axis, maximise over m, the cells' values, the length
and the amplitude

    (1 − c) log p(events | values) + c log TN(values, their integral; 0, V),      c = 0.2.

As printed that has no maximum: the density grows without end as V nears singularity or shrinks.
So V has a small nugget, and the amplitude is at least the mean rate.
"""

from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from surrogate.arrays import Floats
from surrogate.observations import Observations
from surrogate.posterior import Progress
from surrogate.random_integral.covariance import Averages, SquaredExponential
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import lattice, unit_bounds

PRIOR_WEIGHT = 0.2
_NUGGET = 1e-3
_CELLS = {1: (2, 3, 4, 5, 6, 7, 8, 9, 10), 2: (2, 3, 4, 6, 8, 10), 3: (2, 3, 4, 5, 6)}
_LENGTHS = np.geomspace(0.05, 3, 13)
_DEFAULT = 0.3, 1.0


def weighted_map(
    observations: Observations, rate: float, progress: Progress
) -> tuple[float, float]:
    """The length, as a share of each axis, and the amplitude, in multiples of `rate`."""
    d, best, chosen = observations.dimension, -np.inf, _DEFAULT
    # More cells than events would be fitted to noise.
    sizes = [m for m in _CELLS[d] if m**d <= observations.total]
    for done, m in enumerate(sizes):
        nodes = np.linspace(0, 1, m)
        edges = np.r_[0, (nodes[1:] + nodes[:-1]) / 2, 1]
        shares, counts, exposure = _cell_totals(observations, edges)
        averages = Averages.of(lattice(*[nodes] * d), Regions.of_boxes(unit_bounds(d)[None]))
        extend = np.r_[np.eye(m**d), lattice(*[np.diff(edges)] * d).prod(axis=1)[None]]
        # A length below half a cell cannot be told from any shorter one.
        for length in _LENGTHS[0.5 / (m - 1) <= _LENGTHS]:
            progress(done / len(sizes))
            covariance = SquaredExponential(length).between(averages, averages)
            root = cholesky(covariance + _NUGGET * np.eye(len(averages)), lower=True)
            penalty = extend.T @ cho_solve((root, True), extend)
            score, variance = _best_values(shares, counts, rate * exposure, penalty)
            constant = np.log(root.diagonal() * (2 * np.pi) ** 0.5).sum()
            score -= PRIOR_WEIGHT * (constant + log_orthant_probability(root))
            if score > best:
                best, chosen = score, (float(length), variance**0.5)
    return chosen


def log_orthant_probability(root: Floats, draws: int = 256) -> float:
    """log Pr(Lz > 0) for standard normal z, by Genz's sequential conditioning."""
    # The same deviates for every matrix make the differences between them accurate.
    log_uniform = -np.random.default_rng(0).exponential(size=(len(root), draws))
    z, log_weight = np.zeros_like(log_uniform), np.zeros(draws)
    for i, row in enumerate(root):
        room = log_ndtr(row[:i] @ z[:i] / row[i])
        z[i], log_weight = -ndtri_exp(room + log_uniform[i]), log_weight + room
    return float(logsumexp(log_weight) - np.log(draws))


def _cell_totals(observations: Observations, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """Each term's (terms, cells) mix of the cells, each term's count, and each cell's volume."""
    d = observations.dimension

    def overlap(regions: Regions) -> Floats:
        sides = np.diff(np.clip(edges, regions.boxes[:, :, :1], regions.boxes[:, :, 1:]))
        volumes = [
            np.bincount(regions.owner, regions.fill * sides[:, range(d), cell].prod(axis=1))
            for cell in product(range(len(edges) - 1), repeat=d)
        ]
        return np.array(volumes, np.float64).T

    events = np.histogramdd(observations.points, [edges] * d)[0].ravel()
    counted = overlap(observations.counted)
    shares = np.r_[np.eye(len(events)), counted / counted.sum(axis=1, keepdims=True)]
    counts = np.r_[events, observations.counts]
    exposure = overlap(observations.exact).sum(axis=0) + counted.sum(axis=0)
    return shares[counts > 0], counts[counts > 0], exposure


def _best_values(
    shares: Floats, counts: Floats, exposure: Floats, penalty: Floats
) -> tuple[float, float]:
    """The objective's maximum over the values and the variance, less its constant; that variance.

    Newton's method, inside a barrier at 0 that fades.
    """
    values, size, c = np.ones(len(exposure)), len(exposure) + 1, PRIOR_WEIGHT
    for barrier in np.geomspace(0.3, 1e-3, 14):
        variance, rates = max(float(values @ penalty @ values) / size, 1.0), shares @ values
        slope = (1 - c) * (counts / rates @ shares - exposure) - c * penalty @ values / variance
        curvature = (1 - c) * (shares.T * counts / rates**2) @ shares + c * penalty / variance
        curvature += np.diag(barrier / values**2)
        step = cho_solve(cho_factor(curvature), slope + barrier / values)
        values = values + step * 0.9 / max(0.9, (-step / values).max())
    distance = float(values @ penalty @ values)
    variance = max(distance / size, 1.0)
    fit = float(counts @ np.log(shares @ values) - exposure @ values)
    return (1 - c) * fit - c * (distance / variance + size * np.log(variance)) / 2, float(variance)
