"""Answers from the sampled vector.

A point or region that was not sampled is drawn from its Gaussian conditional given each draw, and
reflected at 0. That is an approximation: the exact posterior would have restricted it to positive
values together with the rest. It is small where the prediction points are dense.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import ndtri

from surrogate.arrays import Floats
from surrogate.errors import InputError
from surrogate.posterior import Diagnostics
from surrogate.random_integral.covariance import Averages, Kernel
from surrogate.random_integral.model import pivoted_root
from surrogate.regions import Regions
from surrogate.sampling.drawn import DrawnPosterior, pick
from surrogate.sampling.unit_cube import points_in_cube, regions_in_cube, volume_of

# Joint draws factorise a matrix with a row for each point or region.
MOST_JOINT = 12_000
# Means and quantiles at points use up to about twice this many draws.
_MOST_SUMMARISED = 2000


@dataclass(frozen=True, eq=False)
class Draws:
    """s draws of the rate per unit cube, level + Lw + spread·(what the pivots leave free).

    Attributes:
        pivots: The r sampled quantities that determine the others.
        triangle: (r, r) the Cholesky factor of their covariance, which is L at the pivots.
        weights: (s, r) w.
        level, spread: (s,).
    """

    kernel: Kernel
    pivots: Averages
    triangle: Floats
    weights: Floats
    level: Floats
    spread: Floats

    def rows(self, wanted: Averages) -> Floats:
        """(wanted, r): L for other quantities."""
        cross = self.kernel.between(wanted, self.pivots)
        return np.asarray(
            solve_triangular(self.triangle, cross.T, lower=True, check_finite=False).T
        )

    def free(self, wanted: Averages, rows: Floats) -> Floats:
        """The standard deviation that the pivots leave to each quantity, at a spread of 1."""
        variance = self.kernel.variance(wanted) - np.einsum("ij,ij->i", rows, rows)
        return np.asarray(np.sqrt(np.maximum(variance, 0)))


class RandomIntegralPosterior(DrawnPosterior):
    def __init__(self, bounds: Floats, draws: Draws, *, seed: int, diagnostics: Diagnostics):
        super().__init__(bounds, seed=seed, diagnostics=diagnostics)
        self._draws = draws
        # An odd stride takes from every chain in turn.
        self._stride = (len(draws.level) - 1) // _MOST_SUMMARISED // 2 * 2 + 1
        # Every point shares these normal deviates, which keeps a map free of speckle.
        kept = len(draws.level[:: self._stride])
        self._deviates = ndtri((np.random.default_rng(seed).permutation(kept) + 0.5) / kept)

    def _marginal_draws(self, points: Floats) -> Floats:
        draws, wanted = self._draws, Averages.of(points)
        rows = draws.rows(wanted)
        left = np.c_[rows, draws.free(wanted, rows), np.ones(len(rows))]
        used = slice(None, None, self._stride)
        right = np.c_[draws.weights[used], draws.spread[used] * self._deviates, draws.level[used]]
        return np.asarray(np.abs(left @ right.T))

    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats:
        wanted = Averages.of(points_in_cube(points, self.bounds))
        return self._conditional(wanted, draws, rng, joint=True) / volume_of(self.bounds)

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        regions = regions_in_cube(regions, self.bounds)
        return self._conditional(Averages.over(regions), draws, rng, joint=True) * regions.volumes

    def rough_count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        """Each region has its right distribution, but what the pivots leave free is independent."""
        regions = regions_in_cube(regions, self.bounds)
        return self._conditional(Averages.over(regions), draws, rng, joint=False) * regions.volumes

    def _conditional(
        self, wanted: Averages, count: int, rng: np.random.Generator, *, joint: bool
    ) -> Floats:
        if joint and len(wanted) > MOST_JOINT:
            raise InputError(
                f"random-integral draws at most {MOST_JOINT:,} points or boxes jointly, but "
                f"{len(wanted):,} were asked for. Ask for fewer, or use the laplace surrogate."
            )
        if not len(wanted):
            return np.empty((count, 0))
        draws = self._draws
        rows, chosen = draws.rows(wanted), pick(len(draws.level), count, rng)
        if joint:
            root, _ = pivoted_root(draws.kernel.between(wanted, wanted) - rows @ rows.T)
            free = rng.standard_normal((count, root.shape[1])) @ root.T
        else:
            free = rng.standard_normal((count, len(wanted))) * draws.free(wanted, rows)
        mean = draws.level[chosen, None] + draws.weights[chosen] @ rows.T
        return np.abs(mean + draws.spread[chosen, None] * free)
