"""The rate λ = h², where h is the Gaussian of Mei, Imani and Lan's eq. 4."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats
from surrogate.grid import Grid
from surrogate.laplace.links import Quadratic
from surrogate.posterior import Diagnostics, Posterior
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import points_in_cube, regions_in_cube, volume_of

# Its argument is 2h.
_SQUARE = Quadratic(centre=0.0)


class SquaredPosterior(Posterior):
    """At the nodes of a grid on the unit cube, h = features · (mean + root · z), z ~ N(0, I)."""

    def __init__(
        self,
        bounds: Floats,
        grid: Grid,
        features: Floats,
        mean: Floats,
        root: Floats,
        *,
        seed: int,
        diagnostics: Diagnostics,
    ) -> None:
        super().__init__(bounds, seed=seed, diagnostics=diagnostics)
        self._grid, self._features, self._weights, self._root = grid, features, mean, root

    def root_moments(self, points: Floats) -> tuple[Floats, Floats]:
        """ĝ = κ⁻¹(ĥ²) = |ĥ| of Theorem 1, and σ of Theorem 2."""
        points, scale = points_in_cube(points, self.bounds), volume_of(self.bounds) ** -0.5
        mean, sd = (scale * self._grid.interpolate(each, points) for each in self._node_moments)
        return np.abs(mean), sd

    @cached_property
    def _node_moments(self) -> tuple[Floats, Floats]:
        return self._features @ self._weights, np.linalg.norm(self._features @ self._root, axis=1)

    def _mean(self, points: Floats) -> Floats:
        return _SQUARE.moments(*2 * np.array(self.root_moments(points)))[0]

    def _std(self, points: Floats) -> Floats:
        return _SQUARE.moments(*2 * np.array(self.root_moments(points)))[1]

    def _quantile(self, points: Floats, q: float) -> Floats:
        mean, sd = self.root_moments(points)
        return _SQUARE.quantile(2 * mean, 2 * sd, q)

    def _sample(self, points: Floats, draws: int, rng: np.random.Generator) -> Floats:
        hats = self._grid.interpolation(points_in_cube(points, self.bounds))
        h, hats = self._draws_under(hats, draws, rng)
        return np.asarray((hats @ h).T ** 2 / volume_of(self.bounds))

    def count_draws(self, regions: Regions, draws: int, rng: np.random.Generator) -> Floats:
        hats = self._grid.integration(regions_in_cube(regions, self.bounds))
        h, hats = self._draws_under(hats, draws, rng)
        return np.asarray((hats @ h**2).T)

    def _draws_under(
        self, hats: csr_array, draws: int, rng: np.random.Generator
    ) -> tuple[Floats, csr_array]:
        """(nodes, draws) of h at the nodes that the hats use, and the hats on those alone."""
        nodes = np.unique(hats.indices)
        z = rng.standard_normal((len(self._weights), draws))
        weights = self._weights[:, None] + self._root @ z
        # Single precision is ample for a draw, and twice as quick.
        h = self._features[nodes].astype(np.float32) @ weights.astype(np.float32)
        return h.astype(float), hats[:, nodes]
