"""A sigmoidal Cox process that is known at finitely many points, and drawn elsewhere on demand."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dpstrf
from scipy.spatial.distance import cdist
from scipy.special import expit

from surrogate.arrays import Floats
from surrogate.model.kernels import squared_exponential
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import scatter

# g has this much white noise, as a share of s², which keeps its covariance positive definite.
_NUGGET = 1e-5
# Kept and thinned points together. The cost is cubic in this.
MOST_POINTS = 6000


@dataclass(frozen=True, eq=False)
class Process:
    """λ = ceiling · σ(g), with g equal to `values` at the (n, d) `points`.

    Attributes:
        variance: s².
        lengths: (d,) ℓ on each axis.
    """

    ceiling: float
    variance: float
    lengths: Floats
    points: Floats
    values: Floats

    def extend(self, further: Floats, rng: np.random.Generator) -> tuple["Process", Floats]:
        """The process with g drawn jointly at further points, and its correlation's lower root."""
        known, points = len(self.points), np.r_[self.points, further]
        root = lower_root(correlation(points, self.lengths))
        white = solve_triangular(root[:known, :known], self.values, lower=True, check_finite=False)
        fresh = rng.normal(0, self.variance**0.5, len(further))
        values = np.r_[self.values, root[known:] @ np.r_[white, fresh]]
        return replace(self, points=points, values=values), root

    def candidates(self, regions: Regions, rng: np.random.Generator) -> Floats:
        """A homogeneous Poisson process in the regions, at the ceiling's rate."""
        count = rng.poisson(self.ceiling * regions.box_volumes.sum())
        if len(self.points) + count > MOST_POINTS:
            raise ValueError(
                f"sigmoid-mcmc would need more than {MOST_POINTS:,} kept and thinned events here. "
                "Use sigmoid-variational or sigmoid-laplace, which fit the same model."
            )
        return scatter(regions, count, rng)

    def simulate(self, regions: Regions, rng: np.random.Generator) -> Floats:
        """Events in the regions, exactly, by thinning (Adams, Murray and MacKay, Algorithm 1).

        With no known points that is a draw from the prior, and otherwise a predictive one.
        """
        points = self.candidates(regions, rng)
        values = self.extend(points, rng)[0].values[len(self.points) :]
        return points[rng.random(len(points)) < expit(values)]

    def draw_on_grid(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """A joint draw of g, less its white noise, at the nodes of a grid over the unit cube.

        A draw from the prior is corrected to pass through the known values. The kernel is a
        product, so neither part needs the covariance of the whole grid.
        """
        nodes = [np.linspace(0, 1, count) for count in shape]
        roots = [
            _axis_root(np.r_[axis, x], length)
            for axis, x, length in zip(nodes, self.points.T, self.lengths, strict=True)
        ]
        deviation, known = self.variance**0.5, len(self.points)
        level, core = (
            rng.normal(0, deviation),
            rng.normal(0, deviation, [r.shape[1] for r in roots]),
        )
        on_grid, at_points = core, roots[0][shape[0] :] @ core.reshape(len(core), -1)
        for axis, (root, count) in enumerate(zip(roots, shape, strict=True)):
            on_grid = np.tensordot(on_grid, root[:count], (0, 1))
            if axis:
                folded = at_points.reshape(
                    known, root.shape[1], at_points.shape[1] // root.shape[1]
                )
                at_points = np.einsum("pi,pij->pj", root[count:], folded)
        noise = rng.normal(0, deviation * _NUGGET**0.5, known)
        root = lower_root(correlation(self.points, self.lengths))
        weights = cho_solve((root, True), self.values - level - at_points[:, 0] - noise)
        sides = [r[:count] @ r[count:].T for r, count in zip(roots, shape, strict=True)]
        leading = weights[None]
        for side in sides[:-1]:
            leading = (leading[:, None] * side).reshape(len(leading) * len(side), known)
        return np.asarray(level + weights.sum() + on_grid.ravel() + (leading @ sides[-1].T).ravel())


def correlation(points: Floats, lengths: Floats) -> Floats:
    """g's covariance at the points, over s²."""
    scaled = points / (lengths * 2**0.5)
    matrix: Floats = cdist(scaled, scaled, "sqeuclidean")
    # Results that underflow are many times slower to compute.
    np.exp(np.negative(np.minimum(matrix, 50, out=matrix), out=matrix), out=matrix)
    matrix += 1
    matrix.flat[:: len(matrix) + 1] += _NUGGET
    return matrix


def lower_root(matrix: Floats) -> Floats:
    """The Cholesky factor of a symmetric matrix, which is overwritten."""
    return np.asarray(cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False))


def _axis_root(x: Floats, length: float) -> Floats:
    """R with RRᵀ equal to the kernel at these places on [0, 1], far below the white noise."""
    anchors = np.linspace(0, 1, int(4 / length) + 12) / length
    gram = squared_exponential(anchors[:, None] - anchors)
    packed, order, rank, _ = dpstrf(gram, tol=1e-10, lower=1)
    cross = squared_exponential(anchors[order[:rank] - 1, None] - x / length)
    return np.asarray(solve_triangular(packed[:rank, :rank], cross, lower=True).T)
